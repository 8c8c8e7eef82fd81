"""Michelsen's tangent-plane test: would a new phase lower the Gibbs energy of those in `data`?

Trial phases are iterated on their ln phi rather than on ln x, which makes absent species harmless.
"""

from __future__ import annotations

import math

from superopt.numerics.compiled import Matrix, inlined_kernel, kernel
from superopt.thermo import layout as at
from superopt.thermo.phases import phase

LARGEST_EXPONENT = 300.0
NEGLIGIBLE = 1e-100  # a mole fraction that cannot form a phase
_TRACE = 1e-12  # one that is not worth a trial of its own
_LEAST_ACTIVITY = 0.3  # of a species that could be the main one of a new liquid
_BOWL = 5e-3  # a distance from the tangent plane up to which the Gibbs energy about a phase is taken as quadratic


@inlined_kernel
def wilson(data: Matrix, i: int, T: float, ln_P: float) -> float:
    """Wilson's (1968) estimate: ln K = ln(Pc/P) + 5.373 (1 + omega)(1 - Tc/T)."""
    ln_K = data[at.LN_PC, i] - ln_P + data[at.WILSON_SLOPE, i] * (1.0 - data[at.TC, i] / T)
    return float(max(ln_K, -LARGEST_EXPONENT))


@kernel
def _follow_trial(data: Matrix, T: float, P: float, count: int, root: float) -> float:
    """Follow the trial phase downhill from ITERATE. Its root if it gets below the tangent plane, else STABLE.

    The distance is sum w_i (ln w_i + ln phi_i(w) - ln x_i - ln phi_i(x)) for a trial w and a present phase x
    (Michelsen 1982). Substitution is sped up by the dominant eigenvalue method (Crowe and Nishio 1975).
    """
    n, trial, ln_phi = int(data[at.HEADER, at.COUNT]), data[at.TRIAL], data[at.TRIAL_LN_PHI]
    # Wide enough that a saturated stream, flashed again, stays one phase.
    threshold = -1e-10 if count == 1 else -1e-9
    last_distance, last_size, stride, longest = math.inf, 0.0, 1.0, 1.0
    basin = -1
    for iteration in range(400):
        total = 0.0
        for i in range(n):
            exponent = min(data[at.BASE_LN_PHI, i] - data[at.ITERATE, i], LARGEST_EXPONENT)
            trial[i] = data[at.BASE_X, i] * math.exp(max(exponent, -LARGEST_EXPONENT))
            data[at.ITERATE, i] = data[at.BASE_LN_PHI, i] - exponent
            total += trial[i]
        for i in range(n):
            trial[i] /= total
        label = phase(data, T, P, trial, root, at.FUGACITIES, ln_phi, data[at.UNUSED])[5]
        distance = -math.log(total)
        for i in range(n):
            distance += trial[i] * (ln_phi[i] - data[at.ITERATE, i])
        if distance < threshold:
            data[at.HEADER, at.TRIAL_DISTANCE] = distance
            return root if label == at.DENSE else label
        if distance <= last_distance + 1e-13:
            size = overlap = from_rest = 0.0
            for i in range(n):
                step = ln_phi[i] - data[at.ITERATE, i] if trial[i] > 0.0 else 0.0
                size += step * step
                overlap += step * data[at.STEP, i]
                from_rest += (ln_phi[i] - data[at.RESTING, i]) ** 2 if trial[i] > 0.0 else 0.0
                data[at.STEP, i], data[at.LAST_ITERATE, i] = step, data[at.ITERATE, i]
            # Steps that halve each time add up to one more, and the distance changes with the square of that.
            height = min(distance, 1.0)
            if size < max(1e-20, 1e-7 * distance * distance, min(1e-3 * height**2, 0.25 * last_size)):
                for i in range(n):
                    data[at.RESTING, i] = ln_phi[i]
                data[at.HEADER, at.RESTING_DISTANCE] = height
                return at.STABLE
            if from_rest < min(1e-2 * data[at.HEADER, at.RESTING_DISTANCE] ** 2, 0.25 * size):
                return at.STABLE
            last_basin, basin = basin, -1
            for k in range(count):
                if label != data[at.LABEL, k]:
                    continue
                gap = slope = 0.0
                for i in range(n):
                    if trial[i] > 0.0:
                        gap += (ln_phi[i] - data[at.LN_PHI + k, i]) ** 2 + (trial[i] - data[at.X + k, i]) ** 2
                        slope += (trial[i] - data[at.X + k, i]) * data[at.STEP, i]
                # Closing in fast on a phase that is there already; or slowly, and all but there.
                if gap < 1e-10 or (gap < 1e-3 and 4.0 * gap < size):
                    return at.STABLE
                # Or creeping down its bowl, in which the distance is half its slope along the line from that phase.
                if distance < _BOWL and abs(slope - 2.0 * distance) < 0.4 * distance:
                    if k == last_basin and size > 0.05 * last_size:
                        return at.STABLE
                    basin = k
            stride = longest
            if iteration % 4 == 3 and overlap > 0.0:
                # Jump to the limit of the geometric series that the steps form.
                ratio = overlap / last_size
                stride = min(longest / max(1.0 - ratio, 1e-4), max(longest, 1.0 / math.sqrt(size)))
            last_distance, last_size = distance, size
        elif stride > longest:
            stride = max(longest, 0.25 * stride)
        elif longest > 0.02 and iteration > 0:
            longest = stride = 0.5 * longest  # substitution overshoots in strongly attracting mixtures
        else:
            return at.STABLE
        for i in range(n):
            data[at.ITERATE, i] = data[at.LAST_ITERATE, i] + stride * data[at.STEP, i]
    return at.STABLE


