"""The profiles from which Newton's method starts."""

from __future__ import annotations

import math

import numpy as np

from superopt.core.errors import DesignError
from superopt.distillation import stack as mesh
from superopt.distillation.description import FeedShortfall
from superopt.distillation.estimate import SMALL, Guess
from superopt.distillation.newton import Solver
from superopt.distillation.setup import Setup
from superopt.distillation.stack import Point
from superopt.distillation.stage_properties import preference, properties
from superopt.distillation.sweeps import bubble_point_method, lowest_boiling, rebalance
from superopt.numerics.compiled import Array


def _molar_overflow(setup: Setup, added: Array, guess: Guess, onward: Array) -> Array:
    """The liquid and vapour flows of each stage if latent heats were equal. Also sets the draws' shares."""
    layout, D = setup.layout, float(guess.top.sum())
    drawn = np.zeros((setup.rows, 2))
    for name, draw in layout.draws.items():
        drawn[setup.places[name][:2]] = draw.flow / setup.total
    # What crosses the gap below each stage: the vapour, less the reflux, and the liquid, likewise.
    vapor = D + np.cumsum(drawn[:, 1] - added)[:-1]
    liquid = vapor - D + np.cumsum(setup.stack.feed.sum(axis=1) - drawn.sum(axis=1))[:-1]
    reflux = guess.reflux if layout.condenser != "none" else 0.0
    least = min(vapor.min(initial=np.inf), liquid.min(initial=np.inf))
    if layout.condenser != "none":
        reflux = max(reflux, 10 * SMALL * D - least) if layout.reboiler else max(reflux, 0.0)
    totals = drawn.copy()
    totals[1:, 1] += np.maximum(vapor + reflux, SMALL * D)
    totals[:-1, 0] += np.maximum(liquid + reflux, SMALL * D)
    totals[-1, 0] += guess.bottom.sum()
    if layout.condenser == "total":
        vented = max(float(guess.top[~setup.condenses].sum()) * 1.5, SMALL * D)
        vented = min(vented, 0.9 * D) if setup.stack.roles[0, mesh.RATIO] >= 0 else 0.0
        drawn[0, 0] = D - vented
        totals[0, 0] += D - vented
        totals[0, 1] = vented or totals[0, 0] * math.exp(mesh.LN_NO_VAPOR)
    else:
        totals[0, 1] += D
    onward[:] = 1 - drawn / totals
    return totals


def _manipulated(setup: Setup, onward: Array, totals: Array) -> Array:
    """The manipulated variables that give these flows."""
    manipulated = np.zeros(len(setup.roles))
    for index, (row, role) in enumerate(setup.roles):
        if role != mesh.SUBCOOLING:
            manipulated[index] = math.log(
                totals[row, 1] / totals[row, 0] if role == mesh.RATIO else 1 / onward[row, role] - 1
            )
    return manipulated


def distillation_start(setup: Setup, solver: Solver, added: Array, guess: Guess, rounds: int) -> Point:
    """Compositions run evenly from the feed's to the products', and sweeps then bend them."""
    stack, onward, rows = setup.stack, solver.phases.onward, np.arange(setup.rows)
    totals = _molar_overflow(setup, added, guess, onward)
    ends = np.array([guess.top, setup.z, guess.bottom])
    ends = (ends / ends.sum(axis=1, keepdims=True) + 1e-4 * setup.z) * np.where(setup.condenses, 1.0, 1e-6)
    places = [-1e-9, stack.feed.sum(axis=1) @ rows, rows[-1] + 1e-9]
    x = np.column_stack([np.interp(rows, places, fractions) for fractions in ends.T / ends.sum(axis=1)])
    state = np.empty((setup.rows, solver.size))
    bubble_point_method(stack, onward, totals, float(guess.top.sum()), setup.condenses.astype(float), x, rounds, state)
    if setup.layout.condenser_T is not None:
        state[0, -1] = math.log(setup.layout.condenser_T)
    return Point(state, _manipulated(setup, onward, totals))


