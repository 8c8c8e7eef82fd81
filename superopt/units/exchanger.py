"""A counter-current exchanger between two process streams."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Self

from superopt.core.details import Chart, Series
from superopt.core.fields import number
from superopt.thermo.fluid import Stream
from superopt.units.base import Equipment, Result, Unit
from superopt.units.exchanger_profile import Profile
from superopt.units.thermal import lowered_pressure

# Intervals in a stretch of one phase and in one of two. Being fixed, they keep results continuous in the inlets.
INTERVALS = 10, 24
TOUCHING = 1e-3  # K; the approach of an exchanger that is asked for more than it can give
SWAPPED = "its first inlet, the hot one, is the colder: it passes no heat"
OVERSIZED = "its temperatures meet, so a smaller UA would pass the same heat"
_IDLE: dict[str, Any] = {"transferred": 0.0, "UA": 0.0, "area": 0.0}


class CounterCurrent(Unit):
    """An exchanger between process streams. A result's state is the heat from the cold end, and both temperatures."""

    abstract = True
    reports = {"transferred": "W", "UA": "W/K", "area": "m^2", "approach": "K"}

    _kind = "exchanger"
    _intervals, _rough_intervals = INTERVALS, (3, 8)

    def coarsened(self, factor: float) -> Self:
        return self.changed(_intervals=self._rough_intervals) if factor > 1 else self

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        values, pressure = result.values, max(inlet.P for inlet in inlets)
        return [Equipment(self._kind, {"area": values["area"], "duty": values["transferred"], "pressure": pressure})]

    def charts(self, inlets: Sequence[Stream], result: Result) -> Iterable[Chart]:
        if result.state is None:
            return ()
        along, hot_T, cold_T = result.state
        sides = [Series(name, (along / 1e3).tolist(), T.tolist()) for name, T in (("hot", hot_T), ("cold", cold_T))]
        return [Chart("temperatures", "Heat from the cold end [kW]", "T [K]", sides)]


class Exchanger(CounterCurrent):
    """Counter-current, with the temperatures checked along its whole length, condensing and boiling included.

    It passes no heat where the hot inlet is not the hotter one.
    """

    inlets = ("hot", "cold")
    outlets = ("hot", "cold")
    passages = 2
    exactly_one = (("approach", "hot_T", "cold_T", "UA"),)

    approach: float | None = number("K", "The least temperature difference anywhere.", None, above=0, difference=True)
    hot_T: float | None = number("K", "Outlet temperature of the hot side.", None, above=0)
    cold_T: float | None = number("K", "Outlet temperature of the cold side.", None, above=0)
    UA: float | None = number("W/K", "Overall coefficient times area.", None, least=0)
    U: float = number("W/m^2/K", "Overall coefficient, for the area.", 300.0, above=0)
    hot_pressure_drop: float = number("Pa", "Pressure lost on the hot side.", 0.0, least=0, difference=True)
    cold_pressure_drop: float = number("Pa", "Pressure lost on the cold side.", 0.0, least=0, difference=True)

    def run(self, hot: Stream, cold: Stream) -> Result:
        result = self._exchange(hot, cold)
        if self.UA is not None:
            # All of the surface is there and is paid for, whether or not the streams can use it.
            if result.state is not None and result.values["UA"] < 0.999 * self.UA:
                result.warnings = (OVERSIZED,)
            result.values.update(UA=self.UA, area=self.UA / self.U)
        return result

    def _exchange(self, hot: Stream, cold: Stream) -> Result:
        hot, cold = _let_down(hot, self.hot_pressure_drop), _let_down(cold, self.cold_pressure_drop)
        if not (hot.flow and cold.flow):
            return Result(hot, cold, **_IDLE, approach=0.0)
        closest = self.approach or TOUCHING
        profile = Profile(hot, cold, closest, self._intervals) if hot.T - cold.T > closest else None
        most = profile.most_heat(closest) if profile else 0.0
        if self.hot_T is not None:
            wanted = hot.H - hot.at(T=self.hot_T).H
        elif self.cold_T is not None:
            wanted = cold.at(T=self.cold_T).H - cold.H
        else:
            wanted = profile.heat_at(self.UA, most) if profile and self.UA is not None else most
        heat, limits = min(max(wanted, 0.0), most), {}
        if abs(wanted - heat) > 1e-9 * abs(wanted) + 1e-6:
            why = "the temperatures cross" if wanted > 0 else "heat would flow from cold to hot"
            limits = {why: abs(1 - heat / wanted)}
        if not (profile and heat):
            warnings = (SWAPPED,) if hot.T < cold.T - TOUCHING else ()
            return Result(hot, cold, limits=limits, warnings=warnings, **_IDLE, approach=hot.T - cold.T)
        temperatures, UA, approach = profile.passing(heat)
        _, hot_T, cold_T = temperatures
        return Result(
            hot.fluid.ph(hot.flows, hot.P, hot.H - heat, hot_T.item(0)),
            cold.fluid.ph(cold.flows, cold.P, cold.H + heat, cold_T.item(-1)),
            limits=limits,
            state=temperatures,
            transferred=heat,
            UA=UA,
            area=UA / self.U,
            approach=approach,
        )


def _let_down(stream: Stream, drop: float) -> Stream:
    """The whole drop is taken at the inlet."""
    return stream.at(P=lowered_pressure(stream, drop), H=stream.H) if drop and stream.flow else stream
