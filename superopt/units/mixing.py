"""Joining and dividing streams."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from superopt.core.errors import DesignError, InputError
from superopt.core.fields import custom, mapping, number, per_species
from superopt.numerics.compiled import Indices
from superopt.thermo.fluid import Fluid, Stream
from superopt.thermo.state import new_state, state_table
from superopt.units.base import ANY, Duty, Result, Unit
from superopt.units.stream_kernels import divide, mix

_NONE = np.zeros(0)


class Mixer(Unit):
    """Mixes adiabatically, at the lowest pressure of the inlets that flow."""

    inlets = ANY

    def run(self, *inlets: Stream) -> Result:
        live = [inlet for inlet in inlets if inlet.flow > 0] or inlets[:1]
        if len(live) == 1:
            return Result(live[0])
        fluid, table = live[0].fluid, state_table([*live, live[0]])
        if status := mix(fluid.data, fluid._ends, table, *_rows(len(live)), _NONE, _NONE):
            where = f"P = {min(inlet.P for inlet in live):.6g} Pa, H = {sum(inlet.H for inlet in live):.6g} W"
            fluid._fail(status, table[-1, fluid.whole], where)
        return Result(new_state(Stream, fluid, table[-1]))

    def _kernel_call(self, fluid: Fluid) -> tuple[Any, ...]:
        return (mix,)


@functools.cache
def _rows(inlets: int) -> tuple[Indices, Indices]:
    """Of so many inlets in a table, and of the outlet after them."""
    return np.arange(inlets, dtype=np.int64), np.array([inlets], dtype=np.int64)


class Splitter(Unit):
    """Divides a stream. The outlet `main` takes what `side`, or the named `fractions`, leave."""

    exactly_one = (("side", "fractions"),)

    side: float | None = number("", "Share of the inlet that leaves by the outlet `side`.", None, least=0, most=1)
    fractions: Mapping[str, float] | None = mapping(number(least=0, most=1), "Share of each named outlet.", None)

    @property
    def outlets(self) -> tuple[str, ...]:  # type: ignore[override]
        """`main`, and then `side` or the names under `fractions`."""
        return ("main", *(("side",) if self.fractions is None else self.fractions))

    def check(self, fluid: Fluid) -> None:
        if "main" in (self.fractions or ()):
            raise InputError("'main' takes what the other outlets leave. Remove it from the fractions.")
        if sum((self.fractions or {}).values()) > 1 + 1e-12:
            raise InputError("the fractions add up to more than 1. Lower them.")

    def run(self, inlet: Stream) -> Result:
        if self.side is not None:
            return Result(inlet.scaled(1 - self.side), inlet.scaled(self.side))
        shares = list((self.fractions or {}).values())
        rest = 1 - sum(shares)
        if rest < -1e-12:
            raise DesignError("split fractions add up to more than 1", f"they add up to {sum(shares):g}")
        return Result(*(inlet.scaled(share) for share in (max(rest, 0.0), *shares)))

    def _kernel_call(self, fluid: Fluid) -> tuple[Any, ...] | None:
        return None if self.side is None else (divide, float(self.side))


class ComponentSeparator(Unit):
    """Sends a set share of each species to `top` and the rest to `bottom`. The duty closes the energy balance."""

    outlets = ("top", "bottom")

    top: Mapping[str, float] = per_species(number(least=0, most=1), "Share that leaves at the top; 0 if not listed.")
    T: float | None = number("K", "Temperature of both outlets; the inlet's by default.", None, above=0)
    top_P: float | None = number("Pa", "Pressure at the top; the inlet's by default.", None, above=0)
    bottom_P: float | None = number("Pa", "Pressure at the bottom; the inlet's by default.", None, above=0)

    def run(self, inlet: Stream) -> Result:
        fluid, T = inlet.fluid, self.T or inlet.T
        shares = np.zeros(len(fluid.names))
        for name, share in self.top.items():
            shares[fluid.index(name)] = share
        # `at` keeps the vapour fraction of a boiling pure fluid, which T and P alone would lose.
        top = inlet.at(flows=inlet.flows * shares, T=self.T, P=self.top_P)
        bottom = inlet.at(flows=inlet.flows * (1 - shares), T=self.T, P=self.bottom_P)
        return Result(
            top,
            bottom,
            heat=(Duty(top.H + bottom.H - inlet.H, inlet.T, T),),
            limits=pressure_rise(inlet, max(top.P, bottom.P)),
        )


def pressure_rise(inlet: Stream, P: float) -> dict[str, float]:
    """The limit that a unit without a drive breaks when its outlet pressure is above its inlet's."""
    if P > inlet.P * (1 + 1e-7) and inlet.flow > 0:
        return {"the pressure cannot rise without a compressor or pump": P / inlet.P - 1}
    return {}


def _read_destination(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError("a route goes to a choice of outlet names, as in {options: [flare, membrane]}.")
    return value


class Route(Unit):
    """Sends its whole inlet to one outlet, named by a choice. What only the other outlets feed does not exist."""

    to: Any = custom(_read_destination, "A choice of outlet names, or the name of such a choice.", kind="choice")

    def run(self, inlet: Stream) -> Result:
        return Result(inlet)
