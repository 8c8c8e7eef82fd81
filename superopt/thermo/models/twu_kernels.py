"""The kernel of `pr-twu`: a cubic with tabulated attractions, an excess energy in its mixing rule, and a shift."""

from __future__ import annotations

from superopt.core.quantities import R
from superopt.numerics.compiled import Matrix, Vector, inlined_kernel, kernel
from superopt.thermo import layout as at
from superopt.thermo.models import cubic_kernels as cubic
from superopt.thermo.models import group_terms as groups
from superopt.thermo.models.cubic_kernels import A_IJ, A_SUM, A_SUM_DT, cubic_residuals, mix_quadratically
from superopt.thermo.models.excess import CELLS, FIRST_ROW, LN_GAMMA, LN_GAMMA_DT, SPLINES, add_cells, update_cells
from superopt.thermo.phases import Residuals
from superopt.thermo.tables import interval

ROOT_A, ROOT_A_DT, ROOT_A_DT2, SETTINGS, VOLUME_SHIFT, IS_POLAR = range(at.MODEL_ROWS + 7, at.MODEL_ROWS + 13)
# The two matrices after A_IJ, which Soave's form does not need here, hold its derivatives.
A_IJ_DT, A_IJ_DT2 = A_IJ + 1, A_IJ + 2
# Columns of SETTINGS: the first row of the splines of sqrt(a), and that of the liquids' cells, after the gases'.
ROOT_A_TABLE, LIQUID_CELLS = range(2)
# ln((1 + delta1)/(1 + delta2)) / (delta1 - delta2) of Peng and Robinson's equation.
HURON_VIDAL = 0.6232252401402305


@inlined_kernel
def _update_pairs(data: Matrix) -> None:
    """a_ij = C_ij r_i r_j + G_ij r_i^2 + G_ji r_j^2 + e_ij with two derivatives, where r is ROOT_A."""
    n = int(data[at.HEADER, at.COUNT])
    geometric, arithmetic = at.MATRICES + cubic.GEOMETRIC * n, at.MATRICES + cubic.ARITHMETIC * n
    a, a_dT, a_dT2 = at.MATRICES + A_IJ * n, at.MATRICES + A_IJ_DT * n, at.MATRICES + A_IJ_DT2 * n
    for i in range(n):
        p, p1, p2 = data[ROOT_A, i], data[ROOT_A_DT, i], data[ROOT_A_DT2, i]
        for j in range(i + 1):
            q, q1, q2 = data[ROOT_A, j], data[ROOT_A_DT, j], data[ROOT_A_DT2, j]
            c, g, h = data[geometric + i, j], data[arithmetic + i, j], data[arithmetic + j, i]
            data[a + i, j] = data[a + j, i] = c * p * q + g * p * p + h * q * q
            data[a_dT + i, j] = data[a_dT + j, i] = c * (p1 * q + p * q1) + 2.0 * (g * p * p1 + h * q * q1)
            data[a_dT2 + i, j] = data[a_dT2 + j, i] = c * (p2 * q + 2.0 * p1 * q1 + p * q2) + 2.0 * (
                g * (p1 * p1 + p * p2) + h * (q1 * q1 + q * q2)
            )
    first, last = groups.pair_rows(data)
    for row in range(first, last):
        i, j = int(data[row, groups.FIRST]), int(data[row, groups.SECOND])
        for order in range(3):
            matrix = a + order * n
            data[matrix + i, j] = data[matrix + j, i] = data[matrix + i, j] + data[row, groups.E + order]


@kernel
def _update(data: Matrix, T: float) -> None:
    """sqrt(a_i) and two derivatives from its spline, and then all else that depends on T alone."""
    row = int(data[SETTINGS, ROOT_A_TABLE]) + 4 * interval(T)
    for i in range(int(data[at.HEADER, at.COUNT])):
        b, c, d = data[row + 1, i], data[row + 2, i], data[row + 3, i]
        data[ROOT_A, i] = data[row, i] + T * (b + T * (c + T * d))
        data[ROOT_A_DT, i], data[ROOT_A_DT2, i] = b + T * (2.0 * c + 3.0 * T * d), 2.0 * c + 6.0 * T * d
    groups.update_group_terms(data, T)
    _update_pairs(data)
    update_cells(data, T)


