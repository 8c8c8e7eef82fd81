"""The continuous stirred tank."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from superopt.core.errors import DesignError, ErrorCollector
from superopt.core.fields import number, sequence, text
from superopt.numerics.compiled import Array
from superopt.reactions.balances import COOLED, ISOTHERMAL
from superopt.reactions.reactors import react
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import ANY, Duty, Equipment, Result
from superopt.units.kinetic_reactor import (
    KineticReactor,
    ReactorWarnings,
    heat_faults,
    heat_mode,
    mode_parameter,
    vessel,
    vessel_diameter,
    with_phase_hint,
)
from superopt.units.mixing import Mixer

_MIXER = Mixer()


class CSTR(KineticReactor):
    """A perfectly mixed tank of gas or liquid, as its kinetics say, with any number of inlets.

    Species under `vent` bubble through a liquid: they react, take up no volume, and leave by the outlet `vent`.
    Of several steady states, this is the one that a tank full of its feed would settle in.
    """

    inlets = ANY
    reports = {"volume": "m^3", "residence_time": "s", "max_T": "K"}
    exactly_one = (("volume", "residence_time"),)

    volume: float | None = number("m^3", "Volume of the reacting contents.", None, least=0)
    residence_time: float | None = number("s", "That volume over the volume flow of the feed.", None, least=0)
    catalyst_mass: float | None = number("kg", "For rates that are given per amount of catalyst.", None, least=0)
    mode: str | None = mode_parameter()
    T: float | None = number("K", "Temperature of an isothermal tank; the mixed feed's by default.", None, above=0)
    coolant_T: float | None = number("K", "Temperature of the coolant of a cooled tank.", None, above=0)
    U: float | None = number("W/m^2/K", "Overall coefficient of its jacket or coil.", None, least=0)
    wall_area: float | None = number("m^2", "Area of that jacket or coil.", None, least=0)
    vent: list[str] | None = sequence(text(), "The species that leave as gas.", None)

    @property
    def outlets(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("out", "vent") if self.vent else ("out",)

    def check(self, fluid: Fluid) -> None:
        problems = ErrorCollector()
        for step in (super().check, self._vented):
            with problems.at():
                step(fluid)
        problems.raise_any()

    def faults(self) -> Iterator[str]:
        law = self.kinetics.file
        yield from heat_faults(self, "coolant_T", "U", "wall_area")
        needed = {"catalyst mass": ["catalyst_mass"], "catalyst volume": ["catalyst_mass", "catalyst_density"]}
        for name in needed.get(law.basis, ()):
            if getattr(self, name) is None:
                yield f"the rates are per {law.basis}. Add '{name}'."
        if self.vent and law.phase == "gas":
            yield "only a liquid can have a vent, and these kinetics are of a gas. Remove 'vent'."

    def _vented(self, fluid: Fluid) -> Array:
        vented = np.zeros(len(fluid.names))
        for name in self.vent or ():
            vented[fluid.index(name)] = 1.0
        return vented

    def _volume_flow(self, fluid: Fluid, flows: Array, T: float, P: float) -> float:
        total = sum(flows.tolist())
        return total * self.molar_volume(fluid, flows, T, P) if total else 0.0

    def run(self, *inlets: Stream) -> Result:
        feed = _MIXER.run(*inlets).outlets[0]
        fluid, P, mode = feed.fluid, feed.P, heat_mode(self.mode, self.T, self.coolant_T)
        T = self.T if mode == "isothermal" and self.T is not None else feed.T
        flows, vented, law = feed.flows, self._vented(fluid), self.kinetics.file
        volume_flow = self._volume_flow(fluid, flows - flows * vented, T, P)
        volume = self.volume or (self.residence_time or 0.0) * volume_flow
        conductance = (self.U or 0.0) * (self.wall_area or 0.0) if mode == "cooled" and volume_flow else 0.0
        coolant_T = self.coolant_T or 0.0
        if volume_flow:
            size = (self.catalyst_mass or 0.0) if law.basis.startswith("catalyst") else volume
            if law.basis == "catalyst volume":
                size /= self.catalyst_density or math.nan
            wall = (ISOTHERMAL if mode == "isothermal" else COOLED, conductance, coolant_T)
            program = self.kinetics.program(fluid)
            try:
                flows, T = react(
                    program, fluid, flows, T, P, self.activity * size, stirred=True, wall=wall, H=feed.H, vented=vented
                )[:2]
            except DesignError as error:
                raise error if self.vent else with_phase_hint(error, law, feed) from error.__cause__
        bubbled = flows * vented
        gas = [fluid.tp(bubbled, T, P)] if self.vent else []
        gas_H, rest = gas[0].H if gas else 0.0, flows - bubbled
        Q = conductance * (coolant_T - T)
        if mode == "isothermal" or not volume_flow:
            outlet = fluid.tp(rest, T, P)
        else:
            outlet = fluid.ph(rest, P, feed.H + Q - gas_H, T)
        heat = [Duty(Q, coolant_T, coolant_T, name="reaction")] if mode == "cooled" else []
        if mode == "isothermal":
            heat = [Duty(outlet.H + gas_H - feed.H, T, T, name="reaction")]
        return Result(
            outlet,
            *gas,
            heat=heat,
            warnings=ReactorWarnings(law, T, T, outlet, outlet, program) if volume_flow else (),
            volume=volume,
            residence_time=volume / volume_flow if volume_flow else 0.0,
            max_T=outlet.T,
        )

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        volume, outlet = result.values["volume"], result.outlets[0]
        yield vessel(volume, vessel_diameter(volume), outlet.P, outlet.T)
        if self.catalyst_mass is not None:
            bulk = {"volume": self.catalyst_mass / self.catalyst_density} if self.catalyst_density else {}
            yield Equipment("catalyst", {"mass": self.catalyst_mass} | bulk)
        if heat_mode(self.mode, self.T, self.coolant_T) == "cooled":
            sizes = {"area": self.wall_area or 0.0, "duty": abs(result.heat[0].Q), "pressure": outlet.P}
            yield Equipment("exchanger", sizes)

    def inventory(self, inlets: Sequence[Stream], result: Result) -> Any:
        outlet = result.outlets[0]
        volume_flow = self._volume_flow(outlet.fluid, outlet.flows, outlet.T, outlet.P)
        return outlet.flows * (result.values["volume"] / volume_flow) if volume_flow else None