def flash_start(setup: Setup, solver: Solver) -> Point:
    """For wide-boiling feeds: every stage starts as the feeds mixed, and sweeps at that temperature find the flows."""
    fluid, stack, layout, phases, c = setup.fluid, setup.stack, setup.layout, solver.phases, len(setup.z)
    H = sum(stream.H for _, stream in setup.feeds) + sum(setup.layout.duties.values())
    mixed = fluid.ph(np.sum([stream.flows for _, stream in setup.feeds], axis=0), float(stack.P.mean()), H, setup.T)
    if mixed.vapor_fraction in (0.0, 1.0):
        if len(setup.feeds) == 1 and not (layout.duties or layout.reboiler or layout.condenser != "none"):
            raise FeedShortfall("only one phase is fed to the column")
        mixed = fluid.pv(mixed.flows, mixed.P, min(max(mixed.vapor_fraction, 0.02), 0.98))
    vapor, liquid = (part.flows[setup.species] / setup.total + 1e-12 * setup.z for part in mixed.split_phases())
    left = max(setup.undrawn, SMALL)
    added = np.zeros(setup.rows)
    added[max(row for row, _ in setup.feeds)] = vapor.sum() * (0.9 if layout.reboiler else 1.0)
    totals = _molar_overflow(setup, added, Guess(vapor * left, liquid * left, 0.3 * vapor.sum()), phases.onward)
    state = np.tile(np.log(np.concatenate((liquid / liquid.sum(), vapor / vapor.sum(), [mixed.T]))), (setup.rows, 1))
    state[:, : 2 * c] += np.log(np.repeat(totals, c, axis=1))
    for _ in range(4):
        properties(stack, state, phases, False)
        state[:, c : 2 * c] = state[:, :c] + phases.ln_K + np.log(phases.totals[:, 1:] / phases.totals[:, :1])
        rebalance(stack.feed, phases.onward, np.zeros_like(phases.decanted), state)
    return Point(state, _manipulated(setup, phases.onward, totals))


def decanter_start(setup: Setup, solver: Solver, added: Array, D: float, share: float) -> tuple[Point, Guess]:
    """For an entrainer that is little fed and much refluxed: the stages start full of the layer that is refluxed.

    The top vapour is the lowest-boiling mixture, and its layers give the reflux ratio. Unless the distillate's flow `D`
    is known (not NaN), it is that which takes this `share` of the species that is to be removed.
    """
    fluid, layout, flows, c = setup.fluid, setup.layout, np.zeros(len(setup.fluid.names)), len(setup.z)
    flows[setup.species] = setup.condenses
    T, flows = lowest_boiling(setup.stack, float(layout.P), flows)
    condensate = fluid.tp(flows, layout.condenser_T or T - 0.5, layout.P)
    _, returned, drawn = condensate.split_liquids()
    if not drawn.flow:
        raise DesignError("the condensate does not part into two layers")
    if preference(setup.stack, condensate.T, drawn.fractions) > preference(
        setup.stack, condensate.T, returned.fractions
    ):
        returned, drawn = drawn, returned
    top, refluxed = drawn.fractions[setup.species], returned.fractions[setup.species]
    if math.isnan(D):
        D = min(share / np.max(np.where(top > refluxed, top / setup.z, 0.0)), 0.9 * setup.undrawn)
    bottom = np.maximum(setup.z - D * top, 1e-4 * setup.z)
    guess = Guess(D * top, bottom * (setup.undrawn - D) / bottom.sum(), D * returned.flow / drawn.flow)
    totals = _molar_overflow(setup, added, guess, solver.phases.onward)
    # The entrainer reaches two thirds of the way down.
    weight = np.clip(3 - 3.5 * np.linspace(0, 1, setup.rows), 1e-3, 1)[:, None]
    x = weight * refluxed + (1 - weight) * bottom / bottom.sum() + 1e-9
    x[0] = flows[setup.species] + 1e-9
    state = np.empty((setup.rows, 2 * c + 1))
    bubble_point_method(setup.stack, solver.phases.onward, totals, D, setup.condenses.astype(float), x, 0, state)
    state[0, -1] = math.log(condensate.T)
    return Point(state, _manipulated(setup, solver.phases.onward, totals)), guess
