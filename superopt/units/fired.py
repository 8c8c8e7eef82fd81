"""Furnaces, with their fuel, air and flue gas."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

import numpy as np

from superopt.core.errors import DesignError, InputError
from superopt.core.fields import number, per_species
from superopt.core.quantities import ATMOSPHERE
from superopt.numerics.compiled import Array
from superopt.reactions.combustion import combustion, require
from superopt.reactions.equilibrium import Equilibrium
from superopt.thermo.fluid import Fluid, Stream
from superopt.thermo.layout import STANDARD_T, VAPOR
from superopt.units.base import ANY, Duty, Equipment, Result, Unit
from superopt.units.mixing import pressure_rise
from superopt.units.thermal import heater, lowered_pressure

FLUE_APPROACH = 100.0  # K
COLDEST_FLUE = 423.15  # K; a usual margin over the dew point
LEAST_STEAM_TO_CARBON = 1.5


class _Furnace(Unit):
    """Burns its further inlets completely, and draws as much `fuel` and `air` at 25 °C as the duty then takes.

    The heat balance of the firebox is H(off-gas, fuel, air) = H(flue at flue_T) + duty + heat_loss × firing.
    """

    inlets = ANY
    outlets = ("out", "flue")
    draws = ("fuel", "air")
    passages = 1
    reports = {"duty": "W", "firing": "W", "efficiency": "", "flue_T": "K"}
    # The kind of equipment, which also tells the F&EI that the unit is fired.
    fired: ClassVar[str]

    pressure_drop: float = number("Pa", "Pressure lost in the tubes.", 0.0, least=0, difference=True)
    fuel: Mapping[str, float] | None = per_species(number("mol/mol", least=0, most=1), "Methane by default.", None)
    excess_air: float = number("", "Air beyond what complete combustion needs.", 0.15, least=0)
    heat_loss: float = number("", "Share of the firing that is lost through the walls.", 0.02, least=0, most=0.5)
    flue_T: float | None = number("K", "Temperature of the flue gas once it has heated the tubes.", None, above=0)
    stack_T: float | None = number("K", "Cools the flue gas on to this, as a duty for heat integration.", None, above=0)
    air_T: float | None = number("K", "Preheats the air to this, likewise.", None, least=STANDARD_T)
    heat_flux: float = number("W/m^2", "For sizing those two without heat integration.", 5e3, above=0)

    def check(self, fluid: Fluid) -> None:
        if self.fuel is not None and abs(sum(self.fuel.values()) - 1) > 2e-3:
            raise InputError(f"the fuel's fractions add up to {sum(self.fuel.values()):g}. Make them add up to 1.")
        try:
            air, _ = combustion(fluid).burn(np.nan_to_num(self._fuel(fluid), nan=1.0), 0.0)
        except DesignError as error:
            raise InputError(f"{error}.") from None
        if not air:
            raise InputError("the fuel takes no oxygen. Give the fractions of something that burns.")

    def _fuel(self, fluid: Fluid) -> Array:
        if self.fuel is None:
            return fluid.amounts({fluid.names[require(fluid, "the default fuel", "CH4")[0]]: 1.0})
        shares = fluid.amounts(self.fuel)
        return np.asarray(shares / shares.sum())

    def _fired(self, inlet: Stream, outlet: Stream, off_gases: Sequence[Stream], tube_T: float) -> Result:
        """`tube_T` is that of the tubes which the flue gas usually passes last."""
        fluid = getattr(self, "fluid", (inlet, *off_gases)[-1].fluid)
        limits, warnings, duty = {}, [], outlet.H - inlet.H
        flue_T = self.flue_T or max(tube_T + FLUE_APPROACH, COLDEST_FLUE)
        if duty < -1e-3 * inlet.flow:
            limits["a furnace cannot cool"] = min(1e-3 - duty / (1e5 * inlet.flow), 1.0)
        if duty > 0 and flue_T < min(inlet.T, outlet.T):
            limits["its flue gas would be colder than the tubes that it heats"] = 1 - flue_T / inlet.T
        for gas in off_gases:
            limits |= pressure_rise(gas, ATMOSPHERE)

        chemistry = combustion(fluid)
        air, fuel = (fluid.tp(flows, STANDARD_T, ATMOSPHERE) for flows in (chemistry.air, self._fuel(fluid)))
        hot_air = air if self.air_T is None else air.at(T=self.air_T)

        def burnt(flows: Array, H: float) -> tuple[float, Array, float, float]:
            """The air, the flue gas, the firing, and the heat that is left for the tubes."""
            air_flow, flue = chemistry.burn(flows, self.excess_air)
            firing = float(flows @ fluid.lhv)
            left = H + air_flow * hot_air.H - fluid.tp(flue, flue_T, ATMOSPHERE).H - self.heat_loss * firing
            return air_flow, flue, firing, left

        off_flows = sum((gas.flows for gas in off_gases), np.zeros(len(fluid.names)))
        off_H = sum(gas.H for gas in off_gases)
        off_air, off_flue, off_firing, off_heat = burnt(off_flows, off_H)
        air_per_mole, flue_per_mole, firing_per_mole, heat_per_mole = burnt(fuel.flows, fuel.H)
        wanted = max(duty, 0.0) - off_heat
        if wanted > 0 and heat_per_mole <= 0:
            raise DesignError("the flame is no hotter than the flue gas", "lower 'flue_T' or 'excess_air'")
        if wanted < 0:
            warnings.append("the off-gas gives more heat than is needed: no fuel is drawn, and the flue gas is hotter")
        fuel = fuel.scaled(wanted / heat_per_mole if wanted > 0 else 0.0)
        air_flow, firing = off_air + fuel.flow * air_per_mole, off_firing + fuel.flow * firing_per_mole
        air, hot_air = air.scaled(air_flow), hot_air.scaled(air_flow)
        flame_H = off_H + fuel.H + hot_air.H - self.heat_loss * firing
        stack = flue = fluid.ph(off_flue + fuel.flow * flue_per_mole, ATMOSPHERE, flame_H - max(duty, 0.0), flue_T)
        if duty > 0 and outlet.T > flue.T and (lacking := flue.at(T=outlet.T).H - flame_H) > 0:
            limits["the flame is colder than the outlet"] = lacking / duty

        heat = [] if self.air_T is None else [Duty.between(air, hot_air, "air preheater")]
        if self.stack_T is not None and self.stack_T < flue.T:
            stack = flue.at(T=self.stack_T)
            heat.append(Duty.between(flue, stack, "convection"))
        return Result(
            outlet,
            stack,
            drawn=(fuel, air),
            heat=heat,
            loss=self.heat_loss * firing + max(-duty, 0.0),
            limits=limits,
            warnings=warnings,
            duty=duty,
            firing=firing,
            efficiency=duty / firing if firing else 0.0,
            flue_T=flue.T,
        )

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        duty, outlet = max(result.values["duty"], 0.0), result.outlets[0]
        yield Equipment(self.fired, {"duty": duty, "pressure": inlets[0].P, "temperature": outlet.T})
        yield from (heater(duty, ATMOSPHERE, self.heat_flux) for duty in result.heat)


class FiredHeater(_Furnace):
    """Heats its first inlet by burning fuel. Any further inlets are off-gases, which are burnt before any fuel is.

    It draws the streams `fuel` and `air` at 25 °C, which count as feeds, and needs O2, N2, CO2 and water among the
    species. By default the flue gas leaves 100 K above the inlet, and at no less than 150 °C. The result `duty` is
    the heat absorbed, and `firing` the lower heating value of all that is burnt.
    """

    exactly_one = (("T", "duty", "vapor_fraction"),)
    fired = "furnace"

    T: float | None = number("K", "Outlet temperature.", None, above=0)
    duty: float | None = number("W", "Heat absorbed.", None, least=0)
    vapor_fraction: float | None = number("mol/mol", "Outlet vapour fraction.", None, least=0, most=1)

    def run(self, inlet: Stream, *off_gases: Stream) -> Result:
        H = None if self.duty is None else inlet.H + self.duty
        P = lowered_pressure(inlet, self.pressure_drop)
        outlet = inlet.at(T=self.T, H=H, vapor_fraction=self.vapor_fraction, P=P) if inlet.flow else inlet.at(T=self.T)
        return self._fired(inlet, outlet, off_gases, inlet.T)


class FiredReformer(_Furnace):
    """Reforms hydrocarbons with steam in the tubes of a furnace, which is fired as a `FiredHeater` is.

    The gas leaves with the least Gibbs energy at `T`, but for CH4 + H2O = CO + 3 H2, which stops `approach` short of
    it. Solid carbon is not modelled. By default the flue gas leaves the firebox 100 K above the outlet.
    """

    reports = {**_Furnace.reports, "steam_to_carbon": ""}
    fired = "reformer"

    T: float = number("K", "Outlet temperature.", above=0)
    approach: float = number("K", "Methane is in equilibrium as if this much colder.", 0.0, least=0, difference=True)

    def check(self, fluid: Fluid) -> None:
        super().check(fluid)
        _reforming(fluid)

    def run(self, inlet: Stream, *off_gases: Stream) -> Result:
        equilibrium, carbon_atoms, water, dioxide = _reforming(inlet.fluid)
        flows, P = inlet.flows, lowered_pressure(inlet, self.pressure_drop)
        if inlet.flow:
            flows, _ = equilibrium.solve(flows, self.T, P, VAPOR, approaches=(-self.approach, 0.0))
        result = self._fired(inlet, inlet.fluid.tp(flows, self.T, P), off_gases, self.T)
        carbon = float(inlet.flows @ carbon_atoms)
        result.values["steam_to_carbon"] = float(inlet.flows[water]) / carbon if carbon else 0.0
        if inlet.flows[water] + inlet.flows[dioxide] < LEAST_STEAM_TO_CARBON * carbon:
            result.warnings = [*result.warnings, "with so little steam carbon may form, which this model ignores"]
        return result


@functools.lru_cache(maxsize=16)
def _reforming(fluid: Fluid) -> tuple[Equilibrium, Array, int, int]:
    """The equilibrium, the carbon atoms of each hydrocarbon, and the positions of water and CO2."""
    positions = require(fluid, "reforming", "CH4", "H2O", "CO", "CO2", "H2")
    reactions = np.zeros((2, len(fluid.names)))
    reactions[:, positions] = [[-1, -1, 1, 0, 3], [0, -1, -1, 1, 1]]
    carbon = np.array([one.atoms["C"] if one.atoms.keys() == {"C", "H"} else 0.0 for one in fluid.species])
    return Equilibrium.of_elements(fluid, reactions=reactions), carbon, positions[1], positions[3]
