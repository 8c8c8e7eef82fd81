"""The kernels of a cubic equation of state, with analytic temperature derivatives."""

from __future__ import annotations

import math

from superopt.core.quantities import R
from superopt.numerics.compiled import Matrix, Vector, fused, inlined_kernel, kernel
from superopt.thermo import layout as at
from superopt.thermo.models.group_terms import E_DT, E_DT2, FIRST, SECOND, E, pair_rows, update_group_terms
from superopt.thermo.phases import Residuals

# Rows. A_SUM is sum_j x_j a_ij.
CONSTANTS, A_SUM, A_SUM_DT = range(at.MODEL_ROWS, at.MODEL_ROWS + 3)
# Columns of CONSTANTS. The critical values are a/(bRT) and V/b of a pure fluid at its critical point. A_IJ_T is the
# temperature for which A_IJ was last filled.
DELTA1, DELTA2, CRITICAL_ATTRACTION, CRITICAL_VOLUME, A_IJ_T = range(5)
# Matrices. With r = sqrt(a), a_ij = C_ij r_i r_j + G_ij r_i^2 + G_ji r_j^2 + e_ij, where C is GEOMETRIC and G is
# ARITHMETIC. A constant kij sets C = 1 - kij. E-PPR78 (Jaubert and Mutelet 2004) reduces to G and e. Soave's (1972)
# r is straight in sqrt(T), which makes a_ij = BY_ONE + BY_ROOT_T sqrt(T) + BY_T T + e_ij.
GEOMETRIC, ARITHMETIC, A_IJ, BY_ONE, BY_ROOT_T, BY_T, MATRIX_COUNT = range(at.MODEL_MATRICES, at.MODEL_MATRICES + 7)


@kernel
def _fill_attractions(data: Matrix, T: float) -> None:
    """A_IJ, for the many compositions that a flash tries at one temperature."""
    n, root_T = int(data[at.HEADER, at.COUNT]), math.sqrt(T)
    a, by_one = at.MATRICES + A_IJ * n, at.MATRICES + BY_ONE * n
    for i in range(n):
        constant, by_root_T, by_T = data[by_one + i], data[by_one + n + i], data[by_one + 2 * n + i]
        for j in range(n):
            data[a + i, j] = constant[j] + by_root_T[j] * root_T + by_T[j] * T
    first, last = pair_rows(data)
    for row in range(first, last):
        i, j = int(data[row, FIRST]), int(data[row, SECOND])
        data[a + i, j] = data[a + j, i] = data[a + i, j] + data[row, E]
    data[CONSTANTS, A_IJ_T] = T


@inlined_kernel
@fused
def _roots(A: float, B: float, delta1: float, delta2: float) -> tuple[float, float]:
    """The smallest and the largest compressibility factor above the co-volume.

    Z^3 + c2 Z^2 + c1 Z + c0 = 0 by Cardano's and Viete's formulas, with A = aP/(RT)^2 and B = bP/RT.
    """
    u, w = delta1 + delta2, delta1 * delta2
    c2 = (u - 1.0) * B - 1.0
    c1 = A + (w - u) * B * B - u * B
    c0 = -B * (A + w * B * (1.0 + B))
    if A < 0.15 and A < 4.5 * B:
        # A gas well above its critical temperature has one root, and Halley's method beats a cube root.
        Z = 1.0 + B - A
        for _ in range(4):
            value, slope = ((Z + c2) * Z + c1) * Z + c0, (3.0 * Z + 2.0 * c2) * Z + c1
            step = value * slope / (slope * slope - value * (3.0 * Z + c2))
            Z -= step
            if abs(step) < 2e-6 and Z > B:
                return Z, Z
    shift = c2 * (1.0 / 3.0)
    q = shift * shift - c1 * (1.0 / 3.0)
    r = shift * shift * shift + 0.5 * (c0 - shift * c1)
    if r * r < q * q * q:
        root_q = math.sqrt(q)
        Z = 2.0 * root_q * math.cos(math.acos(max(-1.0, min(1.0, -r / (q * root_q)))) / 3.0) - shift
    else:
        s = -math.copysign((abs(r) + math.sqrt(max(r * r - q * q * q, 0.0))) ** (1.0 / 3.0), r)
        Z = (s + q / s if s != 0.0 else 0.0) - shift
    slope = (3.0 * Z + 2.0 * c2) * Z + c1
    if slope > 1e-9:
        Z -= (((Z + c2) * Z + c1) * Z + c0) / slope
    if Z > 0.25:
        # The other two roots from their product and sum, which keeps a tiny liquid root accurate.
        product = -c0 / Z
        half_sum = 0.5 * (c1 - product) / Z
        if half_sum > B and half_sum * half_sum > product:
            smallest = product / (half_sum + math.sqrt(max(half_sum * half_sum - product, 0.0)))
            if B < smallest < Z:
                return smallest, Z
    return Z, Z


