"""The tridiagonal material balances, and the sweeps of them that give Newton's method its first profile."""

from __future__ import annotations

import math

import numpy as np

from superopt.distillation.boiling import LN_K, SLOPE, ZONE_ROWS, X, Y, boil
from superopt.distillation.liquids import ROOM_ROWS, both_liquids, splits
from superopt.distillation.stack import Stack
from superopt.numerics.compiled import Array, Matrix, Vector, allocating_kernel, kernel
from superopt.numerics.sums import sum_of
from superopt.thermo import layout as at
from superopt.thermo.phases import phase

SWEEPS = 25


@kernel
def balance(feed: Matrix, onward: Matrix, k: int, stripping: Vector, pivots: Vector, liquid: Vector) -> None:
    """The liquid flows of species `k` at given ratios of its vapour to its liquid flow.

    With S = `stripping`, and a and b the shares that go `onward`: (1 + S) l = (a l)(j-1) + (b S l)(j+1) + f.
    The elimination has no subtraction, so that a trace keeps all its digits and no flow is negative.
    """
    last, lost = len(liquid) - 1, 1.0  # the share of what goes up that does not come back
    for j in range(last + 1):
        leaving = 1.0 - onward[j, 0] + stripping[j] * (1.0 - onward[j, 1] + onward[j, 1] * lost)
        pivots[j] = onward[j, 0] + leaving
        lost = leaving / pivots[j]
        liquid[j] = (feed[j, k] + (onward[j - 1, 0] * liquid[j - 1] if j else 0.0)) / pivots[j]
    for j in range(last - 1, -1, -1):
        liquid[j] += onward[j + 1, 1] * stripping[j + 1] * liquid[j + 1] / pivots[j]


@allocating_kernel
def rebalance(feed: Matrix, onward: Matrix, decanted: Matrix, state: Matrix) -> None:
    """Close every material balance, keeping each species' ratio of vapour to liquid on each stage.

    `decanted` is that of `Phases`, for this state.
    """
    c, work, refluxed = feed.shape[1], np.empty((3, len(state))), onward[0, 0]
    stripping, pivots, liquid = work[0], work[1], work[2]
    for k in range(c):
        for j in range(len(state)):
            stripping[j] = math.exp(state[j, c + k] - state[j, k])
        onward[0, 0] = refluxed + decanted[k, -1] * math.exp(-state[0, k])
        balance(feed, onward, k, stripping, pivots, liquid)
        onward[0, 0] = refluxed
        for j in range(len(state)):
            change = math.log(liquid[j]) - state[j, k]
            state[j, k] += change
            state[j, c + k] += change


@kernel
def _theta(overhead: Vector, rest: Vector, distillate: float) -> float:
    """Holland's factor on every ratio of `rest` to `overhead` that makes the overhead flow `distillate`.

    It solves sum(d (d + b) / (d + theta b)) = D by bisection.
    """
    low, high = -200.0, 200.0
    for _ in range(30):
        middle, total = 0.5 * (low + high), 0.0
        theta = math.exp(middle)
        for k in range(len(rest)):
            total += overhead[k] * (overhead[k] + rest[k]) / (overhead[k] + theta * rest[k])
        low, high = (middle, high) if total > distillate else (low, middle)
    return math.exp(low)


@kernel
def _sweep(
    stack: Stack, onward: Matrix, totals: Matrix, distillate: float, K: Matrix, flows: Matrix, sums: Matrix
) -> None:
    """Liquid `flows` by species and stage at these K values, corrected to the flow `distillate`.

    The last two rows of `flows`, and `sums`, are scratch space.
    """
    stages, c = K.shape
    stripping, overhead, rest = flows[c], sums[0], sums[1]
    for k in range(c):
        for j in range(stages):
            stripping[j] = K[j, k] * totals[j, 1] / totals[j, 0]
        balance(stack.feed, onward, k, stripping, flows[c + 1], flows[k])
        overhead[k] = flows[k, 0] * (stripping[0] + 1.0 - onward[0, 0])
        rest[k] = flows[k, stages - 1] * onward[stages - 1, 0]
        for j in range(1, stages):
            rest[k] += flows[k, j] * (1.0 - onward[j, 0] + stripping[j] * (1.0 - onward[j, 1]))
    theta = _theta(overhead, rest, distillate)
    for k in range(c):
        for j in range(stages):
            flows[k, j] *= (overhead[k] + rest[k]) / (overhead[k] + theta * rest[k])


