"""The cheapest loads of the utilities in a heat cascade: a small linear program, compiled."""

from __future__ import annotations

import math

import numpy as np

from superopt.numerics.compiled import Matrix, StridedVector, Vector, allocating_kernel, kernel

# The columns of the cascade's `items`. Streams come first; a utility is a curve of two points with a duty of 1.
POINTS, IS_HOT, RESISTANCE, PRICE = range(4)
SOLVED, UNBOUNDED, STALLED = range(3)
NO_HEAT = 1e-10  # of the total duty

_PENALTY = 1e7  # the price of heat that no utility can give or take, over that of the dearest utility
_MOST_LOAD = 1e5  # of the total duty; only an unbounded problem gets there


@allocating_kernel
def cheapest_loads(
    cascade: Vector, process: Matrix, shapes: Matrix, utilities: Matrix, total: float, loads: Vector
) -> int:
    """The least-cost loads that keep the cascade non-negative and close it, by the dual simplex method.

    Each row gives one non-negative quantity as a constant (last column) plus multiples of those now at zero.
    The row `bypass` holds, one at a time, the conditions that keep a hot utility from heating a cold one.
    """
    count, flows = len(loads), len(cascade)
    closure, bound, bypass, first_load = flows, flows + 1, flows + 2, flows + 3
    cost = first_load + count
    table = np.zeros((cost + 1, count + 1))
    dearest = 1e-300
    for utility in range(count - 2):
        dearest = max(dearest, abs(utilities[utility, PRICE]))
        sign = 1.0 if utilities[utility, IS_HOT] else -1.0
        for slot in range(flows - 1):
            table[slot + 1, utility] = table[slot, utility] + sign * shapes[utility, slot]
    for row in range(flows):
        table[row, count - 2] = 1.0
        table[row, count] = cascade[row] / total
    table[flows - 1, count - 1] = -1.0
    cheapest = 0
    for column in range(count):
        table[closure, column] = -table[flows - 1, column]
        table[bound, column] = -1.0
        table[first_load + column, column] = 1.0
        # The small addition makes free utilities be used sparingly, and breaks ties.
        price = utilities[column, PRICE] / dearest if column < count - 2 else _PENALTY
        table[cost, column] = price + 1e-7 * (1 + 0.01 * column)
        if table[cost, column] < table[cost, cheapest]:
            cheapest = column
    table[closure, count] = -table[flows - 1, count]
    table[bound, count] = _MOST_LOAD
    # A credit makes the start not dual feasible. Buying the most allowed of the best one restores that.
    credits = table[cost, cheapest] < 0
    if credits:
        _pivot(table, bound, cheapest)
    tolerance = NO_HEAT if credits else 1e-13
    weights = np.empty(count + 1)
    for _ in range(200 + 50 * count):
        row = 0
        for other in range(cost):
            if table[other, count] < table[row, count]:
                row = other
        if table[row, count] >= -tolerance and table[bound, count] >= 1.0:
            _worst_bypass(process, shapes, utilities, total, table[first_load:cost, count], weights)
            for position in range(count + 1):
                table[bypass, position] = weights[count] if position == count else 0.0
                for load in range(count):
                    table[bypass, position] += weights[load] * table[first_load + load, position]
            if table[bypass, count] < -10 * NO_HEAT:
                row = bypass
        column, least = -1, math.inf
        for other in range(count):
            if table[row, other] > 1e-10 and table[cost, other] / table[row, other] < least:
                column, least = other, table[cost, other] / table[row, other]
        if table[row, count] >= -tolerance or column < 0:
            for load in range(count):
                share = table[first_load + load, count]
                loads[load] = share * total if share > NO_HEAT else 0.0
            return UNBOUNDED if table[bound, count] < 1.0 else SOLVED
        _pivot(table, row, column)
    return STALLED


@kernel
def _worst_bypass(
    process: Matrix, shapes: Matrix, utilities: Matrix, total: float, loads: StridedVector, weights: Vector
) -> None:
    """The condition Σ weights × loads + weights[-1] ≥ 0 against heat from utility to utility that is broken most.

    Cold streams above a level a and cold utilities above a level b ≤ a can draw only on hot utilities above a and on
    hot streams above b. By Gale's theorem (1957) these conditions on all pairs are also sufficient:
    (Q_hot_utilities - Q_cold_streams)(above a) + (Q_hot_streams - Q_cold_utilities)(above b) ≥ 0.
    Loads are shares of `total`. Unmet heating enters the first slot, and unmet cooling leaves the last.
    """
    slots, count = process.shape[1], len(shapes)
    upper, lower, least_upper, least = loads[count], 0.0, 0.0, 0.0
    upper_at = upper_slots = lower_slots = 0
    for slot in range(slots):
        upper -= process[0, slot] / total
        lower += process[1, slot] / total
        for utility in range(count):
            if utilities[utility, IS_HOT]:
                upper += loads[utility] * shapes[utility, slot]
            else:
                lower -= loads[utility] * shapes[utility, slot]
        if slot == slots - 1:
            lower -= loads[count + 1]
        if upper < least_upper:
            least_upper, upper_at = upper, slot + 1
        if least_upper + lower < least:
            least, upper_slots, lower_slots = least_upper + lower, upper_at, slot + 1
    weights.fill(0.0)
    for slot in range(lower_slots):
        weights[count + 2] += (process[1, slot] - (process[0, slot] if slot < upper_slots else 0.0)) / total
        for utility in range(count):
            if not utilities[utility, IS_HOT]:
                weights[utility] -= shapes[utility, slot]
            elif slot < upper_slots:
                weights[utility] += shapes[utility, slot]
    weights[count] = 1.0 if upper_slots else 0.0
    weights[count + 1] = -1.0 if lower_slots == slots else 0.0


@kernel
def _pivot(table: Matrix, row: int, column: int) -> None:
    """A Jordan exchange: the quantity of `row` goes to zero, and that of `column` leaves it."""
    pivot = table[row, column]
    for other in range(len(table)):
        factor = table[other, column] / pivot
        if other != row and factor != 0:
            for position in range(table.shape[1]):
                table[other, position] -= factor * table[row, position]
            table[other, column] = factor
    table[row].fill(0.0)
    table[row, column] = 1.0