@kernel
def new_phase(data: Matrix, T: float, P: float, count: int) -> float:
    """The root of a phase that the first `count` phases lack, with its TRIAL_LN_PHI; STABLE if there is none.

    Trials start from Wilson's vapour and liquid, from an ideal gas, and from pure condensable
    species: the two most polar, the least, and of the others the one that is nearest to condensing by itself.
    """
    if count == data[at.HEADER, at.KNOWN_PHASES]:
        return at.STABLE
    n = int(data[at.HEADER, at.COUNT])
    present, polar, next_polar, oily, highest_Tc = 0, -1, -1, -1, 0.0
    for i in range(n):
        if data[at.FEED, i] > NEGLIGIBLE:
            present += 1
            highest_Tc = max(highest_Tc, data[at.TC, i])
        if data[at.FEED, i] > _TRACE and data[at.TC, i] > 0.95 * T:
            if polar < 0 or data[at.POLARITY, i] > data[at.POLARITY, polar]:
                polar, next_polar = i, polar
            elif next_polar < 0 or data[at.POLARITY, i] > data[at.POLARITY, next_polar]:
                next_polar = i
            if oily < 0 or data[at.POLARITY, i] <= data[at.POLARITY, oily]:
                oily = i
    cubic = data[at.HEADER, at.HAS_CRITICAL_POINT] == 1.0
    if present == 1 or (cubic and 1.2 * highest_Tc < T and P < 1e8):
        return at.STABLE
    may_demix = polar != oily and data[at.HEADER, at.MISCIBLE] == 0.0
    has_vapor = False
    for k in range(count):
        has_vapor = has_vapor or data[at.LABEL, k] == at.VAPOR
    if count > 1 and has_vapor and not may_demix:
        return at.STABLE
    for i in range(n):
        richest = 0
        for k in range(1, count):
            if data[at.X + k, i] > data[at.X + richest, i]:
                richest = k
        data[at.BASE_X, i] = data[at.X + richest, i]
        data[at.BASE_LN_PHI, i] = data[at.LN_PHI + richest, i]
    ln_P, data[at.HEADER, at.RESTING_DISTANCE] = math.log(P), 0.0
    fullest, fullness = -1, _LEAST_ACTIVITY
    for i in range(n):
        if data[at.FEED, i] > _TRACE and data[at.TC, i] > 0.95 * T and i not in (polar, next_polar, oily):
            activity = data[at.BASE_X, i] * math.exp(data[at.BASE_LN_PHI, i] - wilson(data, i, T, ln_P))
            if activity > fullness:
                fullest, fullness = i, activity
    for attempt in range(-3, n):
        root = at.VAPOR if attempt < -1 else at.LIQUID
        if attempt == -2:  # an ideal gas finds what Wilson's misses: nitrogen leaving water, say
            if has_vapor:
                continue
            for i in range(n):
                data[at.ITERATE, i] = 0.0
        elif attempt < 0:
            # Only near a critical point can a phase that looks like vapour boil.
            if has_vapor and (count > 1 or (root == at.VAPOR and (not cubic or P < 1e6))):
                continue
            for i in range(n):
                data[at.ITERATE, i] = data[at.BASE_LN_PHI, i] - root * wilson(data, i, T, ln_P)
        elif attempt in (polar, next_polar, oily, fullest) and (may_demix or cubic):
            for i in range(n):
                data[at.TRIAL, i] = 1.0 if i == attempt else 0.0
            phase(data, T, P, data[at.TRIAL], root, at.FUGACITIES, data[at.ITERATE], data[at.UNUSED])
        else:
            continue
        root = _follow_trial(data, T, P, count, root)
        if root != at.STABLE:
            return root
    return at.STABLE
