"""Plug-flow and stirred reactors on plain arrays: what the unit models and reactor networks are built on."""

from __future__ import annotations

import struct
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from superopt.core.errors import DesignError
from superopt.numerics.compiled import Array
from superopt.reactions import balances as b
from superopt.reactions.instructions import TRACE
from superopt.reactions.integrator import NO_PRESSURE, NO_RATE, STUCK, integrate
from superopt.reactions.program import RateProgram

if TYPE_CHECKING:
    from superopt.thermo.fluid import Fluid

# Of each step, relative to a species' flow. The outlet is mostly ten times as accurate.
TOLERANCE = 4e-6
# A tank's path to steady state need only be followed roughly; the last steps are Newton's, and end at rounding error.
_START_UP_TOLERANCE = 1e-3
_NO_DATA = np.zeros((1, 1))
_write_settings: Callable[..., None] = struct.Struct(f"{b.FEED}d").pack_into
_ISOTHERMAL = (b.ISOTHERMAL, 0.0, 0.0)


class Outcome(NamedTuple):
    """`wall` is the heat taken in (W), or in a feed-cooled bed the temperature at which the feed enters the tubes.

    Each row of `points` holds the flows, T, P and `wall` at one of evenly spaced positions, the last at the outlet.
    """

    flows: Array
    T: float
    P: float
    wall: float
    lowest_T: float
    highest_T: float
    points: Array
    steps: int
    program: RateProgram


def plug_flow_case(
    program: RateProgram, size: float, wall: tuple[float, float, float], friction: tuple[float, float, float]
) -> tuple[float, ...]:
    """The `case` of `balances` for a bed of a real fluid, without its feed. The arguments are those of `react`."""
    medium = b.GAS if program.law.phase == "gas" else b.LIQUID
    return medium, 0.0, 0.0, 0.0, size, *wall, *friction, 0.0, 0.0, TOLERANCE


def react(
    program: RateProgram,
    fluid: Fluid | None,
    flows: Array,
    T: float,
    P: float,
    size: float,
    *,
    stirred: bool = False,
    wall: tuple[float, float, float] = _ISOTHERMAL,
    friction: tuple[float, float, float] = (0.0, 0.0, 0.0),
    volume_flow: float = 0.0,
    H: float = 0.0,
    vented: Array | None = None,
    points: int = 1,
    tolerance: float = TOLERANCE,
) -> Outcome:
    """Pass `flows` (mol/s, not all zero) through `size` m^3 or kg of the law's basis, in plug flow or `stirred`.

    With no `fluid` the reactor is isothermal and holds an ideal gas, or with a `volume_flow` (m^3/s) a liquid of
    constant density. `wall` (thermal, conductance, coolant T) and `friction` (viscous, inertial, viscosity) are
    described in `balances`. A tank ends in the steady state that it reaches from being full of feed at T, and unless
    isothermal needs the feed's enthalpy `H`.
    `vented` marks the species that are no part of the reacting phase's volume.
    """
    n, start = program.count, (T, P)
    if fluid is None:
        data, medium, wall = _NO_DATA, b.CONSTANT_DENSITY if volume_flow else b.IDEAL_GAS, _ISOTHERMAL
        friction = (0.0, 0.0, 0.0)
    else:
        data, medium = fluid.data, b.GAS if program.law.phase == "gas" else b.LIQUID
    case = np.zeros(b.FEED + 2 * n)
    _write_settings(
        case, 0, medium, 1.0 if stirred else 0.0, T, P, size, *wall, *friction, volume_flow, H,
        _START_UP_TOLERANCE if stirred else tolerance,
    )  # fmt: skip
    case[b.FEED : b.FEED + n] = flows
    if vented is not None:
        case[b.FEED + n :] = vented
    rows = np.empty((points, n + 3))
    status, T, P, across, lowest, highest, steps = integrate(data, program.registers, program.reduced, case, rows)
    if status:
        traces = np.where(flows < TRACE * flows.sum(), flows, 0.0)
        program.raise_pending()
        if fluid is not None:
            fluid.raise_pending()
        if status == STUCK and traces.any():
            # A singular law can be absurdly fast on a trace. Too little to matter, the trace then goes round.
            rest = react(
                program, fluid, flows - traces, *start, size, stirred=stirred, wall=wall, friction=friction,
                volume_flow=volume_flow, H=H, vented=vented, points=points, tolerance=tolerance,
            )  # fmt: skip
            rest.points[:, :n] += traces
            return rest
        causes = {NO_RATE: "a reaction rate is not finite", NO_PRESSURE: "the pressure runs out"}
        stuck = "a stirred tank does not settle" if stirred else "a reactor's balances cannot be integrated"
        raise DesignError(causes.get(status, stuck), f"at {T:.6g} K and {P:.6g} Pa inside the reactor")
    return tuple.__new__(Outcome, (rows[-1, :n], T, P, across, lowest, highest, rows, steps, program))  # quicker
