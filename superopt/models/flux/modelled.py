"""Process nodes made by solving a unit or a sub-flowsheet over a grid of conditions."""

from __future__ import annotations

import copy
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from superopt.core.binding import Binder, Parameter, walk
from superopt.core.errors import DesignError, ErrorCollector, InputError, suggestion
from superopt.core.fields import custom, mapping, number, text
from superopt.core.formulas import Scope
from superopt.core.places import place_of
from superopt.core.variables import Range, Variable
from superopt.heat.duty_curves import Films, duty_curve
from superopt.models.flowsheet import superstructure
from superopt.models.flowsheet.plan import Plan
from superopt.models.flowsheet.pruning import Port
from superopt.models.flowsheet.solution import Solution
from superopt.models.flowsheet.superstructure import Flowsheet, SubFlowsheet
from superopt.models.flowsheet.symbols import Symbols
from superopt.models.flowsheet.wiring import check_wiring
from superopt.models.flux.graph import Piece, ProcessStep, listed
from superopt.models.flux.parts import MAX_NODES, ProcessNode, as_range, read_axis
from superopt.models.flux.substances import Substances
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Duty, Result, Unit

# How closely a duty follows its real curve (K), and an outlet must match a declared substance (mole fraction).
CURVE_RESOLUTION = 0.5
SAME_COMPOSITION = 1e-6
_ONLY = "unit"
_FILMS = Films()


class ModelledProcess(ProcessNode):
    """A unit or a sub-flowsheet that gives a node for each point of a grid, per mole of its first input.

    Its `heat`, `work` and costs add to the model's, and may read its results.
    """

    exactly_one = (("unit", "units"),)

    inputs: Mapping[str, float] = mapping(number("mol/s", least=0), "The flow of each substance that enters.")
    unit: Any = type(superstructure.Node.fields["block"])("One unit, which takes the inputs in order.", None)
    units: Any = SubFlowsheet.fields["units"]
    outputs: Mapping[str, str] = mapping(text(), "For each stream that leaves, the substance that it is or joins.")
    grid: Mapping[str, list[Any]] = mapping(
        custom(read_axis, kind="list or span"), "Values of names that the parameters may read.", {}
    )


class _Inlet(Unit):
    inlets = ()
    flow: float = number("mol/s", least=0)
    # A mole of what enters, by input. It is changed between solves.
    source: tuple[dict[str, Stream], str]

    def run(self, *inlets: Any) -> Result:
        streams, name = self.source
        return Result(streams[name].scaled(self.flow))


class GridModel:
    """A model with some of its grid's names held at one value, and the others left to vary."""

    def __init__(
        self,
        model: ModelledProcess,
        held: dict[str, Any],
        varying: dict[str, Range],
        binder: Binder,
        fluid: Fluid,
        inlets: dict[str, Stream],
    ) -> None:
        binder = copy.copy(binder)
        words = {k: [str(v) for v in model.grid[k]] for k, v in held.items() if _is_word(v, binder)}
        own = {name: Parameter(value=value, choices=words.get(name)) for name, value in held.items()}
        binder.parameters, binder.variables = {**binder.parameters, **own}, {**binder.variables, **varying}
        flowsheet = _flowsheet(model, fluid, inlets).expanded(binder)
        problems = ErrorCollector()
        declared = check_wiring(flowsheet, "", problems)
        problems.raise_any()
        self.plan = Plan(flowsheet, fluid, binder, declared)
        self.outputs = self._outputs(model, binder)
        extras = ProcessNode().changed(**{key: getattr(model, key) for key in ProcessNode.fields if key != "when"})
        self.extras = binder.bind(extras, Symbols(self.plan.graph, fluid, {}))

    def _outputs(self, model: ModelledProcess, binder: Binder) -> dict[str, str]:
        """The substance of each stream that leaves."""
        problems, found = ErrorCollector(), {}
        single = model.unit is not None
        leaving = [(s.removeprefix(_ONLY).lstrip(".") or "out") if single else s for s in self.plan.products]
        for key, substance in model.outputs.items():
            node, _, port = (_ONLY, "", key) if single else key.partition(".")
            with problems.at(place := place_of(model.outputs, key, model.place)):
                stream = self.plan.graph.stream(Port(node, port))
                if node not in self.plan.graph.declared or stream not in (None, *self.plan.products):
                    raise InputError(f"no stream '{key}' leaves this model. {suggestion(key, leaving)}")
                if not isinstance(substance, str):
                    problems.add(place, "this must be the name of one substance.")
                elif stream is not None:
                    found[stream] = substance
        problems.raise_any()
        if lost := [name for name, stream in zip(leaving, self.plan.products, strict=True) if stream not in found]:
            raise InputError(f"the stream {listed(lost)} leaves, but is not among the 'outputs'. Add it.")
        return found


