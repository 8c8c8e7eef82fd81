"""A descent in one structure's continuous variables: trust-region SQP on finite differences.

It is a task, so that many run in lockstep. Evaluations may fail anywhere. Each step is corrected toward the
feasible side of the constraints, so a search that is stopped early has usually found feasible designs already.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from superopt.search.archive import Archive, Task
from superopt.search.differences import STEP, Slopes, anticipate, curvatures, differentiate
from superopt.search.encoding import Flags, Floats
from superopt.search.goal import LIMIT_TOLERANCE, Goal
from superopt.search.quadratic import StepModel, StepProgram, Tangent

# Inequalities are aimed this far inside their limit, which is more than the noise in a flowsheet's results.
MARGIN = 1e-7
LEAST_RADIUS = 1e-7
# The price of violation in a step, with the objective and the constraints scaled to a slope of one.
PENALTY = 200.0
# Below this tolerance a search ends on central differences.
PRECISE = 1e-6

# The gain in the goal's value that is too small to go on for, given the row reached. Infinity ends the search.
Tolerance = Callable[[int], float]


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a local search ended. The rest is from its last step, if it took one, for the continuous variables."""

    row: int
    jacobian: Floats | None = None
    multipliers: Floats | None = None  # of each residual
    hessian: Floats | None = None


