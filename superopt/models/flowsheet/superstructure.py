"""A flowsheet as the user declares it: a graph of plain data, with ranges and choices in it."""

from __future__ import annotations

import copy
import itertools
import keyword
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

from superopt.core.binding import Binder
from superopt.core.declared import Declared, Field, has_key
from superopt.core.errors import ErrorCollector, InputError, placed
from superopt.core.expressions import parse
from superopt.core.fields import (
    Collection,
    Formula,
    Nested,
    Written,
    custom,
    expression,
    integer,
    mapping,
    nested,
    number,
    option,
    sequence,
    text,
)
from superopt.core.places import Section, place_of
from superopt.core.quantities import measure
from superopt.core.variables import OneOf
from superopt.display.shown import Shown
from superopt.models.flowsheet.thermo_settings import ThermoSettings
from superopt.units.base import Unit
from superopt.units.feed import Feed
from superopt.units.generator import Generator, Group

BYPASS = "bypass"
MAX_STAGES = 100
MAX_UNITS = 25_000
_WIRING = ("from", "when", "repeat", "thermo")


class _TooManyUnits(Exception):
    """Ends the writing out at once, past all that collects input errors."""


class _BlockField(Field):
    def read(self, value: Any, place: str) -> Any:
        if value is None or value == BYPASS:
            return BYPASS
        if isinstance(value, SubFlowsheet):
            return value
        if isinstance(value, type) and issubclass(value, Unit):
            raise InputError(f"this is the class {value.__name__}. Call it, as in {value.__name__}(...).")
        if has_key(value, "units") and not has_key(value, "type"):
            return SubFlowsheet.from_mapping(value, place)
        return Nested(Unit, "").read(value, place)


class Node(Declared):
    """A unit, a sub-flowsheet or a choice of them, and how it is wired."""

    block: Any = _BlockField("What stands here.")
    sources: list[str] = sequence(text(), "The streams that enter, in the order of the inlets.", [])
    when: Written | None = expression("A condition on choices; where it fails, the stream passes by.", None)
    repeat: int | None = integer("How many copies stand in series.", None, least=0, most=MAX_STAGES)
    thermo: ThermoSettings | None = nested(ThermoSettings, "The property model from here on.", None, short="model")


class _NodeField(Field):
    def parse(self, value: Any, place: str) -> Any:
        if isinstance(value, Node):
            return value
        if not isinstance(value, Mapping):
            raise InputError(placed(place, "a unit is a mapping, as in {type: Heater, from: feed, T: 350 K}."))
        rest = value if isinstance(value, Section) else Section(value)
        wiring = {key: str(key).lower() for key in value if str(key).lower() in _WIRING}
        if _has_own_thermo(value):
            wiring = {key: name for key, name in wiring.items() if name != "thermo"}
        given = Section({"block": rest.without(*wiring)})
        given.places["block"] = place
        for key, name in wiring.items():
            name = "sources" if name == "from" else name
            given[name], given.places[name] = value[key], place_of(value, key, place)
        return Node.from_mapping(given, place)

    def schema(self) -> dict[str, Any]:
        return {"$ref": "#/$defs/Node"}


def _has_own_thermo(given: Mapping[Any, Any]) -> bool:
    """Whether the type is a plug-in with a parameter of that name."""
    if not has_key(given, "thermo"):
        return False
    kind = next((str(value).lower() for key, value in given.items() if str(key).lower() == "type"), "")
    return any("thermo" in cls.fields for name, cls in Unit.members().items() if name.lower() == kind)


class _Graph(Declared, Shown):
    _viewer = "superopt.models.flowsheet.sketch:flowsheet_view"
    settled: ClassVar[tuple[str, ...]] = ("units", "inlets", "specs", "solver")

    units: dict[str, Node] = Collection(_NodeField(""), "The units by name.", {})  # type: ignore[assignment]

    def add(
        self,
        name: str,
        unit: Unit | SubFlowsheet | OneOf,
        source: str | OneOf | Sequence[str | OneOf] = (),
        *,
        when: str | None = None,
        repeat: int | str | OneOf | None = None,
        thermo: Any = None,
    ) -> Self:
        """Add a unit fed by `source`: a unit's name, `unit.port`, or a list of them, defined yet or not.

        `thermo` is a property model for this unit and those downstream of it.
        """
        if name in self.units:
            raise InputError(f"{name}: there is already a unit of this name. Choose another.")
        given = {"block": unit, "sources": source, "when": when, "repeat": repeat, "thermo": thermo}
        self.units[name] = Node.from_mapping(given, name)
        return self

    def feed(
        self, name: str, amounts: Mapping[str, Any], unit: str = "mol/s", *, thermo: Any = None, **state: Any
    ) -> Self:
        """Add a feed from each species' molar or mass flow in `unit`, and its `T` and `P`."""
        key = "mass_flows" if measure(unit).dimension == measure("kg/s").dimension else "flows"
        flows = {k: f"{v} {unit}" if isinstance(v, numbers.Real) else v for k, v in amounts.items()}
        return self.add(name, Feed.from_mapping({key: flows, **state}, name), thermo=thermo)

    def snapshot(self) -> Self:
        """A copy that later calls of `add` leave alone."""
        return self.changed(**{name: copy.copy(getattr(self, name)) for name in self.fields})

    def expanded(self, binder: Binder) -> Self:
        """A copy with repeated stages, and what units generate, written out."""
        try:
            return self._written_out(binder, "", itertools.count(1), 1)
        except _TooManyUnits as error:
            fault = f"with its repeats written out, the flowsheet has over {MAX_UNITS:,} units and groups. Repeat less."
            raise InputError(placed(error.args[0], fault)) from None

    def _written_out(self, binder: Binder, prefix: str, counter: Iterator[int], copies: int) -> Self:
        """`counter` counts the nodes so far, and the repeats around this group make `copies` of it."""
        problems, units = ErrorCollector(), {}
        for name, node in self.units.items():
            with problems.at(node.place):
                if max(next(counter), copies) > MAX_UNITS:
                    raise _TooManyUnits(node.place)
                if not name.isidentifier() or keyword.iskeyword(name):
                    raise InputError(
                        f"'{name}' cannot name a unit. Use letters, digits and _, and no word like in or if."
                    )
                block = node.block if node.repeat is None else _stages(node, binder, prefix + name)
                inner = copies if node.repeat is None else copies * len(block.units)
                units[name] = node.changed(
                    block=_expanded(block, binder, f"{prefix}{name}.", counter, inner), repeat=None
                )
        problems.raise_any()
        return self.changed(units=units)