def _is_word(value: Any, binder: Binder) -> bool:
    return isinstance(value, str) and value.isidentifier() and value not in {**binder.parameters, **binder.variables}


def _flowsheet(model: ModelledProcess, fluid: Fluid, inlets: dict[str, Stream]) -> Flowsheet:
    blank = superstructure.Node(block=None)
    units = {
        name: blank.changed(block=_Inlet(flow=0).changed(flow=flow, source=(inlets, name), place=model.place))
        for name, flow in model.inputs.items()
    }
    if clash := [name for name in model.units if name in units]:
        raise InputError(f"{listed(clash)} names both an input and a unit. Rename the unit.")
    if model.unit is not None:
        units[_ONLY] = blank.changed(block=model.unit, sources=list(model.inputs), place=model.place)
    return Flowsheet(species=list(fluid.names)).changed(units=units | model.units)


class Grid:
    """A model compiled at every point of its grid."""

    def __init__(self, name: str, model: ModelledProcess, binder: Binder, fluid: Fluid) -> None:
        self.name, self.model = name, model
        if not all(isinstance(part, Mapping) for part in (model.inputs, model.outputs, model.units, model.grid)):
            raise InputError(
                "the inputs, outputs, units and grid cannot be choices. Write a model for each, with 'when'."
            )
        if not model.inputs:
            raise InputError("a model needs an input. Name a substance under 'inputs'.")
        for key, values in model.grid.items():
            if key in binder.variables or key in binder.parameters or not key.isidentifier():
                raise InputError(f"the grid's '{key}' must be a new name, of letters, digits and _. Rename it.")
            if isinstance(values, Variable):
                raise InputError(f"the grid's '{key}' is a plain list of values, as in {key}: [1, 2, 3].")
        if math.prod(len(values) for values in model.grid.values()) > MAX_NODES:
            raise InputError(f"the grid has more than {MAX_NODES:,} points. Make it coarser.")
        self.inlets: dict[str, Stream] = {}
        ranges = {key: found for key, values in model.grid.items() if (found := as_range(key, values))}
        try:
            self.points = list(self._compile(ranges, binder, fluid))
        except InputError:  # some name shapes the structure, or else this gives the error for a plain value
            self.points = list(self._compile({}, binder, fluid))
        units = [type(part).__name__ for _, part in walk(model.unit, "") if isinstance(part, Unit)]
        self.kind = units[0] if len(units) == 1 else name

    def _compile(
        self, ranges: dict[str, tuple[Range, list[float]]], binder: Binder, fluid: Fluid
    ) -> Iterator[tuple[str, GridModel, Scope]]:
        """Each point's label, model and values. Points that differ only in `ranges` share one compiled model."""
        grid, shared = self.model.grid, dict[tuple[Any, ...], GridModel]()
        varying = {key: variable for key, (variable, _) in ranges.items()}
        for positions in itertools.product(*(range(len(values)) for values in grid.values())):
            at = dict(zip(grid, positions, strict=True))
            held = {key: grid[key][i] for key, i in at.items() if key not in ranges}
            if (key := tuple(held.values())) not in shared:
                shared[key] = GridModel(self.model, held, varying, binder, fluid, self.inlets)
            label = ", ".join(f"{name}={grid[name][i]}" for name, i in at.items() if len(grid[name]) > 1)
            yield label, shared[key], {name: values[at[name]] for name, (_, values) in ranges.items()}

    def add_nodes(self, substances: Substances, scope: Scope) -> None:
        network, model = substances.network, self.model
        families = [substances.members(name) for name in model.inputs]
        count = math.prod(map(len, families)) * len(self.points)
        if len(network.steps) + count > MAX_NODES:
            raise InputError(f"this would make {count:,} nodes, and {MAX_NODES:,} is the limit. Use coarser grids.")
        failures: Counter[str] = Counter()
        first = ""
        for members in itertools.product(*families):
            self.inlets.update(zip(model.inputs, map(substances.stream, members), strict=True))
            varying = [member for member, family in zip(members, families, strict=True) if len(family) > 1]
            for own, point, values in self.points:
                label = ", ".join(filter(None, [own, *varying]))
                name = f"{self.name} ({label})" if label else self.name
                try:
                    self._add_node(name, point, members, substances, scope | values)
                except DesignError as error:
                    failures[error.cause] += 1
                    first = first or f"'{name}': {error}"
        if failures:
            message = f"{failures.total()} of {count} nodes of '{self.name}' are left out. The first is {first}."
            network.warnings.append(message)
            if failures.total() == count:
                network.hints.append(message)

    def _add_node(
        self, name: str, point: GridModel, members: tuple[str, ...], substances: Substances, scope: Scope
    ) -> None:
        solution = point.plan.solve(scope)
        if broken := [text for text, margin in solution.limits().items() if margin > 1e-9]:
            raise DesignError(broken[0])
        flows = [solution.streams[inlet].flow for inlet in self.model.inputs]
        if not flows[0] > 0:
            raise DesignError("the first input has no flow")
        if len(solution.feeds) > len(flows):
            raise InputError("a model takes no Feed of its own. Declare a substance, and list it under 'inputs'.")
        extras, duties = point.extras(scope), [duty for _, duty in solution.duties()]
        if any(heat.duty is None for heat in extras.heat):
            raise InputError("a model closes its own energy balance. Give each entry of 'heat' a 'duty'.")
        amounts = Counter[str]()
        amounts.subtract({member: flow / flows[0] for member, flow in zip(members, flows, strict=True)})
        for substance, stream, duty in list(_leaving(point, solution, substances)):
            duties += duty
            member = substance if substance in substances.declared else substances.join(substance, stream)
            amounts.update({member: stream.flow / flows[0]})
        pieces = [piece for duty in duties for piece in _pieces(duty, flows[0])]
        pieces += [heat.piece(heat.duty) for heat in extras.heat if heat.duty]
        work = extras.work + sum([result.power for result in solution.results.values()]) / flows[0]
        step = ProcessStep(name, dict(amounts), tuple(pieces), work, extras.cost, extras.most(), self.name, self.kind)
        substances.network.add(step, extras.fixed_cost, extras.min)


