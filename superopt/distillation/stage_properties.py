"""K values and enthalpies on each stage of a column, and a decanter's layers, with their slopes by the state.

A decanter after a total condenser fills the reflux from one layer first and then from the other. If the reflux is a
share r of the condensate l and the preferred layer a share b, with flows l', then the reflux is r l + w (l' - b l).
The weight w is r / b while the layer lasts, and (1 - r) / (1 - b) beyond.
"""

from __future__ import annotations

import math

from superopt.distillation.liquids import FIRST, SECOND, both_liquids, is_unstable, splits
from superopt.distillation.stack import NONE, SUBCOOLING, Phases, Stack
from superopt.numerics.compiled import Indices, Matrix, Vector, kernel
from superopt.numerics.sums import dot
from superopt.thermo import layout as at
from superopt.thermo.phases import ideal_gas, liquid_volume, phase

NUDGE = 1e-7
TRACE = 1e-8  # a smaller fraction moves the properties by less than the error of a difference


@kernel
def properties(stack: Stack, state: Matrix, phases: Phases, slopes: bool) -> bool:
    """Flows, K = phi(liquid) / phi(vapour), and enthalpies. False if a stage's liquid and vapour have become one.

    Slopes by the flows n are differences, which serve every property model. Those by a phase's main species follow from
    the others, by Euler's theorem: sum(d ln phi / d ln n) = 0 and sum(d H / d ln n) = H.
    """
    data, species, c, room = stack.data, stack.species, len(stack.species), phases.room
    x, ln_phi, ln_phi_dT, nudged = phases.scratch[0], phases.scratch[1], phases.scratch[2], phases.scratch[3]
    nudged_ln_phi, cp, h, unused = phases.scratch[4], phases.scratch[5], phases.scratch[6], phases.scratch[7]
    for j in range(len(state)):
        T, P, gap, tie = math.exp(state[j, 2 * c]), stack.P[j], 0.0, phases.tie_lines[j]
        if not data[at.HEADER, at.T_MIN] < T < data[at.HEADER, at.T_MAX]:
            return False
        ideal_gas(data, T, cp, h, unused)
        for side in range(2):
            root, sign, first, total = (at.VAPOR if side else at.LIQUID), 1.0 - 2.0 * side, side * c, 0.0
            for k in range(c):
                phases.flows[j, first + k] = math.exp(state[j, first + k])
                total += phases.flows[j, first + k]
            for k in range(c):
                x[species[k]] = phases.flows[j, first + k] / total
            Z, residual, _, Cp, _, _ = phase(
                data, T, P, x, root, at.SLOPES if slopes else at.ENERGIES, ln_phi, ln_phi_dT
            )
            two = side == 0 and len(stack.liquids) > 0 and splits(data, T, P, x, stack.liquids, tie, room)
            if two:
                warmer = both_liquids(data, T * (1.0 + NUDGE), P, x, tie, room, nudged_ln_phi)[1]
                Z, residual, _, _ = both_liquids(data, T, P, x, tie, room, ln_phi)
                Cp = (warmer - residual) / (NUDGE * T)
                for i in species:
                    ln_phi_dT[i] = (nudged_ln_phi[i] - ln_phi[i]) / (NUDGE * T)
            if side == 0:
                phases.liquid_count[j] = 2.0 if two else 1.0
            H, gap = residual, (Z - gap) / Z if side else Z
            for k in range(c):
                i = species[k]
                H, Cp = H + x[i] * (h[i] - stack.datum[k]), Cp + x[i] * cp[i]
                phases.ln_K[j, k] = phases.ln_K[j, k] - ln_phi[i] if side else ln_phi[i]
            phases.totals[j, side], phases.enthalpy[j, side] = total, total * H
            if not slopes:
                continue
            ln_K_slopes, enthalpy_slopes, main = phases.ln_K_slopes[j], phases.enthalpy_slopes[j, side], 0
            enthalpy_slopes[2 * c] = total * Cp * T
            for k in range(c):
                own = sign * T * ln_phi_dT[species[k]]
                ln_K_slopes[k, 2 * c] = ln_K_slopes[k, 2 * c] + own if side else own
                enthalpy_slopes[first + k] = phases.flows[j, first + k] * (residual + h[species[k]] - stack.datum[k])
                main = k if x[species[k]] > x[species[main]] else main
                for row in range(c):
                    ln_K_slopes[row, first + k] = 0.0
            for k in range(c):
                if k == main or x[species[k]] < TRACE:
                    continue
                for i in species:
                    nudged[i] = x[i] * (1.0 - NUDGE)
                nudged[species[k]] += NUDGE
                if two:
                    moved = both_liquids(data, T, P, nudged, tie, room, nudged_ln_phi)[1]
                else:
                    moved = phase(data, T, P, nudged, root, at.ENERGIES, nudged_ln_phi, unused)[1]
                of_mixing = phases.flows[j, first + k] * (moved - residual) / NUDGE
                enthalpy_slopes[first + k] += of_mixing
                enthalpy_slopes[first + main] -= of_mixing
                for row in range(c):
                    change = nudged_ln_phi[species[row]] - ln_phi[species[row]]
                    ln_K_slopes[row, first + k] = sign * x[species[k]] * change / NUDGE
                    ln_K_slopes[row, first + main] -= ln_K_slopes[row, first + k]
        if not gap > 1e-3 and stack.roles[j, SUBCOOLING] == NONE:
            return False
    return True


