"""A decanter after a total condenser, which fills the reflux from one layer first and then from the other.

If the reflux is a share r of the condensate l and the preferred layer a share b, with flows l', then the reflux is
r l + w (l' - b l). The weight w is r / b while the layer lasts, and (1 - r) / (1 - b) beyond.
"""

from __future__ import annotations

import math

from superopt.distillation.liquids import FIRST, SECOND, both_liquids
from superopt.distillation.stack import NONE, Phases, Stack
from superopt.distillation.stage_properties import NUDGE
from superopt.numerics.compiled import Matrix, Vector, kernel
from superopt.numerics.sums import dot
from superopt.thermo import layout as at
from superopt.thermo.phases import ideal_gas, liquid_volume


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
