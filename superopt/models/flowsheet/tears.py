"""The tear streams of one loop: their guesses, and what a pass makes of them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flowsheet import quasi_newton as qn
from superopt.models.flowsheet.audit import conserved
from superopt.models.flowsheet.catalogue import Catalogue
from superopt.models.flowsheet.cycles import Inventory, Ring
from superopt.models.flowsheet.linear_model import LinearModel
from superopt.models.flowsheet.passes import Passes, Step
from superopt.models.flowsheet.quasi_newton import COMPUTED, FINE, FIRST, GUESS, LAST_COMPUTED, LAST_GUESS, ROUGH, SCALE
from superopt.models.flowsheet.quick_passes import QuickPasses, Table
from superopt.numerics.compiled import Array
from superopt.thermo.flash.flashes import HOLD_H
from superopt.thermo.fluid import flashed
from superopt.thermo.layout import ENTHALPY, FLOWS, TEMPERATURE
from superopt.units.circulation import Makeup

RETREATS = 6  # steps that may be shortened because a column that was solved no longer is
FILLING_PASSES = 10  # for the recycles to bring a unit that fails at first what it lacks


class Unconverged(DesignError):
    """A method has used up its passes."""


class Circuit:
    """What is known of a loop before any design.

    `reads` has the streams whose flows each unit's parameters read, and `self_heated` the reactors to light.
    `compiled` gives the units that need give no `Result` before the last pass.
    """

    def __init__(
        self,
        steps: Sequence[Step],
        tears: Sequence[str],
        catalogue: Catalogue,
        reads: Mapping[str, Sequence[str]],
        rings: Sequence[Ring],
        self_heated: Sequence[str],
        compiled: Callable[[], Collection[str]],
    ) -> None:
        self.steps, self.tears = steps, tears
        inside = {stream for step in steps for stream in step.outlets}
        self.entering = [stream for step in steps for stream in step.inlets if stream not in inside]
        self.supplied = [stream for step in steps for stream in (step.drawn if step.inlets else step.outlets)]
        taken = {stream for step in steps for stream in step.inlets}
        self.leaving = [stream for step in steps for stream in step.outlets if stream not in taken]
        self.is_costly = any(step.resumes for step in steps)
        self.topped_up = [
            (tears.index(s.inlets[0]), s.name) for s in steps if s.drawn and set(s.inlets[:1]) & set(tears)
        ]
        self.rings = [ring for ring in rings if ring.held[0] in tears]
        self.self_heated = [step for step in steps if step.name in self_heated]
        self.formation = np.array([species.Hf for species in catalogue.fluid.species])
        self.model = LinearModel(steps, tears, conserved(catalogue.fluid)[1], reads)
        needs_streams = self.is_costly or self.supplied or self.rings or self.self_heated or len(self.model.runs) > 1
        self._compiled, self._fluid = compiled if catalogue.uniform and not needs_streams else set, catalogue.fluid

    @functools.cached_property
    def table(self) -> Table | None:
        return Table(self.steps, self.model, self._fluid, compiled) if (compiled := self._compiled()) else None


class Tears:
    """The unknowns of one design's loop, in the `work` array of `quasi_newton`. It starts from the solution's streams.

    `gap` and `leak` are those of the last pass, and `fed` is the flow that they are relative to. The next pass is one
    of `quick_passes`, unless `results_wanted`.
    """

    def __init__(self, circuit: Circuit, passes: Passes) -> None:
        self.circuit, self.passes, self.solution = circuit, passes, passes.solution
        self.steps = circuit.steps
        self.species = len(circuit.formation)
        size = len(circuit.tears) * (self.species + 2)
        self.work = np.zeros((qn.ROWS, size))
        self.slopes, self.scratch = np.zeros((size, size)), np.zeros((size, size))
        self.guesses = self.first = [self.solution.streams[name] for name in circuit.tears]
        self.inventories = [Inventory(ring, circuit.tears, self.first, self.solution) for ring in circuit.rings]
        self.fed = self.gap = self.leak = 1.0
        self.passes_left, self.failures_left = 0, math.inf
        self.rough = self.fine = False
        self.retreats_left = RETREATS
        self.results_wanted = self.was_quick = False
        try:
            self.quick = circuit.table and QuickPasses(circuit.table, passes, self.work, circuit.formation)
        except DesignError:
            self.quick = None

    def publish(self) -> None:
        """Make sure that the solution has the last pass's tears, and the streams that leave the loop."""
        if self.was_quick and self.quick:
            self.quick.publish()

    def slow_down(self) -> None:
        """Make only ordinary passes from here on, as whatever deals with a difficulty needs."""
        self.publish()
        self.quick, self.was_quick = None, False

    def flows(self, row: int) -> Array:
        """A view of a row of `work`, by tear and species."""
        values: Array = self.work[row]
        return values.reshape(len(self.first), -1)[:, : self.species]

    def measure_feed(self) -> None:
        streams = self.solution.streams
        cycled = sum([inventory.stated.sum() for inventory in self.inventories if inventory.ring.unfed])
        fed = sum([streams[name].flow for name in self.circuit.entering]) + float(cycled)
        self.fed = fed or sum(stream.flow for stream in self.first) or 1.0
        if self.quick:
            self.quick.enter()

    def start(self) -> None:
        """The first pass, and further plain ones for as long as a unit cannot take what little reaches it."""
        work = self.work
        self.guesses = self.first
        work.fill(0.0)
        first = self.solution.catalogue.table(self.first)
        qn.take_computed(work, first, self.circuit.formation, self.fed)
        work[GUESS] = work[COMPUTED]
        for inventory in self.inventories:
            inventory.restart()
        if self.quick:
            self.quick.table.states[: len(first)] = first
        if not (self.quick and self._quick_pass(self.quick, first=True)):
            self.solution.streams.update(zip(self.circuit.tears, self.first, strict=True))
            self._pass(lenient=True)
        for count in range(FILLING_PASSES + 1):
            work[LAST_GUESS : LAST_COMPUTED + 1] = work[GUESS : COMPUTED + 1]
            raised = [error for step, _, error in self.passes.failing if not self.solution.results[step.name].failure]
            if not raised:
                return
            if count == FILLING_PASSES or self.gap < 1e-3:
                raise raised[0]
            work[GUESS] = work[COMPUTED]
            self.try_guess(lenient=True)

    def predict(self, ends: Sequence[Array], onward: float | None, growth: float) -> None:
        """From the last two solutions in a straight line, or else from the last in proportion to the feed."""
        guess, flows = self.work[GUESS], self.flows(GUESS)
        if len(ends) == 2 and onward is not None and abs(onward) <= 1:
            guess[:] = ends[1] + onward * (ends[1] - ends[0])
        else:
            guess[:] = ends[-1]
            if not any(inventory.species.any() for inventory in self.inventories):
                flows *= growth
        np.maximum(flows, 0.0, out=flows)
        self.try_guess()

    def _coarseness(self, first: bool = False) -> float:
        return (FIRST if first else ROUGH) if self.rough else FINE if self.fine else 1.0

    def _quick_pass(self, quick: QuickPasses, first: bool = False) -> bool:
        failed = self.passes_left <= 0 or (not first and quick.flash_guesses())
        if failed or not quick.run(self._coarseness(first)):
            self.slow_down()
            return False
        self.passes_left -= 1
        self.solution.passes += 1
        self.was_quick, self.passes.failing = True, []
        self.gap, self.leak = qn.take_computed(self.work, quick.table.computed, self.circuit.formation, self.fed)
        return True

    def _pass(self, lenient: bool = False) -> None:
        if self.passes_left <= 0:
            raise self.unconverged()
        self.passes_left -= 1
        solution, formation = self.solution, self.circuit.formation
        solution.passes += 1
        self.passes.run(self.steps, self._coarseness(), lenient)
        states = solution.catalogue.table([solution.streams[name] for name in self.circuit.tears])
        for inventory in self.inventories:
            inventory.hold(states, self.guesses, formation)
        # A make-up cannot take away, and without losses nothing else would undo a step too long.
        for tear, _, excess in self.overfull() if self.circuit.topped_up else ():
            states[tear, FLOWS:] /= 1 + excess
            states[tear, ENTHALPY] /= 1 + excess
        self.gap, self.leak = qn.take_computed(self.work, states, formation, self.fed)

    def overfull(self) -> list[tuple[int, str, float]]:
        """Each tear that brings a make-up more than it is to hold, with that unit and the share too much."""
        found = []
        for tear, name in self.circuit.topped_up:
            makeup, recycle = self.solution.units.get(name), self.solution.streams[self.circuit.tears[tear]]
            if isinstance(makeup, Makeup) and (excess := makeup.lacking(recycle)[1]) > 0:
                found.append((tear, name, excess))
        return found

    def try_guess(self, lenient: bool = False) -> None:
        streams, circuit, quick, guesses = self.solution.streams, self.circuit, self.quick, []
        if quick and not self.results_wanted and self._quick_pass(quick):
            return
        was_quick, self.was_quick = self.was_quick, False
        for tear, name in enumerate(circuit.tears):
            fluid, state = self.first[tear].fluid, self.first[tear]._state.copy()
            P, H = qn.give_guess(self.work, tear, circuit.formation, self.solution.catalogue.positions(fluid), state)
            T = quick.table.computed.item(tear, TEMPERATURE) if quick and was_quick else streams[name].T
            guesses.append(flashed(fluid, state, HOLD_H, P, H, T))
        self.guesses = guesses
        streams.update(zip(circuit.tears, guesses, strict=True))
        self._pass(lenient)

    def try_step(self) -> None:
        """A guess that some unit cannot take is drawn back towards the last one, which they all could."""
        work = self.work
        for _ in range(5):
            try:
                return self._try_with_columns() if self.circuit.is_costly else self.try_guess()
            except DesignError:
                self.failures_left -= 1
                if self.passes_left <= 0 or self.failures_left < 0:
                    raise
                work[GUESS] = work[LAST_GUESS] + (work[GUESS] - work[LAST_GUESS]) / 3
        return self.try_guess()

    def _try_with_columns(self) -> None:
        """A step that columns cannot follow is shortened, at last to a plain pass, where the plant itself would go."""
        work, results = self.work, self.solution.results
        solved = {step.name: results[step.name] for step in self.steps if step.resumes}
        all_solved = all(result.state is not None for result in solved.values())
        self.try_guess()
        for share in (0.25, 0.0):
            beyond = work[GUESS] - work[LAST_COMPUTED]
            if not (
                all_solved and self.passes.failing and self.retreats_left and abs(beyond / work[SCALE]).max() > 1e-3
            ):
                return
            self.retreats_left -= 1
            results.update(solved)
            work[GUESS] = work[LAST_COMPUTED] + share * beyond
            self.try_guess()

    def estimate_slopes(self) -> None:
        """From the balances of the last pass."""
        states = self.quick.table.states if self.quick and self.was_quick else None
        self.circuit.model.estimate(self.passes, self.guesses, states, self.work, self.slopes, self.fed)
        for inventory in self.inventories:
            inventory.project(self.slopes)

    def measure_slopes(self) -> None:
        """By finite differences, at the cost of a pass for each unknown."""
        work = self.work
        self.try_guess()
        work[qn.EARLIER :] = 0.0
        base = work.copy()
        for j, scale in enumerate(base[SCALE]):
            is_flow = j % (self.species + 2) < self.species
            self.slopes[:, j] = 0.0
            if not is_flow or base[GUESS, j] or base[COMPUTED, j]:
                work[GUESS] = base[GUESS]
                work[GUESS, j] += 1e-5 * scale
                self.try_guess()
                self.slopes[:, j] = (work[COMPUTED] - base[COMPUTED]) / (1e-5 * scale)
        work[GUESS] = base[GUESS]
        self.try_guess()

    def total(self, names: Sequence[str]) -> Array:
        """The flow of each species in these streams together."""
        streams, flows = self.solution.streams, self.solution.catalogue.flows
        return sum([flows(streams[name]) for name in names if name in streams], np.zeros(self.species))

    def accumulation(self, leaving: float = 1.0, passes: float = 300.0) -> DesignError | None:
        """The error if a species piles up: less leaves than this share of a pass's gain, and so many gains are held."""
        circuit, guess, computed = self.circuit, self.flows(LAST_GUESS), self.flows(LAST_COMPUTED)
        fed, left = self.total([*circuit.entering, *circuit.supplied]), self.total(circuit.leaving)
        gain, held = (computed - guess).sum(axis=0), computed.sum(axis=0)
        piling = (gain > 0.5 * fed) & (leaving * gain > left) & (gain > 1e-9 * self.fed) & (held > passes * gain)
        if not piling.any():
            return None
        names = ", ".join(name for name, piles in zip(self.solution.fluid.names, piling, strict=True) if piles)
        tear = circuit.tears[int((computed - guess)[:, piling].sum(axis=1).argmax())]
        detail = f"{tear} gains {gain[piling].sum():.4g} mol/s each pass. Add a purge"
        return DesignError(f"{names} accumulates in a loop", detail)

    def unconverged(self) -> Unconverged:
        work = self.work
        gaps = abs(work[LAST_COMPUTED] - work[LAST_GUESS]) / work[SCALE]
        worst = int(gaps.argmax())
        tear, entry = divmod(worst, self.species + 2)
        what = [*(f"{name} flow" for name in self.solution.fluid.names), "enthalpy", "pressure"][entry]
        detail = f"the {what} of {self.circuit.tears[tear]} still changes by {100 * gaps[worst]:.3g} % each pass"
        if what == "pressure":
            detail += "; a loop that loses pressure needs a compressor or a pump"
        return Unconverged("a loop did not converge", detail)
