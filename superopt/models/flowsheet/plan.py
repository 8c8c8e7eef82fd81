"""One structure of a flowsheet, checked and ordered once, and then solved for any number of designs."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import networkx as nx

from superopt.core.binding import WAIVED, Binder, walk
from superopt.core.errors import DesignError, ErrorCollector, InputError
from superopt.core.expressions import Name
from superopt.core.formulas import SOLUTION, Scope
from superopt.core.places import place_of
from superopt.core.plugins import is_builtin
from superopt.models.flowsheet import cycles
from superopt.models.flowsheet.audit import Audit
from superopt.models.flowsheet.contract import check_unit_parameters
from superopt.models.flowsheet.entrainers import entrainer_failure
from superopt.models.flowsheet.ignition import self_heated
from superopt.models.flowsheet.joint import Span, Unknowns, solve_jointly
from superopt.models.flowsheet.loops import Loop
from superopt.models.flowsheet.ordering import Read, Stage, order
from superopt.models.flowsheet.parts import Parts
from superopt.models.flowsheet.passes import Passes, Step, Twin
from superopt.models.flowsheet.pruning import Member, Port, prune
from superopt.models.flowsheet.quick_passes import compiled_steps
from superopt.models.flowsheet.reuse import Reuse, Solved, mark
from superopt.models.flowsheet.routes import routes
from superopt.models.flowsheet.solution import Solution, failure
from superopt.models.flowsheet.specifications import Target, meet
from superopt.models.flowsheet.superstructure import Flowsheet, SolverSettings
from superopt.models.flowsheet.symbols import Symbols
from superopt.models.flowsheet.tears import Circuit, Tears
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Unit
from superopt.units.circulation import Cycle
from superopt.units.feed import Feed

_SOLVER = "<solver>"  # stands beside the units' names for the specifications and the first guesses


class Plan:
    """The stages of one structure in their order of calculation, with its specifications.

    `fluid` is the flowsheet's own, and `fluids` keeps those of its parts for other structures. With `reusable`, a
    design may take over stages from the one before.
    """

    def __init__(
        self,
        flowsheet: Flowsheet,
        fluid: Fluid,
        binder: Binder,
        declared: Mapping[str, set[str]],
        fluids: dict[str, Fluid] | None = None,
        reusable: bool = False,
    ) -> None:
        self.flowsheet, self.own_fluid, self.fluids = flowsheet, fluid, {} if fluids is None else fluids
        self.graph = prune(flowsheet, binder, declared)
        self.parts = Parts(self.graph, fluid, flowsheet.thermo, binder, self.fluids)
        self.fluid = self.parts.catalogue.fluid
        members, problems = self.graph.members, ErrorCollector()
        self._empty_feeds: set[str] = set()
        steps, reads, ranges = {}, {}, defaultdict[str, set[str]](set)
        for name, member in members.items():
            with problems.at(), binder.noting(ranges[name]):
                steps[name], reads[name] = self._step(member, binder)
        self.targets: list[Target] = []
        for name, specification in flowsheet.specs.items():
            with problems.at(specification.place), binder.noting(ranges[_SOLVER]):
                symbols = Symbols(self.graph, self.fluid, {})
                self.targets.extend(Target.of(name, specification, binder, symbols, self.parts))
        with problems.at(), binder.noting(ranges[_SOLVER]):
            self.settings: SolverSettings = binder.fixed(
                binder.term(flowsheet.solver.changed(start={})), flowsheet.solver.place
            )
            self.guesses = dict(self._guesses(flowsheet.solver.start, binder))
        problems.raise_any()
        self._arrange(steps, reads)
        taken = {stream for member in members.values() for stream in member.inlets}
        self.feeds = tuple(
            s for member in members.values() for s in (member.drawn if member.inlets else member.outlets)
        )
        self.products = tuple(s for member in members.values() for s in member.outlets if s not in taken)
        self._checked = [n for n in self.members if _overrides(members[n].unit, "check_design") and not steps[n].late]
        self.audit = Audit(self.fluid, members)
        self._reuse = self._reuse_of(ranges) if reusable else None

    @property
    def has_plugins(self) -> bool:
        """Whether any structure of the flowsheet has a user's unit."""
        return _has_plugins(self.flowsheet)

    def _step(self, member: Member, binder: Binder) -> tuple[Step, set[Read]]:
        unit, fluid = member.unit, self.parts.of_unit(member)
        if not member.inlets or member.drawn or isinstance(unit, Cycle):
            unit = unit.changed(fluid=fluid)
        symbols = Symbols(self.graph, self.fluid, {}, member.prefix)
        bound = binder.term(unit, symbols, member.name)
        problems = ErrorCollector()
        with problems.at(member.place):
            check_unit_parameters(sample := binder.sample(unit, symbols), fluid)
        problems.raise_any()
        if isinstance(unit, Feed) and bound.constant and not bound.value.amounts(fluid).any():
            self._empty_feeds.update(member.outlets)
        fluids = tuple(map(self.parts.of, (*member.outlets, *member.drawn)))
        late, builtin = bool(symbols.read), is_builtin(type(unit))
        ports, coarsens = (member.inlets, member.outlets, member.drawn), _overrides(unit, "coarsened")
        step = Step(member.name, bound.get, late, builtin, *ports, fluids=fluids, coarsens=coarsens)
        step.streams_read = tuple(sorted({read.stream for read in symbols.read} - {""}))
        if builtin and _overrides(unit, "_kernel_call"):
            step.sample, step.twin = sample, self._twin(member, symbols.read, binder)
        return step, symbols.read

    def _twin(self, member: Member, reads: set[Read], binder: Binder) -> Twin | None:
        """For a bed that reads nothing but another's cross-section, as in `area: bed1.area`."""
        tree = getattr(getattr(getattr(member.unit, "area", None), "source", None), "tree", None)
        if not (isinstance(tree, Name) and tree.path[1:] and tree.path[-1] == "area" and len(reads) == 1):
            return None
        others = Symbols(self.graph, self.fluid, {}, member.prefix)
        make = binder.bind(member.unit.changed(area=1.0), others, member.name)
        return None if others.read else Twin(next(iter(reads)).unit, make)

    def _guesses(self, start: Mapping[str, Feed], binder: Binder) -> Iterator[tuple[str, Callable[[Scope], Feed]]]:
        for text, feed in start.items():
            place = place_of(start, text, "solver.start")
            node, _, port = (text, "", "") if text in self.graph.declared else text.rpartition(".")
            problems, stream = ErrorCollector(), None
            with problems.at(place):
                if node not in self.graph.declared:
                    raise InputError(f"no unit is named '{node or text}'. Name the recycle as 'from' does.")
                stream = self.graph.stream(Port(node, port, place))
                check_unit_parameters(binder.sample(feed), self.parts.of(stream) if stream else self.fluid)
            problems.raise_any()
            if stream:
                yield stream, binder.bind(feed.changed(fluid=self.parts.of(stream)))

    def _arrange(self, steps: Mapping[str, Step], reads: Mapping[str, set[Read]]) -> None:
        members, varied = self.graph.members, {target.unit for target in self.targets}
        material: nx.DiGraph = routes(members.values())
        rings = cycles.rings(material, members, self.guesses, self._empty_feeds - varied)
        reactors = list(self_heated(material, members, self.guesses))
        stages = order(members, reads, [*self.guesses, *(ring.held[0] for ring in rings if ring.cycle)])
        # Only the stages from what the specifications vary to what they read are solved more than once.
        involved = varied.union(*(target.reads for target in self.targets))
        span = [index for index, stage in enumerate(stages) if involved.intersection(stage.units)]
        self.iterated = slice(span[0], span[-1] + 1) if span else slice(0, 0)
        flows_read = {name: sorted({read.flows_of for read in needs} - {""}) for name, needs in reads.items()}
        units_read = {name: {read.unit for read in needs} for name, needs in reads.items()}
        self.tears = [tear for stage in stages for tear in stage.tears]
        results_read = {n: {r.unit for r in needs if r.stream in ("", *self.tears)} for n, needs in reads.items()}
        # While specifications are being met, these must have results after every pass.
        observed = involved.union(*(units_read[n].difference(s.units) for s in stages[self.iterated] for n in s.units))

        def planned(index: int, stage: Stage) -> tuple[Sequence[Step], Circuit | None]:
            repeated = bool(stage.tears) or self.iterated.start <= index < self.iterated.stop
            own = [replace(steps[n], resumes=repeated and _overrides(members[n].unit, "rerun")) for n in stage.units]
            if not stage.tears:
                return own, None
            compiled = functools.partial(compiled_steps, own, results_read, observed, self.fluid)
            return own, Circuit(own, stage.tears, self.parts.catalogue, flows_read, rings, reactors, compiled)

        self.stages = [planned(index, stage) for index, stage in enumerate(stages)]
        self.members = {name: members[name] for stage in stages for name in stage.units}
        self._span = Span.of(self.stages[self.iterated])
        # What is solved in one go: each stage, but the iterated ones together.
        inside = range(self.iterated.start + 1, self.iterated.stop)
        edges = [index for index in range(len(stages) + 1) if index not in inside]
        self._blocks = [slice(*ends) for ends in itertools.pairwise(edges)]
        self._early = [step for own, _ in self.stages for step in own if not step.late]

    def _reuse_of(self, ranges: Mapping[str, set[str]]) -> Reuse:
        """`ranges` are those that each unit reads. Only stages before the first plug-in can be taken over."""
        reads = []
        for block in self._blocks:
            steps = [step for own, _ in self.stages[block] for step in own]
            if not all(step.builtin for step in steps):
                break
            names = {name for step in steps for name in ranges[step.name]}
            if block == self.iterated or any(circuit for _, circuit in self.stages[block]):
                names |= ranges[_SOLVER]
            reads.append(sorted(names))
        return Reuse(reads)

    def solve(self, scope: Scope) -> Solution:
        solution = Solution(self.parts.catalogue, self.members, self.feeds, self.products)
        solved, scope[SOLUTION] = Solved(scope.copy(), solution, [], []), solution
        solution.units = {step.name: step.make(scope) for step in self._early}
        for name in self._checked:
            try:
                solution.units[name].check_design()
            except Exception as error:
                raise failure(name, solution.units[name], error) from error
        if self._reuse:
            self._reuse.take_over(solved)
        waived: dict[str, DesignError] = {}
        scope[WAIVED], passes = waived, Passes(solution, scope)
        for block in self._blocks[len(solved.marks) :]:
            loops: dict[Circuit, Loop] = {}
            if block == self.iterated:
                nested = functools.partial(self._solve_stages, block, passes, loops)
                meet(self.targets, solution, scope, nested, functools.partial(self._solve_jointly, passes))
            else:
                self._solve_stages(block, passes, loops)
            solved.loops.extend(loops.values())
            solved.marks.append(mark(solution, solved.loops))
        if scope.pop(WAIVED):
            raise next(iter(waived.values()))
        for loop in solved.loops:
            solution.warnings += loop.finish()
        if self.tears:  # quick passes give some results before others
            solution.results = {name: solution.results[name] for name in self.members}
        solution.final_energies = solution.energies()
        solution.imbalance = self.audit.check(solution)
        if self._reuse:
            self._reuse.remember(solved)
        return solution

    def _solve_stages(
        self,
        which: slice,
        passes: Passes,
        loops: dict[Circuit, Loop],
        tolerance: float = 0.0,
        onward: float | None = None,
    ) -> None:
        """`loops` keeps each loop for the next call. The last two arguments are those of `Loop.converge`."""
        for steps, circuit in self.stages[which]:
            if circuit is None:
                passes.run_once(steps)
                continue
            if circuit not in loops:
                loops[circuit] = Loop(self._tears(passes, circuit), self.settings)
            try:
                loops[circuit].converge(tolerance, onward)
            except DesignError as error:
                if cause := entrainer_failure(error, loops[circuit].tears):
                    raise cause from error
                raise

    def _solve_jointly(self, passes: Passes, unknowns: Unknowns) -> bool:
        if self._span is None or self.settings.method != "broyden":
            return False
        return solve_jointly(self._span, passes, functools.partial(self._tears, passes), self.settings, unknowns)

    def _tears(self, passes: Passes, circuit: Circuit) -> Tears:
        passes.solution.streams.update({name: self._first(name, circuit, passes) for name in circuit.tears})
        return Tears(circuit, passes)

    def _first(self, tear: str, circuit: Circuit, passes: Passes) -> Stream:
        """A tear's `start`, or its cycle's circulation; or else it is empty."""
        solution, fluid = passes.solution, self.parts.of(tear)
        if tear in self.guesses:
            return self.guesses[tear](passes.scope).run().outlets[0]
        for ring in circuit.rings:
            if ring.cycle == tear:
                return cycles.first_guess(ring, passes, next(step for step in circuit.steps if step.name == tear))
        for name in circuit.entering:
            if solution.streams[name].fluid is fluid:
                return solution.streams[name].scaled(0.0)
        return fluid.stream({}, T=298.15, P=1e5)


@functools.lru_cache(maxsize=1)  # all structures share the flowsheet
def _has_plugins(flowsheet: Flowsheet) -> bool:
    return any(isinstance(part, Unit) and not is_builtin(type(part)) for _, part in walk(flowsheet, ""))


def _overrides(unit: Unit, method: str) -> bool:
    return method not in unit.fields and getattr(type(unit), method) is not getattr(Unit, method)
