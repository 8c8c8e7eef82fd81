"""Chilling by a vapour-compression cycle."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from superopt.core.errors import DesignError, InputError
from superopt.core.fields import integer, number, text
from superopt.numerics.log_mean import inverse_log_mean
from superopt.thermo.fluid import Fluid, Stream
from superopt.units.base import Duty, Equipment, Result, Unit
from superopt.units.thermal import heater


class CycleRating(NamedTuple):
    """`works` is each stage's for one watt of cooling."""

    works: tuple[float, ...]
    evaporating_P: float
    condensing_P: float


@functools.cache
def _refrigerant(name: str) -> Any:
    from CoolProp import AbstractState

    try:
        return AbstractState("HEOS", name)
    except ValueError:
        raise InputError(f"CoolProp has no refrigerant '{name}'. Use one such as Ammonia, Propane or R134a.") from None


@functools.lru_cache(maxsize=64)
def vapor_compression(
    name: str, evaporating_T: float, condensing_T: float, efficiency: float, stages: int
) -> CycleRating:
    """Saturated vapour enters each stage: between stages, a flash tank cools the gas and the liquid to saturation."""
    from CoolProp import PQ_INPUTS, QT_INPUTS, PSmass_INPUTS

    state = _refrigerant(name)
    if not state.Ttriple() < evaporating_T < condensing_T < state.T_critical():
        span = f"it needs {state.Ttriple():.5g} K < {evaporating_T:.5g} K < {condensing_T:.5g} K < its critical point"
        raise DesignError(f"{name} cannot evaporate and condense at these temperatures", span)
    ends = []
    for T in (evaporating_T, condensing_T):
        state.update(QT_INPUTS, 0.0, T)
        ends.append(state.p())
    pressures = [ends[0] * (ends[1] / ends[0]) ** (level / stages) for level in range(stages + 1)]
    load, works = 1.0, []
    try:
        for low, high in pairwise(pressures):
            state.update(PQ_INPUTS, high, 0.0)
            liquid = state.hmass()
            state.update(PQ_INPUTS, low, 1.0)
            vapor, entropy = state.hmass(), state.smass()
            state.update(PSmass_INPUTS, high, entropy)
            if vapor <= liquid:
                raise ValueError("all of the liquid flashes in the valve")
            works.append(load * (state.hmass() - vapor) / efficiency / (vapor - liquid))
            load += works[-1]
    except ValueError as error:
        raise DesignError(f"the {name} cycle cannot be solved", str(error)) from None
    return CycleRating(tuple(works), *ends)


class Refrigeration(Unit):
    """Chills a stream with a vapour-compression cycle, on CoolProp's equation of state for the refrigerant.

    Its one duty is the heat that its condenser rejects. A stream that is cold enough passes unchanged.
    """

    reports = {"load": "W", "cop": "", "evaporating_P": "Pa"}

    T: float = number("K", "Outlet temperature.", above=0)
    refrigerant: str = text("A CoolProp fluid.", "Ammonia")
    approach: float = number("K", "How far below the outlet the refrigerant boils.", 5.0, above=0, difference=True)
    condensing_T: float = number("K", "Temperature at which it condenses.", 313.15, above=0)
    stages: int = integer("Compression stages, with flash tanks between them.", 1, least=1, most=4)
    efficiency: float = number("", "Isentropic efficiency.", 0.75, above=0, most=1)
    mechanical_efficiency: float = number("", "Efficiency of the shaft and the drive.", 1.0, above=0, most=1)
    U: float = number("W/m^2/K", "Overall coefficient of the evaporator.", 400.0, above=0)
    heat_flux: float = number("W/m^2", "For sizing the condenser without heat integration.", 8e3, above=0)

    def check(self, fluid: Fluid) -> None:
        _refrigerant(self.refrigerant)

    def run(self, inlet: Stream) -> Result:
        if inlet.T <= self.T or not inlet.flow:
            return Result(inlet, load=0.0, cop=0.0, evaporating_P=0.0)
        outlet = inlet.fluid.tp(inlet.flows, self.T, inlet.P)
        load = inlet.H - outlet.H
        cycle = vapor_compression(
            self.refrigerant, self.T - self.approach, self.condensing_T, self.efficiency, self.stages
        )
        work = load * sum(cycle.works)
        power = work / self.mechanical_efficiency
        return Result(
            outlet,
            heat=(Duty(-load - work, self.condensing_T, self.condensing_T, name="condenser", phase_change=True),),
            power=power,
            loss=power - work,
            warnings=("the refrigerant boils below atmospheric pressure",) if cycle.evaporating_P < 101325 else (),
            state=cycle,
            load=load,
            cop=self.mechanical_efficiency / sum(cycle.works),
            evaporating_P=cycle.evaporating_P,
        )

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        if result.state is None:
            return
        cycle, load, span = result.state, result.values["load"], inlets[0].T - self.T
        for stage, work in enumerate(cycle.works, 1):
            sizes = {"fluid_power": load * work, "power": load * work / self.mechanical_efficiency}
            yield Equipment("compressor", {**sizes, "pressure": cycle.condensing_P}, f"stage {stage}")
        area = load * inverse_log_mean(self.approach + span, self.approach) / self.U
        yield Equipment("exchanger", {"area": area, "duty": load, "pressure": inlets[0].P}, "evaporator")
        yield heater(result.heat[0], cycle.condensing_P, self.heat_flux)
