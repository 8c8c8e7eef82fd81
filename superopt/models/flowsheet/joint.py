"""Converges a loop and the design specifications around it together, as one system of equations.

That takes a few passes more than the loop alone, where a search for the specifications' values converges the loop at
each trial. It has no safeguards of its own: at the first difficulty it gives up, and leaves the design to that search.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flowsheet import quasi_newton as qn
from superopt.models.flowsheet.methods import LEAK, Iteration
from superopt.models.flowsheet.passes import Passes, Step
from superopt.models.flowsheet.quasi_newton import COMPUTED, GUESS, LAST_COMPUTED, LAST_GUESS, SCALE, STEP
from superopt.models.flowsheet.root_finding import TOLERANCE
from superopt.models.flowsheet.superstructure import SolverSettings
from superopt.models.flowsheet.tears import Circuit, Tears
from superopt.numerics.compiled import Array

FILLED = 0.3  # the loop's error from which the specifications join in
MOST_FILLING_PASSES, MOST_PASSES = 15, 30
FAR = 0.25  # with a residual above this, a step that aims beyond the bounds is believed
PATIENCE = 4  # passes without progress
ROUGH_ABOVE = 0.05  # the error above which units stay rough
# Relative to a value's scale: the shortest step that shows a slope, and the longest step of all.
SHORTEST_PROBE, LONGEST_STEP = 0.02, 0.4


class Span(NamedTuple):
    """What lies between the parameters that specifications vary and the results that they read."""

    before: Sequence[Step]
    circuit: Circuit
    after: Sequence[Step]

    @classmethod
    def of(cls, stages: Sequence[tuple[Sequence[Step], Circuit | None]]) -> Span | None:
        """None unless there is just one loop, with no inventory to hold, no reactor to light and no rigorous column."""
        loops = [(index, circuit) for index, (_, circuit) in enumerate(stages) if circuit]
        if len(loops) != 1 or any(step.resumes for steps, _ in stages for step in steps):
            return None
        index, circuit = loops[0]
        if circuit.rings or circuit.topped_up or circuit.self_heated:
            return None
        before, after = ([s for steps, _ in part for s in steps] for part in (stages[:index], stages[index + 1 :]))
        return cls(before, circuit, after)


class Unknowns(NamedTuple):
    """The values that specifications vary. `adjust` gives them to the units, and `gaps` reads the scaled residuals."""

    start: Sequence[float]
    bounds: Sequence[tuple[float, float]]
    adjust: Callable[[Sequence[float]], None]
    gaps: Callable[[], Sequence[float]]


def solve_jointly(
    span: Span, passes: Passes, open_loop: Callable[[Circuit], Tears], settings: SolverSettings, unknowns: Unknowns
) -> bool:
    """Whether it succeeded. If not, the span is to be solved anew."""
    tolerance, most = settings.tolerance, settings.max_passes or MOST_PASSES
    try:
        unknowns.adjust(unknowns.start)
        passes.run_once(span.before)
        tears = open_loop(span.circuit)
        tears.measure_feed()
        tears.passes_left, tears.rough = min(MOST_FILLING_PASSES, most), True
        tears.start()
        Iteration(tears, max(FILLED, tolerance), tolerance, final=False).broyden()
        tears.publish()
        passes.run_once(span.after)
        tears.passes_left = min(MOST_PASSES, most) + 2 * len(unknowns.start)
        return _Joint(span, tears, unknowns).converge(tolerance)
    except DesignError:
        return False


class _Joint:
    """The arrays of `quasi_newton` with the values after the tears. A pass "computes" value + scale × residual."""

    def __init__(self, span: Span, tears: Tears, unknowns: Unknowns) -> None:
        self.span, self.tears, self.unknowns = span, tears, unknowns
        self.first = first = len(tears.slopes)  # the place of the first value
        self.values = list(unknowns.start)
        size = first + len(self.values)
        self.work = np.zeros((qn.ROWS, size))
        self.slopes, self.scratch = np.eye(size), np.empty((size, size))
        self.slopes[:first, :first] = tears.slopes
        self.scales = [
            min(upper - lower, max(abs(value), 0.05 * (upper - lower)))
            for value, (lower, upper) in zip(self.values, unknowns.bounds, strict=True)
        ]
        self.work[SCALE, first:] = self.scales
        self._read_pass()

    def converge(self, tolerance: float) -> bool:
        tears = self.tears
        for index in range(len(self.values)):
            # One pass shows the value's own effect, and the next that of the tears as they follow it.
            self._move(self._probed(index), None)
            self._move(self.values, self._following(self.values))
        best, stalled, error = math.inf, 0, 1.0
        while True:
            last_error, error = error, abs(qn.newton_step(self.work, self.slopes, self.scratch, 0.0))
            missed = max(map(abs, self.gaps))
            if max(error, tears.gap) <= tolerance and missed <= TOLERANCE and tears.leak <= LEAK and not tears.rough:
                if not tears.was_quick:
                    return self._is_stable()
                tears.results_wanted = True
                self._move(self.values, None)
                continue
            distance = max(tears.gap, missed)
            best, stalled = (distance, 0) if distance < 0.7 * best else (best, stalled + 1)
            step = self.work[STEP]
            moves = step[self.first :].tolist()
            reach = max([abs(move) / scale for move, scale in zip(moves, self.scales, strict=True)]) / LONGEST_STEP
            wanted = [value + move for value, move in zip(self.values, moves, strict=True)]
            if stalled > PATIENCE or not error < math.inf or (missed > FAR and not self._within_bounds(wanted)):
                return False
            if reach > 1:
                wanted = [value + move / reach for value, move in zip(self.values, moves, strict=True)]
                step = self._following(wanted)
            if not self._within_bounds(wanted):
                return False
            tears.rough = tears.rough and error > ROUGH_ABOVE
            tears.results_wanted = qn.may_be_last(error, last_error, tolerance)
            self._move(wanted, step)

    def _within_bounds(self, values: Sequence[float]) -> bool:
        return all(lower <= x <= upper for x, (lower, upper) in zip(values, self.unknowns.bounds, strict=True))

    def _probed(self, index: int) -> list[float]:
        """The values with one moved as if its target were proportional to it, as production is to feed."""
        values, gap, scale = list(self.values), self.gaps[index], self.scales[index]
        guess = -values[index] * gap / max(1 + gap, 0.01)
        move = math.copysign(min(max(abs(guess), SHORTEST_PROBE * scale), LONGEST_STEP * scale), guess)
        lower, upper = self.unknowns.bounds[index]
        values[index] += move if lower <= values[index] + move <= upper else -move
        return values

    def _following(self, values: Sequence[float]) -> Array:
        """The step to the loop's own fixed point at these values."""
        work, slopes = self.work.copy(), self.slopes.copy()
        work[COMPUTED, self.first :], slopes[self.first :] = values, 0.0
        if qn.newton_step(work, slopes, self.scratch, 0.0) < 0:
            raise DesignError("the loop runs away")
        step: Array = work[STEP]
        return step

    def _move(self, values: list[float], step: Array | None) -> None:
        """One pass over the whole span, with these values and with the tears moved by `step`."""
        tears, passes, work = self.tears, self.tears.passes, self.work
        if step is not None:
            tears.work[STEP] = step[: self.first]
            qn.advance(tears.work, tears.species, 1.0)
        self.values = values
        self.unknowns.adjust(values)
        passes.run_once(self.span.before)
        tears.measure_feed()
        tears.try_guess()
        if passes.failing:
            raise passes.failing[0][2]
        if self.span.after:
            tears.publish()
            passes.run_once(self.span.after)
        work[LAST_GUESS], work[LAST_COMPUTED] = work[GUESS], work[COMPUTED]
        self._read_pass()
        qn.secant_update(work, self.slopes)

    def _read_pass(self) -> None:
        work, first = self.work, self.first
        self.gaps = self.unknowns.gaps()
        for row in (GUESS, COMPUTED, SCALE):
            work[row, :first] = self.tears.work[row]
        for k, (value, gap, scale) in enumerate(zip(self.values, self.gaps, self.scales, strict=True), first):
            work[GUESS, k], work[COMPUTED, k] = value, value + scale * gap

    def _is_stable(self) -> bool:
        """The specifications could hold the loop in a steady state that it would leave by itself."""
        tears = self.tears
        tears.slopes[:] = self.slopes[: self.first, : self.first]
        return qn.newton_step(tears.work, tears.slopes, tears.scratch, 0.0) >= 0
