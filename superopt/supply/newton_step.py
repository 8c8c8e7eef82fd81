"""The loops of one interior-point step for G x + s = excess, with slacks s and their prices z (Wright, 1997).

The last axis of every array is the hour.
"""

from __future__ import annotations

from typing import NamedTuple

from superopt.numerics.compiled import Array3, Indices, Matrix, Vector, kernel

# Added to the diagonal, as a share of it.
_ROUNDING = 1e-14


class Rows(NamedTuple):
    """G by rows: term k is `scales[k] * profiles[shapes[k]]` at `slots[k]`, which rise within a row."""

    starts: Indices
    slots: Indices
    scales: Vector
    shapes: Indices
    profiles: Matrix


@kernel
def add_normal_matrix(rows: Rows, slacks: Matrix, prices: Matrix, matrix: Array3, scratch: Matrix) -> None:
    """Gᵀ (z / s) G."""
    weights, weighted = scratch[0], scratch[1]
    for row in range(len(slacks)):
        for hour in range(len(weights)):
            weights[hour] = prices[row, hour] / slacks[row, hour]
        for first in range(rows.starts[row], rows.starts[row + 1]):
            scale, profile = rows.scales[first], rows.profiles[rows.shapes[first]]
            for hour in range(len(weights)):
                weighted[hour] = weights[hour] * scale * profile[hour]
            for second in range(first, rows.starts[row + 1]):
                scale, profile = rows.scales[second], rows.profiles[rows.shapes[second]]
                if first == second:
                    scale *= 1 + _ROUNDING
                entries = matrix[rows.slots[first], rows.slots[second]]
                for hour in range(len(weights)):
                    entries[hour] += weighted[hour] * scale * profile[hour]


class Pairs(NamedTuple):
    """s and z, or their steps ds and dz, by row and hour."""

    slacks: Matrix
    prices: Matrix


class Aim(NamedTuple):
    """A full step makes s z = `centre` + `tilt` z, and removes the share `easing` of the excess."""

    centre: float
    tilt: float
    easing: float


@kernel
def subtract_forces(
    rows: Rows, point: Pairs, step: Pairs, excess: Matrix, aim: Aim, vector: Matrix, forces: Vector
) -> None:
    """Subtracts Gᵀ (w + easing excess z / s), and leaves w = (aim for s z - ds dz) / s in the place of dz."""
    centre, tilt, easing = aim
    for row in range(len(point.slacks)):
        slacks, prices, changes, aims = point.slacks[row], point.prices[row], step.slacks[row], step.prices[row]
        broken = excess[row]
        for hour in range(len(forces)):
            inverse = 1 / slacks[hour]
            aims[hour] = (centre + tilt * prices[hour] - changes[hour] * aims[hour]) * inverse
            forces[hour] = aims[hour] + easing * broken[hour] * prices[hour] * inverse
        for term in range(rows.starts[row], rows.starts[row + 1]):
            scale, profile, entries = rows.scales[term], rows.profiles[rows.shapes[term]], vector[rows.slots[term]]
            for hour in range(len(forces)):
                entries[hour] -= scale * profile[hour] * forces[hour]


@kernel
def complete_step(
    rows: Rows, point: Pairs, step: Pairs, excess: Matrix, easing: float, vector: Matrix, falls: Matrix
) -> None:
    """ds = -easing excess - G dx and dz = w - z - z ds / s. `falls` gets each hour's greatest -ds / s and -dz / z."""
    falls[:] = 0.0
    slack_falls, price_falls = falls[0], falls[1]
    for row in range(len(point.slacks)):
        slacks, prices, changes, aims = point.slacks[row], point.prices[row], step.slacks[row], step.prices[row]
        for hour in range(len(changes)):
            changes[hour] = -easing * excess[row, hour]
        for term in range(rows.starts[row], rows.starts[row + 1]):
            scale, profile, entries = rows.scales[term], rows.profiles[rows.shapes[term]], vector[rows.slots[term]]
            for hour in range(len(changes)):
                changes[hour] -= scale * profile[hour] * entries[hour]
        for hour in range(len(changes)):
            share = changes[hour] / slacks[hour]
            aims[hour] -= prices[hour] * (1 + share)
            slack_falls[hour] = max(slack_falls[hour], -share)
            price_falls[hour] = max(price_falls[hour], -aims[hour] / prices[hour])


@kernel
def gap_after(point: Pairs, step: Pairs, primal: float, dual: float, sums: Vector) -> float:
    """The mean over the hours of (s + primal ds)·(z + dual dz)."""
    sums[:] = 0.0
    for row in range(len(point.slacks)):
        slacks, prices, ds, dz = point.slacks[row], point.prices[row], step.slacks[row], step.prices[row]
        for hour in range(len(sums)):
            sums[hour] += (slacks[hour] + primal * ds[hour]) * (prices[hour] + dual * dz[hour])
    total = 0.0
    for hour in range(len(sums)):
        total += sums[hour]
    return total / len(sums)


@kernel
def move_pairs(
    point: Pairs, step: Pairs, excess: Matrix, primal: float, dual: float, easing: float, kept: float, found: Matrix
) -> None:
    """Takes the step, but leaves each s and z the share `kept` of its value. What s gains by that is an excess.

    `found` gets each hour's s·z, its greatest excess, and the sum of what its prices gained.
    """
    found[:] = 0.0
    gaps, worst, gained = found[0], found[1], found[2]
    for row in range(len(point.slacks)):
        slacks, prices, ds, dz = point.slacks[row], point.prices[row], step.slacks[row], step.prices[row]
        broken = excess[row]
        for hour in range(len(gaps)):
            slack = slacks[hour] + primal * ds[hour]
            slacks[hour] = max(slack, kept * slacks[hour])
            broken[hour] = (1 - primal * easing) * broken[hour] + (slacks[hour] - slack)
            worst[hour] = max(worst[hour], broken[hour])
        for hour in range(len(gaps)):
            price = prices[hour] + dual * dz[hour]
            prices[hour] = max(price, kept * prices[hour])
            gained[hour] += prices[hour] - price
            gaps[hour] += slacks[hour] * prices[hour]


@kernel
def move(values: Matrix, step: Matrix, length: float) -> None:
    for row in range(len(values)):
        for hour in range(values.shape[1]):
            values[row, hour] += length * step[row, hour]