@inlined_kernel
def _mix_slopes(data: Matrix, x: Vector) -> tuple[float, float]:
    """Two derivatives of a = sum x_i x_j a_ij. Fills A_SUM_DT."""
    n = int(data[at.HEADER, at.COUNT])
    slopes, curvatures = at.MATRICES + A_IJ_DT * n, at.MATRICES + A_IJ_DT2 * n
    a_dT = a_dT2 = 0.0
    for i in range(n):
        total = curvature = 0.0
        for j in range(n):
            total += data[slopes + i, j] * x[j]
            curvature += data[curvatures + i, j] * x[j]
        data[A_SUM_DT, i] = total
        a_dT += x[i] * total
        a_dT2 += x[i] * curvature
    return a_dT, a_dT2


@inlined_kernel
def _add_excess(data: Matrix, T: float, x: Vector, b: float, detail: float) -> tuple[float, float, float]:
    """-b RT g / 0.6232 with two derivatives (Huron and Vidal 1979). Half its partial molar value is added to A_SUM.

    g = s g_gases + g_liquids, where s is the mole fraction of polar species. Through s a gas's cell sets how that gas
    dissolves in a polar liquid, and leaves alone how that liquid evaporates into the gas, much as in Panagiotopoulos
    and Reid's (1986) rule.
    """
    n, middle, s = int(data[at.HEADER, at.COUNT]), int(data[SETTINGS, LIQUID_CELLS]), 0.0
    for i in range(n):
        data[LN_GAMMA, i] = data[LN_GAMMA_DT, i] = 0.0
        s += x[i] * data[IS_POLAR, i]
    gases = add_cells(data, int(data[CELLS, FIRST_ROW]), middle, x, b, detail, s)
    liquids = add_cells(data, middle, int(data[CELLS, SPLINES]), x, b, detail, 1.0)
    g, g_dT, g_dT2 = s * gases[0] + liquids[0], s * gases[1] + liquids[1], s * gases[2] + liquids[2]
    scale, per_b, per_b_dT = -R / HURON_VIDAL, g + b * (gases[3] + liquids[3]), g_dT + b * (gases[4] + liquids[4])
    for i in range(n):
        own_b, polar = data[at.COVOLUME, i], data[IS_POLAR, i] - s
        partial = 0.5 * scale * (own_b * per_b + b * (data[LN_GAMMA, i] + gases[0] * polar))
        data[A_SUM, i] += T * partial
        if detail == at.SLOPES:
            data[A_SUM_DT, i] += partial + 0.5 * scale * T * (
                own_b * per_b_dT + b * (data[LN_GAMMA_DT, i] + gases[1] * polar)
            )
    return scale * b * T * g, scale * b * (g + T * g_dT), scale * b * (2.0 * g_dT + T * g_dT2)


@kernel
def twu_phase(
    data: Matrix, T: float, P: float, x: Vector, root: float, detail: float, ln_phi: Vector, ln_phi_dT: Vector
) -> Residuals:
    """`phases.phase` with a = sum x_i x_j a_ij plus an excess.

    The volume is the cubic's less sum x_i c_i, which lowers ln phi_i by c_i P/RT (Peneloux et al. 1982).
    """
    if data[at.HEADER, at.CACHED_T] != T:
        _update(data, T)
    n = int(data[at.HEADER, at.COUNT])
    b, a = mix_quadratically(data, x)
    a_dT, a_dT2 = (0.0, 0.0) if detail == at.FUGACITIES else _mix_slopes(data, x)
    if data[CELLS, SPLINES] > data[CELLS, FIRST_ROW]:
        excess = _add_excess(data, T, x, b, detail)
        a, a_dT, a_dT2 = a + excess[0], a_dT + excess[1], a_dT2 + excess[2]
    Z, H, S, Cp, dH_dP, label = cubic_residuals(data, T, P, b, a, a_dT, a_dT2, root, detail, ln_phi, ln_phi_dT)
    shift, per_T = 0.0, 1.0 / T
    density = P * per_T * (1.0 / R)
    for i in range(n):
        shift += x[i] * data[VOLUME_SHIFT, i]
        ln_phi[i] -= data[VOLUME_SHIFT, i] * density
        if detail == at.SLOPES:
            ln_phi_dT[i] += data[VOLUME_SHIFT, i] * density * per_T
    return Z - shift * density, H - shift * P, S, Cp, dH_dP - shift, label
