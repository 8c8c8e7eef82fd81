"""Converges one loop: which method to try when, and what to say if none succeeds."""

from __future__ import annotations

import math

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flowsheet import quasi_newton as qn
from superopt.models.flowsheet.ignition import BURNER, burner, is_lit
from superopt.models.flowsheet.methods import Iteration, Unsolvable
from superopt.models.flowsheet.quasi_newton import COMPUTED, GUESS, LAST_COMPUTED, LAST_GUESS, ROUGH_ENOUGH, STEP
from superopt.models.flowsheet.superstructure import SolverSettings
from superopt.models.flowsheet.tears import Tears, Unconverged
from superopt.numerics.compiled import Array
from superopt.units.circulation import OVERFULL

START_UP_PASSES, INVENTORY = 200, 400.0  # the latter in multiples of the feed
STEADY = 1e-4  # a change in the scaled enthalpy that shows the start-up to be over
PLAIN_PASSES = 25  # before Broyden's method gets its second chance
TRIAL_FAILURES = 8  # passes that may fail, before a trial of a specification is taken to have gone too far
FIRST_STALLS = 3  # after so many measured Jacobians, a fresh start is likelier to succeed


class Loop:
    """One design's loop. When it is converged again, it starts from where it last ended."""

    def __init__(self, tears: Tears, settings: SolverSettings) -> None:
        self.tears = tears
        self.settings = settings
        self.most_passes = settings.max_passes or (400 if settings.method == "broyden" else 5000)
        self.tolerance = settings.tolerance
        self.ends: list[Array] = []
        self.has_converged = self.final = False
        self.doubt = ""  # about the reactors that heat their own feed

    def converge(self, tolerance: float = 0.0, onward: float | None = None) -> None:
        """A `tolerance` above the flowsheet's serves for a rough solution.

        `onward` says that the loop's inputs have moved on by that multiple of their last move.
        """
        tears, fed_before = self.tears, self.tears.fed
        self.tolerance = max(tolerance, self.settings.tolerance)
        # A loop that is solved again mostly starts near its solution.
        self.final = not tolerance
        tears.results_wanted = self.final and bool(self.ends)
        tears.measure_feed()
        ends, self.ends = self.ends, []
        try:
            if ends:
                iteration = self._iteration(rough=self.tolerance >= ROUGH_ENOUGH)
                tears.predict(ends, onward, tears.fed / fed_before)
                self._by_chosen_method(iteration, warm=True)
        except Unsolvable:
            raise
        except DesignError:  # a cold start has its own safeguards
            ends = []
        if not ends:
            self._from_cold()
        if not self.final:
            tears.publish()
        self.has_converged = True
        self.ends = [*ends[-1:], tears.work[GUESS] + tears.work[STEP]]

    def _iteration(self, rough: bool = False, tolerance: float = 0.0) -> Iteration:
        """A fresh attempt, with all its passes."""
        self.tears.passes_left = self.most_passes
        self.tears.failures_left = TRIAL_FAILURES if self.has_converged else math.inf
        self.tears.rough = rough and self.settings.method == "broyden"
        return Iteration(self.tears, max(tolerance, self.tolerance), self.settings.tolerance, self.final)

    def _by_chosen_method(self, iteration: Iteration, warm: bool = False) -> None:
        if self.settings.method == "broyden":
            iteration.broyden(warm, FIRST_STALLS)
        else:
            iteration.substitute(wegstein=self.settings.method == "wegstein")

    def _from_cold(self) -> None:
        tears, self.doubt = self.tears, ""
        if tears.circuit.self_heated:
            try:
                if self._ignite():
                    return
            except DesignError as error:
                self.doubt = f"when lit it reaches no steady state ({error.cause}), so this is the unlit one"
        iteration = self._iteration(rough=True)
        tears.start()
        try:
            self._by_chosen_method(iteration)
        except Unsolvable:
            raise
        except DesignError as error:
            self._fall_back(error)

    def _ignite(self) -> bool:
        """Fill the loop with a heater before the reactor, and then turn that off. False if nothing can be lit."""
        tears, solution = self.tears, self.tears.solution
        self._iteration(rough=True)
        tears.start()
        try:
            # The recycles shorten the time in the reactor, so the heater is set again once they are full.
            for _ in range(2):
                heaters = {step.name: burner(tears.passes, step) for step in tears.circuit.self_heated}
                if not any(heaters.values()):
                    return False
                tears.steps = [s for step in tears.circuit.steps for s in (heaters.get(step.name), step) if s]
                iteration = self._iteration(rough=True, tolerance=0.01)
                tears.try_guess()
                self._by_chosen_method(iteration)
        finally:
            tears.steps = tears.circuit.steps
            solution.units.pop(BURNER, None)
            solution.results.pop(BURNER, None)
        iteration = self._iteration()
        tears.try_guess()
        iteration.substitute(passes=3)
        self._by_chosen_method(iteration)
        if not any(is_lit(solution, step) for step in tears.circuit.self_heated):
            self.doubt = "it goes out when the start-up heater is turned off: its feed is not heated enough"
        return True

    def finish(self) -> list[str]:
        """Check the final solution's cycles and make-ups, and give any doubt."""
        for inventory in self.tears.inventories:
            inventory.verify()
        for _, name, excess in self.tears.overfull():
            if excess > 1e-7:
                raise DesignError(f"{name}: {OVERFULL}", f"the loop gains {100 * excess:.3g} % each pass. Add a purge")
        return [f"{self.tears.circuit.self_heated[0].name}: {self.doubt}"] if self.doubt else []

    def _fall_back(self, first: DesignError) -> None:
        """Try the other methods. A unit's own failure explains more than a method's, and so is the one raised."""
        tears = self.tears
        tears.slow_down()
        if accumulation := tears.accumulation():
            return self._start_up(accumulation)
        if run_down := self._run_down(first):
            raise run_down
        if self.has_converged and not isinstance(first, Unconverged):
            raise first  # a specification's trial has gone too far, and will step back
        cause = first
        for wegstein in (False, True):
            iteration = self._iteration()
            try:
                tears.start()
                if wegstein:
                    return iteration.substitute(wegstein=True)
                iteration.substitute(passes=PLAIN_PASSES)
                return iteration.broyden(most_stalls=2 * FIRST_STALLS)
            except Unconverged:  # plain passes follow the plant's own start-up, so a unit that stops them has cause
                if accumulation := tears.accumulation():
                    raise accumulation if isinstance(cause, Unconverged) else cause from None
        raise cause

    def _start_up(self, accumulation: DesignError) -> None:
        """Start up as a plant does, with a limited inventory: a liquefier has no way out until it has cooled down."""
        tears, iteration = self.tears, self._iteration()
        work, flows = tears.work, tears.flows(GUESS)
        tears.passes_left += START_UP_PASSES
        try:
            tears.start()
            for count in range(START_UP_PASSES):
                work[STEP] = work[COMPUTED] - work[GUESS]
                qn.advance(work, tears.species, 1.0)
                held = flows.sum(axis=1).max()
                if held > 0 and self._gaining():
                    flows *= min(1.5, INVENTORY * tears.fed / held)
                    cooling = abs(work[GUESS] - work[LAST_GUESS])[tears.species :: tears.species + 2].max()
                    if held > INVENTORY * tears.fed and cooling < STEADY:
                        break
                elif held > 0.5 * INVENTORY * tears.fed or (count > PLAIN_PASSES and not tears.accumulation(passes=0)):
                    # It has found its way out, or only a step too long had filled it.
                    return self._by_chosen_method(iteration)
                tears.try_step()
        except Unsolvable:
            raise
        except DesignError:
            raise accumulation from None
        raise tears.accumulation() or accumulation

    def _gaining(self) -> bool:
        """Whether most of what enters the loop stays in it."""
        return bool(self.tears.total(self.tears.circuit.leaving).sum() < 0.5 * self.tears.fed)

    def _run_down(self, error: DesignError) -> DesignError | None:
        """The error of a loop that loses pressure in every pass. The unit in which it gives out is seldom at fault."""
        tears = self.tears
        before, after = tears.work[[LAST_GUESS, LAST_COMPUTED], tears.species + 1 :: tears.species + 2]
        streams = tears.solution.streams
        fed_at = min([streams[name].P for name in tears.circuit.entering] or [stream.P for stream in tears.first])
        falling = (after < before - 1e-7) & (np.exp(before) < 0.5 * fed_at) & tears.flows(LAST_GUESS).any(axis=1)
        if not falling.any():
            return None
        if isinstance(error, Unconverged):
            return error
        hint = f"the recycle {tears.circuit.tears[int(falling.argmax())]} runs down, and may need a compressor or pump"
        return DesignError(error.cause, f"{error.detail}; {hint}")
