"""Whether an integrator's step was good enough, and how long the next should be."""

from __future__ import annotations

import math

from superopt.numerics.compiled import kernel
from superopt.reactions import balances as b
from superopt.reactions.balances import FEED, Reactor, dimensions
from superopt.reactions.instructions import TRACE
from superopt.reactions.steps import END, ERROR, FLOOR, SLOPE, START

SAFETY = 0.85
# An error this many times too large is that of a step that overshot, and says nothing of its order.
OVERSHOOT = 1e4
# A growth beyond this comes from an error too small to show a trend.
MOST_TREND = 2.1

# A step's length and its error, as a multiple of what is allowed. Zeros stand for none.
Attempt = tuple[float, float]


@kernel
def step_error(reactor: Reactor, stiff: bool, negligible: float) -> float:
    """The largest entry of ERROR as a multiple of what is allowed. Huge if any is NaN.

    It is the usual mixed norm (Hairer, Nørsett and Wanner, 1993), taken over the species and not the extents:
    max_i |Σ_j ν_ij error_j| / (tolerance (n_i + FLOOR_i) + negligible). T, P and the wall are held relatively.
    """
    _, _, reactions, case, work = reactor
    (n, m), tolerance = dimensions(reactor), case[b.TOLERANCE]
    T = work[START, m]
    wall = T if case[b.THERMAL] == b.FEED_COOLED else 30.0 * T
    worst = max(abs(work[ERROR, m]) / T * 5.0, abs(work[ERROR, m + 1]), abs(work[ERROR, m + 2]) / wall) / tolerance
    error_sum = work[ERROR, m] + work[ERROR, m + 1] + work[ERROR, m + 2]
    for i in range(n):
        before = after = case[FEED + i]
        error = slope = 0.0
        for j in range(m):
            before += reactions[j, i] * work[START, j]
            after += reactions[j, i] * work[END, j]
            error += reactions[j, i] * work[ERROR, j]
            slope += reactions[j, i] * work[SLOPE, j]
        # The implicit method has to resolve the last trace of a reactant, or it would step to and fro across zero.
        floor = min(work[FLOOR, i], 0.1 * TRACE / tolerance) if stiff and slope < 0.0 else work[FLOOR, i]
        worst = max(worst, abs(error) / (tolerance * (max(before, after, 0.0) + floor) + negligible))
        if after < 0.0:
            worst = max(worst, (min(before, 0.0) - after) / (10.0 * TRACE))
        error_sum += error
    return worst if math.isfinite(error_sum) and work[END, m] > 0.0 and work[END, m + 1] > 0.0 else 1e300


@kernel
def _step_to_depletion(reactor: Reactor) -> float:
    """The step after which, at the present rates, the first species is down to a trace: min_i n_i / -(dn_i/dz)."""
    _, _, reactions, case, work = reactor
    shortest = math.inf
    for i in range(dimensions(reactor)[0]):
        amount, slope = case[FEED + i], 0.0
        for j in range(reactions.shape[0]):
            amount += reactions[j, i] * work[START, j]
            slope += reactions[j, i] * work[SLOPE, j]
        if amount > TRACE and slope < 0.0:
            shortest = min(shortest, (0.9 * TRACE - amount) / slope)
    return shortest


@kernel
def after_failure(reactor: Reactor, failed: Attempt, before: Attempt, order: float, under_way: bool) -> float:
    """The step to try instead, h SAFETY error^(-1/order). `before` is the attempt from the same point, if any."""
    step, error = failed
    # A reaction of order zero gives no notice that its reactant is running out.
    last = _step_to_depletion(reactor)
    if last < 0.1 * step:
        return last
    if before[0] > step and max(error, before[1]) < OVERSHOOT:
        # At a singular start the error falls more slowly than the method's order says.
        order = min(max(math.log(before[1] / error) / math.log(before[0] / step), 1.0), order)
    # Under way, a first failure has mostly just leapt past equilibrium, and a third of the step will do.
    return step * max(SAFETY * math.pow(error, -1.0 / order), 0.35 if under_way and not before[0] else 0.1)


@kernel
def after_success(taken: Attempt, last_proposal: float, order: float) -> tuple[float, float]:
    """The step that should come next, and the `last_proposal` for the call after it.

    A predictive controller (Gustafsson, 1991): h SAFETY error^(-1/order), times the trend of such proposals.
    """
    step, error = taken
    growth = SAFETY * math.pow(error + 1e-30, -1.0 / order)
    proposal = step * min(growth, MOST_TREND)
    trend = min(max(proposal / last_proposal, 0.5), 1.1) if last_proposal else 1.0
    return step * growth * trend, proposal
