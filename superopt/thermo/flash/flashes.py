"""Flashes at given pressure and temperature, enthalpy or entropy. They fill a stream's `state`."""

from __future__ import annotations

import math

from superopt.numerics.compiled import Matrix, ReadOnlyVector, Vector, kernel
from superopt.thermo import layout as at
from superopt.thermo.flash.energy_balance import close_in
from superopt.thermo.flash.newton import grow
from superopt.thermo.flash.split import converge, drop
from superopt.thermo.flash.stability import new_phase
from superopt.thermo.phases import ideal_mixture_entropy, totals, without_ideal_entropy

# What a flash holds besides the pressure.
HOLD_T, HOLD_H, HOLD_S = 0.0, 1.0, 2.0


@kernel
def load_feed(data: Matrix, state: Vector) -> float:
    """Put the mole fractions in FEED and return the total flow, or NaN if the flows are unfit."""
    n = int(data[at.HEADER, at.COUNT])
    total = lowest = 0.0
    for i in range(n):
        if state[at.FLOWS + i] < 0.0:  # rounding in the caller's balance, if it is small
            lowest = min(lowest, state[at.FLOWS + i])
            state[at.FLOWS + i] = 0.0
        total += state[at.FLOWS + i]
    if not total < math.inf or lowest < -1e-9 * total - 1e-14:
        return math.nan
    for i in range(n):
        data[at.FEED, i] = state[at.FLOWS + i] / total
    state[at.TOTAL] = total
    return total


@kernel
def clear(state: Vector, n: int, T: float, P: float) -> None:
    """Set T and P, and empty the phases. The whole stream's flows stay."""
    for entry in range(at.ENTHALPY, at.FLOWS):
        state[entry] = 0.0
    for entry in range(at.FLOWS + n, at.FLOWS + 3 * n):
        state[entry] = 0.0
    state[at.TEMPERATURE], state[at.PRESSURE], state[at.PHASES], state[at.VAPOR_FRACTION] = T, P, 0.0, 0.0


@kernel
def _add_phase(state: Vector, vapor: bool, flow: float, H: float, S: float, V: float) -> None:
    """Add `flow` mol/s with molar H, S and V to the vapour or the liquid, and to the whole."""
    part = at.VAPOR_TOTAL if vapor else at.LIQUID_TOTAL
    state[part] += flow
    state[part + 1] += flow * H
    state[part + 2] += flow * S
    state[part + 3] += flow * V
    state[at.ENTHALPY] += flow * H
    state[at.ENTROPY] += flow * S
    state[at.VOLUME] += flow * V
    state[at.PHASES] += 1.0
    state[at.VAPOR_FRACTION] = state[at.VAPOR_TOTAL] / (state[at.VAPOR_TOTAL] + state[at.LIQUID_TOTAL])


@kernel
def store_phases(data: Matrix, state: Vector, T: float, P: float, count: int) -> None:
    """Fill `state` from several phases. The vapour is the lightest of those that are not plainly liquid."""
    n = int(data[at.HEADER, at.COUNT])
    clear(state, n, T, P)
    vapor, least_density = -1, math.inf
    for k in range(count):
        H, S, V, _, label = totals(data, T, P, data[at.X + k], data[at.ROOT, k], at.ENERGIES, data[at.SPARE])
        data[at.PHASE_H, k], data[at.PHASE_S, k], data[at.PHASE_V, k] = H, S, V
        mass = 0.0
        for i in range(n):
            mass += data[at.X + k, i] * data[at.MOLAR_MASS, i]
        if label != at.LIQUID and mass / V < least_density:
            vapor, least_density = k, mass / V
    for k in range(count):
        flow, part = data[at.SHARE, k] * state[at.TOTAL], at.FLOWS + (n if k == vapor else 2 * n)
        if flow > 0.0:
            _add_phase(state, k == vapor, flow, data[at.PHASE_H, k], data[at.PHASE_S, k], data[at.PHASE_V, k])
            for i in range(n):
                state[part + i] += flow * data[at.X + k, i]
    # Scale the parts so that each species' balance closes to rounding.
    for i in range(at.FLOWS, at.FLOWS + n):
        parts = state[i + n] + state[i + 2 * n]
        if parts > 0.0:
            state[i + n] = state[i] * (state[i + n] / parts)
            state[i + 2 * n] = state[i] * (state[i + 2 * n] / parts)


