"""Broyden's method without Python, for a loop whose units all have kernels, and for as long as all goes well.

It stops before anything that takes judgement: a stall, a failing unit, a loop that runs away, or the last pass.
`methods.Iteration.broyden` goes on from there, and would have taken the same steps, unless a new phase appears late.
"""

from __future__ import annotations

import math

import numpy as np

from superopt.models.flowsheet import quasi_newton as qn
from superopt.models.flowsheet.linear_model import blend, follow
from superopt.models.flowsheet.quick_passes import flash_guesses, run_units
from superopt.numerics.compiled import Indices, Matrix, Vector, allocating_kernel
from superopt.units.bed_kernel import COARSENESS

# Where it stopped: after a pass, at a guess that is yet to be tried, or at one that may be the last.
AFTER_PASS, AT_GUESS, AT_LAST_GUESS = range(3)


@allocating_kernel
def fast_forward(
    data: Matrix, ends: Matrix, table: Matrix, wiring: Indices, calls: Vector, notes: Vector,
    balances: Indices, tears: Indices, atoms: Matrix, formation: Vector, work: Matrix, slopes: Matrix,
    fed: float, gap: float, leak: float, tolerance: float, rough: bool, final: bool, most_passes: int,
) -> tuple[int, int, float, float, bool, float, float, int, int]:  # fmt: skip
    """Go on from a cold loop's first pass, whose streams are in `table`.

    The first six arguments are those of `run_units`. `balances` is the linear model's wiring, and `tears` has their
    rows as computed. Returns where it stopped, the passes made, and then the variables of `broyden`.
    """
    n, count, matrix = len(formation), len(tears), np.empty_like(slopes)
    change, scratch, species = np.empty((len(table), 2 * count * n, n)), np.empty((len(atoms) + 3, n)), np.arange(n)
    stop, passes, error, best, stalled, model_passes = AFTER_PASS, 0, 1.0, math.inf, 0, qn.MODEL_PASSES
    while gap > tolerance and stalled < qn.PATIENCE and passes < most_passes:
        modelled = model_passes > 0 and error > qn.NEAR
        if modelled:
            change.fill(0.0)
            follow(balances, table, atoms, change, scratch)
            blend(tears, change, work, slopes)
        if passes and (error < qn.FAR or not modelled or model_passes == 1):
            qn.secant_update(work, slopes)
        last_error, error = error, qn.newton_step(work, slopes, matrix, 0.0)
        if error < 0:
            error = last_error
            break
        model_passes = model_passes - 1 if modelled else 0
        best, stalled = qn.note_gap(gap, best, stalled)
        rough = rough and qn.stays_rough(error, stalled, tolerance)
        notes[COARSENESS] = qn.ROUGH if rough else 1.0
        largest = qn.advance(work, n, 1.0)
        if final and qn.may_be_last(error, last_error, tolerance):
            stop = AT_LAST_GUESS
            break
        settled = final and error < qn.NEAR  # only then does an ordinary pass follow
        if (
            largest > qn.RUNAWAY * fed
            or flash_guesses(data, ends, table, work, formation, species, settled)
            or run_units(data, ends, table, wiring, calls, notes, settled)
        ):
            stop = AT_GUESS
            break
        gap, leak = qn.take_computed(work, table[count : 2 * count], formation, fed)
        passes += 1
    return stop, passes, gap, leak, rough, error, best, stalled, model_passes
