"""Integrates a reactor's balances under error control: explicitly while that is cheap, implicitly once stiff."""

from __future__ import annotations

import math

import numpy as np

from superopt.numerics.compiled import Matrix, Vector, allocating_kernel, kernel
from superopt.reactions import balances as b
from superopt.reactions.balances import AMOUNT, FEED, Reactor, dimensions, slopes
from superopt.reactions.control import after_failure, after_success, step_error
from superopt.reactions.instructions import TRACE
from superopt.reactions.steps import (
    BEFORE,
    END,
    ERROR,
    FLOOR,
    INTERPOLATION,
    JACOBIAN,
    SLOPE,
    STAGE,
    START,
    differentiate,
    explicit_step,
    implicit_step,
)
from superopt.thermo.layout import MOLAR_MASS

SOLVED, NO_RATE, NO_PRESSURE, STUCK = range(4)

# Past this size for a mole of feed a second, a trickle has long stopped changing and only rounding would grow.
_LARGEST_SIZE = 1e7
_MOST_EXPLICIT_STEPS, _STEPS_BEFORE_TIGHTENING, _MOST_STEPS = 120, 400, 20_000
_PSEUDO_TIME_SPAN = 1e12
_MOST_GROWTH = 4.0
# The longest explicit step, in time constants of the fastest decay.
_STABLE = 2.2


@allocating_kernel
def integrate(
    properties: Matrix, registers: Vector, reactions: Matrix, case: Vector, points: Matrix
) -> tuple[int, float, float, float, float, float, int]:
    """Fill each row of `points` with the flows, T, P and wall variable at evenly spaced positions up to the outlet.

    The points before the outlet are interpolated, so their number does not change the steps.
    Returns how it ended; T, P and the wall variable there; the lowest and highest T; and the number of steps.
    `case` is overwritten.
    """
    n, size = (len(case) - FEED) // 2, len(reactions) + 3
    work = np.empty((JACOBIAN + 2 * size, max(n, size)))
    return _march(Reactor(properties, registers.copy(), reactions, case, work), points)


@kernel
def _normalize(reactor: Reactor) -> float:
    """Put the case on the basis of one mole of feed that is not vented, and return its flow. Fill START and FLOOR."""
    properties, _, reactions, case, work = reactor
    n, m = dimensions(reactor)
    flow = mass = 0.0
    for i in range(n):
        flow += 0.0 if case[FEED + n + i] else case[FEED + i]
        if case[b.VISCOUS] > 0.0:
            mass += case[FEED + i] * properties[MOLAR_MASS, i]
    per_flow = 1.0 / max(flow, case[b.SIZE] / _LARGEST_SIZE)
    case[b.SIZE] *= per_flow
    case[b.CONDUCTANCE] = min(case[b.CONDUCTANCE] * per_flow, 1e12)
    case[b.VISCOUS] *= flow
    case[b.INERTIAL] *= flow * mass
    case[b.FEED_VOLUME] /= flow
    case[b.FEED_H] /= flow
    for i in range(n):
        case[FEED + i] /= flow
        work[FLOOR, i], work[b.NUDGE, i] = 0.1, 0.0
    # A species' error is measured against its own amount, or a part of what its reactions could make if that is more.
    for j in range(m):
        work[START, j] = 0.0
        forward = backward = 1.0
        for i in range(n):
            if reactions[j, i] < 0.0:
                forward = min(forward, -case[FEED + i] / reactions[j, i])
            elif reactions[j, i] > 0.0:
                backward = min(backward, case[FEED + i] / reactions[j, i])
        reach = max(forward, backward)
        for i in range(n):
            if reactions[j, i] != 0.0:
                work[FLOOR, i] = min(work[FLOOR, i], 0.1 * reach if reach > TRACE else 1e-3)
    work[START, m], work[START, m + 1] = case[b.START_T], 1.0
    work[START, m + 2] = case[b.START_T] if case[b.THERMAL] == b.FEED_COOLED else 0.0
    return flow