@inlined_kernel
def mix_quadratically(data: Matrix, x: Vector) -> tuple[float, float]:
    """Van der Waals' b = sum x_i b_i and a = sum x_i x_j a_ij, from A_IJ. Fills A_SUM."""
    n = int(data[at.HEADER, at.COUNT])
    matrix = at.MATRICES + A_IJ * n
    a = b = 0.0
    for i in range(n):
        total = 0.0
        for j in range(n):
            total += data[matrix + i, j] * x[j]
        data[A_SUM, i] = total
        a += x[i] * total
        b += x[i] * data[at.COVOLUME, i]
    return b, a


@inlined_kernel
@fused
def _mix_with_slopes(data: Matrix, T: float, x: Vector) -> tuple[float, float, float, float]:
    """The same b and a, with two derivatives of a, and A_SUM_DT. It needs no A_IJ, so a new T costs little."""
    n, root_T = int(data[at.HEADER, at.COUNT]), math.sqrt(T)
    by_one, root_T_dT = at.MATRICES + BY_ONE * n, 0.5 * root_T * (1.0 / T)
    a = b = a_dT = a_by_root_T = 0.0
    for i in range(n):
        constant = by_root_T = by_T = 0.0
        for j in range(n):
            constant += data[by_one + i, j] * x[j]
            by_root_T += data[by_one + n + i, j] * x[j]
            by_T += data[by_one + 2 * n + i, j] * x[j]
        data[A_SUM, i] = total = constant + by_T * T + by_root_T * root_T
        data[A_SUM_DT, i] = slope = by_T + by_root_T * root_T_dT
        a, a_dT, a_by_root_T = a + x[i] * total, a_dT + x[i] * slope, a_by_root_T + x[i] * by_root_T
        b += x[i] * data[at.COVOLUME, i]
    a_dT2 = a_by_root_T * root_T_dT * (-0.5 * (1.0 / T))
    first, last = pair_rows(data)
    for row in range(first, last):
        i, j, e, e_dT = int(data[row, FIRST]), int(data[row, SECOND]), data[row, E], data[row, E_DT]
        x_i, x_j = x[i], x[j]
        data[A_SUM, i] += e * x_j
        data[A_SUM, j] += e * x_i
        data[A_SUM_DT, i] += e_dT * x_j
        data[A_SUM_DT, j] += e_dT * x_i
        weight = 2.0 * x_i * x_j
        a, a_dT, a_dT2 = a + weight * e, a_dT + weight * e_dT, a_dT2 + weight * data[row, E_DT2]
    return b, a, a_dT, a_dT2


@kernel
def cubic_phase(
    data: Matrix, T: float, P: float, x: Vector, root: float, detail: float, ln_phi: Vector, ln_phi_dT: Vector
) -> Residuals:
    """`phases.phase` for a cubic with Soave's alpha function and van der Waals' mixing rules."""
    if data[at.HEADER, at.CACHED_T] != T:
        update_group_terms(data, T)
    if detail == at.FUGACITIES:
        if data[CONSTANTS, A_IJ_T] != T:
            _fill_attractions(data, T)
        (b, a), a_dT, a_dT2 = mix_quadratically(data, x), 0.0, 0.0
    else:
        b, a, a_dT, a_dT2 = _mix_with_slopes(data, T, x)
    return cubic_residuals(data, T, P, b, a, a_dT, a_dT2, root, detail, ln_phi, ln_phi_dT)