@kernel
def has_second_liquid(
    data: Matrix, T: Vector, P: Vector, x: Matrix, liquids: Indices, ln_K: Vector, room: Matrix
) -> bool:
    """Whether any stage's liquid `x` would split."""
    found = False
    for j in range(len(T)):
        found = found or is_unstable(data, T[j], P[j], x[j], liquids, ln_K, room)
    return found


@kernel
def preference(stack: Stack, T: float, x: Vector) -> float:
    """Of two layers, that for which this is higher is refluxed first."""
    if stack.marker != NONE:
        return float(x[stack.marker])
    return stack.layer * dot(x, stack.data[at.MOLAR_MASS], len(x)) / liquid_volume(stack.data, T, x)


@kernel
def decant(stack: Stack, state: Matrix, phases: Phases) -> None:
    """Fill `phases.decanted`, after `properties` and `set_draws`. A condensate that is one liquid is simply divided."""
    data, c, decanted, room = stack.data, len(stack.species), phases.decanted, phases.room
    x, ln_phi, cp, h = phases.scratch[0], phases.scratch[1], phases.scratch[5], phases.scratch[6]
    by_draw, value, lasts = 2 * c + 1, 2 * c + 2, True
    decanted.fill(0.0)
    # First the value, and then the difference that a nudge to each column's variable makes.
    for column in range(value if phases.liquid_count[0] == 2.0 else -1, -1, -1):
        if c <= column < 2 * c:
            continue
        T, r, L = math.exp(state[0, 2 * c] + (NUDGE if column == 2 * c else 0.0)), phases.onward[0, 0], 0.0
        if column == by_draw:
            r -= NUDGE * r * (1.0 - r)
        for k in range(c):
            x[stack.species[k]] = phases.flows[0, k] * (1.0 + NUDGE if column == k else 1.0)
            L += x[stack.species[k]]
        for i in stack.species:
            x[i] /= L
        _, _, share, excess_H = both_liquids(data, T, stack.P[0], x, phases.tie_lines[0], room, ln_phi)
        first = preference(stack, T, room[FIRST]) > preference(stack, T, room[SECOND])
        b = share if first else 1.0 - share
        if column == value:
            lasts = r <= b
        weight = (r / b if lasts else (1.0 - r) / (1.0 - b)) * L * b * (1.0 - b) * (1.0 if first else -1.0)
        ideal_gas(data, T, cp, h, ln_phi)
        for k in range(c):
            i = stack.species[k]
            decanted[k, column] = weight * (room[FIRST, i] - room[SECOND, i])
            excess_H += (room[FIRST, i] - room[SECOND, i]) * (h[i] - stack.datum[k])
        decanted[c, column], decanted[c + 1, column] = weight * excess_H, math.log(b / (1.0 - b))
        for row in range(c + 2 if column < value else 0):
            decanted[row, column] = (decanted[row, column] - decanted[row, value]) / NUDGE
