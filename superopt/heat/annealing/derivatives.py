"""The quadratic model of a structure's cost, and its linearized limits."""

from __future__ import annotations

from superopt.heat.annealing.model import (
    EXTENT,
    HEAT,
    INLET,
    NO_CORNER,
    STATE_SIZE,
    Arrangement,
    MatchModel,
    Network,
    area_charge,
    differences,
    most_duty,
    span_of,
)
from superopt.heat.annealing.quadratic import QuadraticProgram
from superopt.numerics.compiled import Array3, Matrix, inlined_kernel, kernel
from superopt.numerics.log_mean import inverse_log_mean

# Limits on heat and on shares are scaled by this, to weigh about as much as those in kelvin.
PERCENT = 100.0
# Rows of `local` (by duty, inlets and spans) and of `chained` (by variable), which also holds the two spans.
_HEAT, _HOT_END, _COLD_END, _CORNER, _COST, _SPAN = range(6)
SCRATCH_ROWS = 7


@kernel
def linearize(
    model: MatchModel,
    network: Network,
    count: int,
    layout: Arrangement,
    size: int,
    program: QuadraticProgram,
    scratch: Array3,
) -> int:
    """Fill `program` and return its number of limits. The first `count` of them keep the duties positive."""
    streams, state, gradient = model.streams, layout.state, layout.gradient
    hessian, rows, slack = program.hessian, program.rows, program.slack
    local, chained, curvature = scratch[0], scratch[1], scratch[2]
    for j in range(size):
        program.slope[j] = program.damping[j] = 0.0
        for k in range(j + 1):
            hessian[j, k] = 0.0
    limit = count
    for unit in range(count):
        duty, scale = state[unit, HEAT], PERCENT / most_duty(streams, network, unit)
        hot_end, cold_end, corner = _local_model(model, network, layout, unit, local, curvature)
        for j in range(size):
            by_duty = chained[_HEAT, j] = gradient[unit, HEAT, j]
            rows[unit, j] = scale * by_duty
            for side in range(2):
                by_extent, extent = gradient[unit, EXTENT + side, j], state[unit, EXTENT + side]
                branch = layout.on_branch[unit, side]
                chained[_SPAN + side, j] = (by_duty - duty / extent * by_extent) / extent if branch else by_extent
            for row in range(_HOT_END, _COST + 1):
                chained[row, j] = (
                    local[row, HEAT] * by_duty
                    + local[row, INLET] * gradient[unit, INLET, j]
                    + local[row, INLET + 1] * gradient[unit, INLET + 1, j]
                    + local[row, EXTENT] * chained[_SPAN, j]
                    + local[row, EXTENT + 1] * chained[_SPAN + 1, j]
                )
            program.slope[j] += chained[_COST, j]
            program.damping[j] += abs(chained[_COST, j])
            a, b, c = by_duty, chained[_HOT_END, j], chained[_COLD_END, j]
            if a != 0 or b != 0 or c != 0:
                a, b, c = (
                    curvature[0, 0] * a + curvature[0, 1] * b + curvature[0, 2] * c,
                    curvature[0, 1] * a + curvature[1, 1] * b + curvature[1, 2] * c,
                    curvature[0, 2] * a + curvature[1, 2] * b + curvature[2, 2] * c,
                )
                for k in range(j + 1):
                    hessian[j, k] += a * chained[_HEAT, k] + b * chained[_HOT_END, k] + c * chained[_COLD_END, k]
        slack[unit] = scale * duty

        # An exchanger with a negative duty is about to vanish, and its temperatures with it.
        waived = NO_CORNER if duty < 0 else 0.0
        ends = limit
        curved = max(streams[network[unit].stream[0]].points, streams[network[unit].stream[1]].points) > 2
        for row in range(_HOT_END, _CORNER + curved):
            difference = hot_end if row == _HOT_END else cold_end if row == _COLD_END else corner
            # The model of the area is poor far away, so one step may close only part of a difference.
            slack[limit] = difference - max(model.approach, 0.2 * difference) + waived
            for j in range(size):
                rows[limit, j] = chained[row, j]
            limit += 1
        for side in range(2):
            if not layout.on_branch[unit, side]:
                continue
            total, share = streams[network[unit].stream[side]].total, state[unit, EXTENT + side]
            slack[limit] = PERCENT * (1 - (state[unit, INLET + side] + duty / share) / total) + waived
            slack[limit + 1] = PERCENT * 0.7 * share
            pull = local[_COST, EXTENT + side] + program.multipliers[limit] * PERCENT / total
            pull -= program.multipliers[ends] * local[_HOT_END, EXTENT + side]
            pull -= program.multipliers[ends + 1] * local[_COLD_END, EXTENT + side]
            for j in range(size):
                by_share, by_span = gradient[unit, EXTENT + side, j], chained[_SPAN + side, j]
                rows[limit, j] = -PERCENT * (gradient[unit, INLET + side, j] + by_span) / total
                rows[limit + 1, j] = PERCENT * by_share
                for k in range(j + 1 if by_share != 0 and duty > 0 else 0):
                    cross = by_share * chained[_SPAN + side, k] + by_span * gradient[unit, EXTENT + side, k]
                    hessian[j, k] -= pull * cross / share
            limit += 2
    for j in range(size):
        program.damping[j] += 0.1 * abs(hessian[j, j]) + 1e-9 * (streams[0].fixed_cost + streams[0].area_cost) + 1e-30
    return limit