@inlined_kernel
@fused
def cubic_residuals(
    data: Matrix, T: float, P: float, b: float, a: float, a_dT: float, a_dT2: float, root: float, detail: float,
    ln_phi: Vector, ln_phi_dT: Vector,
) -> Residuals:  # fmt: skip
    """The results of `phase` for P = RT/(V - b) - a/((V + delta1 b)(V + delta2 b)) (Michelsen and Mollerup 2007).

    With L = ln((Z + delta1 B)/(Z + delta2 B)) / (b (delta1 - delta2)):

        ln phi_i = (Z - 1) b_i/b - ln(Z - B) - (2 A_SUM_i - a b_i/b) L/RT
        H = RT (Z - 1) + (T da/dT - a) L,   S = R ln(Z - B) + L da/dT

    A_SUM_i is half the partial molar a, which for a quadratic rule is sum_j x_j a_ij.
    """
    n = int(data[at.HEADER, at.COUNT])
    delta1, delta2 = data[CONSTANTS, DELTA1], data[CONSTANTS, DELTA2]
    # Each step waits for the one before, so divisions by what is known early are done early.
    RT, per_T, per_b, per_gap = R * T, 1.0 / T, 1.0 / b, 1.0 / (delta1 - delta2)
    per_RT = per_T * (1.0 / R)
    B, attraction = b * (P * per_RT), a * (per_b * per_RT)
    low, high = _roots(a * (P * per_RT * per_RT), B, delta1, delta2)
    Z = low if root == at.LIQUID else high
    if root == at.STABLE and low < high:
        ratio = (low + delta1 * B) * (high + delta2 * B) / ((low + delta2 * B) * (high + delta1 * B))
        if low - high - math.log((low - B) / (high - B)) - attraction * per_gap * math.log(ratio) < 0.0:
            Z = low
    label = at.VAPOR
    if data[CONSTANTS, CRITICAL_VOLUME] * B > Z:
        label = at.LIQUID if attraction > data[CONSTANTS, CRITICAL_ATTRACTION] else at.DENSE

    ln_free = math.log(Z - B)
    L = math.log((Z + delta1 * B) / (Z + delta2 * B)) * (per_gap * per_b)
    per_covolume, per_sum = (Z - 1.0 + L * (a * per_RT)) * per_b, L * (2.0 * per_RT)
    for i in range(n):
        ln_phi[i] = data[at.COVOLUME, i] * per_covolume - ln_free - data[A_SUM, i] * per_sum
    if detail == at.FUGACITIES:
        return Z, 0.0, 0.0, 0.0, 0.0, label

    H = RT * (Z - 1.0) + (T * a_dT - a) * L
    S = R * ln_free + a_dT * L
    if detail == at.ENERGIES:
        return Z, H, S, 0.0, 0.0, label

    V = Z * (RT / P)
    per_free, per_D = 1.0 / (V - b), 1.0 / ((V + delta1 * b) * (V + delta2 * b))
    P_dT = R * per_free - a_dT * per_D
    V_dT = P_dT / (RT * per_free * per_free - a * (2.0 * V + (delta1 + delta2) * b) * per_D * per_D)
    per_sum_dT = (V_dT * per_D + L * per_T) * (-2.0 * per_RT)
    per_covolume_dT = (V_dT * (P * per_RT) - Z * per_T + 0.5 * (a_dT * per_sum + a * per_sum_dT)) * per_b
    ln_free_dT = V_dT * per_free - per_T
    for i in range(n):
        ln_phi_dT[i] = (
            data[at.COVOLUME, i] * per_covolume_dT
            - ln_free_dT
            - data[A_SUM_DT, i] * per_sum
            - data[A_SUM, i] * per_sum_dT
        )
    return Z, H, S, T * (a_dT2 * L + P_dT * V_dT) - R, V - T * V_dT, label
