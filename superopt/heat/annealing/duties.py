"""The cheapest duties and split fractions of one structure, by sequential quadratic programming."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from superopt.heat.annealing.derivatives import PERCENT, SCRATCH_ROWS, linearize
from superopt.heat.annealing.layout import BALANCED, arrange
from superopt.heat.annealing.model import (
    HEAT,
    INLET,
    LIMITS_EACH,
    STATE_SIZE,
    Arrangement,
    MatchModel,
    Network,
    Streams,
    area_charge,
    differences,
    most_duty,
    new_layout,
    remove,
    span_of,
)
from superopt.heat.annealing.quadratic import QuadraticProgram, new_program, solve_program
from superopt.numerics.compiled import Array3, Matrix, kernel
from superopt.numerics.sums import dot

FEASIBLE = 1e-7  # K, summed over all limits
_VANISHED = -math.inf


class Workspace(NamedTuple):
    layout: Arrangement
    program: QuadraticProgram
    trial: Matrix
    direction: Matrix
    scratch: Array3


def new_workspace(streams: int, capacity: int) -> Workspace:
    return Workspace(
        new_layout(streams, capacity),
        new_program(capacity, LIMITS_EACH * capacity),
        np.zeros((capacity, STATE_SIZE)),
        np.zeros((capacity, STATE_SIZE)),
        np.zeros((3, SCRATCH_ROWS, max(capacity, STATE_SIZE))),
    )


@kernel
def optimize_duties(
    model: MatchModel, network: Network, count: int, work: Workspace, ceiling: float, tolerance: float
) -> tuple[float, int]:
    """The cost, and the count after dropping idle exchangers. Infinite if infeasible or bound to pass `ceiling`."""
    streams, layout, state = model.streams, work.layout, work.layout.state
    while True:
        size = arrange(model, network, count, layout)
        cost = math.inf if size < 0 else _descend(model, network, count, work, size, ceiling, tolerance)
        if cost == math.inf:
            return cost, count
        for unit in range(count):
            network[unit].duty, network[unit].is_new = state[unit, HEAT], False
            for side in range(2):
                stream = network[unit].stream[side]
                network[unit].stretch[side] = 1.0
                if layout.on_branch[unit, side]:
                    stage = 0.0
                    for member in range(layout.sizes[stream]):
                        other = layout.members[stream, member]
                        stage += state[other, HEAT] if state[other, INLET + side] == state[unit, INLET + side] else 0.0
                    stretch = span_of(state, layout.on_branch, unit, side) / stage
                    network[unit].stretch[side] = stretch if 1e-3 < stretch < 1e3 else 1.0
                if cost != _VANISHED:
                    network[unit].key[side] = state[unit, INLET + side] / streams[stream].total
        if cost != _VANISHED:
            return cost, count
        for unit in range(count - 1, -1, -1):
            if _is_idle(streams, network, state, unit):
                count = remove(network, count, unit)


@kernel
def _is_idle(streams: Streams, network: Network, state: Matrix, unit: int) -> bool:
    return bool(abs(state[unit, HEAT]) < 0.5 * BALANCED * most_duty(streams, network, unit))


@kernel
def _descend(
    model: MatchModel, network: Network, count: int, work: Workspace, size: int, ceiling: float, tolerance: float
) -> float:
    layout, program, state = work.layout, work.program, work.layout.state
    for limit in range(LIMITS_EACH * count):
        program.multipliers[limit] = 0.0
    cost, violation = _evaluate(model, network, count, layout, state)
    penalty = 0.0
    for _ in range(25 if tolerance > 1e-9 else 300):
        for unit in range(count):
            if _is_idle(model.streams, network, state, unit):
                return _VANISHED
        if size == 0:
            break
        limits = linearize(model, network, count, layout, size, program, work.scratch)
        if not solve_program(program, size, limits):
            break
        gain = -dot(program.slope, program.step, size)
        penalty *= 0.5
        closing = False
        for limit in range(limits):
            penalty = max(penalty, 1.5 * program.multipliers[limit])
            closing |= limit < count and program.multipliers[limit] > 0
        if violation < FEASIBLE and not closing and gain < tolerance * abs(cost):
            break
        if violation < 0.1 * model.approach and not closing and cost - 3 * abs(gain) > ceiling:
            return math.inf
        for unit in range(count):
            for quantity in range(STATE_SIZE):
                work.direction[unit, quantity] = dot(layout.gradient[unit, quantity], program.step, size)
        restoring = violation > 0.5 * model.approach or (violation >= FEASIBLE and gain < tolerance * abs(cost))
        length, accepted = 1.0, False
        while length > 0.01 and not accepted:
            for unit in range(count):
                for quantity in range(STATE_SIZE):
                    work.trial[unit, quantity] = state[unit, quantity] + length * work.direction[unit, quantity]
            new_cost, new_violation = _evaluate(model, network, count, layout, work.trial)
            accepted = new_cost + penalty * new_violation < cost + penalty * violation
            accepted = (new_violation < violation) or (accepted and violation < 1) if restoring else accepted
            length *= 0.4
        if not accepted:
            break
        for unit in range(count):
            for quantity in range(STATE_SIZE):
                state[unit, quantity] = work.trial[unit, quantity]
        cost, violation = new_cost, new_violation
    for unit in range(count):
        if _is_idle(model.streams, network, state, unit):
            return _VANISHED
    return cost if violation < FEASIBLE else math.inf


@kernel
def _evaluate(
    model: MatchModel, network: Network, count: int, layout: Arrangement, state: Matrix
) -> tuple[float, float]:
    """The annual cost, and the sum of what the limits are broken by.

    cost = Σ (fixed + price Q + area_cost A^exponent), with A = Q (1/h_hot + 1/h_cold) / ΔT_lm (Yee and Grossmann 1990).
    """
    streams, approach = model.streams, model.approach
    cost = violation = 0.0
    for unit in range(count):
        hot, cold, duty = network[unit].stream[0], network[unit].stream[1], state[unit, HEAT]
        most = most_duty(streams, network, unit)
        if duty < 0.5 * BALANCED * most:
            violation += PERCENT * max(-duty, 0.0) / most
            continue
        hot_span, cold_span = span_of(state, layout.on_branch, unit, 0), span_of(state, layout.on_branch, unit, 1)
        hot_inlet, cold_inlet = state[unit, INLET], state[unit, INLET + 1]
        mean, hot_end, cold_end, corner = differences(
            streams, model.curves, hot, cold, hot_inlet, cold_inlet, hot_span, cold_span, 0.5 * approach
        )
        cost += streams[max(hot, cold)].fixed_cost + duty * (streams[hot].price + streams[cold].price)
        cost += area_charge(streams, max(hot, cold), duty * mean * (streams[hot].resistance + streams[cold].resistance))
        violation += max(approach - hot_end, 0.0) + max(approach - cold_end, 0.0) + max(approach - corner, 0.0)
        if layout.on_branch[unit, 0]:
            violation += PERCENT * max((hot_inlet + hot_span) / streams[hot].total - 1, 0.0)
        if layout.on_branch[unit, 1]:
            violation += PERCENT * max((cold_inlet + cold_span) / streams[cold].total - 1, 0.0)
    return cost, violation
