"""The arithmetic of converging tear streams by Broyden's method.

Each tear is held as its species flows, its sensible molar enthalpy and the logarithm of its pressure. Enthalpy,
unlike temperature, also fixes a boiling pure fluid; leaving formation out of it keeps a step in composition from
disturbing the temperature.

One pass round the loop maps a guess x to the computed g(x). The steady state is the fixed point x = g(x), and `slopes`
is the estimate of the Jacobian G = dg/dx.
"""

from __future__ import annotations

import math

from superopt.numerics.compiled import Indices, Matrix, Vector, kernel
from superopt.numerics.lu import factor, substitute
from superopt.numerics.sums import dot
from superopt.thermo.layout import ENTHALPY, FLOWS, PRESSURE

ENTHALPY_SCALE = 1e4  # J/mol; a step of one is then a few hundred kelvin
TRACE = 1e-4  # of the loop's feed: smaller flows are converged absolutely, not relatively
GROWTH = 10.0  # the most that one step multiplies or divides a flow by, beyond what the pass itself gave
STATE_STEP = 0.3  # likewise for the scaled enthalpy and the pressure
MEMORY = 3  # earlier moves that a secant update keeps to
LINEAR = 0.3  # a longer scaled move says little about the slopes that hold later
INDEPENDENT = 0.1  # the least share of a move's length that must lie outside the span of the others

NEAR = 0.03  # from a relative step this small, secant updates know more than the linear model
FAR = 0.3  # a step this long says little about the slopes at its end
ROUGH_ENOUGH = 1e-3  # for a tolerance this loose, units may stay rough to the end
MODEL_PASSES = 12  # after these, the linear model has had its chance
PATIENCE = 8  # passes without progress before the Jacobian is measured
RUNAWAY = 1e7  # a recycle this many times the feed has no steady state in sight
# Times the units' own tolerances. The first pass only fills the recycles, so it may be rougher still.
FIRST, ROUGH, FINE = 4000.0, 250.0, 0.01

# The rows of the work array. From EARLIER on come the last moves, newest first, and from BASIS on as many of scratch.
GUESS, COMPUTED, LAST_GUESS, LAST_COMPUTED, STEP, SCALE, PIVOTS, DIRECTION, EARLIER = range(9)
BASIS, ROWS = EARLIER + MEMORY, EARLIER + 2 * MEMORY


@kernel
def take_computed(work: Matrix, states: Matrix, formation: Vector, fed: float) -> tuple[float, float]:
    """Encode the tears' `states`. Returns the largest relative gap to the guess, and that in flow over `fed`."""
    n = len(formation)
    guess, computed, scale = work[GUESS], work[COMPUTED], work[SCALE]
    gap = leak = 0.0
    for tear in range(len(states)):
        start, total, guessed, sensible = tear * (n + 2), 0.0, 0.0, states[tear, ENTHALPY]
        for k in range(start, start + n):
            computed[k] = states[tear, FLOWS + k - start]
            scale[k] = max(computed[k], guess[k]) + TRACE * fed
            total += computed[k]
            guessed += guess[k]
            sensible -= computed[k] * formation[k - start]
            leak = max(leak, abs(computed[k] - guess[k]) / fed)
        state = start + n
        computed[state] = sensible / total / ENTHALPY_SCALE if total > 0 else guess[state]
        computed[state + 1] = math.log(states[tear, PRESSURE]) if total > 0 else guess[state + 1]
        scale[state] = scale[state + 1] = 1.0
        if guessed == 0:  # an empty stream has no state to disagree with
            guess[state], guess[state + 1] = computed[state], computed[state + 1]
    for k in range(len(guess)):
        gap = max(gap, abs(computed[k] - guess[k]) / scale[k])
    return gap, leak


@kernel
def give_guess(work: Matrix, tear: int, formation: Vector, positions: Indices, state: Vector) -> tuple[float, float]:
    """Decode a tear's guess for a flash: put the flows of the species at `positions` in `state`, and return P and H.

    H = sum of n_i (Hf_i + h), with h the sensible molar enthalpy.
    """
    n = len(formation)
    guess, enthalpy = work[GUESS, tear * (n + 2) :], 0.0
    for i in range(n):
        enthalpy += guess[i] * (formation[i] + guess[n] * ENTHALPY_SCALE)
    for i in range(len(positions)):
        state[FLOWS + i] = guess[positions[i]]
    return math.exp(guess[n + 1]), enthalpy


@kernel
def _project_out(work: Matrix, length: float) -> None:
    """Take from DIRECTION, a scaled move of squared `length`, what lies along the earlier moves (Gram-Schmidt)."""
    direction, size = work[DIRECTION], work.shape[1]
    for k in range(MEMORY):
        basis = work[BASIS + k]
        for j in range(len(basis)):
            basis[j] = work[EARLIER + k, j] / work[SCALE, j]
            if abs(basis[j]) > LINEAR:
                return
        whole = dot(basis, basis, size)
        for newer in range(BASIS, BASIS + k):
            overlap = dot(basis, work[newer], size) / dot(work[newer], work[newer], size)
            for j in range(len(basis)):
                basis[j] -= overlap * work[newer, j]
        left, overlap = dot(basis, basis, size), dot(basis, direction, size)
        if left <= INDEPENDENT**2 * whole:
            return
        if dot(direction, direction, size) - overlap**2 / left < INDEPENDENT**2 * length:
            return
        for j in range(len(basis)):
            direction[j] -= overlap / left * basis[j]