class Descent:
    """Works on rows: the moving objectives, the limited ones, the inequalities, and each equality both ways."""

    def __init__(
        self, archive: Archive, row: int, goal: Goal, hessian: Floats | None = None, eager: bool = False
    ) -> None:
        self.archive, self.goal, self.row, self.warm, self.eager = archive, goal, row, hessian, eager
        self.structure = int(archive.structures[row])
        self.columns = archive.encoding.continuous(self.structure)
        count = len(goal.scale)
        limited = np.flatnonzero(np.isfinite(goal.reference))
        equalities = count + np.flatnonzero(archive.equalities)
        self.outputs = np.concatenate([limited, count + np.arange(len(archive.equalities)), equalities])
        others = len(self.outputs) - len(limited)
        self.moving = np.concatenate([goal.moving[limited], np.zeros(others, bool)])
        self.held = ~self.moving
        self.limits = np.concatenate([goal.reference[limited], np.zeros(others)])
        self.units = np.concatenate([goal.scale[limited], np.ones(others - len(equalities)), -np.ones(len(equalities))])
        self.inequality = np.concatenate(
            [np.zeros(len(limited), bool), ~archive.equalities, np.zeros(len(equalities), bool)]
        )
        self.allowed = np.where(self.inequality, 0.0, 0.5 * LIMIT_TOLERANCE)
        self.ties = np.concatenate([goal.tiebreak / goal.scale, np.zeros(len(archive.equalities))])
        self.radius, self.penalty, self.weight = 0.25, PENALTY, 1.0
        self.multipliers = np.zeros(len(self.outputs))
        self.visited = [row]
        # For how many steps each variable's slope has not been measured.
        self.ages = np.zeros(len(self.columns), np.int64)
        # At earlier points, from which kinks are recognized.
        self.memory: list[Tangent] = []
        self._judged: dict[int, tuple[float, float]] = {}

    def run(self, tolerance: Tolerance, iterations: int = 0) -> Task[Solution]:
        archive = self.archive
        if not len(self.columns) or not archive.solved[self.row]:
            return Solution(self.row)
        slopes = yield from self._begin()
        # In a curved valley the error of forward differences swamps the slope, and a precise search would crawl.
        idle, central = 0, self.eager and archive.edition > 1
        period = 10 + len(self.columns)
        for remaining in reversed(range(iterations or 8 * period)):
            origin, enough = self.row, tolerance(self.row)
            if enough == np.inf:
                break
            before = self._judge(origin)
            promised = yield from self._step(slopes, enough / self.size)
            after = self._judge(self.row)
            # The linearized constraints cannot be met, or not at the price put on them.
            conflict = self.multipliers[self.held].sum() > 0.9 * self.penalty and after[1] > 1e-6
            if conflict:
                slow = after[1] > 0.95 * before[1]
            else:
                gain = before[0] - after[0] + self.weight * (before[1] - after[1])
                slow = max(promised / 4, gain) * self.size < enough and (after[1] < 1e-3 or after[1] > before[1] / 2)
            idle = idle + 1 if slow else 0
            if self.row == origin and self.ages.any():
                self.ages[:] = 0
                slopes = yield from differentiate(archive, self.row, self.columns, central)
            elif idle >= 2 or self.row == origin:
                if conflict and after[1] < 1e-2 and self.penalty == PENALTY:
                    self.penalty = 50 * PENALTY
                elif central or enough > PRECISE or after[1] > 1e-4:
                    break
                else:
                    central = True
                idle, self.radius = 1, max(self.radius, 1e-3)
                slopes = yield from differentiate(archive, self.row, self.columns, central)
            elif remaining and remaining % period == 0 and self._is_out_of_scale(slopes):
                fresh = Descent(archive, self.row, self.goal, eager=self.eager)
                fresh.visited = self.visited
                return (yield from fresh.run(tolerance, remaining))
            elif remaining:
                slopes = yield from self._refresh(origin, slopes, central, thorough=slow)
        if self._judge(self.row)[1] < 1e-2:
            yield from self._restore(slopes)
        signed = np.bincount(self.outputs, self.multipliers * np.sign(self.units), len(self.ties)).astype(float)
        best = self.goal.best(archive, self.visited)
        return Solution(best, slopes.jacobian, signed[len(self.goal.scale) :], self.hessian * self.size)

    def project(self) -> Task[int]:
        """Seek the nearest feasible design, whatever its objectives."""
        if len(self.columns):
            yield from self._restore((yield from self._begin()))
        return self.goal.best(self.archive, self.visited)

    def _begin(self) -> Task[Slopes]:
        """Scale every row to a slope of one, and make a first guess of the curvature."""
        if self.warm is None:
            slopes, second = yield from curvatures(self.archive, self.row, self.columns)
        else:
            slopes = yield from differentiate(self.archive, self.row, self.columns)
        norms = np.linalg.norm(slopes.jacobian[self.outputs], axis=1) / np.abs(self.units)
        self.size = float(norms[self.moving].max() + np.linalg.norm(self.ties @ slopes.jacobian)) or 1.0
        values = np.abs((self.archive.outputs[self.row, self.outputs] - self.limits) / self.units)
        # A row that is flat here may not be flat elsewhere.
        norms = np.where(norms > 1e-6, np.maximum(norms, 0.1 * values), np.maximum(values, 1.0))
        norms[self.moving] = self.size
        self.units, self.ties = self.units * norms, self.ties / self.size
        self.allowed, self.margins = self.allowed / norms, self.inequality * MARGIN * np.maximum(1 / norms, 0.01)
        if self.warm is not None:
            self.hessian = self.warm / self.size
        else:
            bends = np.abs(second[self.outputs] / self.units[:, None])
            near = self.held & (self._values(self.row) > -0.1)
            diagonal = bends[self.moving].mean(axis=0) + 0.3 * bends[near].max(axis=0, initial=0.0)
            self.hessian = np.diag(np.clip(diagonal, 0.02, 100.0))
        return slopes

    def _is_out_of_scale(self, slopes: Slopes) -> bool:
        """Whether the start was so much steeper than here that its scales and curvature mislead."""
        return bool(np.abs(self._tangent(self.row, slopes).jacobian[self.moving]).max() < 1e-3)

    def _values(self, row: int) -> Floats:
        values: Floats = (self.archive.outputs[row, self.outputs] - self.limits) / self.units
        return values

    def _rate(self, values: Floats, ties: float) -> tuple[float, float]:
        return float(values[self.moving].max() + ties), max(0.0, float((values - self.allowed)[self.held].max()))

    def _judge(self, row: int) -> tuple[float, float]:
        """The scaled value and violation."""
        if row not in self._judged:
            self._judged[row] = self._rate(self._values(row), self.ties @ self.archive.outputs[row])
        return self._judged[row]

    def _gain(self, row: int) -> float:
        """By how much a row is better than the present one, with violation weighed in."""
        if not self.archive.solved[row]:
            return -np.inf
        before, after = self._judge(self.row), self._judge(row)
        return before[0] - after[0] + self.weight * (before[1] - after[1])

    def _try(self, origin: int, step: Floats) -> Task[int]:
        point = self.archive.points[origin].copy()
        point[self.columns] += step
        rows = self.archive.ask(self.structure, point[None])
        if self.eager:
            anticipate(self.archive, int(rows[0]), self.columns)
        yield from self.archive.wait(rows)
        self.visited.append(int(rows[0]))
        return self.visited[-1]

    def _tangent(self, row: int, slopes: Slopes) -> Tangent:
        jacobian = slopes.jacobian[self.outputs] / self.units[:, None]
        return Tangent(self.archive.points[row, self.columns], self._values(row), jacobian)

    def _step(self, slopes: Slopes, enough: float) -> Task[float]:
        """Move to a better design if one is found. Returns the gain that the model promised."""
        here = self._tangent(self.row, slopes)
        gradient = self.ties @ slopes.jacobian
        value, violation = self._rate(here.values, 0.0)
        model = StepModel(here, self.memory, self.hessian, gradient, self.moving, self.penalty)
        for attempt in range(8):
            model.lower = np.maximum(-here.point, -self.radius) * (slopes.blocked >= 0)
            model.upper = np.minimum(1 - here.point, self.radius) * (slopes.blocked <= 0)
            step, self.multipliers = model.solve(self.margins - self.moving * value)
            curve = float((gradient + self.hessian @ step / 2) @ step)
            next_value, next_violation = self._rate(model.values_at(step), curve)
            pinched = (self.multipliers > 0.05 * self.penalty) & (self.margins > 0)
            if pinched.any() and next_violation <= self.margins.max():
                # These constraints can be met, but leave no room for a margin.
                self.margins = self.margins * ~pinched
                continue
            self._weigh(next_value - value, violation - next_violation)
            promised = value - next_value + self.weight * (violation - next_violation)
            length = np.abs(step).max()
            if promised <= (0.0 if violation > 0 else enough / 20) or length < 1e-12:
                break
            trial = yield from self._try_corrected(model, step, promised, next_violation)
            if attempt == 0 and self._gain(trial) > 1.1 * promised > enough:
                trial = yield from self._extend(trial)
                length = max(length, np.abs(self.archive.points[trial, self.columns] - here.point).max())
            ratio = self._gain(trial) / promised
            if ratio > 0.02:
                if ratio > 0.6:
                    self.radius = min(max(self.radius, 2.5 * length), 1.0)
                elif ratio < 0.2:
                    self.radius = max(0.5 * length, 0.1 * self.radius)
                self.row, self.memory = trial, [*self.memory[-3:], here]
                return float(promised)
            self.radius = 0.35 * length
            if self.radius < LEAST_RADIUS or promised < enough / 2:
                break
            if attempt in (1, 3) and self.archive.solved[trial] and length > STEP:
                # Twice wrong: there may be a kink in between, so look at the slopes on its far side.
                self.memory.append(self._tangent(trial, (yield from differentiate(self.archive, trial, self.columns))))
                model = StepModel(here, self.memory, self.hessian, gradient, self.moving, self.penalty)
                self.radius = 0.7 * length
        return 0.0

    def _try_corrected(self, model: StepModel, step: Floats, promised: float, expected_violation: float) -> Task[int]:
        """The best of a step and its second-order corrections, which add each row's error to the model."""
        length, value = np.abs(step).max(), self._values(self.row)[self.moving].max()
        curved = self.multipliers[self.held].any() or np.count_nonzero(self.multipliers) > 1
        best = latest = yield from self._try(self.row, step)
        for first in (True, False):
            gain = self._gain(best)
            if not self.archive.solved[latest] or gain < -10 * promised - self.weight * length:
                break
            reached = self._values(latest)
            missed = np.maximum(reached - self.allowed, 0.0) * self.held
            if missed.max() > length and latest == best:
                break
            if missed.max() <= 2 * expected_violation and (gain > 0.5 * promised or not curved or latest != best):
                break
            if not first and latest != best and gain <= 0:
                break
            errors = reached - model.values_at(step) + 0.1 * missed * self.inequality
            step = model.solve(errors + self.margins - self.moving * value)[0]
            latest = yield from self._try(self.row, step)
            best = latest if self._gain(latest) > gain else best
        return best

    def _extend(self, trial: int) -> Task[int]:
        """Double a step that did better than promised: that costs one evaluation, and a new gradient many."""
        point = self.archive.points[self.row, self.columns]
        for _ in range(3):
            longer = np.clip(2 * (self.archive.points[trial, self.columns] - point), -point, 1 - point)
            farther = yield from self._try(self.row, longer)
            if self._gain(farther) <= self._gain(trial):
                break
            trial = farther
        return trial

    def _weigh(self, cost: float, relief: float) -> None:
        """Keep the merit's weight on violation just high enough for the step to count as progress."""
        needed = 1.5 * min(float(self.multipliers[self.held].sum()), 20.0)
        if relief > 1e-12:
            needed = max(needed, min(2 * cost / relief, 1e6))
        self.weight = max(needed, 0.5 * min(self.weight, 30.0), 0.3)

    def _refresh(self, origin: int, earlier: Slopes, central: bool, thorough: bool) -> Task[Slopes]:
        """The slopes after a step. A variable that stays on its bound is left there, unmeasured, for a few steps."""
        point = self.archive.points[self.row, self.columns]
        step = point - self.archive.points[origin, self.columns]
        resting = (step == 0) & ((point == 0) | (point == 1)) & (self.ages < 2) & (not thorough)
        measured = yield from differentiate(self.archive, self.row, self.columns[~resting], central)
        slopes = Slopes(earlier.jacobian.copy(), 1 - 2 * point)
        slopes.jacobian[:, ~resting], slopes.blocked[~resting] = measured.jacobian, measured.blocked
        if np.abs(step).max() >= STEP:
            self._learn(step, slopes.jacobian - earlier.jacobian, resting | (self.ages > 0))
        self.ages = (self.ages + 1) * resting
        return slopes

    def _learn(self, step: Floats, difference: Floats, stale: Flags) -> None:
        """A damped BFGS update of the Lagrangian's Hessian (Powell 1978)."""
        multipliers = self.multipliers * min(1.0, 20.0 / max(self.multipliers.sum(), 1e-12))
        change = (multipliers / self.units) @ difference[self.outputs] + self.ties @ difference
        expected = self.hessian @ step
        change = np.where(stale, expected, change)
        modelled, measured = step @ expected, step @ change
        if measured < 0.2 * modelled:
            share = 0.8 * modelled / (modelled - measured)
            change, measured = share * change + (1 - share) * expected, 0.2 * modelled
        if modelled > 0:
            self.hessian = self.hessian + change[:, None] * change / measured - expected[:, None] * expected / modelled
            self.hessian.flat[:: len(step) + 1] += 1e-5

    def _restore(self, slopes: Slopes) -> Task[None]:
        """Reach a feasible design by the shortest steps that meet the linearized constraints (Broyden's method)."""
        archive, row, size = self.archive, self.row, len(self.columns)
        jacobian = slopes.jacobian[self.outputs] / self.units[:, None] * self.held[:, None]
        for attempt in range(8):
            violation = self._judge(row)[1]
            if violation == 0:
                return
            values, point = self._values(row) * self.held, archive.points[row, self.columns]
            aims = values + self.margins * 2**attempt + 0.05 * np.maximum(values, 0.0) * self.inequality
            program = StepProgram(np.eye(size), np.zeros(size), jacobian, self.moving, self.penalty)
            step = program.solve(aims, -point, 1 - point)[0]
            row = yield from self._try(row, step)
            if not archive.solved[row] or (attempt and self._judge(row)[1] > 0.9 * violation):
                return
            if np.abs(step).max() > STEP:
                error = self._values(row) * self.held - values - jacobian @ step
                jacobian = jacobian + error[:, None] * step / (step @ step)
