"""A liquid that may be two, treated as one phase whose fugacities are those of the pair at equilibrium.

The liquids x' and x'' have K = x' / x'' = phi(x'') / phi(x'), and z = share x' + (1 - share) x''. Arrays run over all
the fluid's species. `ln_K` is kept from call to call as the start of the next; all zeros mean that none is known.
"""

from __future__ import annotations

import math

from superopt.numerics.compiled import Indices, Matrix, Vector, kernel
from superopt.numerics.lu import factor, substitute
from superopt.thermo import layout as at
from superopt.thermo.phases import phase

# The rows of `room`, in which the kernels leave both liquids. A square matrix follows.
FIRST, SECOND, _LN_PHI_FIRST, _LN_PHI_SECOND, _GAP, _NUDGED_GAP, _PIVOTS, _UNUSED, ROOM_ROWS = range(9)
_NUDGE = 1e-7


@kernel
def _rachford_rice(z: Vector, ln_K: Vector, room: Matrix) -> float:
    """The root of sum(z (K - 1) / (1 + share (K - 1))) = 0, also outside 0 to 1 (Whitson and Michelsen 1989).

    NaN if there is none; the liquids are then those of equal shares, from which substitution can go on.
    """
    K, low, high = room[FIRST], -1e6, 1e6
    for i in range(len(z)):
        K[i] = math.exp(min(max(ln_K[i], -200.0), 200.0))
        if z[i] > 0.0 and K[i] > 1.0:
            low = max(low, 1.0 / (1.0 - K[i]))
        elif z[i] > 0.0 and K[i] < 1.0:
            high = min(high, 1.0 / (1.0 - K[i]))
    share, has_root, first, second = 0.5, low > -1e6 and high < 1e6, 0.0, 0.0
    for _ in range(80 if has_root else 0):
        miss = slope = 0.0
        for i in range(len(z)):
            term = (K[i] - 1.0) / (1.0 + share * (K[i] - 1.0))
            miss, slope = miss + z[i] * term, slope + z[i] * term * term
        low, high = (share, high) if miss > 0.0 else (low, share)
        step = miss / slope
        share = share + step if low <= share + step <= high else 0.5 * (low + high)
        if abs(step) < 1e-15:
            break
    for i in range(len(z)):
        room[SECOND, i] = z[i] / (1.0 + share * (K[i] - 1.0))
        room[FIRST, i] = K[i] * room[SECOND, i]
        first, second = first + room[FIRST, i], second + room[SECOND, i]
    for i in range(len(z)):
        room[FIRST, i], room[SECOND, i] = room[FIRST, i] / first, room[SECOND, i] / second
    return share if has_root else math.nan


@kernel
def _gaps(data: Matrix, T: float, P: float, z: Vector, ln_K: Vector, room: Matrix, gap: Vector) -> float:
    """Fill in ln(phi'' / phi') - ln K, and return the largest. NaN if these are no two liquids."""
    _rachford_rice(z, ln_K, room)
    first = phase(data, T, P, room[FIRST], at.LIQUID, at.FUGACITIES, room[_LN_PHI_FIRST], room[_UNUSED])
    second = phase(data, T, P, room[SECOND], at.LIQUID, at.FUGACITIES, room[_LN_PHI_SECOND], room[_UNUSED])
    largest = apart = 0.0
    for i in range(len(z)):
        gap[i] = room[_LN_PHI_SECOND, i] - room[_LN_PHI_FIRST, i] - ln_K[i]
        largest, apart = max(largest, abs(gap[i])), apart + abs(room[FIRST, i] - room[SECOND, i])
    return largest if apart > 2e-3 and first[5] != at.VAPOR and second[5] != at.VAPOR else math.nan


@kernel
def tie_line(data: Matrix, T: float, P: float, z: Vector, ln_K: Vector, room: Matrix) -> float:
    """Converge `ln_K` by substitution and then Newton's method. Returns the first liquid's share, or NaN."""
    n, gap, matrix, done = len(z), room[_GAP], room[ROOM_ROWS:], False
    for iteration in range(100):
        largest = _gaps(data, T, P, z, ln_K, room, gap)
        if math.isnan(largest):
            break
        if done or largest < 1e-14:
            return _rachford_rice(z, ln_K, room)
        if largest < 0.01 or iteration > 30:
            for k in range(n):
                kept = ln_K[k]
                ln_K[k] += _NUDGE
                _gaps(data, T, P, z, ln_K, room, room[_NUDGED_GAP])
                ln_K[k] = kept
                for i in range(n):
                    matrix[i, k] = (gap[i] - room[_NUDGED_GAP, i]) / _NUDGE
            factor(matrix, room[_PIVOTS], n)
            substitute(matrix, room[_PIVOTS], n, gap)
            done = largest < 1e-7
        for i in range(n):
            ln_K[i] += gap[i]
    ln_K.fill(0.0)
    return math.nan


