"""Linear programs over a ring of hours, by the predictor-corrector method of Mehrotra (1992).

    minimize the mean of c·x,   with G x <= 0 in every hour and the mean of a·x = 1

Each step solves Gᵀ (z / s) G dx = r, with s the slacks and z their prices. An hour's rows hold only its own unknowns,
the states of the hour before, and a few that all hours share, so those equations are a `Ring`.

The simplex method suits this badly. It needs steps in proportion to the hours, and each step touches them all, through
the shared sizes and the stores; where many hours have one price, most steps gain nothing. Here about forty steps do.

A step that keeps every s and z above zero is only as long as the worst hour allows, and so the shorter the more years
there are. Until near the end, the worst hundredth of the hours is therefore overrun: their s and z stop short, and the
next steps mend the equations that this breaks.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from superopt.numerics.compiled import Array
from superopt.supply import newton_step as newton
from superopt.supply.linear import Kind, Linear, Optimum, Outcome, Program, Unknown
from superopt.supply.newton_step import Aim, Pairs, Rows
from superopt.supply.ring import Ring

# These suit unknowns and costs of about 1.
_FIRST_SLACK, _FIRST_PRICE, _DIVERGED = 1.0, 3.0, 1e7
# At the end: the mean of s·z, by how much a limit may be broken, and how far the cost may be from its bound.
_GAP, _VIOLATION, _AGREEMENT = 1e-8, 1e-9, 1e-5
_MOST_STEPS = 400


class _Stride(NamedTuple):
    """A step goes `to_boundary` of all but the worst hours, and at most `overrun` times as far as those allow."""

    to_boundary: float
    overrun: float
    # The share of its value that each s and z keeps at least.
    kept: float
    # The aim for s z rises by this share for each unit of z. That keeps a slack in the few hours that set the sizes,
    # whose prices grow as the count of hours.
    tilt: float


_BOLD, _CAREFUL = _Stride(0.9, 2.0, 0.2, 0.1), _Stride(0.99, 1.0, 0.0, 0.0)
_WORST_HOURS, _BOLD_STEPS, _BOLD_GAP = 0.01, 80, 1e-5


def _compressed(limits: Sequence[Linear], order: Sequence[Unknown], hours: int) -> Rows:
    starts, slots, scales, shapes, profiles = [0], [], [], [], [np.ones(hours)]
    for limit in limits:
        for slot in sorted(map(order.index, limit.factors)):
            factor = limit.factors[order[slot]]
            slots.append(slot)
            if isinstance(factor, np.ndarray):
                scales.append(1.0)
                shapes.append(len(profiles))
                profiles.append(factor)
            else:
                scales.append(float(factor))
                shapes.append(0)
        starts.append(len(slots))
    return Rows(np.array(starts), np.array(slots), np.array(scales), np.array(shapes), np.array(profiles))


class _Path:
    """The iterates. `x` is by slot and hour; its last slot is the price of `unit`, which is the bound on the cost.

    All limits start broken by the same `excess`. It is aimed to shrink as the gap does, so that the prices stay
    finite even where given sizes leave no room. `violation` is the greatest excess, and `mispricing` a bound on the
    mean error that overrun hours have left in the prices.
    """

    def __init__(self, program: Program) -> None:
        cost, limits, unit, hours = program
        held = dict.fromkeys(unknown for limit in limits for unknown in limit.factors)
        own, states, shared = (
            [name for of, name in held if of is kind] for kind in (Kind.OWN, Kind.STATE, Kind.SHARED)
        )
        self.order = [
            (kind, name) for kind, names in zip(Kind, (own, states, states, shared), strict=True) for name in names
        ]
        self.rows, slots = _compressed(limits, self.order, hours), len(self.order) + 1
        self.x, self.dx, self.cost, unit_factors = (np.zeros((slots, hours)) for _ in range(4))
        for factors, linear in ((self.cost, cost), (unit_factors, unit)):
            for unknown, factor in linear.factors.items():
                factors[self.order.index(unknown)] = factor
        self.unit_slots = np.flatnonzero(unit_factors.any(axis=1))
        self.unit = unit_factors[self.unit_slots]

        pattern = np.zeros((slots, slots), dtype=np.int64)
        for together in np.split(self.rows.slots, self.rows.starts[1:-1]):
            pattern[np.ix_(together, together)] = 1
        pattern[self.unit_slots, -1] = 1
        self.ring = Ring(pattern, len(own), len(states), hours)
        shape = len(limits), hours
        self.point = Pairs(np.full(shape, _FIRST_SLACK), np.full(shape, _FIRST_PRICE))
        self.step, self.scratch = Pairs(np.zeros(shape), np.zeros(shape)), np.zeros((3, hours))
        self.excess = self.point.slacks.copy()
        self.violation, self.mispricing, self.gap = _FIRST_SLACK, 0.0, _FIRST_SLACK * _FIRST_PRICE * len(limits)

    def _aim(self, aim: Aim, stride: _Stride) -> Array:
        """Newton's step. Returns 1 over its lengths in s and in z."""
        x, dx, falls = self.x, self.dx, self.scratch[:2]
        np.negative(self.cost, out=dx)
        dx[self.unit_slots] += x[-1] * self.unit
        dx[-1] = (self.unit * x[self.unit_slots]).sum(axis=0) - 1
        newton.subtract_forces(self.rows, self.point, self.step, self.excess, aim, dx, self.scratch[0])
        self.ring.solve(dx)
        newton.complete_step(self.rows, self.point, self.step, self.excess, aim.easing, dx, falls)
        steepest, rank = falls.max(axis=1), int((1 - _WORST_HOURS) * (falls.shape[1] - 1))
        falls.partition(rank, axis=1)
        found: Array = np.maximum(falls[:, rank], steepest / stride.overrun)
        return found

    def advance(self, stride: _Stride) -> None:
        point, step, ring = self.point, self.step, self.ring
        ring.clear()
        ring.matrix[self.unit_slots, -1] = -self.unit
        newton.add_normal_matrix(self.rows, *point, ring.matrix, self.scratch)
        ring.factor()

        step.prices[:] = 0.0
        primal, dual = 1 / np.maximum(self._aim(Aim(0.0, 0.0, 1.0), stride), 1)
        left = min(max(newton.gap_after(point, step, primal, dual, self.scratch[0]) / self.gap, 0.0), 1.0) ** 3
        centre = left * self.gap / len(point.slacks) / (1 + stride.tilt * point.prices.mean())
        falls = self._aim(Aim(centre, stride.tilt * centre, 1 - left), stride)
        primal, dual = stride.to_boundary / np.maximum(falls, stride.to_boundary)

        newton.move(self.x[:-1], self.dx[:-1], primal)
        newton.move(self.x[-1:], self.dx[-1:], dual)
        newton.move_pairs(point, step, self.excess, primal, dual, 1 - left, stride.kept, self.scratch)
        gaps, worst, gained = self.scratch
        self.gap, self.violation = gaps.mean(), worst.max()
        self.mispricing = (1 - dual) * self.mispricing + gained.mean()