class SubFlowsheet(_Graph):
    """A group of units that stands where one unit could. Inside, `inlet` names the stream that enters."""

    inlets: list[str] = sequence(text(), "The names that the entering streams have inside.", ["inlet"])
    outlets: dict[str, str] | None = mapping(text(), "The stream behind each outlet; by default the last unit's.", None)


def _expanded(block: Any, binder: Binder, prefix: str, counter: Iterator[int], copies: int, place: str = "") -> Any:
    if isinstance(block, Generator):
        block, place = block.generate(binder, prefix), block.place
    if isinstance(block, OneOf):
        return block.mapped(lambda label, option: _expanded(option, binder, prefix, counter, copies, place))
    if isinstance(block, Group):
        nodes = {name: Node.from_mapping({"block": u, "sources": s}, place) for name, (u, s) in block.units.items()}
        block = SubFlowsheet().changed(units=nodes, outlets=block.outlets, place=place)
    return block._written_out(binder, prefix, counter, copies) if isinstance(block, SubFlowsheet) else block


def _stages(node: Node, binder: Binder, name: str) -> SubFlowsheet:
    """As many copies as the count can reach, each with its own unnamed variables and present only if counted."""
    count: Any = node.repeat
    if isinstance(count, Formula):
        named = getattr(count.source, "text", "")
        choice = binder.variables.get(named)
        if isinstance(choice, OneOf):
            count = count.field.parse(choice.changed(name=named), node.place)
        elif named in binder.parameters:
            count = binder.fixed(binder.term(count), node.place)
        else:
            raise InputError("'repeat' takes a whole number, a parameter, or a choice such as {options: [1, 2, 3]}.")
    if isinstance(count, OneOf) and not all(isinstance(option, int) for option in count.options.values()):
        raise InputError("each option of 'repeat' must be a whole number.")
    most = max(count.options.values()) if isinstance(count, OneOf) else count
    units = {}
    for stage in range(1, max(most, 1) + 1):

        def counted(label: Any, total: int, stage: int = stage) -> Written:
            return Written(parse(str(total >= stage)), node.place)

        when = count.changed(name=count.name or f"{name}.repeat").mapped(counted) if isinstance(count, OneOf) else None
        source = f"stage{stage - 1}" if stage > 1 else "inlet"
        block = copy.deepcopy(node.block)
        units[f"stage{stage}"] = node.changed(
            block=block, sources=[source], when=when or counted(0, count), repeat=None
        )
    return SubFlowsheet().changed(units=units, place=node.place)


class Specification(Declared):
    """Vary one parameter of a unit until two results are equal."""

    settled = ("between",)

    vary: str = text("The parameter, as `unit.parameter` or `feed.flows.H2`.")
    between: list[Any] = sequence(custom(lambda value, place: value), "Its lower and upper bound.")
    until: Written = expression("An equality, as in `product.mass_flow == 10 t/h`.")


class SolverSettings(Declared):
    """How loops are converged."""

    settled = ("start",)

    method: str = option(("broyden", "wegstein", "substitution"), "The method.", "broyden")
    tolerance: float = number("", "Relative error allowed in the recycles.", 1e-8, above=0, most=1e-7)
    max_passes: int | None = integer(
        "Passes round a loop before giving up: 400, or 5000 without Broyden.", None, least=1
    )
    start: dict[str, Feed] = mapping(nested(Feed), "A first guess for a recycle stream, written like a feed.", {})


class Flowsheet(_Graph):
    """Species, a property model and units.

    >>> import superopt as so
    >>> plant = so.Flowsheet(species=["N2"]).feed("gas", {"N2": 1}, T="300 K", P="1 bar")
    >>> plant = plant.add("mix", so.Mixer(), ["gas", "split.side"]).add("split", so.Splitter(side=0.75), "mix")
    >>> print(round(so.Study(plant).simulate().streams.loc["mix", "flow"], 6))
    4.0
    """

    species: list[str] = sequence(text(), "The species, by name, formula or CAS number.")
    thermo: ThermoSettings = nested(ThermoSettings, "The property model.", "peng-robinson", short="model")
    specs: dict[str, Specification] = mapping(nested(Specification), "Design specifications by name.", {})
    solver: SolverSettings = nested(SolverSettings, "How loops are converged.", {})

    def __repr__(self) -> str:
        return f"<Flowsheet of {len(self.units)} units>"

    def specify(self, vary: str, *, between: Sequence[Any], until: str) -> Self:
        """Vary the parameter `unit.parameter` between two bounds until an equality holds."""
        self.specs[vary] = Specification(vary=vary, between=between, until=until)
        return self