@kernel
def is_unstable(data: Matrix, T: float, P: float, z: Vector, liquids: Indices, ln_K: Vector, room: Matrix) -> bool:
    """Michelsen's (1982) test for a second liquid w, started from each of the species `liquids` in turn.

    One forms if sum(w ln(w phi(w) / (z phi(z)))) < 0, and `ln_K` is then set to a start for `tie_line`.
    """
    w, own, trial = room[FIRST], room[_LN_PHI_SECOND], room[_LN_PHI_FIRST]
    phase(data, T, P, z, at.LIQUID, at.FUGACITIES, own, room[_UNUSED])
    for pure in liquids:
        if z[pure] > 0.9:
            continue
        for i in range(len(z)):
            w[i] = 1.0 if i == pure else 0.0
        for iteration in range(200):
            if phase(data, T, P, w, at.LIQUID, at.FUGACITIES, trial, room[_UNUSED])[5] == at.VAPOR:
                break
            total = distance = change = apart = 0.0
            for i in range(len(z)):
                room[SECOND, i] = z[i] * math.exp(min(own[i] - trial[i], 200.0))
                total += room[SECOND, i]
                if w[i] > 0.0:
                    distance += w[i] * math.log(w[i] / room[SECOND, i])
            for i in range(len(z)):
                change, w[i] = change + abs(room[SECOND, i] / total - w[i]), room[SECOND, i] / total
                apart += abs(w[i] - z[i])
            if distance < -1e-10 and (change < 0.01 or iteration > 20):
                for i in range(len(z)):
                    ln_K[i] = own[i] - trial[i]
                return True
            if apart < 0.02 or change < 1e-3 * distance:
                break
    return False


@kernel
def splits(data: Matrix, T: float, P: float, z: Vector, liquids: Indices, ln_K: Vector, room: Matrix) -> bool:
    """Whether `z` is two liquids, whose `ln_K` is then converged."""
    known = False
    for value in ln_K:
        known = known or value != 0.0
    if known and 0.0 < tie_line(data, T, P, z, ln_K, room) < 1.0:
        return True
    # A trial that ends close to z shows that it is unstable, but need not lead to the other liquid.
    for k in range(len(liquids)):
        if is_unstable(data, T, P, z, liquids[k : k + 1], ln_K, room) and 0 < tie_line(data, T, P, z, ln_K, room) < 1:
            return True
    return False


@kernel
def both_liquids(
    data: Matrix, T: float, P: float, z: Vector, ln_K: Vector, room: Matrix, ln_phi: Vector
) -> tuple[float, float, float, float]:
    """After `splits` at or very near this state: fill in the pair's ln phi = ln(phi'' x'' / z).

    Returns Z, the residual enthalpy, the first liquid's share, and its residual enthalpy less the second's.
    """
    share = tie_line(data, T, P, z, ln_K, room)
    first = phase(data, T, P, room[FIRST], at.LIQUID, at.ENERGIES, ln_phi, room[_UNUSED])
    second = phase(data, T, P, room[SECOND], at.LIQUID, at.ENERGIES, ln_phi, room[_UNUSED])
    for i in range(len(z)):
        ln_phi[i] -= math.log(1.0 + share * (math.exp(min(ln_K[i], 200.0)) - 1.0))
    difference = first[1] - second[1]
    return second[0] + share * (first[0] - second[0]), second[1] + share * difference, share, difference


@kernel
def has_miscibility_gap(data: Matrix, T: float, P: float, liquids: Indices, room: Matrix) -> bool:
    """Whether in some pair of the species `liquids` the fugacity of one falls while its fraction rises."""
    x, ln_phi = room[FIRST], room[_LN_PHI_FIRST]
    for i in liquids:
        for k in liquids:
            before = -math.inf
            for step in range(1, 12 if i < k else 0):
                x.fill(0.0)
                x[i], x[k] = step / 12.0, 1.0 - step / 12.0
                label = phase(data, T, P, x, at.LIQUID, at.FUGACITIES, ln_phi, room[_UNUSED])[5]
                slope = math.log(x[i] / x[k]) + ln_phi[i] - ln_phi[k]  # of the Gibbs energy of mixing
                if label != at.VAPOR and slope < before:
                    return True
                before = slope if label != at.VAPOR else -math.inf
    return False