def minimize(program: Program, rough_gap: float = 0.0) -> Optimum:
    """With a `rough_gap`, it stops at that share of the cost, where the limits do not yet quite hold."""
    with np.errstate(all="ignore"):
        optimum = _followed(program, rough_gap, _BOLD_STEPS)
    # Bold steps have no proof of convergence, so only careful ones may say that there is no optimum.
    return optimum if optimum.outcome is Outcome.OPTIMAL else _followed(program, rough_gap, 0)


def _followed(program: Program, rough_gap: float, bold_steps: int) -> Optimum:
    path, outcome = _Path(program), Outcome.STALLED
    for steps in range(_MOST_STEPS):
        try:
            path.advance(_BOLD if steps < bold_steps and path.gap > _BOLD_GAP else _CAREFUL)
        except np.linalg.LinAlgError:
            break
        reached, bound = np.vdot(path.cost, path.x) / program.hours, float(path.x[-1, 0])
        scale = max(abs(bound), 0.1)
        if bound > _DIVERGED or reached < -_DIVERGED:
            outcome = Outcome.INFEASIBLE if bound > _DIVERGED else Outcome.UNBOUNDED
            break
        if path.gap < rough_gap * scale:
            outcome = Outcome.OPTIMAL
            break
        if not (path.gap + path.mispricing > _GAP * scale or path.violation > _VIOLATION):
            outcome = Outcome.OPTIMAL if abs(reached - bound) < _AGREEMENT * scale else Outcome.STALLED
            break
    return Optimum(outcome, dict(zip(path.order, path.x, strict=False)), bound)