@kernel
def _make_way(data: Matrix, count: int) -> None:
    """Merge the phase that is most like TRIAL into the next most like it, and leave the last place free."""
    n, nearest, next_nearest, least, next_least = int(data[at.HEADER, at.COUNT]), 0, 0, math.inf, math.inf
    for k in range(count):
        gap = 4.0 if data[at.LABEL, k] == at.VAPOR else 0.0
        for i in range(n):
            gap += abs(data[at.X + k, i] - data[at.TRIAL, i])
        if gap < least:
            nearest, next_nearest, least, next_least = k, nearest, gap, least
        elif gap < next_least:
            next_nearest, next_least = k, gap
    data[at.SHARE, next_nearest] += data[at.SHARE, nearest]
    drop(data, nearest, count)


@kernel
def _equilibrate(data: Matrix, T: float, P: float, label: float, count: int) -> int:
    """Find the phases at T and P, and return their number, or 0 on failure.

    Stability tests and phase splits alternate until no new phase lowers the Gibbs energy (Michelsen 1982).
    `label` and FEED_LN_PHI describe the feed as one phase. A `count` above 1 starts from the phases in `data`.
    """
    n = int(data[at.HEADER, at.COUNT])
    if count > 1:
        count = converge(data, T, P, count)
    careful, exchanges = False, int(data[at.HEADER, at.EXCHANGES])
    # A third phase may take the place of one of the first two, and then the test is repeated.
    for attempt in range(8 + exchanges):
        if count < 2:
            for i in range(n):
                data[at.X, i], data[at.LN_PHI, i] = data[at.FEED, i], data[at.FEED_LN_PHI, i]
            data[at.SHARE, 0], data[at.LABEL, 0], count = 1.0, label, 1
        root = new_phase(data, T, P, count) if count < at.MAX_PHASES or exchanges > 0 else at.STABLE
        if root == at.STABLE:
            return count
        exchanging = count == at.MAX_PHASES
        if exchanging:
            _make_way(data, count)
            count, exchanges = count - 1, exchanges - 1
        if count == 1:
            data[at.ROOT, 0] = -root if label == at.DENSE else label
        for i in range(n):
            data[at.X + count, i], data[at.LN_PHI + count, i] = data[at.TRIAL, i], data[at.TRIAL_LN_PHI, i]
        data[at.SHARE, count], data[at.ROOT, count] = 0.0, root
        if (careful or attempt > 2) and not exchanging:
            grow(data, T, P, count)
        count = converge(data, T, P, count + 1)
        # Substitution can overshoot and lose the new phase. The next try only goes downhill.
        careful = careful or count < 2
    # What is left is a phase too slight to find, as at a critical point, or else a failure.
    return count if data[at.HEADER, at.TRIAL_DISTANCE] > -1e-7 else 0


@kernel
def _store_feed(data: Matrix, state: Vector, T: float, P: float, H: float, S: float, V: float, label: float) -> None:
    """Fill `state` with one phase. A dense one is liquid below its critical temperature by Li's rule.

    Tc = sum z_i V_i Tc_i / sum z_i V_i (Li 1971), with co-volumes for the critical volumes V_i.
    """
    n, excess = int(data[at.HEADER, at.COUNT]), 0.0
    for i in range(n):
        excess += data[at.FEED, i] * data[at.COVOLUME, i] * (T - data[at.TC, i])
    vapor = label == at.VAPOR or (label == at.DENSE and excess > 0.0)
    clear(state, n, T, P)
    _add_phase(state, vapor, state[at.TOTAL], H, S, V)
    for i in range(at.FLOWS, at.FLOWS + n):
        state[i + (n if vapor else 2 * n)] = state[i]


