"""Flashes at a given vapour fraction, bubble and dew points among them."""

from __future__ import annotations

import math

from superopt.numerics.compiled import Matrix, Vector, kernel
from superopt.thermo import layout as at
from superopt.thermo.flash.flashes import load_feed, store_phases
from superopt.thermo.flash.stability import LARGEST_EXPONENT, new_phase, wilson
from superopt.thermo.phases import phase


@kernel
def _compose(data: Matrix, fraction: float, shift: float) -> tuple[float, float]:
    """Set both phases from ln K + `shift` x its slope. Returns ln(sum y / sum x) and its derivative.

    x_i = z_i / (1 - fraction + fraction K_i) and y_i = K_i x_i (Rachford and Rice 1952).
    """
    n = int(data[at.HEADER, at.COUNT])
    sum_y = sum_x = slope_y = slope_x = 0.0
    for i in range(n):
        ln_K = data[at.LN_K, i] + shift * data[at.LN_K_SLOPE, i]
        K = math.exp(max(min(ln_K, LARGEST_EXPONENT), -LARGEST_EXPONENT))
        residence = 1.0 - fraction + fraction * K
        x = data[at.FEED, i] / residence
        data[at.X, i], data[at.X + 1, i] = K * x, x
        sum_y, sum_x = sum_y + K * x, sum_x + x
        slope_y += K * x * (1.0 - fraction) / residence * data[at.LN_K_SLOPE, i]
        slope_x -= K * x * fraction / residence * data[at.LN_K_SLOPE, i]
    for i in range(n):
        data[at.X, i] /= sum_y
        data[at.X + 1, i] /= sum_x
    return math.log(sum_y / sum_x), slope_y / sum_y - slope_x / sum_x


@kernel
def saturate(data: Matrix, state: Vector, fraction: float, T: float, P: float) -> int:
    """Find whichever of T and P is NaN, by substitution from Wilson's K values. May fail near a critical point.

    Each pass sets K_i = phi_i(liquid) / phi_i(vapour) and takes a Newton step on ln(sum y / sum x) = 0.
    """
    n, find_T = int(data[at.HEADER, at.COUNT]), math.isnan(T)
    if math.isnan(load_feed(data, state)):
        return at.BAD_FLOWS
    T, P = (at.STANDARD_T, P) if find_T else (T, at.STANDARD_P)
    data[at.ROOT, 0], data[at.ROOT, 1] = at.VAPOR, at.LIQUID
    data[at.SHARE, 0], data[at.SHARE, 1] = fraction, 1.0 - fraction
    estimating, nudge = True, 1e-6
    count = 2
    for _ in range(200):
        # Slopes are with respect to ln T or ln P.
        if estimating:
            for i in range(n):
                data[at.LN_K, i] = wilson(data, i, T, math.log(P))
                data[at.LN_K_SLOPE, i] = data[at.WILSON_SLOPE, i] * data[at.TC, i] / T if find_T else -1.0
            error = 1.0
        else:
            # The model gives the slopes in T. Those in P are differences, from ln phi at a higher pressure.
            for k in range(2):
                x, root, ln_phi, slopes = data[at.X + k], data[at.ROOT, k], data[at.LN_PHI + k], data[at.AFFINITY + k]
                found = phase(data, T, P, x, root, at.SLOPES if find_T else at.FUGACITIES, ln_phi, slopes)
                data[at.LABEL, k], data[at.PHASE_Z, k] = found[5], found[0]
                if not find_T:
                    phase(data, T, P * (1.0 + nudge), x, root, at.FUGACITIES, slopes, data[at.UNUSED])
            if not abs(data[at.PHASE_Z, 0] - data[at.PHASE_Z, 1]) > 1e-3 * data[at.PHASE_Z, 0]:
                return at.UNCONVERGED  # the phases have become one
            error = 0.0
            for i in range(n):
                ln_K = data[at.LN_PHI + 1, i] - data[at.LN_PHI, i]
                error = max(error, abs(ln_K - data[at.LN_K, i]) / (1.0 + abs(ln_K)))
                data[at.LN_K, i] = ln_K
                difference = data[at.AFFINITY + 1, i] - data[at.AFFINITY, i]
                data[at.LN_K_SLOPE, i] = T * difference if find_T else (difference - ln_K) / nudge
        miss, slope = _compose(data, fraction, 0.0)
        if error < 1e-12 and abs(miss) < 1e-12:
            # Boiling must come with heating or with expansion, and no third phase may be due.
            if (slope > 0.0) != find_T or data[at.LABEL, 0] == at.LIQUID:
                return at.UNCONVERGED
            if new_phase(data, T, P, count) != at.STABLE:
                return at.UNCONVERGED
            store_phases(data, state, T, P, count)
            agreed = abs(state[at.VAPOR_FRACTION] - fraction) < 1e-9
            return at.SOLVED if agreed and math.isfinite(state[at.ENTHALPY]) else at.UNCONVERGED
        limit = 0.1 if find_T else 2.0
        shift = max(min(-miss / slope, limit), -limit)
        _compose(data, fraction, shift)
        for i in range(n):
            data[at.LN_K, i] += shift * data[at.LN_K_SLOPE, i]
        T, P = (T * math.exp(shift), P) if find_T else (T, P * math.exp(shift))
        if not (data[at.HEADER, at.T_MIN] <= T <= data[at.HEADER, at.T_MAX] and 0.0 < P < 1e10):
            return at.UNCONVERGED
        estimating = estimating and abs(shift) > 1e-3
    return at.UNCONVERGED