@inlined_kernel
def _local_model(
    model: MatchModel, network: Network, layout: Arrangement, unit: int, local: Matrix, curvature: Matrix
) -> tuple[float, float, float]:
    """One exchanger's differences, first derivatives, and cost curvature in (duty, hot end, cold end)."""
    streams, curves, state = model.streams, model.curves, layout.state
    hot, cold = network[unit].stream[0], network[unit].stream[1]
    hot_inlet, cold_inlet = state[unit, INLET], state[unit, INLET + 1]
    hot_span, cold_span = span_of(state, layout.on_branch, unit, 0), span_of(state, layout.on_branch, unit, 1)
    floor, most = 0.5 * model.approach, most_duty(streams, network, unit)
    mean, hot_end, cold_end, corner = differences(
        streams, curves, hot, cold, hot_inlet, cold_inlet, hot_span, cold_span, floor
    )
    curved = max(streams[hot].points, streams[cold].points) > 2
    sound = min(hot_end, cold_end, corner) >= floor
    # A crossed exchanger has no area. Its model is expanded about a sound point instead, and pulls towards it.
    first = hot_end if hot_end >= floor else max(model.approach, 4.0)
    second = cold_end if cold_end >= floor else max(model.approach, 4.0)
    duty = max(state[unit, HEAT], 1e-4 * most) if state[unit, HEAT] > 0 else 0.1 * most
    chord = mean if sound and not curved else inverse_log_mean(first, second)
    by_first, by_second, first_twice, second_twice, by_both = _log_derivatives(first, second, chord)
    power = streams[max(hot, cold)].area_exponent
    area = duty * (streams[hot].resistance + streams[cold].resistance) * (mean if sound else chord)
    weight = power * area_charge(streams, max(hot, cold), area)
    curvature[0, 0] = weight * (power - 1) / (duty * duty)
    curvature[0, 1] = weight * power * by_first / duty
    curvature[0, 2] = weight * power * by_second / duty
    curvature[1, 1] = weight * (first_twice + (power - 1) * by_first * by_first)
    curvature[2, 2] = weight * (second_twice + (power - 1) * by_second * by_second)
    curvature[1, 2] = weight * (by_both + (power - 1) * by_first * by_second)
    hot_pull = weight * by_first + curvature[1, 1] * (hot_end - first)
    cold_pull = weight * by_second + curvature[2, 2] * (cold_end - second)

    for row in range(_HOT_END, _COST + 1):
        local[row, HEAT] = 0.0
    local[_COST, HEAT] = weight / duty + streams[hot].price + streams[cold].price
    for quantity in range(INLET, STATE_SIZE):
        side = (quantity - INLET) % 2
        stream = cold if side else hot
        slope = -streams[stream].slope if side else streams[stream].slope
        to_hot_end = slope if quantity != EXTENT else 0.0
        to_cold_end = slope if quantity != EXTENT + 1 else 0.0
        local[_CORNER, quantity] = 0.0
        to_cost = hot_pull * to_hot_end + cold_pull * to_cold_end
        if curved and streams[stream].points > 0:
            step = 1e-7 * streams[stream].total
            moved = differences(
                streams,
                curves,
                hot,
                cold,
                hot_inlet + step if quantity == INLET else hot_inlet,
                cold_inlet + step if quantity == INLET + 1 else cold_inlet,
                hot_span + step if quantity == EXTENT else hot_span,
                cold_span + step if quantity == EXTENT + 1 else cold_span,
                floor,
            )
            to_hot_end, to_cold_end = (moved[1] - hot_end) / step, (moved[2] - cold_end) / step
            to_cost = (
                weight * (moved[0] / mean - 1) / step if sound else hot_pull * to_hot_end + cold_pull * to_cold_end
            )
            local[_CORNER, quantity] = (moved[3] - corner) / step
            if abs(moved[3] - corner) > 0.01:  # the corner is at an end, whose own limit covers it
                corner = 2 * NO_CORNER
        local[_HOT_END, quantity], local[_COLD_END, quantity] = to_hot_end, to_cold_end
        local[_COST, quantity] = to_cost
    if corner >= NO_CORNER:
        for quantity in range(STATE_SIZE):
            local[_CORNER, quantity] = 0.0
    return hot_end, cold_end, corner


@inlined_kernel
def _log_derivatives(a: float, b: float, inverse_mean: float) -> tuple[float, float, float, float, float]:
    """The derivatives of 1/logmean(a, b) by a, b, aa, bb and ab, each divided by the function."""
    middle = 0.5 * (a + b)
    if abs(a - b) < 1e-3 * middle:
        skew, bend = (a - b) / (6 * middle), 1 / (3 * middle * middle)
        return (skew - 0.5) / middle, (-skew - 0.5) / middle, 2 * bend, 2 * bend, bend
    gap, over_a, over_b = 1 / (a - b), 1 / (a * inverse_mean), 1 / (b * inverse_mean)
    by_a, by_b = (over_a - 1) * gap, (1 - over_b) * gap
    return by_a, by_b, -(over_a / a + 2 * by_a) * gap, (over_b / b + 2 * by_b) * gap, (by_a - by_b) * gap