@kernel
def blend(state: Vector, other: Vector, weight: float) -> None:
    """The lever rule: make `state` a mixture with a share `weight` of `other`, which has the same flows."""
    n = (len(state) - at.FLOWS) // 3
    if weight <= 0.0:
        return
    liquids = other[at.PHASES] - (other[at.VAPOR_FRACTION] > 0.0)
    if weight < 1.0:
        liquids = max(liquids, state[at.PHASES] - (state[at.VAPOR_FRACTION] > 0.0))
        ratio = state[at.LIQUID_VOLUME] / state[at.LIQUID_TOTAL] * other[at.LIQUID_TOTAL] / other[at.LIQUID_VOLUME]
        if abs(ratio - 1.0) > 1e-4:
            liquids = 2.0
    for entry in range(at.VAPOR_FRACTION, len(state)):
        if entry != at.TOTAL and not at.FLOWS <= entry < at.FLOWS + n:
            state[entry] += weight * (other[entry] - state[entry])
    state[at.PHASES] = liquids + (state[at.VAPOR_FRACTION] > 0.0)


@kernel
def scale(state: Vector, factor: float) -> None:
    """Multiply every extensive entry of `state` by `factor`."""
    for entry in range(at.TOTAL, len(state)):
        state[entry] *= factor


@kernel
def separate(state: ReadOnlyVector, vapor: Vector, liquid: Vector) -> None:
    """Fill two zeroed states with the vapour and the liquid of `state`."""
    n = (len(state) - at.FLOWS) // 3
    for side in range(2):
        part, source, flows = liquid if side else vapor, at.VAPOR_TOTAL + 4 * side, at.FLOWS + (1 + side) * n
        part[at.TEMPERATURE], part[at.PRESSURE] = state[at.TEMPERATURE], state[at.PRESSURE]
        for k in range(4):
            part[at.TOTAL + k] = part[source + k] = state[source + k]
        for i in range(n):
            part[at.FLOWS + i] = part[flows + i] = state[flows + i]
    vapor[at.PHASES] = vapor[at.VAPOR_FRACTION] = 1.0
    liquid[at.PHASES] = max(state[at.PHASES] - (state[at.VAPOR_FRACTION] > 0.0), 1.0)


