"""E-PPR78's share e_ij of a cubic's a_ij: a sum of powers of T, tabulated so that a kernel needs no exponentials.

Each pair has a quintic in each interval of `layout.KNOTS`, which meets e and two derivatives at both ends. So enthalpy
and heat capacity are continuous, and a kij is off by about 1e-11.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from superopt.numerics.compiled import Array, Matrix, fused, inlined_kernel
from superopt.thermo import layout as at
from superopt.thermo.models.base import appended
from superopt.thermo.tables import interval

# One of the model's rows, and its columns. After the pairs' rows each interval has ROWS_EACH, full of quintics.
PAIRS = at.MODEL_ROWS + 3
FIRST_PAIR, PAIR_COUNT, ROWS_EACH = range(3)
# Columns of a pair's row.
FIRST, SECOND, E, E_DT, E_DT2 = range(5)

# Some terms go as T^7 or T^-9. Each levels off smoothly once its logarithm has grown by this much.
_LEVELLING = 2.0
# From the value, slope and curvature at s = 0 and at s = 1 to the coefficients of s^0 to s^5.
_HERMITE = np.linalg.inv(
    [[math.perm(power, order) * s ** max(power - order, 0) for power in range(6)] for s in (0, 1) for order in range(3)]
)


def with_group_terms(data: Array, terms: Mapping[tuple[int, int], Sequence[tuple[float, float]]]) -> Array:
    """`data` with the tables of these pairs, whose e is the sum of factor (T/298.15 K)^exponent over their terms."""
    in_row = data.shape[1] // 6
    rows_each, widths = math.ceil(len(terms) / in_row), np.diff(at.KNOTS)[:, None]
    data[PAIRS, [FIRST_PAIR, PAIR_COUNT, ROWS_EACH]] = len(data), len(terms), rows_each
    quintics = np.zeros((at.INTERVALS, rows_each * in_row, 6))
    for pair, own in enumerate(terms.values()):
        exponents, factors = np.transpose(own)
        at_knots, scales = (_powers(exponents) @ factors).T, widths ** np.arange(3)
        quintics[:, pair] = np.hstack([at_knots[:-1] * scales, at_knots[1:] * scales]) @ _HERMITE.T
    quintics /= (widths ** np.arange(6))[:, None]
    return appended(appended(data, np.reshape(list(terms), (-1, 2))), quintics.reshape(-1, 6 * in_row))


def _powers(exponents: Array) -> Array:
    """(T/298.15 K)^exponent, levelled, and two derivatives: by derivative, knot and exponent."""
    T = at.KNOTS[:, None]
    growth = exponents * np.log(T / at.STANDARD_T)
    excess = np.tanh(np.maximum(growth - _LEVELLING, 0.0))
    power, slope = np.exp(np.minimum(growth, _LEVELLING) + excess), exponents / T * (1 - excess**2)
    return np.array([power, power * slope, power * slope * (slope - (2 * excess * exponents + 1) / T)])


@inlined_kernel
def pair_rows(data: Matrix) -> tuple[int, int]:
    """The first row of the pairs that have an e_ij, and the row after the last."""
    first = int(data[PAIRS, FIRST_PAIR])
    return first, first + int(data[PAIRS, PAIR_COUNT])


@inlined_kernel
@fused
def update_group_terms(data: Matrix, T: float) -> None:
    """Fill E, E_DT and E_DT2 from each pair's quintic in t, the distance from the knot below."""
    (first, last), k = pair_rows(data), interval(T)
    t, row, column = T - at.KNOTS[k], last + k * int(data[PAIRS, ROWS_EACH]), 0
    for pair in range(first, last):
        if column + 6 > data.shape[1]:
            row, column = row + 1, 0
        c0, c1, c2, c3, c4, c5 = data[row, column : column + 6]
        data[pair, E] = c0 + t * c1 + t * t * (c2 + t * c3 + t * t * (c4 + t * c5))
        data[pair, E_DT] = c1 + 2.0 * t * c2 + t * t * (3.0 * c3 + 4.0 * t * c4 + 5.0 * t * t * c5)
        data[pair, E_DT2] = 2.0 * c2 + 6.0 * t * c3 + t * t * (12.0 * c4 + 20.0 * t * c5)
        column += 6
    data[at.HEADER, at.CACHED_T] = T
