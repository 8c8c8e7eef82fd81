"""Single steps of the two methods: an explicit pair (Tsitouras, 2011) and RODAS (Hairer and Wanner, 1996).

Each starts from the row START with its slopes in SLOPE, and leaves the new point in END and its error in ERROR.
"""

from __future__ import annotations

import math

import numpy as np

from superopt.numerics.compiled import Array, fused, kernel
from superopt.numerics.lu import factor, substitute
from superopt.reactions import balances as b
from superopt.reactions.balances import AMOUNT, NUDGE, Reactor, dimensions, slopes

# Rows of `work`. FLOOR is the amount below which a species' error counts absolutely, and DIFFERENCE its nudge for the
# Jacobian. BEFORE is the point of the stage before the last.
START, END, BEFORE, ERROR, FLOOR, DIFFERENCE, PIVOT, SLOPE = range(b.FIRST_FREE_ROW, b.FIRST_FREE_ROW + 8)
# Six stages follow SLOPE; then come two square matrices.
STAGE, JACOBIAN = SLOPE + 1, SLOPE + 7
_AMPLE = 1e-4  # a share of the feed that is no trace


def _lower_triangle(*rows: tuple[float, ...]) -> Array:
    return np.array([[*row, *[0.0] * (len(rows[-1]) - len(row))] for row in rows])


EXPLICIT = _lower_triangle(
    (0.161,),
    (-0.008480655492356989, 0.335480655492357),
    (2.8971530571054935, -6.359448489975075, 4.3622954328695815),
    (5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525),
    (5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383),
    (0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774),
)
EXPLICIT_ERROR = np.array([
    -0.001780011052225777, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629, 0.5823571654525552,
    -0.45808210592918697, 0.015151515151515152,
])  # fmt: skip
# The third divided difference of the slopes at the stages that lie at these shares of the step.
_NODES = {0: 0.0, 2: 0.327, 3: 0.9, 6: 1.0}
THIRD_DIFFERENCE = np.zeros(7)
THIRD_DIFFERENCE[list(_NODES)] = [1 / math.prod(c - d for d in _NODES.values() if d != c) for c in _NODES.values()]

GAMMA = 0.25
_FIFTH = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895)
IMPLICIT = _lower_triangle(
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _FIFTH,
    (*_FIFTH, 1.0),
    (*_FIFTH, 1.0, 1.0),
)
COUPLING = _lower_triangle(
    (),
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616),
    (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
)
INTERPOLATION = np.array([
    [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662],
    [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872],
])  # fmt: skip


@kernel
@fused
def explicit_step(reactor: Reactor, h: float, first: bool) -> float:
    """One step of Tsitouras's Runge-Kutta pair of orders 5 and 4.

    Stage s has the slope k_s = f(y_s) at y_s = y + h Σ_j EXPLICIT_sj k_j, and the error is h Σ_s EXPLICIT_ERROR_s k_s.
    Returns the fastest rate of decay, -Δk·Δy / |Δy|² between the last two stages (the test for stiffness of Hairer and
    Wanner, 1996). It is below 0 if the extents diverge.
    """
    work, m = reactor.work, len(reactor.reactions)
    for stage in range(6):
        for k in range(m + 3):
            change = 0.0
            for earlier in range(stage + 1):
                change += EXPLICIT[stage, earlier] * work[SLOPE + earlier, k]
            work[BEFORE, k] = work[END, k]
            work[END, k] = work[START, k] + h * change
        slopes(reactor, work[END], work[STAGE + stage])
    decay, distance = 0.0, 1e-300
    for k in range(m + 3):
        if k <= m:
            weight = 1.0 if k < m else 1e-7  # a mole fraction is worth some thousands of kelvin
            apart = work[END, k] - work[BEFORE, k]
            decay -= weight * apart * (work[STAGE + 5, k] - work[STAGE + 4, k])
            distance += weight * apart * apart
        error = third = 0.0
        for stage in range(7):
            error += EXPLICIT_ERROR[stage] * work[SLOPE + stage, k]
            third += THIRD_DIFFERENCE[stage] * work[SLOPE + stage, k]
        # The estimate can vanish by chance, and then pass a step that is far too long, above all a guessed first one.
        # So it counts as at least a small part of what the third difference, raised to the same order, would suggest.
        steepest = max(abs(work[SLOPE, k]), abs(work[STAGE + 1, k]), abs(work[STAGE + 5, k]), 1e-300)
        least, share = abs(third) * (4.5e-4 if first else 1.5e-4), abs(third) / steepest
        if least * least * least * share > abs(error * error * error):
            error = math.copysign(least * share ** (1.0 / 3.0), error)
        # The estimate is blind to a rate that collapses early in the step, as one that starts out singular does.
        collapse = abs(work[SLOPE, k]) - 1.5 * max(abs(work[STAGE, k]), abs(work[STAGE + 5, k]))
        work[ERROR, k] = h * (error + math.copysign(0.05 * max(collapse, 0.0), error))
    return decay / distance


