"""Runs units in their order: once, or pass after pass round a loop."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from superopt.core.binding import WAIVED
from superopt.core.errors import DesignError
from superopt.core.formulas import Scope
from superopt.models.flowsheet.contract import check_result
from superopt.models.flowsheet.solution import Solution, failure
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Result, Unit
from superopt.units.mixing import Mixer


class Twin(NamedTuple):
    """The bed whose `area` a bed takes, and how to make that bed without it."""

    name: str
    make: Callable[[Scope], Unit]


@dataclasses.dataclass(slots=True, eq=False)
class Step:
    """A unit's place in a pass.

    `late`: its parameters read results, so it is made anew each time. `resumes`: it has a `rerun` of its own, and may
    be solved more than once. `fluids` are those of its outlets and of what it draws. `coarsens`: it has a tolerance.
    `sample` is the unit at the default design, if it may have a kernel for `quick_passes`. `streams_read` are those
    that its parameters read.
    """

    name: str
    make: Callable[[Scope], Unit]
    late: bool
    builtin: bool
    inlets: tuple[str, ...]
    outlets: tuple[str, ...]
    drawn: tuple[str, ...] = ()
    resumes: bool = False
    fluids: tuple[Fluid, ...] = ()
    coarsens: bool = False
    sample: Unit | None = None
    twin: Twin | None = None
    streams_read: tuple[str, ...] = ()


class Passes:
    """Runs the steps of one design. `failing` are those that gave only a provisional result in the last pass."""

    def __init__(self, solution: Solution, scope: Scope) -> None:
        self.solution = solution
        self.scope = scope
        self.failing: list[tuple[Step, list[Stream], DesignError]] = []

    def run(self, steps: Sequence[Step], coarseness: float = 1.0, lenient: bool = False) -> None:
        """With `lenient`, a unit that fails lets its inlets through, so that the recycles behind it can fill."""
        streams, units, results = self.solution.streams, self.solution.units, self.solution.results
        self.failing = []
        for step in steps:
            name, inlets, outlets = step.name, step.inlets, step.outlets
            try:
                if step.late:
                    units[name] = self.make(step)
                unit = units[name]
                try:
                    if step.coarsens and coarseness != 1.0:
                        unit = unit.coarsened(coarseness)
                    if step.resumes:
                        result = unit.rerun([streams[s] for s in inlets], results.get(name))
                    elif len(inlets) == 1:
                        result = unit.run(streams[inlets[0]])
                    elif len(inlets) == 2:
                        result = unit.run(streams[inlets[0]], streams[inlets[1]])
                    else:
                        result = unit.run(*[streams[s] for s in inlets])
                except Exception as error:
                    raise failure(name, units[name], error) from error
            except DesignError as error:
                if not lenient:
                    raise
                result = self._stand_in(step)
                self.failing.append((step, [streams[s] for s in inlets], error))
            else:
                if not step.builtin:
                    check_result(name, units[name], result)
                if result.failure is not None:
                    named = DesignError(f"{name}: {result.failure.cause}", result.failure.detail)
                    self.failing.append((step, [streams[s] for s in inlets], named))
            results[name] = result
            if len(outlets) == 1:
                streams[outlets[0]] = result.outlets[0]
            elif len(outlets) == 2:
                streams[outlets[0]], streams[outlets[1]] = result.outlets
            else:
                streams.update(zip(outlets, result.outlets, strict=True))
            if step.drawn:
                streams.update(zip(step.drawn, result.drawn, strict=True))

    def run_once(self, steps: Sequence[Step]) -> None:
        """Outside a loop no later pass will mend a provisional result."""
        self.run(steps)
        if self.failing:
            self.solve_failing()
            self.run_once(steps[steps.index(self.failing[0][0]) + 1 :])

    def solve_failing(self) -> None:
        """Let the first unit with a provisional result try in earnest. It raises the true cause if it cannot."""
        step, inlets, _ = self.failing[0]
        solution = self.solution
        unit = self.make(step) if step.late else solution.units[step.name]
        try:
            result = solution.results[step.name] = unit.run(*inlets)
        except Exception as error:
            raise failure(step.name, unit, error) from error
        if not step.builtin:
            check_result(step.name, unit, result)
        solution.streams.update(zip((*step.outlets, *step.drawn), (*result.outlets, *result.drawn), strict=True))

    def probe(self, step: Step, replaced: Mapping[str, Stream]) -> Sequence[Stream]:
        """The unit's outlets if some streams were other than they are. The solution is left as it was."""
        streams = self.solution.streams
        before = {name: streams[name] for name in replaced}
        streams.update(replaced)
        try:
            unit = self.make(step, self.scope | {WAIVED: {}}) if step.late else self.solution.units[step.name]
            try:
                return unit.run(*[streams[name] for name in step.inlets]).outlets
            except Exception as error:
                raise failure(step.name, unit, error) from error
        finally:
            streams.update(before)

    def make(self, step: Step, scope: Scope | None = None) -> Unit:
        """The unit with the results that it reads as they stand."""
        unit = step.make(scope or self.scope)
        return self.solution.adjust(step.name, unit) if self.solution.adjusted else unit

    def _stand_in(self, step: Step) -> Result:
        """Passages lead through. The other inlets are mixed, and a unit with several outlets parts their phases."""
        member = self.solution.members[step.name]
        inlets, count = [self.solution.streams[name] for name in step.inlets], member.passages
        leaving = inlets[:count]
        if inlets[count:] and step.outlets[count:]:
            mixture = Mixer().run(*inlets[count:]).outlets[0]
            leaving += mixture.split_phases() if len(step.outlets) > count + 1 else [mixture]
        leaving += [fluid.tp(np.zeros(len(fluid.names)), 298.15, 1e5) for fluid in step.fluids[len(leaving) :]]
        outlets, drawn = leaving[: len(step.outlets)], leaving[len(step.outlets) :]
        return Result(*outlets, drawn=drawn, **dict.fromkeys(member.unit.reports, 0.0))  # type: ignore[arg-type]
