"""What the simple units do to their streams, compiled: mixing, dividing, heating, parting and compressing.

A loop runs these on a `table` with a row for each stream's state, in the passes whose `Result`s nobody would read. All
take the same arguments: `inlets` and `outlets` are the unit's rows, `numbers` its parameters, and `notes` what beds
share. Each returns the status of a flash, which is 0 if all went well.
"""

from __future__ import annotations

import math

from superopt.numerics.compiled import Indices, Matrix, Vector, kernel
from superopt.thermo import layout as at
from superopt.thermo.flash.flashes import HOLD_H, HOLD_S, HOLD_T, flash, scale, separate


@kernel
def copy_row(table: Matrix, source: int, target: int) -> None:
    for entry in range(table.shape[1]):
        table[target, entry] = table[source, entry]


@kernel
def mix(
    data: Matrix, ends: Matrix, table: Matrix, inlets: Indices, outlets: Indices, numbers: Vector, notes: Vector
) -> int:
    """Adiabatically, at the lowest pressure of the inlets that flow."""
    state, live = table[outlets[0]], 0
    P, H, flow, T_weighted = math.inf, 0.0, 0.0, 0.0
    copy_row(table, inlets[0], outlets[0])
    for row in inlets:
        inlet = table[row]
        if inlet[at.TOTAL] > 0:
            for entry in range(len(state)):
                state[entry] = state[entry] + inlet[entry] if live else inlet[entry]
            P, H, flow = min(P, inlet[at.PRESSURE]), H + inlet[at.ENTHALPY], flow + inlet[at.TOTAL]
            T_weighted += inlet[at.TEMPERATURE] * inlet[at.TOTAL]
            live += 1
    return flash(data, state, ends, HOLD_H, P, H, T_weighted / flow) if live > 1 else at.SOLVED


@kernel
def divide(
    data: Matrix, ends: Matrix, table: Matrix, inlets: Indices, outlets: Indices, numbers: Vector, notes: Vector
) -> int:
    """The second outlet takes the share `side`."""
    side = numbers[0]
    for k in range(2):
        copy_row(table, inlets[0], outlets[k])
        scale(table[outlets[k]], side if k else 1 - side)
    return at.SOLVED


@kernel
def condition(
    data: Matrix, ends: Matrix, table: Matrix, inlets: Indices, outlets: Indices, numbers: Vector, notes: Vector
) -> int:
    """To T or else by the duty, and to P or else by the drop; 0 stands for none. Two outlets part the phases.

    The table's last row is scratch.
    """
    T, duty, P, drop = numbers
    row = outlets[0] if len(outlets) == 1 else len(table) - 1
    copy_row(table, inlets[0], row)
    state, status = table[row], at.SOLVED
    if P == 0:
        P = state[at.PRESSURE] - (drop if state[at.TOTAL] else 0.0)
    if T > 0:
        status = flash(data, state, ends, HOLD_T, P, 0.0, T)
    elif duty != 0 or state[at.PRESSURE] != P:
        status = flash(data, state, ends, HOLD_H, P, state[at.ENTHALPY] + duty, state[at.TEMPERATURE])
    if len(outlets) == 2:
        for entry in range(len(state)):
            table[outlets[0], entry] = table[outlets[1], entry] = 0.0
        separate(state, table[outlets[0]], table[outlets[1]])
    return status


@kernel
def change_isentropically(data: Matrix, ends: Matrix, state: Vector, P: float, factor: float) -> int:
    """Bring `state` to P, with an enthalpy change of `factor` times the isentropic one."""
    T, H = state[at.TEMPERATURE], state[at.ENTHALPY]
    T_guess = T * math.pow(P / state[at.PRESSURE], 0.25 * state[at.VAPOR_FRACTION])
    status = flash(data, state, ends, HOLD_S, P, state[at.ENTROPY], T_guess)
    if status != at.SOLVED:
        return status
    H, T_guess = H + (state[at.ENTHALPY] - H) * factor, T + (state[at.TEMPERATURE] - T) * factor
    return flash(data, state, ends, HOLD_H, P, H, T_guess)


@kernel
def compress(
    data: Matrix, ends: Matrix, table: Matrix, inlets: Indices, outlets: Indices, numbers: Vector, notes: Vector
) -> int:
    """To P in stages of equal ratio. The first so many have `coolers`."""
    P, efficiency, stages, coolers, cooled_T = numbers
    copy_row(table, inlets[0], outlets[0])
    state, suction = table[outlets[0]], table[inlets[0], at.PRESSURE]
    if state[at.TOTAL] == 0:
        return flash(data, state, ends, HOLD_T, P, 0.0, state[at.TEMPERATURE])
    for stage in range(1, int(stages) + 1 if suction < P else 0):
        stage_P = P if stage == stages else suction * math.pow(P / suction, stage / stages)
        status = change_isentropically(data, ends, state, stage_P, 1 / efficiency)
        if status == at.SOLVED and stage <= coolers and state[at.TEMPERATURE] > cooled_T:
            status = flash(data, state, ends, HOLD_T, stage_P, 0.0, cooled_T)
        if status != at.SOLVED:
            return status
    return at.SOLVED