def _leaving(point: GridModel, solution: Solution, substances: Substances) -> Iterator[tuple[str, Stream, list[Duty]]]:
    """Each outlet that flows, with the duty that brings it to its declared substance's state."""
    entering = sum([solution.streams[feed].flow for feed in solution.feeds])
    for key, substance in point.outputs.items():
        stream = solution.streams[key]
        if stream.flow <= 1e-12 * entering:
            continue
        if substance not in substances.declared:
            yield substance, stream, []
            continue
        target = substances.stream(substance).scaled(stream.flow)
        gaps = abs(stream.fractions - target.fractions)
        if gaps.max() > SAME_COMPOSITION:
            worst = int(gaps.argmax())
            found, wanted = stream.fractions[worst], target.fractions[worst]
            detail = f"{key} holds {found:.7g} {stream.fluid.names[worst]}, not {wanted:.7g}"
            raise DesignError(f"an outlet is not '{substance}'", detail)
        if stream.P < target.P * (1 - 1e-7):
            raise DesignError(f"an outlet is below the pressure of '{substance}'", f"{key} is at {stream.P:.6g} Pa")
        yield substance, stream, [Duty.between(stream, target)]


def _pieces(duty: Duty, basis: float) -> Iterator[Piece]:
    if abs(duty.Q) <= 1e-3 * basis:  # J/mol: rounding, as between an outlet and the substance that it already is
        return
    curve = duty_curve("", duty, _FILMS, CURVE_RESOLUTION, film=1.0)
    for (start, before), (end, after) in itertools.pairwise(zip(curve.temperatures, curve.heats, strict=True)):
        if after > before:
            yield Piece(math.copysign((after - before) / basis, duty.Q), min(start, end), max(start, end))


def in_order(grids: Mapping[str, Grid], declared: Mapping[str, Any]) -> list[Grid]:
    """Each model after all that add to the families it takes."""
    waiting, ordered = dict(grids), list[Grid]()
    while waiting:
        growing = {family for grid in waiting.values() for family in grid.model.outputs.values()} - declared.keys()
        ready = [name for name, grid in waiting.items() if growing.isdisjoint(grid.model.inputs)]
        if not ready:
            raise InputError(
                f"the models {listed(list(waiting))} feed each other, so their states would never end. Close the "
                "loop through a declared substance, or put it inside one model."
            )
        ordered += [waiting.pop(name) for name in ready]
    return ordered
