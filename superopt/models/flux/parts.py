"""The parts of a flux network as a study declares them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from superopt.core.binding import Binder
from superopt.core.declared import Declared, has_key
from superopt.core.errors import ErrorCollector, InputError, Placed
from superopt.core.fields import (
    Nested,
    Written,
    custom,
    expression,
    integer,
    mapping,
    nested,
    number,
    object_schema,
    per_species,
    read_expression,
    sequence,
    text,
)
from superopt.core.formulas import Term
from superopt.core.quantities import MONEY, convert, describe, measure, split_quantity
from superopt.core.variables import Range
from superopt.models.flux.graph import Piece
from superopt.site.utility import Utilities, Utility, UtilityField, UtilityLevel

MAX_NODES = 200_000


def _read_composition(value: Any, place: str) -> Any:
    return per_species(number(least=0)).read({value: 1} if isinstance(value, str) else value, place)


class Substance(Declared):
    """A substance node: one composition in one state."""

    at_most_one = (("composition", "formula"), ("T", "vapor_fraction"))

    composition: Mapping[str, float] | None = custom(
        _read_composition, "A species, or the moles of several in any scale.", None, kind="species, or by species"
    )
    formula: str | None = text("A formula, for a substance that needs no properties.", None)
    T: float | None = number("K", "Temperature; 298.15 K by default.", None, above=0)
    vapor_fraction: float | None = number("mol/mol", "Molar vapour fraction.", None, least=0, most=1)
    P: float = number("Pa", "Pressure.", 1e5, above=0)


class Heat(Declared):
    """A duty of a process node, at one temperature or spread evenly between two."""

    exactly_one = (("T", "T_in"), ("T", "T_out"))

    duty: float | None = number("J/mol", "Heat taken, negative if given; left out, it closes the energy balance.", None)
    T: float | None = number("K", "Its temperature.", None, above=0)
    T_in: float | None = number("K", "The temperature at which it starts.", None, above=0)
    T_out: float | None = number("K", "The temperature at which it ends.", None, above=0)

    def piece(self, duty: float) -> Piece:
        start, end = self.T or self.T_in or 0.0, self.T or self.T_out or 0.0
        if duty * (end - start) < 0:
            raise InputError(
                f"a duty of {duty / 1e3:.6g} kJ/mol cannot take a stream from {start:g} to {end:g} K. Heat that is "
                "taken is positive, and warms; correct the sign, or give one 'T'."
            )
        return Piece(duty, min(start, end), max(start, end))


class ProcessNode(Declared):
    """What typed and modelled process nodes share. Figures are per mole of extent."""

    heat: list[Heat] = sequence(nested(Heat), "Heat duties.", [])
    work: float = number("J/mol", "Work drawn, negative if produced.", 0.0)
    cost: float = number("money/mol", "A variable cost of its own, such as catalyst.", 0.0)
    fixed_cost: float = number("money/s", "Paid whenever the node runs at all.", 0.0, least=0)
    min: float = number("mol/s", "The least extent at which it can run.", 0.0, least=0)
    max: float | None = number("mol/s", "The largest extent.", None, least=0)
    when: Written | None = expression("A condition on choices and parameters; where it fails, there is no node.", None)

    def most(self) -> float:
        if self.max is not None and self.min > self.max:
            raise InputError("'min' is above 'max'. Correct either.")
        return math.inf if self.max is None else self.max


class Process(ProcessNode):
    """A process node with typed coefficients."""

    inputs: Mapping[str, float] = mapping(number(least=0), "Moles of each substance used.")
    outputs: Mapping[str, float] = mapping(number(least=0), "Moles of each substance made.")


def _by_mole_or_mass(description: str) -> Any:
    def read(value: Any, place: str) -> Any:
        return value if isinstance(value, Range) else read_expression(value, place)

    return custom(read, description, None, kind="per mole or per mass", schema={"type": ["string", "number"]})


class Exchange(Declared):
    """A feed, a product or a waste."""

    at_most_one = (("flow", "min"), ("flow", "max"))

    substances: list[str] | None = sequence(text(), "What it may consist of; by default its own name.", None)
    purity: Mapping[str, float] = per_species(number("mol/mol", least=0, most=1), "Least mole fractions.", {})
    flow: Any = _by_mole_or_mass("A fixed flow, molar or mass.")
    min: Any = _by_mole_or_mass("The least flow.")
    max: Any = _by_mole_or_mass("The largest flow.")
    price: Any = _by_mole_or_mass("Paid for a feed or a waste, and earned for a product.")
    species_prices: Mapping[str, Any] = per_species(_by_mole_or_mass(""), "Further prices of species in it.", {})

    def measured(self, binder: Binder) -> Term:
        """A term for this with each flow and price as a pair: the SI value, and whether it goes by mass."""
        problems, terms = ErrorCollector(), {}
        given = {key: getattr(self, key) for key in ("flow", "min", "max", "price")}
        prices = binder.select(self.species_prices)
        for key, value in (*given.items(), *((("of", name), price) for name, price in prices.items())):
            if (value := binder.select(value)) is not None:
                with problems.at(value.place):
                    terms[key] = _measured(value, "{}/s" if key in ("flow", "min", "max") else "money/{}", binder)
        problems.raise_any()
        rest = binder.bind(self.changed(species_prices={}, **dict.fromkeys(given)))

        def get(scope: dict[str, Any]) -> Exchange:
            found = {key: (float(term.get(scope)), by_mass) for key, (term, by_mass) in terms.items()}
            of_species = {name: found[("of", name)] for name in prices if ("of", name) in found}
            return rest(scope).changed(species_prices=of_species, **{key: found.get(key) for key in given})

        return Term(get)


def _measured(value: Written | Range, pattern: str, binder: Binder) -> tuple[Term, bool]:
    if isinstance(value, Range):
        term = binder.variable(binder.name_of(value))
    else:
        term = binder.compile(Written(value.expression, ""))
    units = [pattern.format(amount).replace(MONEY, binder.currency or "EUR") for amount in ("mol", "kg")]
    # As everywhere, a bare number from Python is SI, and one from a file needs its unit.
    if term.bare and (term.value == 0 or not isinstance(value.place, Placed)):
        return term, False
    if term.dimension not in [measure(unit).dimension for unit in units]:
        raise InputError(f"this is {describe(term.dimension or ())}, but needs a unit like {' or '.join(units)}.")
    return term, term.dimension == measure(units[1]).dimension


class HeatLevel(Declared):
    """A heat utility level. Heat enters or leaves the network only at a level that has a price for it."""

    stored_name = "Utility"

    T: float = number("K", "Its temperature.", above=0)
    heating: float | None = number("money/J", "Price of heat bought at this level.", None)
    cooling: float | None = number("money/J", "Price of heat removed at this level; negative for a credit.", None)
    max_heating: float | None = number("W", "The most heat that can be bought.", None, least=0)
    max_cooling: float | None = number("W", "The most heat that can be removed.", None, least=0)


class _LevelField(Nested):
    """A level as flux networks write it, or a utility as a site does."""

    def read(self, value: Any, place: str) -> Any:
        if isinstance(value, Utility | UtilityLevel) or has_key(value, "supply"):
            return UtilityField(UtilityLevel, "").read(value, place)
        return super().read(value, place)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [super().schema(), object_schema(UtilityLevel)]}


def heat_levels(description: str) -> Any:
    return Utilities(_LevelField(HeatLevel, ""), description, {})


class Work(Declared):
    """The work utility. What nodes produce serves other nodes first."""

    from_site: ClassVar = {"price": "electricity"}

    price: float = number("money/J", "Price of work bought.", 0.0)
    credit: float = number("money/J", "Earned for a surplus.", 0.0)
    max: float | None = number("W", "The most that can be bought.", None, least=0)


class Span(Declared):
    """Evenly spaced values."""

    settled = ("first", "last", "points")

    first: str = text("The first value, with its unit.")
    last: str = text("The last value.")
    points: int = integer("How many values.", least=2, most=MAX_NODES)


def read_axis(value: Any, place: str) -> list[Any]:
    if isinstance(value, Mapping | Span):
        span = nested(Span).read(value, place)
        if not isinstance(span.points, int):
            raise InputError("'points' must be a plain whole number.")
        unit = (split_quantity(span.first) or (0, ""))[1]
        spaced = np.linspace(convert(span.first, unit), convert(span.last, unit), span.points)
        return [f"{number:.10g} {unit}".strip() for number in spaced]
    values = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if not values or not all(isinstance(one, str | int | float | np.number) for one in values):
        raise InputError("give a list of values, or a span such as {first: 600 K, last: 700 K, points: 11}.")
    return list(dict.fromkeys(one.item() if isinstance(one, np.number) else one for one in values))


def as_range(name: str, values: list[Any]) -> tuple[Range, list[float]] | None:
    """A variable that spans the values, and those in SI; None unless they are several plain quantities."""
    parts = split_quantity(str(values[0]))
    if parts is None or len(values) < 2:
        return None
    try:
        numbers = [convert(value, parts[1]) for value in values]
    except InputError:
        return None
    whole = all(number.is_integer() for number in numbers)
    variable = Range(min(numbers), max(numbers), parts[1], name=name, default=numbers[0], integer=whole)
    return variable, [measure(parts[1]).to_si(number) for number in numbers]