@kernel
def secant_update(work: Matrix, slopes: Matrix) -> None:
    """Make `slopes`, the Jacobian of one pass, agree with the last two passes, by the least scaled change.

    G += (dg - G dx) v' / (v' dx). With v = dx / scale**2 that is the "good" update of Broyden (1965). Here v is made
    orthogonal to the moves before, so that what those have shown still holds (Gay and Schnabel 1978).
    """
    size = work.shape[1]
    moved, direction, scale = work[STEP], work[DIRECTION], work[SCALE]
    for j in range(size):
        moved[j] = work[GUESS, j] - work[LAST_GUESS, j]
        direction[j] = moved[j] / scale[j]
    length = dot(direction, direction, size)
    if length < 1e-26:
        return
    _project_out(work, length)
    for j in range(size):
        direction[j] /= scale[j]
        for row in range(BASIS - 1, EARLIER, -1):
            work[row, j] = work[row - 1, j]
        work[EARLIER, j] = moved[j]
    along = dot(direction, moved, size)
    for i in range(size):
        unexplained = (work[COMPUTED, i] - work[LAST_COMPUTED, i] - dot(slopes[i], moved, size)) / along
        for j in range(size):
            slopes[i, j] += unexplained * direction[j]


@kernel
def newton_step(work: Matrix, slopes: Matrix, matrix: Matrix, damping: float) -> float:
    """The step to the fixed point, and its largest relative entry: an estimate of the error left.

    ((1 + d) I - G) dx = (1 + d) (g(x) - x). With no `damping` d this is Newton's step. With some it is a step of
    pseudo-transient continuation (Kelley and Keyes 1998), which tends to plain substitution as d grows.

    The result is negative if `slopes` has the loop running away, for then the step leads to an unstable state. It is
    minus infinity if there is no step.
    """
    size = work.shape[1]
    step, scale = work[STEP], work[SCALE]
    for i in range(size):
        step[i] = (1 + damping) * (work[COMPUTED, i] - work[GUESS, i]) / scale[i]
        for j in range(size):
            matrix[i, j] = -slopes[i, j] * scale[j] / scale[i]
        matrix[i, i] += 1 + damping
    factor(matrix, work[PIVOTS], size)
    positive = True  # the determinant
    for k in range(size):
        if not abs(matrix[k, k]) > 1e-12:
            return -math.inf
        positive = positive == ((work[PIVOTS, k] != k) == (matrix[k, k] < 0))
    substitute(matrix, work[PIVOTS], size, step)
    largest = 0.0
    for i in range(size):
        largest = max(largest, abs(step[i]))
        step[i] *= scale[i]
    return largest if positive else -largest - 1e-300


@kernel
def advance(work: Matrix, species: int, reach: float) -> float:
    """Take the step, shortened so that no flow turns negative or explodes. Returns the largest flow.

    `reach` narrows the limits.
    """
    size = work.shape[1]
    guess, computed, step = work[GUESS], work[COMPUTED], work[STEP]
    growth, share, largest = math.pow(GROWTH, reach), 1.0, 0.0
    for k in range(size):
        beyond = guess[k] + step[k] - computed[k]
        if k % (species + 2) < species and beyond > (growth - 1) * work[SCALE, k]:
            share = min(share, (growth - 1) * work[SCALE, k] / beyond)
    for k in range(size):
        work[LAST_GUESS, k], work[LAST_COMPUTED, k] = guess[k], computed[k]
        beyond = guess[k] + step[k] - computed[k]
        if k % (species + 2) >= species:
            guess[k] = computed[k] + min(max(share * beyond, -STATE_STEP * reach), STATE_STEP * reach)
        elif computed[k] == 0:
            guess[k] = 0.0
        else:
            guess[k] = max(computed[k] + share * beyond, min(guess[k], computed[k]) / growth, 0.0)
            largest = max(largest, guess[k])
    return largest


@kernel
def note_gap(gap: float, best: float, stalled: int) -> tuple[float, int]:
    """The least gap so far, and the passes since it last fell by a good part."""
    return (gap, 0) if gap < 0.7 * best else (min(best, gap), stalled + 1)


@kernel
def stays_rough(error: float, stalled: int, tolerance: float) -> bool:
    return stalled < 3 and (error > FAR or tolerance >= ROUGH_ENOUGH)


@kernel
def may_be_last(error: float, last_error: float, tolerance: float) -> bool:
    """Whether the next pass may well converge, if the error shrinks as it did."""
    return error * (error / last_error if error < last_error else 0.1) <= 10 * tolerance
