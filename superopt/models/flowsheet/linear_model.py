"""An estimate of a loop's Jacobian from the streams of a single pass.

It knows no unit model, only what went in and what came out, so it serves users' units as well as ours. What
makes a loop slow, a species that goes round a hundred times before it leaves, shows in these balances.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence

import numpy as np

from superopt.core.errors import DesignError
from superopt.models.flowsheet.passes import Passes, Step
from superopt.models.flowsheet.quasi_newton import COMPUTED, GUESS, LAST_COMPUTED, LAST_GUESS, SCALE
from superopt.numerics.compiled import Array, Array3, Indices, Matrix, StridedMatrix, StridedVector, Vector, kernel
from superopt.thermo.fluid import Stream
from superopt.thermo.layout import FLOWS, VAPOR_FRACTION

# How near equilibrium a reactor is taken to be before any pass has shown it, and how firmly.
PRIOR, PRIOR_WEIGHT = 0.7, 0.01


class LinearModel:
    """The wiring of a loop, through which changes in its tears are followed.

    Balances cannot show what a unit does that draws a stream, or whose parameters read flows, so those are probed.
    """

    def __init__(
        self, steps: Sequence[Step], tears: Sequence[str], atoms: Array, reads: Mapping[str, Sequence[str]]
    ) -> None:
        # A tear has two rows: one as guessed, first in the table, and one as computed.
        self.tears = tears
        self.streams = list(dict.fromkeys([*tears, *(s for step in steps for s in (*step.inlets, *step.outlets))]))
        self.row = row = {name: len(tears) + i for i, name in enumerate(self.streams)}
        self.guessed = guessed = row | {name: i for i, name in enumerate(tears)}
        made = {stream for step in steps for stream in step.outlets}
        # Runs of units that are followed by their balances, each up to one that is probed, with what that depends on.
        self.runs: list[tuple[Indices, Step | None, list[str]]] = []
        wiring: list[int] = []
        for step in steps:
            read = [stream for stream in reads.get(step.name, ()) if stream in made]
            if (read or step.drawn) and not step.resumes:
                causes = [stream for stream in dict.fromkeys((*step.inlets, *read)) if stream in made]
                self.runs.append((np.array(wiring, dtype=np.int64), step, causes))
                wiring = []
            elif step.inlets:
                wiring += [len(step.inlets), len(step.outlets), *(guessed[s] for s in step.inlets)]
                wiring += [row[s] for s in step.outlets]
        self.runs.append((np.array(wiring, dtype=np.int64), None, []))
        self.computed = np.array([row[name] for name in tears], dtype=np.int64)
        self.atoms = atoms

    def estimate(
        self, passes: Passes, guesses: Sequence[Stream], states: Array | None, work: Array, slopes: Array, fed: float
    ) -> None:
        """Fill `slopes`. `work` is that of `quasi_newton`: its last two passes tell how the reactors behave.

        `states` has the streams by row, unless they are to be read from the solution.
        """
        solution, n = passes.solution, self.atoms.shape[1]
        if states is None:
            states = solution.catalogue.table([*guesses, *map(solution.streams.__getitem__, self.streams)])
        change, scratch = np.zeros((len(states), 2 * len(guesses) * n, n)), np.empty((len(self.atoms) + 3, n))
        for wiring, probed, causes in self.runs:
            follow(wiring, states, self.atoms, change, scratch)
            if probed:
                with contextlib.suppress(DesignError):
                    self._probe(passes, probed, causes, dict(zip(self.tears, guesses, strict=True)), change, fed)
        blend(self.computed, change, work, slopes)

    def _probe(
        self, passes: Passes, step: Step, causes: Sequence[str], guesses: dict[str, Stream], change: Array, fed: float
    ) -> None:
        """Pass `change` through one unit, by finite differences in each flow that it depends on."""
        solution, rows = passes.solution, [self.row[name] for name in step.outlets]
        base = np.array([solution.catalogue.flows(outlet) for outlet in passes.probe(step, guesses)])
        for name in causes:
            stream, arriving = guesses.get(name) or solution.streams[name], change[self.guessed[name]]
            nudge = 1e-6 * (stream.flow or fed)
            for i, position in enumerate(solution.catalogue.positions(stream.fluid).tolist()):
                if arriving[:, position].any() and (stream.flows[i] or solution.streams[name].flows[i]):
                    flows = stream.flows.copy()
                    flows[i] += nudge
                    outlets = passes.probe(step, guesses | {name: stream.at(flows=flows)})
                    slope = (np.array([solution.catalogue.flows(outlet) for outlet in outlets]) - base) / nudge
                    change[rows] += arriving[:, position, np.newaxis] * slope[:, np.newaxis]


@kernel
def follow(wiring: Indices, states: Matrix, atoms: Matrix, change: Array3, scratch: Matrix) -> None:
    """Follow a small change in each tear flow round the loop: `change` is by stream, by cause and by species.

    Each is followed twice: through reactors far from equilibrium, and then through reactors at equilibrium.
    """
    n, causes = atoms.shape[1], change.shape[1] // 2
    flows, vapor = states[:, FLOWS : FLOWS + n], states[:, VAPOR_FRACTION]
    for cause in range(causes):
        change[cause // n, cause, cause % n] = change[cause // n, causes + cause, cause % n] = 1.0
    at = 0
    while at < len(wiring):
        middle = at + 2 + wiring[at]
        end = middle + wiring[at + 1]
        _through_unit(wiring[at + 2 : middle], wiring[middle:end], flows, vapor, atoms, change, scratch)
        at = end


@kernel
def blend(computed: Indices, change: Array3, work: Matrix, slopes: Matrix) -> None:
    """Mix the two kinds of reactor in the proportion that best explains the last step.

    G = G_kinetic + share (G_equilibrium - G_kinetic), with the share from a least-squares fit of dg = G dx.
    """
    n, causes = change.shape[2], change.shape[1] // 2
    agreement = spread = 0.0
    for row in range(causes):
        i = row // n * (n + 2) + row % n
        kinetic = equilibrium = 0.0
        for cause in range(causes):
            j = cause // n * (n + 2) + cause % n
            kinetic += change[computed[row // n], cause, row % n] * (work[GUESS, j] - work[LAST_GUESS, j])
            equilibrium += change[computed[row // n], causes + cause, row % n] * (work[GUESS, j] - work[LAST_GUESS, j])
        difference = (equilibrium - kinetic) / work[SCALE, i]
        agreement += difference * (work[COMPUTED, i] - work[LAST_COMPUTED, i] - kinetic) / work[SCALE, i]
        spread += difference * difference
    share = min(max((agreement + PRIOR_WEIGHT * PRIOR) / (spread + PRIOR_WEIGHT), 0.0), 1.0)
    slopes[:, :] = 0.0
    for row in range(causes):
        for cause in range(causes):
            kinetic = change[computed[row // n], cause, row % n]
            equilibrium = change[computed[row // n], causes + cause, row % n]
            slopes[row // n * (n + 2) + row % n, cause // n * (n + 2) + cause % n] = kinetic + share * (
                equilibrium - kinetic
            )


@kernel
def _through_unit(
    inlets: Indices,
    outlets: Indices,
    flows: StridedMatrix,
    vapor: StridedVector,
    atoms: Matrix,
    change: Array3,
    scratch: Matrix,
) -> None:
    """Constant split fractions: outlet k takes dn_ki = (n_ki / n_i) dn_i of the change that the unit passes on."""
    causes, n = change.shape[1:]
    if len(inlets) == len(outlets) and _keeps_apart(inlets, outlets, flows):
        for k in range(len(inlets)):
            for cause in range(causes):
                for i in range(n):
                    change[outlets[k], cause, i] = change[inlets[k], cause, i]
        return
    entering, leaving, total, basis = scratch[0], scratch[1], scratch[2], scratch[3:]
    reacts = False
    for i in range(n):
        entering[i] = leaving[i] = 0.0
        for stream in inlets:
            entering[i] += flows[stream, i]
        for stream in outlets:
            leaving[i] += flows[stream, i]
        reacts = reacts or _changes(entering[i], leaving[i])
    if reacts:
        _element_basis(entering, leaving, atoms, basis)
    for cause in range(causes):
        for i in range(n):
            total[i] = 0.0
            for stream in inlets:
                total[i] += change[stream, cause, i]
        if reacts and 2 * cause < causes:
            _react_kinetically(entering, leaving, total)
        elif reacts:
            _react_to_equilibrium(entering, leaving, basis, total, change[outlets[0], cause])
        for stream in outlets:
            for i in range(n):
                change[stream, cause, i] = total[i] * flows[stream, i] / leaving[i] if leaving[i] > 0 else 0.0
        if len(outlets) == 2 and vapor[outlets[0]] == 1 and vapor[outlets[1]] == 0:
            _hold_equilibrium(
                flows[outlets[0]], flows[outlets[1]], change[outlets[0], cause], change[outlets[1], cause]
            )


@kernel
def _changes(entering: float, leaving: float) -> bool:
    return abs(entering - leaving) > 1e-9 * entering


@kernel
def _react_kinetically(entering: Vector, leaving: Vector, change: Vector) -> None:
    """What reacts grows with the reactants, and most with one that is nearly used up.

    The extent x grows by d(ln x) = sum of w_i d(ln n_i) / sum of w_i, over the reactants, with w = used**2 / left.
    """
    growth = weights = 0.0
    for i in range(len(change)):
        used = entering[i] - leaving[i]
        if used > 1e-9 * entering[i]:
            weight = used * used / (leaving[i] + 1e-6 * used)
            growth += weight * change[i] / entering[i]
            weights += weight
    if weights > 0:
        for i in range(len(change)):
            change[i] += (leaving[i] - entering[i]) * growth / weights


@kernel
def _element_basis(entering: Vector, leaving: Vector, atoms: Matrix, basis: Matrix) -> None:
    """The elements of the reacting species, made orthonormal with the outlet flows as weights (Gram-Schmidt)."""
    for e in range(len(atoms)):
        before = after = 0.0
        for i in range(len(leaving)):
            basis[e, i] = atoms[e, i] if _changes(entering[i], leaving[i]) else 0.0
            before += leaving[i] * basis[e, i] ** 2
        for other in range(e):
            overlap = 0.0
            for i in range(len(leaving)):
                overlap += leaving[i] * basis[e, i] * basis[other, i]
            for i in range(len(leaving)):
                basis[e, i] -= overlap * basis[other, i]
        for i in range(len(leaving)):
            after += leaving[i] * basis[e, i] ** 2
        for i in range(len(leaving)):
            basis[e, i] = basis[e, i] / math.sqrt(after) if after > 1e-14 * before else 0.0


@kernel
def _react_to_equilibrium(entering: Vector, leaving: Vector, basis: Matrix, change: Vector, out: Vector) -> None:
    """More of the same mixture gives more of the same outlet; other atoms spread so that mass action still holds.

    d(ln n_i) = d(ln n) + sum of a_ei dp_e, with the element potentials p (White, Johnson and Dantzig 1958).
    """
    added = total = 0.0
    for i in range(len(change)):
        added += change[i]
        total += entering[i]
    growth = added / total if total > 0 else 0.0
    for i in range(len(change)):
        out[i] = growth * leaving[i] if _changes(entering[i], leaving[i]) else change[i]
    for e in range(len(basis)):
        amount = 0.0
        for i in range(len(change)):
            amount += basis[e, i] * (change[i] - growth * entering[i])
        for i in range(len(change)):
            out[i] += leaving[i] * basis[e, i] * amount
    for i in range(len(change)):
        change[i] = out[i]


@kernel
def _keeps_apart(inlets: Indices, outlets: Indices, flows: StridedMatrix) -> bool:
    """Whether each inlet leaves as it came, as in a heater or an exchanger."""
    for k in range(len(inlets)):
        for i in range(flows.shape[1]):
            if abs(flows[inlets[k], i] - flows[outlets[k], i]) > 1e-12 * flows[inlets[k], i]:
                return False
    return True


@kernel
def _hold_equilibrium(gas: StridedVector, liquid: StridedVector, gas_change: Vector, liquid_change: Vector) -> None:
    """Turn constant split fractions into constant K-values.

    With v_i / l_i = K_i V / L, each species moves to the gas by d(ln V/L) v_i l_i / (v_i + l_i).
    """
    V = L = dV = dL = shared = 0.0
    for i in range(len(gas)):
        V += gas[i]
        L += liquid[i]
        dV += gas_change[i]
        dL += liquid_change[i]
        shared += gas[i] * liquid[i] / (gas[i] + liquid[i] + 1e-300)
    if V == 0 or L == 0:
        return
    spread = 1 - shared * (1 / V + 1 / L)
    if spread > 0.05:  # a nearly pure fluid has its split set by its enthalpy instead
        shift = (dV / V - dL / L) / spread
        for i in range(len(gas)):
            moved = shift * gas[i] * liquid[i] / (gas[i] + liquid[i] + 1e-300)
            gas_change[i] += moved
            liquid_change[i] -= moved
