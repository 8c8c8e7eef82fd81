"""The rows that keep heat flowing downhill.

Liesche et al. (2019) bound each utility apart, which lets two of them claim the same part of a stream, and Schack
et al. (2020) list every combination of partners. A cascade needs neither: two rows a temperature are exact.
Where area counts, each hot interval is instead matched with each colder one, at its own log-mean difference.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from superopt.models.flux.flux_vector import FluxVector
from superopt.models.flux.loads import Loads, on_cuts, subdivided
from superopt.models.flux.matrix import Matrix
from superopt.numerics.compiled import Array, Indices
from superopt.numerics.log_mean import inverse_log_means

# A cascade with more entries than this starts with a few temperatures, and gains those that a solution crosses.
MOST_ENTRIES = 100_000
FIRST_CUTS = 8
# For area, there are at most so many temperatures.
MOST_AREA_CUTS = 400


class _Sides(NamedTuple):
    """What can stand on one side of a match: each slot with heat, and each level. `balance` is its row."""

    balance: Indices
    low: Array
    high: Array
    is_level: Array


class HeatRows:
    """Adds a network's heat balances to a program, in the flux vector's units."""

    def __init__(self, vector: FluxVector, matrix: Matrix, with_area: bool) -> None:
        network = vector.network
        self.vector, self.matrix = vector, matrix
        self.warnings: list[str] = []
        # The loads that `crossed` counts above its upper and above its lower temperature, where rows were left out.
        self._checked: tuple[Loads, Loads] | None = None
        levels, count = network.levels, len(network.levels)
        heating, cooling = (np.arange(part.start, part.stop) for part in (vector.heating, vector.cooling))
        given = matrix.columns(count, [0.0 if one.returns and one.heating is None else math.inf for one in levels])
        taken = matrix.columns(count, [0.0 if one.returns and one.cooling is None else math.inf for one in levels])
        self.balances = matrix.rows(count)
        for columns, sign in ((heating, 1.0), (cooling, -1.0), (taken, 1.0), (given, -1.0)):
            matrix.put(self.balances, columns, sign)
        if network.integration == "off":
            for external, exchanged in ((heating, given), (cooling, taken)):
                matrix.put(matrix.rows(count, upper=math.inf), [external, exchanged], [[1.0], [-1.0]])
        duties = Loads.of(self._duties(), network.approach)
        spans = [sorted((level.T, level.returns or level.T)) for level in network.levels]
        sources = Loads.of([(c, 1.0, *span) for c, span in zip(given, spans, strict=True)], network.approach)
        sinks = Loads.of([(c, -1.0, *span) for c, span in zip(taken, spans, strict=True)], network.approach)
        hot, cold = duties.where(duties.heat > 0), duties.where(duties.heat < 0)
        if with_area:
            self._match(hot, cold, sources, sinks)
        elif network.integration == "direct":
            self._cascade_directly(duties.joined(sources).joined(sinks))
            if any(level.returns for level in network.levels):
                self._checked = (sources.joined(cold), hot.joined(sinks))
        else:
            self._cascade(hot.joined(sinks), _cuts_against(hot, sinks))
            self._cascade(cold.joined(sources), _cuts_against(cold, sources))

    def _duties(self) -> list[tuple[int, float, float, float]]:
        """The loads that pass an exchanger. One in contact with a level does so only as far as the solver likes."""
        network, matrix = self.vector.network, self.matrix
        balance = {level.name: row for level, row in zip(network.levels, self.balances.tolist(), strict=True)}
        loads, entries = [], []
        diverted: dict[tuple[str, float, float, float], int] = {}
        for column, step in enumerate(network.steps):
            for heat, low, high, contact in step.pieces:
                heat /= -self.vector.heat_scale
                if not contact:
                    loads.append((column, heat, low, high))
                    continue
                entries.append((balance[contact], column, heat))
                if network.integration != "off":
                    sign = math.copysign(1.0, heat)
                    if (key := (contact, sign, low, high)) not in diverted:
                        share, diverted[key] = int(matrix.columns(1)[0]), int(matrix.rows(1, upper=math.inf)[0])
                        entries += [(diverted[key], share, -1.0), (balance[contact], share, -sign)]
                        loads.append((share, sign, low, high))
                    entries.append((diverted[key], column, abs(heat)))
        matrix.put(*np.array(entries).reshape(-1, 3).T)
        return loads

    def _cascade(self, loads: Loads, cuts: Array) -> None:
        """One balance a slot, Σ Q + R_above - R_below = 0, with residuals R ≥ 0 (Papoulias and Grossmann 1983)."""
        slots, columns, heats = loads.in_slots(cuts)
        used, position = np.unique(slots, return_inverse=True)
        rows, passed_down = self.matrix.rows(len(used)), self.matrix.columns(max(len(used) - 1, 0))
        self.matrix.put(rows[position], columns, heats)
        self.matrix.put(rows[1:], passed_down, -1.0)
        self.matrix.put(rows[:-1], passed_down, 1.0)

    def _cascade_directly(self, loads: Loads) -> None:
        cuts = loads.temperatures()
        if (np.searchsorted(cuts, loads.high) - np.searchsorted(cuts, loads.low)).sum() > MOST_ENTRIES:
            self._checked, cuts = (Loads.of([], 0.0), loads), cuts[:: len(cuts) // FIRST_CUTS + 1]
        self._cascade(loads, cuts)

    def crossed(self, x: Array) -> list[Array]:
        """Rows, each at least zero, that were left out and that the program's solution `x` breaks most.

        Q_upper(above a) + Q_lower(above b) ≥ 0 for all a ≥ b. With every load in the lower group this is the cascade.
        With hot utilities and cold duties in the upper one, it also keeps a hot utility from heating a cold one.
        """
        if self._checked is None:
            return []
        running = [loads.where(x[loads.column] > 0) for loads in self._checked]
        cuts = running[0].joined(running[1]).temperatures()
        if not len(cuts):
            return []
        upper, lower = (loads.passed_down(cuts, x) for loads in running)
        spare = lower + np.minimum.accumulate(upper[::-1])[::-1]
        low = int(spare.argmin())
        if spare[low] >= -1e-9 * max(sum(abs(loads.heat) @ x[loads.column] for loads in running), 1.0):
            return []
        row = np.zeros(len(x))
        for loads, slot in zip(self._checked, (low + int(upper[low:].argmin()), low), strict=True):
            row += np.bincount(loads.column, loads.above(cuts[slot // 2], inclusive=slot % 2 == 0), len(x))
        return [row]

    def _match(self, hot: Loads, cold: Loads, sources: Loads, sinks: Loads) -> None:
        """A transportation problem from hot to cold slots, whose matches add up to the area."""
        vector, matrix, network = self.vector, self.matrix, self.vector.network
        corners = hot.joined(cold).temperatures()
        levels = sources.joined(sinks).temperatures()
        if len(corners) > MOST_AREA_CUTS:
            cuts = np.union1d(np.quantile(corners, np.linspace(0, 1, MOST_AREA_CUTS)), levels)
            hot, cold = on_cuts(hot, cuts, 0), on_cuts(cold, cuts, 1)
            self.warnings.append(
                f"For area, {len(corners)} temperatures were rounded to {len(cuts)}, always to the unfavourable side."
            )
        else:
            cuts = subdivided(np.union1d(corners, levels), hot.joined(cold).joined(sources).joined(sinks))
        givers, takers = self._sides(hot, sources, cuts), self._sides(cold, sinks, cuts)
        # By giver and taker: how far the ends of a counter-current match exceed the approach, and its utility sides.
        hot_end, cold_end = givers.high[:, None] - takers.high, givers.low[:, None] - takers.low
        tightest, utility_sides = np.minimum(hot_end, cold_end), givers.is_level[:, None] + takers.is_level
        offered = utility_sides <= 1 if network.integration == "direct" else utility_sides == 1
        giver, taker = np.nonzero(offered & (tightest >= 0) & (tightest + network.approach > 1e-6))
        matches, area_row = matrix.columns(len(giver)), matrix.rows(1)
        matrix.put(givers.balance[giver], matches, -1.0)
        matrix.put(takers.balance[taker], matches, -1.0)
        # A = Σ Q / (U ΔT_lm). Ends that differ only by the rounding of the cuts are equal.
        first, second = (end[giver, taker] + network.approach for end in (hot_end, cold_end))
        per_kelvin = inverse_log_means(first, np.where(abs(first - second) < 1e-6 * first, first, second))
        watts_per_area = vector.units[vector.bought.start] / vector.units[vector.area.start]
        matrix.put(area_row, matches, watts_per_area * per_kelvin / (network.U or 1.0))
        matrix.put(area_row, vector.area.start, -1.0)

    def _sides(self, duties: Loads, levels: Loads, cuts: Array) -> _Sides:
        steady, gliding = levels.where(levels.low == levels.high), levels.where(levels.low < levels.high)
        sides = [self._slots(duties, cuts, is_level=False), self._slots(gliding, cuts, is_level=True)]
        own = self.matrix.rows(len(steady.column))
        self.matrix.put(own, steady.column, 1.0)
        return _Sides(*np.hstack([*sides, _Sides(own, steady.low, steady.high, np.ones(len(own)))]))

    def _slots(self, loads: Loads, cuts: Array, is_level: bool) -> _Sides:
        slots, columns, heats = loads.in_slots(cuts)
        used, position = np.unique(slots, return_inverse=True)
        rows = self.matrix.rows(len(used))
        self.matrix.put(rows[position], columns, abs(heats))
        return _Sides(rows, cuts[(used - 1) // 2], cuts[used // 2], np.full(len(used), float(is_level)))


def _cuts_against(duties: Loads, levels: Loads) -> Array:
    """Where duties can pinch against utilities: at the utilities' ends, and at their own corners along a glide."""
    corners = duties.temperatures()
    along = ((levels.low[:, None] < corners) & (corners < levels.high[:, None])).any(axis=0)
    return np.union1d(levels.temperatures(), corners[along])
