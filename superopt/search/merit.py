"""A goal as a scaled nonlinear program, and the exact-penalty merit function by which its steps are judged."""

from __future__ import annotations

import numpy as np

from superopt.search.archive import Archive
from superopt.search.encoding import Floats
from superopt.search.goal import LIMIT_TOLERANCE, Goal

# Inequalities are aimed this far inside their limit, which is more than the noise in a flowsheet's results.
MARGIN = 1e-7


class Merit:
    """Merit = the highest `moving` function + `ties` · outputs + `weight` × the worst violation of a `held` one.

    The functions are the goal's objectives, the inequalities, and each equality both ways. Function i is
    (output `outputs[i]` - `limits[i]`) / `units[i]`, scaled to a slope of one at the start. `size` converts a
    merit to the goal's value.
    """

    def __init__(self, archive: Archive, goal: Goal, start: int, jacobian: Floats) -> None:
        self.archive, self.rough, self.weight = archive, goal.rough, 1.0
        count, limited = len(goal.scale), np.flatnonzero(np.isfinite(goal.reference))
        equalities = count + np.flatnonzero(archive.equalities)
        self.outputs = np.concatenate([limited, count + np.arange(len(archive.equalities)), equalities])
        others = len(self.outputs) - len(limited)
        self.moving = np.concatenate([goal.moving[limited], np.zeros(others, bool)])
        self.held = ~self.moving
        self.limits = np.concatenate([goal.reference[limited], np.zeros(others)])
        if goal.tightening is not None:
            self.limits[len(limited) : len(self.outputs) - len(equalities)] = -goal.tightening
        self.inequality = np.concatenate([np.zeros(count, bool), ~archive.equalities])[self.outputs]
        units = np.concatenate([goal.scale[limited], np.ones(len(archive.equalities)), -np.ones(len(equalities))])
        ties = np.concatenate([goal.tiebreak / goal.scale, np.zeros(len(archive.equalities))])

        norms = np.linalg.norm(jacobian[self.outputs], axis=1) / np.abs(units)
        self.size = float(norms[self.moving].max() + np.linalg.norm(ties @ jacobian)) or 1.0
        values = np.abs((archive.outputs[start, self.outputs] - self.limits) / units)
        # A function that is flat here may not be flat elsewhere.
        norms = np.where(norms > 1e-6, np.maximum(norms, 0.1 * values), np.maximum(values, 1.0))
        norms[self.moving] = self.size
        self.units, self.ties = units * norms, ties / self.size
        self.allowed = np.where(self.inequality, 0.0, 0.5 * LIMIT_TOLERANCE) / norms
        self.margins = np.where(self.inequality, MARGIN * np.maximum(1 / norms, 0.01), 0.0)
        self.margins += np.where(self.inequality, archive.noise[self.outputs] / np.abs(self.units), 0.0)
        self._measured: dict[int, tuple[float, float]] = {}

    def values(self, row: int) -> Floats:
        values: Floats = (self.archive.outputs[row][self.outputs] - self.limits) / self.units
        return values

    def scaled(self, derivatives: Floats) -> Floats:
        """The functions' derivatives, from those of the outputs."""
        scaled: Floats = derivatives[self.outputs] / self.units[:, None]
        return scaled

    def rate(self, values: Floats, ties: float) -> tuple[float, float]:
        """The objective and the violation, for these values of the functions."""
        highest, excesses = max(values[self.moving].tolist()), (values - self.allowed)[self.held].tolist()
        return highest + float(ties), max(0.0, *excesses)

    def measure(self, row: int) -> tuple[float, float]:
        if row not in self._measured:
            self._measured[row] = self.rate(self.values(row), self.ties @ self.archive.outputs[row])
        return self._measured[row]

    def violation(self, row: int) -> float:
        return self.measure(row)[1]

    def reduction(self, origin: int, row: int) -> float:
        """By how much a row's merit is below the origin's."""
        if not self.archive.solved[row]:
            return -np.inf
        before, after = self.measure(origin), self.measure(row)
        return before[0] - after[0] + self.weight * (before[1] - after[1])

    def update_weight(self, multipliers: Floats, cost: float, relief: float) -> None:
        """Keep it above the multipliers, and high enough for a step with this cost and relief to be a descent."""
        needed = 1.5 * min(float(multipliers[self.held].sum()), 20.0)
        if relief > 1e-12:
            needed = max(needed, min(2 * cost / relief, 1e6))
        self.weight = max(needed, 0.5 * min(self.weight, 30.0), 0.3)

    def first_hessian(self, row: int, curvatures: Floats) -> Floats:
        """A diagonal guess at the Lagrangian's, from the objectives and the constraints that are nearly active."""
        bends = np.abs(self.scaled(curvatures))
        near = self.held & (self.values(row) > -0.1)
        diagonal = bends[self.moving].mean(axis=0) + 0.3 * bends[near].max(axis=0, initial=0.0)
        return np.diag(np.clip(diagonal, 0.02, 100.0))
