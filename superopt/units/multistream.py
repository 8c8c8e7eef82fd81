"""A counter-current exchanger between any number of process streams."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from superopt.core.declared import Declared
from superopt.core.errors import DesignError, InputError
from superopt.core.fields import mapping, nested, number
from superopt.numerics.compiled import Array
from superopt.numerics.roots import bracketed_root
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Result
from superopt.units.exchanger import CounterCurrent
from superopt.units.exchanger_profile import conductance
from superopt.units.thermal import lowered_pressure

REACH = 30.0  # K; how far past all other temperatures a free side is followed, in a design that cannot work
LEAST_GAP = 0.01  # K; stands in for the difference where the temperatures cross, so that the area stays finite
_SLOPE = 1e-7  # K between the points of a pure fluid that boils, so that its heat is a function of T


class Side(Declared):
    """One stream of a `MultiStreamExchanger`. With neither `T` nor `vapor_fraction` it is free."""

    at_most_one = (("T", "vapor_fraction"),)

    T: float | None = number("K", "Outlet temperature.", None, above=0)
    vapor_fraction: float | None = number("mol/mol", "Outlet vapour fraction.", None, least=0, most=1)
    pressure_drop: float = number("Pa", "Pressure lost, in step with the heat.", 0.0, least=0, difference=True)


class MultiStreamExchanger(CounterCurrent):
    """A plate-fin or spiral-wound exchanger, rated on the composite curves of its hot and its cold sides.

    Each inlet leaves by the outlet named after its side. At least one side is free: it takes up the balance of the
    heat, and several free sides leave at one temperature. The design is infeasible if the curves come closer than
    `min_approach` anywhere.
    """

    sides: Mapping[str, Side] = mapping(nested(Side, short="T"), "By name, in the order of `from`.")
    min_approach: float = number("K", "The least temperature difference allowed.", 1.0, above=0, difference=True)
    U: float = number("W/m^2/K", "Overall coefficient, for the area.", 500.0, above=0)

    _kind = "plate_fin"
    _intervals, _rough_intervals = (12, 28), (2, 5)

    @property
    def outlets(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.sides)

    @property
    def inlets(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.sides)

    @property
    def passages(self) -> int:  # type: ignore[override]
        return len(self.sides)

    def group_faults(self, given: Mapping[str, Any], lenient: bool = False) -> Iterator[str]:
        yield from super().group_faults(given, lenient)
        if isinstance(sides := given.get("sides"), Mapping) and len(sides) < 2 and "options" not in sides:
            yield "give at least two 'sides', one for each inlet."

    def check(self, fluid: Fluid) -> None:
        if not any(map(_is_free, self.sides.values())):
            raise InputError("the heat cannot balance if every outlet is set. Leave one side free, as in 'cold: {}'.")

    def run(self, *inlets: Stream) -> Result:
        outlets, free = list(inlets), {}
        for n, (inlet, side) in enumerate(zip(inlets, self.sides.values(), strict=True)):
            P = lowered_pressure(inlet, side.pressure_drop)
            if not _is_free(side):
                outlets[n] = inlet.at(T=side.T, vapor_fraction=side.vapor_fraction, P=P)
            elif inlet.flow:
                free[n] = P
        surplus = sum(inlet.H - outlet.H for inlet, outlet in zip(inlets, outlets, strict=True))
        if free:
            levels = [stream.T for stream in (*inlets, *outlets) if stream.flow]
            span = max(min(levels) - REACH, 0.8 * min(levels)), max(levels) + REACH
            for n, outlet in zip(free, _balance([(inlets[n], P) for n, P in free.items()], surplus, span), strict=True):
                outlets[n] = outlet
        changes = [outlet.H - inlet.H for inlet, outlet in zip(inlets, outlets, strict=True)]
        given, taken = -sum(min(change, 0.0) for change in changes), sum(max(change, 0.0) for change in changes)
        heat, unbalanced = min(given, taken), abs(given - taken) / (max(given, taken) + 1e-3)
        values: dict[str, Any] = {"transferred": heat, "UA": 0.0, "area": 0.0, "approach": 0.0}
        limits = {"the free sides cannot take up the heat": unbalanced} if unbalanced > 1e-6 else {}
        if heat > 1e-6:
            passes = list(zip(inlets, outlets, changes, strict=True))
            hot_Q, hot_T = _composite([_curve(end, start, self._intervals) for start, end, Q in passes if Q < 0])
            cold_Q, cold_T = _composite([_curve(start, end, self._intervals) for start, end, Q in passes if Q > 0])
            hot_Q, cold_Q = hot_Q * heat / hot_Q[-1], cold_Q * heat / cold_Q[-1]
            along, hot_T, cold_T = _side_by_side(hot_Q, hot_T, cold_Q, cold_T)
            approach, UA = float((hot_T - cold_T).min()), conductance(along, np.maximum(hot_T - cold_T, LEAST_GAP))
            values.update(state=(along, hot_T, cold_T), UA=UA, area=UA / self.U, approach=approach)
            # One margin for both faults, and given even where it is met, so that a search can follow it.
            limits["the temperatures cross, or come closer than 'min_approach'"] = (self.min_approach - approach) / 10
        return Result(*outlets, loss=given - taken if unbalanced > 1e-6 else 0.0, limits=limits, **values)


def _is_free(side: Side) -> bool:
    return side.T is None and side.vapor_fraction is None


def _balance(sides: Sequence[tuple[Stream, float]], heat: float, span: tuple[float, float]) -> list[Stream]:
    """The outlets of these inlets, at their pressures and at one temperature within `span`, once they take `heat`."""
    target = heat + sum(inlet.H for inlet, _ in sides)
    if len(sides) == 1:
        with contextlib.suppress(DesignError):  # beyond the property model, and so beyond the span
            outlet = sides[0][0].at(P=sides[0][1], H=target)
            if span[0] <= outlet.T <= span[1]:
                return [outlet]

    def at(T: float) -> list[Stream]:
        return [inlet.at(T=T, P=P) for inlet, P in sides]

    def excess(T: float) -> float:
        return sum(outlet.H for outlet in at(T)) - target

    for T, sign in zip(span, (1, -1), strict=True):
        if sign * excess(T) >= 0:
            return at(T)
    # The enthalpy jumps where a pure fluid boils, so the last of the heat is shared out across the root.
    T = bracketed_root(excess, *span, 1e-8)
    below, above = np.array([[outlet.H for outlet in at(T + step)] for step in (-1e-6, 1e-6)])
    shared = below + (above - below) * (target - below.sum()) / (above - below).sum()
    return [inlet.fluid.ph(inlet.flows, P, H, T) for (inlet, P), H in zip(sides, shared.tolist(), strict=True)]


def _curve(low: Stream, high: Stream, intervals: tuple[int, int]) -> tuple[Array, Array]:
    """The heat and the temperature of one side, from its end of `low` enthalpy. The pressure is linear in the heat."""
    fluid, flows = low.fluid, low.flows

    def pressure(H: float) -> float:
        return low.P + (high.P - low.P) * min(max((H - low.H) / (high.H - low.H), 0.0), 1.0)

    corners = [low]
    for corner in _saturated(low, high, pressure):
        if corners[-1].H < corner.H < high.H:
            corners.append(corner)
    corners.append(high)
    H, T = [low.H], [low.T]
    for start, end in pairwise(corners):
        count = intervals[start.vapor_fraction != end.vapor_fraction]
        # Closer together at the ends, where light and heavy traces bend the curve most.
        for share in ((1 - np.cos(np.pi * np.arange(1, count) / count)) / 2).tolist():
            H.append(start.H + share * (end.H - start.H))
            T.append(fluid.ph(flows, pressure(H[-1]), H[-1], T[-1]).T)
        H.append(end.H)
        T.append(end.T)
    return np.array(H) - low.H, np.maximum.accumulate(T) + _SLOPE * np.arange(len(T))


def _saturated(low: Stream, high: Stream, pressure: Callable[[float], float]) -> Iterator[Stream]:
    """The bubble and dew points between two ends, each at the `pressure` that goes with its own enthalpy."""
    crossed = (low.vapor_fraction == 0 < high.vapor_fraction, low.vapor_fraction < 1 == high.vapor_fraction)
    critical_P = max(species.Pc for species, flow in zip(low.fluid.species, low.flows, strict=True) if flow)
    if all(crossed) and min(low.P, high.P) > critical_P:
        return
    for fraction, corner in enumerate((low, high)):
        if crossed[fraction]:
            with contextlib.suppress(DesignError):  # near a critical point; the other points then show the bend
                for _ in range(1 if low.P == high.P else 3):
                    corner = low.fluid.pv(low.flows, pressure(corner.H), fraction)
                yield corner


def _composite(curves: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
    """The heat of all sides together, up to each temperature at which one of them bends."""
    levels = np.unique(np.concatenate([T for _, T in curves]))
    return np.sum([np.interp(levels, T, Q) for Q, T in curves], axis=0), levels


def _side_by_side(hot_Q: Array, hot_T: Array, cold_Q: Array, cold_T: Array) -> tuple[Array, Array, Array]:
    """The heat from the cold end, and both temperatures, at each bend. A jump in a curve gives two points."""
    along = np.concatenate([hot_Q, cold_Q])
    hot, cold = np.append(hot_T, np.interp(cold_Q, hot_Q, hot_T)), np.append(np.interp(hot_Q, cold_Q, cold_T), cold_T)
    order = np.lexsort((hot + cold, along))
    return along[order], hot[order], cold[order]
