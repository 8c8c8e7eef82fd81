"""Sums for kernels, which numpy's own would make slow to compile. The terms are added in order."""

from __future__ import annotations

from superopt.numerics.compiled import Vector, kernel


@kernel
def sum_of(values: Vector) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@kernel
def dot(first: Vector, second: Vector, size: int) -> float:
    """Of their first `size` entries."""
    total = 0.0
    for k in range(size):
        total += first[k] * second[k]
    return total