@kernel
def _scarcest(reactor: Reactor, reaction: int) -> int:
    """Of the species in a reaction, the one of least AMOUNT."""
    amounts, found = reactor.work[AMOUNT], -1
    for i in range(dimensions(reactor)[0]):
        if reactor.reactions[reaction, i] != 0.0 and (found < 0 or amounts[i] < amounts[found]):
            found = i
    return found


@kernel
def differentiate(reactor: Reactor) -> None:
    """Fill SLOPE, and JACOBIAN by forward differences: ∂f/∂ξ_j = Σ_i ν_ij (f(n + δ_i) - f(n)) / δ_i.

    That is with several reactions and a trace: along an extent, the rounding in a steep dependence on the trace would
    drown everything else. Otherwise the extents themselves are nudged, since they are fewer.
    """
    _, _, reactions, case, work = reactor
    n, m = dimensions(reactor)
    slopes(reactor, work[START], work[SLOPE])
    by_species = False
    for i in range(n):
        work[DIFFERENCE, i] = 0.0
        for j in range(m):
            if reactions[j, i] != 0.0:
                work[DIFFERENCE, i] = max(1e-5 * work[AMOUNT, i], 1e-13)
                by_species = by_species or (m > 1 and work[AMOUNT, i] < _AMPLE)
    for k in range(m + 3):
        work[END, k] = work[START, k]
        for column in range(m + 3):
            work[JACOBIAN + k, column] = -1.0 if case[b.STIRRED] and k == column < m else 0.0
    for i in range(-3, n if by_species else m):
        # Below zero, i counts back through the wall variable, the pressure and the temperature.
        if i < 0:
            varies = (case[b.THERMAL] != b.ISOTHERMAL, case[b.VISCOUS] > 0.0, case[b.THERMAL] == b.FEED_COOLED)[i + 3]
            nudge = 1e-6 * work[START, m + 3 + i] if varies else 0.0
            work[END, m + 3 + i] += nudge
        elif by_species:
            work[NUDGE, i] = nudge = work[DIFFERENCE, i]
        else:
            scarcest = _scarcest(reactor, i)
            nudge = work[DIFFERENCE, scarcest] / reactions[i, scarcest]
            for other in range(n):
                work[NUDGE, other] = nudge * reactions[i, other]
        if nudge == 0.0:
            continue
        slopes(reactor, work[END], work[STAGE])
        for k in range(m + 3):
            derivative = (work[STAGE, k] - work[SLOPE, k]) / nudge
            work[END, k] = work[START, k]
            if i < 0:
                work[JACOBIAN + k, m + 3 + i] = derivative
            elif by_species:
                for j in range(m):
                    work[JACOBIAN + k, j] += derivative * reactions[j, i]
            else:
                work[JACOBIAN + k, i] += derivative
        for other in range(n):
            work[NUDGE, other] = 0.0


@kernel
def implicit_step(reactor: Reactor, h: float) -> None:
    """One step of the Rosenbrock method RODAS, of orders 4 and 3. The last increment is the error.

    (I / (GAMMA h) - J) u_s = f(y + Σ_j IMPLICIT_sj u_j) + Σ_j COUPLING_sj u_j / h
    """
    work, size = reactor.work, len(reactor.reactions) + 3
    matrix = work[JACOBIAN + size :]
    for row in range(size):
        for k in range(size):
            matrix[row, k] = -work[JACOBIAN + row, k]
        matrix[row, row] += 1.0 / (GAMMA * h)
    factor(matrix, work[PIVOT], size)
    for stage in range(6):
        increment = work[STAGE + stage]
        if stage:
            slopes(reactor, work[END], increment)
        for k in range(size):
            total = increment[k] if stage else work[SLOPE, k]
            for earlier in range(stage):
                total += COUPLING[stage, earlier] / h * work[STAGE + earlier, k]
            increment[k] = total
        substitute(matrix, work[PIVOT], size, increment)
        for k in range(size):
            change = 0.0
            for earlier in range(stage + 1):
                change += IMPLICIT[stage, earlier] * work[STAGE + earlier, k]
            work[END, k] = work[START, k] + change
            work[ERROR, k] = increment[k]