@kernel
def _two_liquid_bubble_point(stack: Stack, P: float, T: float, zone: Matrix, room: Matrix) -> float:
    """After `boil`: if the liquid in `zone` splits, correct T, K and the vapour by substitution."""
    data, x, tie, of_liquid, of_vapor = stack.data, zone[X], room[-3], room[-2], room[-1]
    for _ in range(12):
        if splits(data, T, P, x, stack.liquids, tie, room):
            both_liquids(data, T, P, x, tie, room, of_liquid)
        else:
            phase(data, T, P, x, at.LIQUID, at.FUGACITIES, of_liquid, of_vapor)
        phase(data, T, P, zone[Y], at.VAPOR, at.FUGACITIES, of_vapor, zone[LN_K])
        total = slope = 0.0
        for i in range(len(x)):
            zone[LN_K, i] = of_liquid[i] - of_vapor[i]
            zone[Y, i] = x[i] * math.exp(zone[LN_K, i])
            total, slope = total + zone[Y, i], slope + zone[Y, i] * max(zone[SLOPE, i], 5.0)
        for i in range(len(x)):
            zone[Y, i] /= total
        if abs(total - 1.0) < 1e-3:
            break
        T *= math.exp(min(max(-math.log(total) * total / slope, -0.1), 0.1))
    return T


def lowest_boiling(stack: Stack, P: float, amounts: Array) -> tuple[float, Array]:
    """The temperature and the composition that endless rectification of `amounts` ends at."""
    zone, room, T = np.empty((ZONE_ROWS, len(amounts))), np.zeros((ROOM_ROWS + len(amounts) + 3, len(amounts))), 0.0
    for _ in range(30):
        T = _two_liquid_bubble_point(stack, P, boil(stack.data, amounts, P, 0.0, zone, 0.0)[0], zone, room)
        amounts = zone[Y].copy()
    return T, amounts


@allocating_kernel
def bubble_point_method(
    stack: Stack,
    onward: Matrix,
    totals: Matrix,
    distillate: float,
    condenses: Vector,
    x: Matrix,
    rounds: int,
    state: Matrix,
) -> None:
    """The method of Wang and Henke: improve the liquid fractions `x` at the flows `totals`, and fill `state`.

    Each round finds the stages' true volatilities, and then sweeps with those held. Gases take their share of
    the pressure but no part in the bubble point, which they would make erratic.
    """
    stages, c = x.shape
    n = int(stack.data[at.HEADER, at.COUNT])
    zone, liquid, room = np.empty((ZONE_ROWS, n)), np.zeros(n), np.zeros((ROOM_ROWS + n + 3, n))
    K, flows, sums = np.empty((stages, c)), np.empty((c + 2, stages)), np.empty((2, c))
    for done in range(rounds + 1):
        T = 0.0
        for j in range(stages):
            for k in range(c):
                liquid[stack.species[k]] = x[j, k] * condenses[k]
            T, _, latent = boil(stack.data, liquid, stack.P[j], 0.0, zone, T)
            if len(stack.liquids):
                T, latent = _two_liquid_bubble_point(stack, stack.P[j], T, zone, room), 0.0
            slope = 0.0
            for k in range(c):
                K[j, k] = math.exp(zone[LN_K, stack.species[k]])
                slope += zone[Y, stack.species[k]] * zone[SLOPE, stack.species[k]]
            state[j, 2 * c] = math.log(T) + math.log(_normalize(K[j], x[j], condenses)) / slope
            if stack.efficiency[j] != 1.0:  # as a share of an equilibrium stage
                for k in range(c):
                    K[j, k] = K[j, k] ** stack.efficiency[j] if condenses[k] else K[j, k]
                _normalize(K[j], x[j], condenses)
            T = T if latent > 0.0 else 0.0
            for k in range(c):
                state[j, k] = math.log(x[j, k] * totals[j, 0])
                state[j, c + k] = math.log(K[j, k] * x[j, k] * totals[j, 1])
        for _ in range(SWEEPS if done < rounds else 0):
            _sweep(stack, onward, totals, distillate, K, flows, sums)
            change = 0.0
            for j in range(stages):
                total = 0.0
                for k in range(c):
                    total += flows[k, j]
                for k in range(c):
                    new = flows[k, j] / total + 1e-200
                    change = max(change, abs(new - x[j, k]))
                    x[j, k] = math.sqrt(new * x[j, k]) if new < x[j, k] else 0.5 * (new + x[j, k])
                total = sum_of(x[j])
                for k in range(c):
                    x[j, k] /= total
                _normalize(K[j], x[j], condenses)
            if change < 1e-3:
                break


@kernel
def _normalize(K: Vector, x: Vector, condenses: Vector) -> float:
    """Scale the K values of what condenses so that the vapour adds up to one, and return the factor."""
    gas = rest = 0.0
    for k in range(len(x)):
        gas, rest = gas + K[k] * x[k] * (1.0 - condenses[k]), rest + K[k] * x[k] * condenses[k]
    factor = max(1.0 - gas, 0.02) / rest
    for k in range(len(x)):
        K[k] *= factor if condenses[k] else 1.0
    return factor