@kernel
def flash(data: Matrix, state: Vector, ends: Matrix, held: float, P: float, target: float, T: float) -> int:
    """Flash the flows in `state` at P, holding T, or H or S at `target` with T as a guess.

    The root of H(T) - target, or of S(T) - target, is bracketed by isothermal flashes and found by secants.
    `ends` is scratch for two states. Returns SOLVED or the kind of failure.
    """
    coldest, hottest = data[at.HEADER, at.T_MIN], data[at.HEADER, at.T_MAX]
    total = load_feed(data, state)
    if math.isnan(total):
        return at.BAD_FLOWS
    if held != HOLD_T:
        T = min(max(T, coldest), hottest) if T > 0.0 else at.STANDARD_T
    if not (coldest <= T <= hottest and 0.0 < P < 1e10 and math.isfinite(target)):
        return at.OUT_OF_RANGE
    if total < 1e-200:
        clear(state, int(data[at.HEADER, at.COUNT]), T, P)
        state[at.PHASES] = state[at.VAPOR_FRACTION] = 1.0
        return at.SOLVED
    entry = at.ENTHALPY if held == HOLD_H else at.ENTROPY
    detail = at.ENERGIES if held == HOLD_T else at.SLOPES

    # Newton's method on the feed as one phase comes first, since most streams are. If that phase is not
    # stable, or there is none with this H or S, whole flashes bracket the temperature.
    guess, homogeneous, count = T, held != HOLD_T, 0
    low, high, last_T, last_miss = 0.0, math.inf, math.nan, math.nan
    last_step = earlier_step = math.inf
    # The short cut is tried again only for another number of phases.
    phases_T, tried_count, short_cuts = math.nan, 0, 3 if data[at.HEADER, at.IS_SLOW] == 0.0 else 0
    for iteration in range(250):
        H, S, V, Cp, label = without_ideal_entropy(data, T, P, data[at.FEED], at.STABLE, detail, data[at.FEED_LN_PHI])
        if held == HOLD_S:
            S += ideal_mixture_entropy(data, T, P, data[at.FEED])
        slope = Cp if held == HOLD_H else Cp / T
        if homogeneous:
            step = (target / total - (H if held == HOLD_H else S)) / slope
            if not abs(step) < 1e-13 * T:
                if iteration < 12 and Cp > 0.0 and (iteration < 3 or abs(step) < 0.9 * last_step):
                    last_step = abs(step)
                    step = step if held == HOLD_H else T * math.expm1(min(step / T, 1.0))
                    T = min(max(T + step, 0.5 * T, coldest), 3.0 * T, hottest)
                    continue
                if not abs(step) < 1e-11 * T:
                    homogeneous, T, last_step = False, guess, math.inf
                    continue
        count = _equilibrate(data, T, P, label, count if abs(T - phases_T) < 0.02 * T else 0)
        if count > 1:
            store_phases(data, state, T, P, count)
        else:
            if held != HOLD_S:
                S += ideal_mixture_entropy(data, T, P, data[at.FEED])
            _store_feed(data, state, T, P, H, S, V, label)
        # A NaN in the message is a plug-in's exception.
        if not math.isfinite(state[at.ENTHALPY] + state[at.ENTROPY] + data[at.MESSAGE, 0]):
            count = 0
        if held == HOLD_T:
            return at.SOLVED if count > 0 else at.UNCONVERGED
        if homogeneous and count != 1 and abs(T - guess) > 0.1 * guess:
            homogeneous, T, last_step = False, guess, math.inf  # far into the metastable region
            continue
        if count == 0:
            return at.UNCONVERGED
        miss = (state[entry] - target) / total
        if abs(miss) < (1e-11 if homogeneous else 2e-13) * T * slope:
            state[entry] = target
            return at.SOLVED
        if homogeneous:
            homogeneous, last_step = False, math.inf
        low, high = (T, high) if miss < 0.0 else (low, T)
        near, far = (ends[0], ends[1]) if miss < 0.0 else (ends[1], ends[0])
        if high - low < 2e-15 * T:
            # H and S jump here: a pure fluid or an azeotrope boils.
            blend(state, far, (target - state[entry]) / (far[entry] - state[entry]))
            state[entry] = target
            return at.SOLVED
        for position in range(len(state)):
            near[position] = state[position]

        secant = (miss - last_miss) / (T - last_T)
        step = -miss / (secant if secant > 0.0 else max(slope, 1e-3) * (1.0 if count == 1 else 4.0))
        last_T, last_miss, phases_T = T, miss, T
        if short_cuts > 0 and 1 < count != tried_count:
            tried_count, short_cuts = count, short_cuts - 1
            nearer = close_in(data, T, P, count, target / total, held == HOLD_S)
            if max(low, coldest) < nearer < min(high, hottest):
                T = phases_T = nearer
                continue
            count = 0
        if low == 0.0 or high == math.inf:
            if (coldest if miss > 0.0 else hottest) == T:
                return at.OUT_OF_RANGE
            reach = max(min(abs(step) * (1.0 if iteration < 20 else 4.0), 0.25 * T), 1e-15 * T)
            T = min(max(T - math.copysign(reach, miss), coldest), hottest)
            continue
        step = math.copysign(max(abs(step), 1e-15 * T), step)
        if not (low < T + step < high and abs(step) < 0.5 * earlier_step):
            step = 0.5 * (low + high) - T
        earlier_step, last_step = last_step, abs(step)
        T += step
    return at.UNCONVERGED


@kernel
def enthalpies(data: Matrix, state: Vector, ends: Matrix, P: float, temperatures: Vector, found: Vector) -> int:
    """Fill `found` with the enthalpy flow of the flows in `state` at each temperature. Returns how many it did."""
    count = 0
    for k in range(len(temperatures)):
        T = temperatures[k]
        # The phases of the last temperature are a good start, and serve if none is lost or due.
        count = converge(data, T, P, count) if count == 2 and data[at.HEADER, at.IS_SLOW] == 0.0 else 0
        if count == 2 and new_phase(data, T, P, count) == at.STABLE:
            store_phases(data, state, T, P, count)
        elif flash(data, state, ends, HOLD_T, P, 0.0, T) == at.SOLVED:
            count = int(state[at.PHASES])
        else:
            return k
        found[k] = state[at.ENTHALPY]
    return len(temperatures)
