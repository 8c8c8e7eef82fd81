"""The differential balances of a plug-flow reactor, and those of a stirred tank on its way to steady state.

Everything is per mole of feed. The unknowns are the extent of each independent reaction, then the temperature,
the square of the pressure over the inlet's (which falls almost linearly in a gas), and one for the other side of
the wall: the heat taken in, or the temperature of the feed in the tubes. Position runs from 0 to 1 along a bed;
time in a tank is counted in residence times.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from superopt.core.quantities import R
from superopt.numerics.callbacks import call
from superopt.numerics.compiled import Matrix, Vector, fused, inlined_kernel, kernel
from superopt.reactions import instructions as op
from superopt.thermo import layout as at
from superopt.thermo.phases import gas_viscosity, liquid_volume, phase
from superopt.thermo.tables import ideal_enthalpy

# What flows. The last two need no property data, and are isothermal.
GAS, LIQUID, IDEAL_GAS, CONSTANT_DENSITY = 0.0, 1.0, 2.0, 3.0
# What happens to the heat. An adiabatic reactor is a cooled one without conductance.
ISOTHERMAL, COOLED, FEED_COOLED = 0.0, 1.0, 2.0

# Entries of `case`; the feed's flows follow, then a 1 for each species that is vented.
#   SIZE         m^3 or kg that the rates are multiplied by
#   CONDUCTANCE  U times area, W/K
#   VISCOUS, INERTIAL  the two coefficients of Ergun's equation; see `slopes`
#   VISCOSITY    Pa s, or 0 for that of the gas
#   FEED_VOLUME  m^3/s at constant density
#   FEED_H       W, for a tank
(
    MEDIUM, STIRRED, START_T, START_P, SIZE, THERMAL, CONDUCTANCE, COOLANT_T, VISCOUS, INERTIAL, VISCOSITY,
    FEED_VOLUME, FEED_H, TOLERANCE, FEED,
) = range(15)  # fmt: skip

# Rows of `work` that the balances use, with an entry for each species. NUDGE is added to the amounts, for finite
# differences; CP and ENTHALPY are those of the ideal gas. The integrator's rows come after.
AMOUNT, NUDGE, FRACTION, LN_PHI_DT, CP, ENTHALPY, FIRST_FREE_ROW = range(7)


class Reactor(NamedTuple):
    """What the kernels know of one reactor. `reactions` is `RateProgram.reduced`; `work` holds the scratch rows."""

    properties: Matrix
    registers: Vector
    reactions: Matrix
    case: Vector
    work: Matrix


@kernel
def dimensions(reactor: Reactor) -> tuple[int, int]:
    """The numbers of species and of independent reactions."""
    return (len(reactor.case) - FEED) // 2, len(reactor.reactions)


@inlined_kernel
@fused
def slopes(reactor: Reactor, state: Vector, slope: Vector) -> None:
    """Fill `slope` with the derivative of `state`, or NaN outside the range of the properties or the rates.

    With amounts n_i = n_i,feed + Σ_j ν_ij ξ_j, W = SIZE and q = UA (T_coolant - T), a bed follows the one-dimensional
    pseudo-homogeneous model (Froment and Bischoff), with the partial molar enthalpies h_i of the real fluid:

        dξ_j/dz = W r_j
        dP/dz = -(VISCOUS μ + INERTIAL) Σn_i v                    (Ergun, 1952; v is the molar volume)
        C_p dT/dz = q - Σ_ij ν_ij h_i dξ_j/dz - (∂H/∂P) dP/dz     h_i = h_i,ideal - R T² ∂ln φ_i/∂T
        C_p,feed dT_tubes/dz = q                                  (if the feed is the coolant)

    A tank relaxes in pseudo-time to its steady balances: dξ_j/dt = W r_j - ξ_j and C_p dT/dt = H_feed - H + q.
    """
    properties, registers, reactions, case, work = reactor
    n, m = dimensions(reactor)
    feed, vented, amounts, x = case[FEED:], case[FEED + n :], work[AMOUNT], work[FRACTION]
    ideal_Cp, ideal_H, ln_phi, ln_phi_dT = work[CP], work[ENTHALPY], registers[op.FRACTIONS + n :], work[LN_PHI_DT]
    T, P, wall = float(state[m]), case[START_P] * math.sqrt(state[m + 1]), float(state[m + 2])
    total = 1e-30
    for i in range(n):
        amount = feed[i]
        for j in range(m):
            amount += reactions[j, i] * state[j]
        amounts[i] = amount = amount + work[NUDGE, i]
        x[i] = 0.0 if amount < 0.0 or vented[i] else amount
        total += x[i]
    per_total = 1.0 / total
    for i in range(n):
        registers[op.FRACTIONS + i] = amounts[i] * per_total
        x[i] *= per_total

    medium, isothermal, viscosity = case[MEDIUM], case[THERMAL] == ISOTHERMAL, case[VISCOSITY]
    # These come first because nothing waits for them, so the processor overlaps them with the equation of state.
    if case[VISCOUS] > 0.0 and viscosity == 0.0:
        viscosity = gas_viscosity(properties, T, x)
    if not isothermal:
        ideal_enthalpy(properties, T, ideal_Cp, ideal_H)
    root = at.LIQUID if medium == LIQUID else at.VAPOR
    Z, residual_H, residual_Cp, H_dP = 1.0, 0.0, 0.0, 0.0
    if medium < IDEAL_GAS:
        detail = at.FUGACITIES if isothermal else at.SLOPES
        Z, residual_H, _, residual_Cp, H_dP, _ = phase(properties, T, P, x, root, detail, ln_phi, ln_phi_dT)
    volume = Z * (R * T / P)
    if medium == LIQUID:
        volume = liquid_volume(properties, T, x)
    elif medium == CONSTANT_DENSITY:
        volume = case[FEED_VOLUME] * per_total
    registers[op.TEMPERATURE], registers[op.PRESSURE], registers[op.CONCENTRATION] = T, P, 1.0 / volume
    call(registers[op.CODE], registers)
    for j in range(m):
        rate = 0.0
        for k in range(n, reactions.shape[1]):
            rate += reactions[j, k] * registers[op.FRACTIONS + n + k]
        slope[j] = case[SIZE] * rate - (state[j] if case[STIRRED] else 0.0)

    dP = 0.0
    if case[VISCOUS] > 0.0:
        dP = -(case[VISCOUS] * viscosity + case[INERTIAL]) * volume * total
    slope[m], slope[m + 1], slope[m + 2] = 0.0, dP * (2.0 * P / (case[START_P] * case[START_P])), 0.0
    if isothermal:
        return

    heat = case[CONDUCTANCE] * ((wall if case[THERMAL] == FEED_COOLED else case[COOLANT_T]) - T)
    gain, capacity = heat - total * H_dP * dP, total * residual_Cp
    for i in range(n):
        capacity += amounts[i] * ideal_Cp[i]
    if case[STIRRED]:
        gain += case[FEED_H] - total * residual_H
        for i in range(n):
            gain -= amounts[i] * ideal_H[i]
        slope[m] = gain / capacity
        return
    for i in range(n):
        partial_enthalpy = ideal_H[i] - R * T * T * ln_phi_dT[i]
        for j in range(m):
            gain -= reactions[j, i] * slope[j] * partial_enthalpy
    slope[m], slope[m + 2] = gain / capacity, heat
    if case[THERMAL] == FEED_COOLED:
        # The feed flows the other way, so it is colder further down the bed. Its ln φ is not needed, and lands in x.
        capacity = phase(properties, wall, case[START_P], feed, root, at.SLOPES, x, ln_phi_dT)[3]
        ideal_enthalpy(properties, wall, ideal_Cp, ideal_H)
        for i in range(n):
            capacity += feed[i] * ideal_Cp[i]
        slope[m + 2] = heat / capacity
