"""A small dense quadratic program, by a dual active-set method. It is solved some 100,000 times a second."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from superopt.numerics import cholesky
from superopt.numerics.compiled import Array3, Indices, Matrix, Vector, inlined_kernel, kernel
from superopt.numerics.sums import dot


class QuadraticProgram(NamedTuple):
    """Minimize slope·step + step·hessian·step / 2 subject to slack + rows·step ≥ 0."""

    hessian: Matrix  # lower triangle
    slope: Vector
    damping: Vector  # the scale of what may be added to each diagonal entry
    rows: Matrix
    slack: Vector
    step: Vector
    multipliers: Vector
    active: Indices
    matrices: Array3  # scratch
    vectors: Matrix  # scratch


def new_program(variables: int, limits: int) -> QuadraticProgram:
    size = variables + 2
    return QuadraticProgram(
        np.zeros((size, size)),
        np.zeros(size),
        np.zeros(size),
        np.zeros((limits, size)),
        np.zeros(limits),
        np.zeros(size),
        np.zeros(limits),
        np.zeros(size, np.int64),
        np.zeros((4, size, size)),
        np.zeros((4, size)),
    )


@kernel
def solve_program(program: QuadraticProgram, size: int, limits: int) -> bool:
    """Fill `step` and `multipliers`, damping the Hessian until it is convex. False if the limits conflict."""
    lower, normals, step, active = program.matrices[0], program.matrices[1], program.step, program.active
    free, weights = program.vectors[0], program.vectors[1]
    weight = 1e-3
    while not cholesky.factor(program.hessian, program.damping, weight, size, lower):
        weight *= 6
        if weight > 1e6:
            return False
    cholesky.forward(lower, size, program.slope, free)
    count = 0
    for _ in range(3 * size + 6):
        for k in range(size):
            step[k] = -free[k]
            for held in range(count):
                step[k] += weights[held] * normals[held, k]
        cholesky.backward(lower, size, step)
        for limit in range(limits):
            program.multipliers[limit] = 0.0
        for held in range(count):
            program.multipliers[active[held]] = weights[held]
        worst, least = -1, -2e-8
        for limit in range(limits):
            slack = program.slack[limit] + dot(program.rows[limit], step, size)
            if program.multipliers[limit] > 0:
                if slack < -1e-4:
                    return False
            elif slack < least:
                worst, least = limit, slack
        if worst < 0:
            return True
        if count > size:
            return False
        active[count], weights[count] = worst, 0.0
        cholesky.forward(lower, size, program.rows[worst], normals[count])
        count = _rebalance(program, size, count + 1)
        if count < 0:
            return False
    return False


@inlined_kernel
def _rebalance(program: QuadraticProgram, size: int, count: int) -> int:
    """Multipliers that hold the active limits exactly, after dropping those that would pull instead of push."""
    normals, gram, lower, active = program.matrices[1], program.matrices[2], program.matrices[3], program.active
    free, weights, wanted, diagonal = program.vectors[0], program.vectors[1], program.vectors[2], program.vectors[3]
    while count:
        for row in range(count):
            for column in range(row + 1):
                gram[row, column] = dot(normals[row], normals[column], size)
            diagonal[row] = gram[row, row]
            wanted[row] = dot(normals[row], free, size) - program.slack[active[row]]
        if not cholesky.factor(gram, diagonal, 1e-13, count, lower):
            return -1
        cholesky.forward(lower, count, wanted, wanted)
        cholesky.backward(lower, count, wanted)
        leaving, share = -1, 1.0
        for held in range(count):
            if wanted[held] <= 0 and weights[held] <= share * (weights[held] - wanted[held]):
                leaving, share = held, weights[held] / (weights[held] - wanted[held] + 1e-300)
        for held in range(count):
            weights[held] += share * (wanted[held] - weights[held])
        if leaving < 0:
            break
        count -= 1
        active[leaving], weights[leaving] = active[count], weights[count]
        for k in range(size):
            normals[leaving, k] = normals[count, k]
    return count
