"""The methods that bring a loop's tears to their fixed point."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flowsheet import quasi_newton as qn
from superopt.models.flowsheet.fast_forward import AFTER_PASS, AT_LAST_GUESS, fast_forward
from superopt.models.flowsheet.quasi_newton import (
    COMPUTED,
    FAR,
    GUESS,
    LAST_COMPUTED,
    LAST_GUESS,
    MODEL_PASSES,
    NEAR,
    PATIENCE,
    ROUGH_ENOUGH,
    RUNAWAY,
    STEP,
)
from superopt.models.flowsheet.tears import Tears
from superopt.numerics.compiled import Array

LEAK = 1e-7  # the most that a tear may add to or take from the plant's balance, relative to the loop's feed
NOISE = 3e-7  # a gap that is accepted once it will shrink no more, for models that are not smooth to the tolerance
HUGE = 50.0  # times the feed
# A unit that still cannot meet its specifications is solved in earnest: after so many passes in a row, at this error.
VERDICTS = ((1, 1e-3), (5, 0.03), (20, math.inf))


class Unsolvable(DesignError):
    """A unit fails although its loop is near a steady state, so no other method would help."""


class Iteration:
    """Runs a method until the error is within `tolerance`. `finest` is the flowsheet's own tolerance.

    Unless it is `final`, it may leave units without results.
    """

    def __init__(self, tears: Tears, tolerance: float, finest: float, final: bool) -> None:
        self.tears, self.final = tears, final
        self.tolerance = tolerance
        self.leak = LEAK * tolerance / finest
        self.failing_passes = 0

    def _converged(self, error: float) -> bool:
        """A small gap is not enough: in a slow loop the error is a hundred times the gap."""
        tears, tolerance = self.tears, self.tolerance
        if tears.passes.failing:
            self._judge_failing(error)
            return False
        self.failing_passes = 0
        if tears.gap == 0:
            tears.work[STEP] = 0.0
        close = tears.gap == 0 or (0 <= error <= tolerance and tears.gap <= tolerance and tears.leak <= self.leak)
        if not close or (tears.rough and tolerance < ROUGH_ENOUGH):
            return False
        if self.final and tears.was_quick:
            tears.results_wanted = True
            tears.passes_left += 1
            tears.try_guess()
            return self._converged(error)
        return True

    def _judge_failing(self, error: float) -> None:
        tears = self.tears
        self.failing_passes += 1
        error = max(error, tears.gap)
        if any(self.failing_passes >= passes and error <= within for passes, within in VERDICTS):
            self.failing_passes = 0
            try:
                tears.passes.solve_failing()
            except DesignError as failure:
                if error > NEAR:
                    raise
                raise Unsolvable(failure.cause, failure.detail) from None
            # The units downstream have only seen the provisional result.
            tears.try_guess()
            tears.work[STEP] = tears.work[COMPUTED] - tears.work[GUESS]

    def broyden(self, warm: bool = False, most_stalls: float = math.inf) -> None:
        """`warm`: the slopes of the last solution still serve. It gives up after `most_stalls` measured Jacobians."""
        tears = self.tears
        work, slopes = tears.work, tears.slopes
        best, stalled, stalls, reach = np.inf, 0, 0, 1.0
        model_passes, error = (0, 0.0) if warm else (MODEL_PASSES, 1.0)
        provisional: list[str] | None = None
        if tears.quick and tears.quick.arguments and tears.was_quick and not warm:
            passes_left = tears.passes_left
            error, best, stalled, model_passes = self._fast_forward(tears.quick.arguments)
            provisional = [] if tears.passes_left < passes_left else None
        while True:
            if model_passes and error > NEAR:
                model_passes -= 1
                tears.estimate_slopes()
            else:
                model_passes = 0
            # Between a provisional result and a real one lies a jump, which is no slope.
            failing = tears.passes.failing
            before, provisional = provisional, [step.name for step, _, _ in failing] if failing else []
            if before == provisional and (error < FAR or not model_passes):
                qn.secant_update(work, slopes)
            best, stalled = qn.note_gap(tears.gap, best, stalled)
            if stalled > PATIENCE and not model_passes and not tears.passes.failing:
                if tears.gap <= NOISE and tears.leak <= NOISE and 0 <= error <= 30 * NOISE:
                    if tears.was_quick:
                        tears.slow_down()
                        tears.try_guess()
                    return
                if (stalls := stalls + 1) > most_stalls and tears.gap > 1e-4:
                    raise tears.unconverged()
                # So near, the solution may lie on a jump where an integrator changes its steps.
                tears.fine = tears.fine or tears.gap < 1e-3
                tears.measure_slopes()
                best, stalled, reach = tears.gap, 0, max(reach / 2, 0.1)
            last_error, error = error, qn.newton_step(work, slopes, tears.scratch, 0.0)
            if error < 0:
                error = self._pseudo_transient_step()
            if self._converged(error):
                return
            tears.rough = tears.rough and qn.stays_rough(error, stalled, self.tolerance)
            tears.results_wanted = self.final and qn.may_be_last(error, last_error, self.tolerance)
            largest = qn.advance(work, tears.species, reach)
            if error > 0.5 and self._runs_away(largest):
                raise tears.unconverged()
            tears.try_step()

    def _fast_forward(self, units: tuple[Any, ...]) -> tuple[float, float, int, int]:
        """The uneventful passes of `broyden`, compiled. Returns its variables as they stand after the last."""
        tears, model = self.tears, self.tears.circuit.model
        stop, passes, tears.gap, tears.leak, tears.rough, *progress = fast_forward(
            *units, model.runs[0][0], model.computed, model.atoms, tears.circuit.formation, tears.work, tears.slopes,
            tears.fed, tears.gap, tears.leak, self.tolerance, tears.rough, self.final, tears.passes_left,
        )  # type: ignore[call-arg]  # fmt: skip
        tears.passes_left -= passes
        tears.solution.passes += passes
        if stop != AFTER_PASS:
            tears.results_wanted = stop == AT_LAST_GUESS
            tears.try_step()
        return tuple(progress)  # type: ignore[return-value]

    def _runs_away(self, largest: float) -> bool:
        """Columns are slow to solve with a huge recycle, so there it is enough that a species has no way out."""
        tears = self.tears
        if tears.circuit.is_costly and largest > HUGE * tears.fed:
            return largest > RUNAWAY * tears.fed or tears.accumulation(leaving=1e-4) is not None
        return largest > RUNAWAY * tears.fed

    def _pseudo_transient_step(self) -> float:
        """For a Jacobian that has the loop running away: go where the plant itself would, a few passes on."""
        tears = self.tears
        tears.estimate_slopes()
        for damping in (1e-9, 0.01, 0.1, 1.0):
            if (error := qn.newton_step(tears.work, tears.slopes, tears.scratch, damping)) >= 0:
                return max(error, tears.gap)
        tears.work[STEP] = tears.work[COMPUTED] - tears.work[GUESS]
        return 1.0

    def substitute(self, wegstein: bool = False, passes: float = math.inf) -> None:
        """Take what a pass computes as the next guess, until converged or for so many `passes`."""
        tears, work = self.tears, self.tears.work
        gaps: list[float] = []
        tears.results_wanted = True
        while len(gaps) < passes:
            gaps.append(tears.gap)
            # How fast the gap has been shrinking tells how far it is from the error.
            span = min(len(gaps) - 1, 12)
            rate = (tears.gap / gaps[-1 - span]) ** (1 / span) if span and gaps[-1 - span] else 1.0
            work[STEP] = work[COMPUTED] - work[GUESS]
            if self._converged(tears.gap / max(1 - rate, 1e-4)):
                return
            # Plain passes in between let the species adjust to each other, which the method ignores.
            if wegstein and len(gaps) % 3 == 0:
                work[STEP] *= _wegstein_factors(work)
            qn.advance(work, tears.species, 1.0)
            tears.try_step()


def _wegstein_factors(work: Array) -> Array:
    """1 / (1 - s) for each unknown's own secant slope s, kept from 0.5 to 6 (Wegstein 1958)."""
    moved = work[GUESS] - work[LAST_GUESS]
    slopes = np.divide(work[COMPUTED] - work[LAST_COMPUTED], moved, out=np.zeros_like(moved), where=moved != 0)
    return np.where(slopes < 1, 1 / (1 - np.clip(slopes, -1.0, 5 / 6)), 1.0)
