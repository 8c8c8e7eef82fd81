"""A descent in one structure's continuous variables: quasi-Newton SQP on finite differences.

It is a task, so that many run in lockstep. Evaluations may fail anywhere. Each step is corrected toward the
feasible side of the constraints, so a search that is stopped early has usually found feasible designs already.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from superopt.search.archive import Archive, Task
from superopt.search.differences import Slopes, curvatures, differentiate, have_effect
from superopt.search.encoding import Flags, Floats, Rows
from superopt.search.goal import Goal, mean_scale
from superopt.search.merit import Merit
from superopt.search.quadratic import damped_bfgs
from superopt.search.secants import Secant
from superopt.search.trust_region import PENALTY, TrustRegion

# Below this tolerance a search ends on central differences.
PRECISE = 1e-6
# A scaled violation that a higher penalty, or a few restoring steps, may still remove.
NEARLY_FEASIBLE = 1e-2
# An objective whose slope has fallen to this share of that at the start is scaled afresh.
RESCALE_BELOW = 1e-3
# The gain of a step that could have been longer counts so many times.
CUT_SHORT = 5.0
# For so many steps, a variable that stays on its bound is left there unmeasured.
MOST_RESTS = 2

# The gain in the goal's value that is too small to go on for, given the row reached. Infinity ends the search.
Tolerance = Callable[[int], float]


@dataclass(frozen=True, eq=False)
class LocalOptimum:
    """Where a local search ended. The rest is from its last step, if it took one, for the continuous variables."""

    row: int
    jacobian: Floats | None = None
    multipliers: Floats | None = None  # the goal's gain if each residual may rise by one
    hessian: Floats | None = None
    scale: float = 1.0  # the mean of the goal's scales


def descend(
    archive: Archive,
    row: int,
    goal: Goal,
    tolerance: Tolerance,
    hessian: Floats | None = None,
    eager: bool = False,
    idle: Flags | None = None,
) -> Task[LocalOptimum]:
    """`hessian` is from an earlier search nearby. An `eager` search spends more evaluations on fewer batches.

    Variables without an effect are left out, from the start if they are marked `idle`, and checked at the end.
    """
    columns = archive.encoding.continuous(int(archive.structures[row]))
    row = yield from archive.differentiable(row)
    optimum = LocalOptimum(row)
    if not archive.solved[row]:
        return optimum
    moved = np.ones(len(columns), bool) if idle is None else ~idle[columns]
    for _ in range(3):
        if moved.any():
            own = None if hessian is None else hessian[moved][:, moved]
            optimum, kept = yield from descend_in(archive, optimum.row, columns[moved], goal, tolerance, own, eager)
            moved[moved] = kept
            optimum = _widened(optimum, moved)
        woken = yield from have_effect(archive, optimum.row, columns[~moved])
        if not woken.any():
            break
        moved[~moved], hessian = woken, None
    return optimum


def descend_in(
    archive: Archive, row: int, columns: Rows, goal: Goal, tolerance: Tolerance, hessian: Floats | None, eager: bool
) -> Task[tuple[LocalOptimum, Flags]]:
    """A descent in these variables alone: the optimum, and which of them have an effect."""
    period, visited, kept = 10 + len(columns), list[int](), np.ones(len(columns), bool)
    remaining = 8 * period
    while remaining:
        if hessian is None:
            slopes, second = yield from curvatures(archive, row, columns)
        else:
            slopes, second = (yield from differentiate(archive, row, columns)), np.zeros((0, len(columns)))
        effective = (slopes.jacobian != 0).any(axis=0) | (second != 0).any(axis=0) | (slopes.blocked != 0)
        if not visited and 0 < effective.sum() < len(columns) - 1:
            kept, columns, second = effective, columns[effective], second[:, effective]
            slopes = Slopes(slopes.jacobian[:, kept], slopes.blocked[kept])
            hessian = None if hessian is None else hessian[np.ix_(kept, kept)]
        merit = Merit(archive, goal, row, slopes.jacobian)
        region = TrustRegion(merit, row, columns, eager)
        scaled = merit.first_hessian(row, second) if hessian is None else hessian / merit.size
        descent = _Descent(region, slopes, scaled)
        remaining = yield from descent.iterate(tolerance, remaining, period)
        if not remaining and merit.violation(region.row) < NEARLY_FEASIBLE:
            yield from region.restore_feasibility(descent.slopes)
        row, hessian, visited = region.row, None, visited + region.visited
    prices = merit.size * np.bincount(merit.outputs, region.multipliers / merit.units, len(merit.ties)).astype(float)
    best = goal.best(archive, visited)
    learned = descent.slopes.jacobian, prices[len(goal.scale) :], descent.hessian * merit.size
    return LocalOptimum(best, *learned, mean_scale(goal.scale)), kept


def _widened(optimum: LocalOptimum, moved: Flags) -> LocalOptimum:
    """With a column for each continuous variable, also for those that were left out."""
    if moved.all():
        return optimum
    assert optimum.jacobian is not None and optimum.hessian is not None
    jacobian = np.zeros((len(optimum.jacobian), len(moved)))
    hessian = np.eye(len(moved)) * optimum.hessian.diagonal().mean()
    jacobian[:, moved], hessian[np.ix_(moved, moved)] = optimum.jacobian, optimum.hessian
    return replace(optimum, jacobian=jacobian, hessian=hessian)


def project(archive: Archive, row: int, goal: Goal) -> Task[int]:
    """Seek the nearest feasible design, whatever its objectives."""
    columns = archive.encoding.continuous(int(archive.structures[row]))
    if not len(columns):
        return row
    slopes = yield from differentiate(archive, row, columns)
    region = TrustRegion(Merit(archive, goal, row, slopes.jacobian), row, columns)
    yield from region.restore_feasibility(slopes)
    return goal.best(archive, region.visited)


class _Descent:
    """The slopes and the Lagrangian's Hessian at a trust region's iterate."""

    def __init__(self, region: TrustRegion, slopes: Slopes, hessian: Floats) -> None:
        self.region, self.slopes, self.hessian = region, slopes, hessian
        # In a curved valley the error of forward differences swamps the slope, and a precise search would crawl.
        self.central = region.eager
        # For how many steps each variable's slope has not been measured.
        self.rests = np.zeros(len(region.columns), np.int64)
        self.learned: set[Secant] = set()

    def iterate(self, tolerance: Tolerance, iterations: int, period: int) -> Task[int]:
        """Returns 0 at the end, or else the iterations that are left for a descent with fresh scales."""
        region, merit, slow_steps = self.region, self.region.merit, 0
        for remaining in reversed(range(iterations)):
            origin, radius, enough = region.row, region.radius, tolerance(region.row)
            if enough == np.inf:
                break
            predicted = yield from region.step(self.slopes, self.hessian, enough / merit.size)
            before, after = merit.violation(origin), merit.violation(region.row)
            # The linearized constraints cannot be met, or not at the price put on them.
            inconsistent = region.multipliers[merit.held].sum() > 0.9 * region.penalty and after > 1e-6
            if inconsistent:
                slow = after > 0.95 * before
            else:
                gain = max(predicted / 4, merit.reduction(origin, region.row)) * merit.size
                # A good step that the trust region cut short says little about what is left to gain.
                gain *= CUT_SHORT if region.radius > 2 * radius else 1.0
                slow = gain < enough and (after < 1e-3 or after > before / 2)
            slow_steps = slow_steps + 1 if slow else 0
            if region.row == origin and self.rests.any():
                self.rests[:] = 0
            elif slow_steps >= (1 if merit.rough and not inconsistent else 2) or region.row == origin:
                if inconsistent and after < NEARLY_FEASIBLE and region.penalty == PENALTY:
                    region.penalty = 50 * PENALTY
                elif self.central or enough > PRECISE or after > 1e-4:
                    break
                else:
                    self.central = True
                slow_steps, region.radius = 1, max(region.radius, 1e-3)
            else:
                steepest = np.abs(merit.scaled(self.slopes.jacobian)[merit.moving]).max()
                if not remaining or (remaining % period == 0 and steepest < RESCALE_BELOW):
                    return remaining
                yield from self._update(origin, thorough=slow)
                continue
            self.slopes = yield from differentiate(region.archive, region.row, region.columns, self.central)
        return 0

    def _update(self, origin: int, thorough: bool) -> Task[None]:
        """Measure the slopes after a step, and learn the curvature from their change."""
        region, merit, earlier = self.region, self.region.merit, self.slopes.jacobian
        point = region.point(region.row)
        step = point - region.point(origin)
        resting = (step == 0) & ((point == 0) | (point == 1)) & (self.rests < MOST_RESTS) & (not thorough)
        measured = yield from differentiate(region.archive, region.row, region.columns[~resting], self.central)
        self.slopes = slopes = Slopes(earlier.copy(), 1 - 2 * point)
        slopes.jacobian[:, ~resting], slopes.blocked[~resting] = measured.jacobian, measured.blocked
        own = Secant(point - step / 2, step, slopes.jacobian - earlier, resting | (self.rests > 0))
        if np.abs(step).max() >= region.archive.step:
            secants = region.archive.secants
            self._learn([*secants.near(region.columns, point, self.learned), own] if merit.rough else [own])
            secants.add(region.columns, own)
        elif self.central and np.abs(self.hessian @ step).max() * min(merit.size, 1.0) >= region.archive.step:
            self._learn([own])  # in a steep valley, even so short a step changes the slopes by more than their noise
        self.rests = np.where(resting, self.rests + 1, 0)

    def _learn(self, secants: list[Secant]) -> None:
        """Update the Hessian with each in turn, weighting the outputs by the present multipliers."""
        merit, multipliers = self.region.merit, self.region.multipliers
        multipliers = multipliers * min(1.0, 20.0 / max(multipliers.sum(), 1e-12))
        weights = merit.ties + np.bincount(merit.outputs, multipliers / merit.units, len(merit.ties))
        for secant in secants:
            change = np.where(secant.stale, self.hessian @ secant.step, weights @ secant.change)
            self.hessian = damped_bfgs(self.hessian, secant.step, change)
        self.learned.update(secants)