@kernel
def _cubic(reactor: Reactor, k: int, h: float, stiff: bool) -> tuple[float, float, float]:
    """The course of unknown k over the share s of the step just taken: Hermite's cubic, or RODAS's own.

    y = y_0 + s (rise + (1 - s) (bend + s twist)). Returns rise, bend and twist.
    """
    work = reactor.work
    rise = work[END, k] - work[START, k]
    if not stiff:
        bend = h * work[SLOPE, k] - rise
        return rise, bend, rise - bend - h * work[STAGE + 5, k]
    bend = twist = 0.0
    for stage in range(5):
        bend += INTERPOLATION[0, stage] * work[STAGE + stage, k]
        twist += INTERPOLATION[1, stage] * work[STAGE + stage, k]
    return rise, bend, twist


@kernel
def _turning_point(reactor: Reactor, h: float, stiff: bool) -> float:
    """The temperature where it turns inside the step just taken, or else that at the step's end."""
    work, m = reactor.work, len(reactor.reactions)
    rise, bend, twist = _cubic(reactor, m, h, stiff)
    first, half = rise + bend, twist - bend
    if not first * (rise - bend - twist) < 0.0:
        return float(work[END, m])
    share = first / (math.copysign(math.sqrt(max(half * half + 3.0 * twist * first, 0.0)), first) - half)
    return float(work[START, m] + share * (rise + (1.0 - share) * (bend + share * twist)))


@kernel
def _interpolate(reactor: Reactor, h: float, stiff: bool, share: float) -> None:
    """Fill BEFORE with the unknowns at this share of the step just taken."""
    work = reactor.work
    for k in range(len(reactor.reactions) + 3):
        rise, bend, twist = _cubic(reactor, k, h, stiff)
        work[BEFORE, k] = work[START, k] + share * (rise + (1.0 - share) * (bend + share * twist))


@kernel
def _project_nonnegative(reactor: Reactor, state: Vector) -> None:
    """Move `state` along the reactions until no amount is below zero, as the error may leave one. Fills AMOUNT.

    By successive projection (Motzkin and Schoenberg, 1954): ξ -= n_i ν_i / |ν_i|² for the lowest amount n_i.
    """
    _, _, reactions, case, work = reactor
    n, m = dimensions(reactor)
    for _ in range(1000):
        lowest = 0
        for i in range(n):
            work[AMOUNT, i] = case[FEED + i]
            for j in range(m):
                work[AMOUNT, i] += reactions[j, i] * state[j]
            lowest = i if work[AMOUNT, i] < work[AMOUNT, lowest] else lowest
        if not work[AMOUNT, lowest] < -5e-16:
            return
        norm = 0.0
        for j in range(m):
            norm += reactions[j, lowest] * reactions[j, lowest]
        for j in range(m):
            state[j] -= work[AMOUNT, lowest] * reactions[j, lowest] / norm


@kernel
def _record(reactor: Reactor, state: Vector, flow: float, point: Vector) -> None:
    """Write `state` to `point` as flows, T, P and the wall variable."""
    case, work = reactor.case, reactor.work
    n, m = dimensions(reactor)
    _project_nonnegative(reactor, state)
    for i in range(n):
        point[i] = flow * max(work[AMOUNT, i], 0.0)
    point[n], point[n + 1] = state[m], case[b.START_P] * math.sqrt(state[m + 1])
    point[n + 2] = state[m + 2] * (1.0 if case[b.THERMAL] == b.FEED_COOLED else flow)


