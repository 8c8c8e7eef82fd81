"""The temperatures along a counter-current exchanger.

A side's curve has a row of temperatures and one of enthalpy flows, both rising. Enthalpies count from its inlet.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from superopt.numerics.compiled import Array, Matrix, Vector, inlined_kernel, kernel
from superopt.numerics.log_mean import NO_DIFFERENCE, inverse_log_mean
from superopt.numerics.roots import bracketed_root
from superopt.thermo.curves import phase_corners
from superopt.thermo.fluid import Stream

_T, _H = range(2)
_ALONG, _HOT, _COLD = range(3)  # the rows of a profile


class Profile:
    """The heat that each side gives or takes against its temperature, as far as the other side can take it."""

    def __init__(self, hot: Stream, cold: Stream, closest: float, intervals: tuple[int, int]) -> None:
        self._hot = _curve(hot.at(T=cold.T + closest), hot, hot.H, intervals)
        self._cold = _curve(cold, cold.at(T=hot.T - closest), cold.H, intervals)

    def most_heat(self, approach: float) -> float:
        return _most_heat(self._hot, self._cold, float(approach))

    def passing(self, heat: float) -> tuple[tuple[Array, Array, Array], float, float]:
        """At every bend, the heat from the cold end on and both temperatures; the UA that they need; the least ΔT."""
        rows = np.empty((3, self._hot.shape[1] + self._cold.shape[1]))
        count, UA, approach = _line_up(self._hot, self._cold, float(heat), rows)
        return (rows[_ALONG, :count], rows[_HOT, :count], rows[_COLD, :count]), UA, approach

    def heat_at(self, UA: float, most: float) -> float:
        def excess(heat: float) -> float:
            return self.passing(heat)[1] - UA

        return most if excess(most) <= 0 else bracketed_root(excess, 0.0, most, 1e-13 * most)


def _curve(colder: Stream, warmer: Stream, inlet_H: float, intervals: tuple[int, int]) -> Matrix:
    T, H = [colder.T], [colder.H]
    for start, end in pairwise(phase_corners(colder, warmer)):
        span = end.T - start.T
        if span > 1e-3:
            count = intervals[start.vapor_fraction != end.vapor_fraction]
            inner = [start.T + span / count * k for k in range(1, count)]
            T += inner
            H += warmer.fluid.enthalpies_at(warmer.flows, np.array(inner), warmer.P).tolist()
        T.append(end.T)
        H.append(end.H)
    curve = np.array((T, H))
    _straighten(curve, inlet_H)
    return curve


@kernel
def _straighten(curve: Matrix, inlet_H: float) -> None:
    """Count the enthalpies from the inlet's, and keep rounding from turning either row back."""
    for k in range(curve.shape[1]):
        curve[_H, k] -= inlet_H
        if k > 0:
            curve[_T, k], curve[_H, k] = max(curve[_T, k], curve[_T, k - 1]), max(curve[_H, k], curve[_H, k - 1])


@inlined_kernel
def _read(curve: Matrix, given: int, value: float) -> float:
    """The other row where row `given` has this value: straight between the points, and level beyond them."""
    low, high, other = 0, curve.shape[1] - 1, 1 - given
    if not curve[given, low] <= value < curve[given, high]:
        return float(curve[other, low if value < curve[given, low] else high])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if curve[given, middle] <= value else (low, middle)
    share = (value - curve[given, low]) / (curve[given, high] - curve[given, low])
    return float(curve[other, low] + share * (curve[other, high] - curve[other, low]))


@kernel
def _most_heat(hot: Matrix, cold: Matrix, approach: float) -> float:
    """At any level, no more can pass than the hot side has above it and the cold side needs below it."""
    most = min(-hot[_H, 0], cold[_H, cold.shape[1] - 1])
    for k in range(hot.shape[1]):
        most = min(most, _read(cold, _T, hot[_T, k] - approach) - hot[_H, k])
    for k in range(cold.shape[1]):
        most = min(most, cold[_H, k] - _read(hot, _T, cold[_T, k] + approach))
    return float(most)


@kernel
def _line_up(hot: Matrix, cold: Matrix, heat: float, rows: Matrix) -> tuple[int, float, float]:
    """Fill `rows` at the bends of both sides. Returns their number, UA = integral of dQ/ΔT, and the least ΔT."""
    count = on_hot = on_cold = 0
    UA, least, last_gap = 0.0, np.inf, 0.0
    while on_hot < hot.shape[1] or on_cold < cold.shape[1]:
        if on_cold == cold.shape[1] or (on_hot < hot.shape[1] and heat + hot[_H, on_hot] < cold[_H, on_cold]):
            along, on_hot = heat + hot[_H, on_hot], on_hot + 1
        else:
            along, on_cold = cold[_H, on_cold], on_cold + 1
        along = min(max(along, 0.0), heat)
        if count == 0 or along > rows[_ALONG, count - 1]:
            hot_T, cold_T = _read(hot, _H, along - heat), _read(cold, _H, along)
            rows[_ALONG, count], rows[_HOT, count], rows[_COLD, count] = along, hot_T, cold_T
            gap = max(hot_T - cold_T, NO_DIFFERENCE)
            if count > 0:
                UA += (along - rows[_ALONG, count - 1]) * inverse_log_mean(last_gap, gap)
            count, least, last_gap = count + 1, min(least, hot_T - cold_T), gap
    return count, UA, least


@kernel
def conductance(along: Vector, gaps: Vector) -> float:
    """The integral of dQ/ΔT: each straight piece has its own log mean."""
    UA = 0.0
    for k in range(1, len(along)):
        UA += (along[k] - along[k - 1]) * inverse_log_mean(max(gaps[k - 1], NO_DIFFERENCE), max(gaps[k], NO_DIFFERENCE))
    return UA
