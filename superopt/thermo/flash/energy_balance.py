"""A short cut to the temperature of two or three phases with a given enthalpy or entropy."""

from __future__ import annotations

import math

from superopt.core.quantities import R
from superopt.numerics.compiled import Matrix, kernel
from superopt.thermo import layout as at
from superopt.thermo.flash.acceleration import NEAR, accelerate
from superopt.thermo.flash.split import distribute
from superopt.thermo.phases import ideal_mixture_entropy, without_ideal_entropy

# Below this the mixture is nearly pure or an azeotrope, and its temperature hardly tells the shares of its phases.
_LEAST_SPREAD = 1e-3


@kernel
def _heat_of_transfer(data: Matrix, count: int) -> tuple[float, float]:
    """The heat over R T^2 that changes of phase take: to make up each MOVE, and for each kelvin. NaN if unknown.

    By the linearized Rachford-Rice equations, a change d in ln K takes sum r W d + (sum W r) S^-1 (sum W d), summed
    over species. Here r is the slope of ln K, W_kl = n_k (delta_kl - n_l/z) for a species' moles n in the phases after
    the first, and S is the same matrix of the shares, less sum W.
    """
    three = count == 3
    share1, share2 = data[at.SHARE, 1], data[at.SHARE, 2] if three else 0.0
    S11, S12, S22 = share1 * (data[at.SHARE, 0] + share2), -share1 * share2, share2 * (data[at.SHARE, 0] + share1)
    least = _LEAST_SPREAD * S11 * (S22 if three else 1.0)
    Wr1 = Wr2 = Wd1 = Wd2 = rWd = rWr = 0.0
    for i in range(int(data[at.HEADER, at.COUNT])):
        if data[at.FEED, i] > 0.0:
            n0, n1 = data[at.SHARE, 0] * data[at.X, i], share1 * data[at.X + 1, i]
            n2, r2, d2 = (
                (share2 * data[at.X + 2, i], data[at.RISE + 1, i], data[at.MOVE + 1, i]) if three else (0.0, 0.0, 0.0)
            )
            r1, d1, z = data[at.RISE, i], data[at.MOVE, i], data[at.FEED, i]
            W11, W12, W22 = n1 / z * (n0 + n2), -n1 / z * n2, n2 / z * (n0 + n1)
            S11, S12, S22 = S11 - W11, S12 - W12, S22 - W22
            first, second = W11 * r1 + W12 * r2, W12 * r1 + W22 * r2
            Wr1, Wr2, Wd1, Wd2 = Wr1 + first, Wr2 + second, Wd1 + W11 * d1 + W12 * d2, Wd2 + W12 * d1 + W22 * d2
            rWd, rWr = rWd + first * d1 + second * d2, rWr + first * r1 + second * r2
    S22 = S22 if three else 1.0
    determinant = S11 * S22 - S12 * S12
    if not determinant > least > 0.0:
        return math.nan, math.nan
    first, second = (S22 * Wr1 - S12 * Wr2) / determinant, (S11 * Wr2 - S12 * Wr1) / determinant
    return rWd + first * Wd1 + second * Wd2, rWr + first * Wr1 + second * Wr2


@kernel
def close_in(data: Matrix, T: float, P: float, count: int, target: float, is_entropy: bool) -> float:
    """Move the `count` phases in `data` towards a molar `target`, with a Newton step in T after each substitution.

    The step is the miss in H (or T times that in S) over the heat capacity, changes of phase included.
    Returns the temperature, which a whole flash must confirm. NaN if it gives up, and the phases are then spoilt.
    """
    n, fresh = int(data[at.HEADER, at.COUNT]), data[at.SPARE]
    last_size = earlier_size = math.inf
    known, last_T, earlier_T = 0, T, T
    for iteration in range(25):
        miss, capacity, size = -target, 0.0, 0.0
        for k in range(count):
            H, S, _, Cp, _ = without_ideal_entropy(data, T, P, data[at.X + k], data[at.ROOT, k], at.SLOPES, fresh)
            miss += data[at.SHARE, k] * (S + ideal_mixture_entropy(data, T, P, data[at.X + k]) if is_entropy else H)
            capacity += data[at.SHARE, k] * Cp
            for i in range(n):
                if k == 0:
                    data[at.MOVE, i] = data[at.MOVE + 1, i] = data[at.LN_PHI, i] - fresh[i]
                    data[at.RISE, i] = data[at.RISE + 1, i] = -data[at.UNUSED, i]
                else:
                    data[at.MOVE + k - 1, i] += fresh[i] - data[at.LN_PHI + k, i]
                    data[at.RISE + k - 1, i] += data[at.UNUSED, i]
                    size = max(size, abs(data[at.MOVE + k - 1, i]) if data[at.FEED, i] > 0.0 else 0.0)
                data[at.LN_PHI + k, i] = fresh[i]
        lag, latent = _heat_of_transfer(data, count)
        step = -((T * miss if is_entropy else miss) + R * T * T * lag) / (capacity + R * T * T * latent)
        if math.isnan(step):
            break
        step = min(max(step, -0.05 * T), 0.05 * T)
        size = max(size, abs(step) / T)
        if not size < (0.5 * earlier_size if iteration > 3 else math.inf):
            break
        T += step
        for k in range(count - 1):
            for i in range(n):
                data[at.LN_PHI + 1 + k, i] += step * data[at.RISE + k, i]
                data[at.MOVE + k, i] += step * data[at.RISE + k, i]
        if size < 1e-12:
            return T
        if size < min(NEAR, last_size):
            a, b = accelerate(data, count, known)
            T, last_T, earlier_T = T - a * (T - last_T) - b * (T - earlier_T), T, last_T
            known += 1
        else:
            known = 0
        earlier_size, last_size = last_size, size
        distribute(data, count)
    return math.nan