@kernel
def _march(reactor: Reactor, points: Matrix) -> tuple[int, float, float, float, float, float, int]:
    """The loop of `integrate`: try a step, judge its error, and choose the next one's length and method.

    A tank is solved by pseudo-transient continuation (Kelley and Keyes, 1998): implicit steps in time that grow until
    they are Newton's.
    """
    case, work = reactor.case, reactor.work
    n, m = dimensions(reactor)
    flow = _normalize(reactor)
    coldest = hottest = work[START, m]
    slopes(reactor, work[START], work[SLOPE])
    stirred = stiff = case[b.STIRRED] != 0.0
    # With one way to move, a reactor that nears equilibrium damps its earlier errors, so they may be larger.
    contractive = m == 1 and case[b.CONDUCTANCE] == 0.0
    span, negligible = _PSEUDO_TIME_SPAN if stirred else 1.0, 1e-3 * TRACE
    for k in range(m + 3):
        work[END, k], work[ERROR, k] = work[START, k], work[SLOPE, k] * case[b.TOLERANCE]
    # `step_error` now gives the fastest relative rate of change.
    speed = step_error(reactor, stiff, negligible)
    h = min(0.25 / (speed + 1e-30), 1.0)
    status = STUCK if speed < 1e300 else NO_RATE
    position, row, steps, old_jacobian, stiff_steps = 0.0, 0, 0, True, 0
    failed, proposal = (0.0, 0.0), 0.0
    while status == STUCK and steps < _MOST_STEPS and position + h > position:
        steps += 1
        arrives = position + h >= span
        step, decay = span - position if arrives else h, 0.0
        if steps == _STEPS_BEFORE_TIGHTENING:
            # Probably a trace is being thrown about within its tolerance, and will settle once it is followed closely.
            for i in range(n):
                work[FLOOR, i] = 0.0
        elif steps == 5 * _STEPS_BEFORE_TIGHTENING:
            negligible = 10.0 * TRACE  # it did not: leave the traces to themselves
        if stiff:
            if old_jacobian:
                _project_nonnegative(reactor, work[START])
                differentiate(reactor)
            implicit_step(reactor, step)
        else:
            decay = explicit_step(reactor, step, position == 0.0)
        error = step_error(reactor, stiff, negligible)
        if contractive and decay > 0.0:
            # The decay is trusted to last only a few times as far as the reactor has come.
            ahead = min(span - position - step, 6.0 * (position + step))
            error /= min(1.0 + 0.25 * (decay * ahead) ** 2, 30.0)
        order = 4.0 if stiff else 5.0
        if error > 1.0:
            h = after_failure(reactor, (step, error), failed, order, position > 0.0)
            old_jacobian, failed = not stiff, (step, error)
            stiff = stiff or steps > _MOST_EXPLICIT_STEPS
            continue
        turning = _turning_point(reactor, step, stiff)
        coldest, hottest = min(coldest, turning, work[END, m]), max(hottest, turning, work[END, m])
        while row < len(points) - 1 and span * (row + 1) / len(points) <= position + step:
            _interpolate(reactor, step, stiff, (span * (row + 1) / len(points) - position) / step)
            _record(reactor, work[BEFORE], flow, points[row])
            row += 1
        moved = 0.0
        for k in range(m + 3):
            moved = max(moved, abs(work[END, k] - work[START, k]) / (1.0 + abs(work[END, k])))
            work[START, k], work[SLOPE, k] = work[END, k], work[STAGE + 5, k]
        position += step
        wanted, proposal = after_success((step, error), proposal, order)
        h = min(wanted, step if failed[0] else _MOST_GROWTH * step)
        old_jacobian, failed = True, (0.0, 0.0)
        if work[START, m + 1] < 1e-4:
            status = NO_PRESSURE
        elif arrives or (stirred and step > 1e3 and moved < 1e-13):
            status = SOLVED
        if not stiff:
            # At its limit of stability the explicit method would ring, and the result would not be smooth.
            stiff_steps = stiff_steps + 1 if h * decay > _STABLE else 0
            stiff = (stiff_steps > 1 and decay * (1.0 - position) > 12.0) or steps > _MOST_EXPLICIT_STEPS
            if stiff_steps and not stiff:
                h = _STABLE / decay
    for last in range(row, len(points)):
        _record(reactor, work[START], flow, points[last])
    return status, points[-1, n], points[-1, n + 1], points[-1, n + 2], coldest, hottest, steps
