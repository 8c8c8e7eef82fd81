"""Pure-species properties as splines in temperature: how the tables are made, and the kernels that read them."""

from __future__ import annotations

import math

import numpy as np

from superopt.numerics.compiled import Array, Matrix, Vector, fused, inlined_kernel, kernel
from superopt.thermo import layout as at


def spline(values: Array) -> Array:
    """Natural cubic splines through `values` (knots x species), as (intervals, powers of T, species)."""
    widths = np.diff(at.KNOTS)
    chords = np.diff(values, axis=0) / widths[:, None]
    # The tridiagonal system is solved here since scipy takes longer to import than a command may.
    diagonal = 2.0 * (widths[:-1] + widths[1:])
    right = 3.0 * np.diff(chords, axis=0)
    for k in range(1, len(diagonal)):
        factor = widths[k] / diagonal[k - 1]
        diagonal[k] -= factor * widths[k]
        right[k] -= factor * right[k - 1]
    bends = np.zeros_like(values)
    for k in range(len(diagonal), 0, -1):
        bends[k] = (right[k - 1] - widths[k] * bends[k + 1]) / diagonal[k - 1]
    T, h = at.KNOTS[:-1, None], widths[:, None]
    a, b, c, d = (
        values[:-1],
        chords - h * (2 * bends[:-1] + bends[1:]) / 3,
        bends[:-1],
        np.diff(bends, axis=0) / (3 * h),
    )
    return np.stack([a - T * (b - T * (c - T * d)), b - T * (2 * c - 3 * T * d), c - 3 * T * d, d], axis=1)


def integration_constants(cp: Array, Hf: Array, S0: Array) -> Array:
    """What makes the integrals of the `cp` splines continuous, and equal to Hf and S0 at 298.15 K."""
    a, b, c, d = cp.transpose(1, 0, 2)

    def integrals(T: Array) -> Array:
        enthalpy = T * (a + T * (b / 2 + T * (c / 3 + T * d / 4)))
        return np.stack([enthalpy, a * np.log(T) + T * (b + T * (c / 2 + T * d / 3))], axis=1)

    starts, ends = integrals(at.KNOTS[:-1, None]), integrals(at.KNOTS[1:, None])
    constants = np.zeros_like(starts)
    constants[1:] = np.cumsum(ends[:-1] - starts[1:], axis=0)
    standard = (constants + integrals(np.array(at.STANDARD_T)))[np.searchsorted(at.KNOTS, at.STANDARD_T) - 1]
    return np.asarray(constants + np.stack([Hf, S0]) - standard)


@kernel
def interval(T: float) -> int:
    """The number of the splines' interval that holds T. Any T, even NaN, gives one that exists."""
    position = (math.sqrt(T) - at.FIRST_ROOT) / at.ROOT_STEP
    return int(min(position, at.INTERVALS - 1.0)) if position > 0.0 else 0


@kernel
@fused
def spline_value(data: Matrix, row: int, i: int, T: float) -> float:
    """a + bT + cT^2 + dT^3, from column i of the four rows that start at `row`."""
    return float(data[row, i] + T * (data[row + 1, i] + T * (data[row + 2, i] + T * data[row + 3, i])))


@inlined_kernel
@fused
def ideal_enthalpy(data: Matrix, T: float, cp: Vector, h: Vector) -> None:
    """Fill each species' ideal-gas heat capacity, and its enthalpy h = Hf + integral of cp dT from 298.15 K."""
    row, third = at.TABLES + at.INTERVAL_ROWS * interval(T), 1.0 / 3.0
    for i in range(int(data[at.HEADER, at.COUNT])):
        a, b, c, d = data[row, i], data[row + 1, i], data[row + 2, i], data[row + 3, i]
        cp[i] = a + T * (b + T * (c + T * d))
        h[i] = data[row + at.H_OFFSET, i] + T * (a + T * (0.5 * b + T * (third * c + T * 0.25 * d)))


@inlined_kernel
def ideal_entropy(data: Matrix, T: float, s: Vector) -> None:
    """Fill each species' absolute entropy as an ideal gas at 1 bar: s = S0 + integral of cp/T dT from 298.15 K."""
    row, ln_T, third = at.TABLES + at.INTERVAL_ROWS * interval(T), math.log(T), 1.0 / 3.0
    for i in range(int(data[at.HEADER, at.COUNT])):
        a, b, c, d = data[row, i], data[row + 1, i], data[row + 2, i], data[row + 3, i]
        s[i] = data[row + at.S_OFFSET, i] + a * ln_T + T * (b + T * (0.5 * c + T * third * d))


@inlined_kernel
def ideal_gas(data: Matrix, T: float, cp: Vector, h: Vector, s: Vector) -> None:
    ideal_enthalpy(data, T, cp, h)
    ideal_entropy(data, T, s)


@inlined_kernel
@fused
def gas_viscosity(data: Matrix, T: float, x: Vector) -> float:
    """The low-pressure viscosity of a gas mixture in Pa s (Wilke 1950).

    mu = sum_i x_i mu_i / sum_j x_j F_ij, with F_ij = (1 + (mu_i/mu_j)^0.5 (M_j/M_i)^0.25)^2 / (8 + 8 M_i/M_j)^0.5.
    """
    n, row = int(data[at.HEADER, at.COUNT]), at.TABLES + at.INTERVAL_ROWS * interval(T) + at.VISCOSITY_SPLINE
    mass, scale = at.MATRICES + at.WILKE_MASS * n, at.MATRICES + at.WILKE_SCALE * n
    for i in range(n):
        data[at.PER_ROOT_VISCOSITY, i] = 1.0 / spline_value(data, row, i, T)
    viscosity = 0.0
    for i in range(n):
        own, weight = spline_value(data, row, i, T), 0.0
        for j in range(n):
            factor = 1.0 + own * data[at.PER_ROOT_VISCOSITY, j] * data[mass + i, j]
            weight += x[j] * factor * factor * data[scale + i, j]
        viscosity += x[i] * own * own / weight
    return viscosity


@kernel
def liquid_volume(data: Matrix, T: float, x: Vector) -> float:
    """The molar volume of a liquid in m3/mol: sum x_i V_i, with saturated volumes V_i (Amagat's rule)."""
    row, volume = at.TABLES + at.INTERVAL_ROWS * interval(T) + at.VOLUME_SPLINE, 0.0
    for i in range(int(data[at.HEADER, at.COUNT])):
        volume += x[i] * spline_value(data, row, i, T)
    return volume
