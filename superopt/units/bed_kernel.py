"""A bed between two rows of a table of streams, as `stream_kernels` has the simple units, and what it holds."""

from __future__ import annotations

import math

import numpy as np

from superopt.numerics.compiled import Indices, Matrix, ReadOnlyVector, Vector, allocating_kernel
from superopt.reactions import balances as b
from superopt.reactions.integrator import integrate
from superopt.thermo import layout as at
from superopt.thermo.flash.flashes import HOLD_H, HOLD_T, flash
from superopt.thermo.phases import molar_volume
from superopt.units.stream_kernels import copy_row

# The place of the coarseness in `notes`, which has each bed's cross-section at the row of its outlet.
COARSENESS = -1
# Weights of Boole's rule, for the mean over the inlet and four even points.
_BOOLE, INTERVALS = (7 / 90, 32 / 90, 12 / 90, 32 / 90, 7 / 90), 4


@allocating_kernel
def pass_bed(
    data: Matrix, ends: Matrix, table: Matrix, inlets: Indices, outlets: Indices, numbers: Vector, notes: Vector
) -> int:
    """`numbers` are the seven below, and then the `case` for 1 m², the law's `reduced` matrix and its registers.

    T is that of an isothermal bed, or 0. The cross-section is that of the bed whose outlet is given as a second inlet,
    or follows from a `velocity`, or is `area`. The length goes with its `length_power`, and the wall of a metre with
    its `wall_power`.
    """
    T, area, velocity, length_power, wall_power, reaction_count, width = numbers[:7]
    copy_row(table, inlets[0], outlets[0])
    state, n = table[outlets[0]], int(data[at.HEADER, at.COUNT])
    if T > 0 and flash(data, state, ends, HOLD_T, state[at.PRESSURE], 0.0, T) != at.SOLVED:
        return at.UNCONVERGED
    if len(inlets) > 1:
        area = notes[inlets[1]]
    elif velocity > 0:
        if state[at.LIQUID_TOTAL] > 0:  # its volume is not the one in the state
            return at.OUT_OF_RANGE
        area = state[at.VOLUME] / velocity
    notes[outlets[0]] = area
    if state[at.TOTAL] == 0:
        return at.SOLVED
    if not area > 0:
        return at.OUT_OF_RANGE
    law, shape = 7 + b.FEED, (int(reaction_count), int(width))
    reactions, registers = numbers[law : law + shape[0] * shape[1]].reshape(shape), numbers[law + shape[0] * shape[1] :]
    case, length, outlet = np.zeros(b.FEED + 2 * n), math.pow(area, length_power), np.empty((1, n + 3))
    for entry in range(b.FEED):
        case[entry] = numbers[7 + entry]
    case[b.START_T], case[b.START_P] = state[at.TEMPERATURE], state[at.PRESSURE]
    case[b.SIZE] *= area * length
    case[b.CONDUCTANCE] *= math.pow(area, wall_power) * length
    case[b.VISCOUS] *= length / area
    case[b.INERTIAL] *= length / (area * area)
    case[b.TOLERANCE] *= notes[COARSENESS]
    for i in range(n):
        case[b.FEED + i] = state[at.FLOWS + i]
    status, end_T, P, heat, _, _, _ = integrate(data, registers, reactions, case, outlet)
    if status:
        return at.UNCONVERGED
    for i in range(n):
        state[at.FLOWS + i] = outlet[0, i]
    if case[b.THERMAL] == b.ISOTHERMAL:
        return flash(data, state, ends, HOLD_T, P, 0.0, state[at.TEMPERATURE])
    return flash(data, state, ends, HOLD_H, P, state[at.ENTHALPY] + heat, end_T)


@allocating_kernel
def mean_concentrations(data: Matrix, inlet: ReadOnlyVector, points: Matrix, is_liquid: bool, mean: Vector) -> None:
    """Fill `mean` with each species' mol/m³ along a bed, from the inlet's state and `integrate`'s INTERVALS points."""
    n = len(mean)
    x, mean[:] = np.empty(n), 0.0
    for k in range(INTERVALS + 1):
        T, P = (points[k - 1, n], points[k - 1, n + 1]) if k else (inlet[at.TEMPERATURE], inlet[at.PRESSURE])
        total = 0.0
        for i in range(n):
            x[i] = points[k - 1, i] if k else inlet[at.FLOWS + i]
            total += x[i]
        for i in range(n):
            x[i] /= total
        volume = molar_volume(data, T, P, x, is_liquid)
        for i in range(n):
            mean[i] += _BOOLE[k] * x[i] / volume
