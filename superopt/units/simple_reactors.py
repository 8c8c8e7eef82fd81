"""Reactors that need no rate law."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from superopt.core.declared import Declared
from superopt.core.errors import ErrorCollector, InputError, suggestion
from superopt.core.fields import flag, nested, number, option, sequence, text
from superopt.numerics.compiled import Array
from superopt.reactions.equations import Equation, balanced, equation, independent
from superopt.reactions.equilibrium import Equilibrium
from superopt.thermo.fluid import Fluid, Stream
from superopt.thermo.layout import LIQUID, VAPOR
from superopt.units.base import Equipment, Result, Unit
from superopt.units.kinetic_reactor import isothermal_duties, other_phase, vessel, vessel_diameter
from superopt.units.thermal import lowered_pressure


class _SimpleReactor(Unit):
    reports = {"volume": "m^3"}

    mode: str | None = option(("adiabatic", "isothermal"), "By default isothermal if `T` is given.", None)
    T: float | None = number("K", "Temperature of an isothermal reactor; the inlet's by default.", None, above=0)
    pressure_drop: float = number("Pa", "Pressure lost.", 0.0, least=0, difference=True)
    residence_time: float = number("s", "Volume over the outlet's volume flow, for cost and hold-up.", 0.0, least=0)

    def group_faults(self, given: Mapping[str, Any], lenient: bool = False) -> Iterator[str]:
        yield from super().group_faults(given, lenient)
        if given.get("mode") == "adiabatic" and given.get("T") is not None:
            yield "an adiabatic reactor finds its own temperature. Remove 'T'."

    def _react(self, inlet: Stream, T: float, P: float, adiabatic: bool) -> tuple[Array, float, dict[str, float]]:
        """The outlet's flows, a guess at its temperature, and the limits broken."""
        raise NotImplementedError

    def run(self, inlet: Stream) -> Result:
        adiabatic = self.mode == "adiabatic" or (self.mode is None and self.T is None)
        start = outlet = inlet if adiabatic else inlet.at(T=self.T)
        limits: dict[str, float] = {}
        if inlet.flow:
            P = lowered_pressure(inlet, self.pressure_drop)
            flows, T, limits = self._react(inlet, start.T, P, adiabatic)
            outlet = inlet.fluid.ph(flows, P, inlet.H, T) if adiabatic else inlet.fluid.tp(flows, T, P)
        heat = () if adiabatic else isothermal_duties(inlet, start, outlet, self.T)
        return Result(outlet, heat=heat, limits=limits, volume=self.residence_time * outlet.volume_flow)

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        volume, T = result.values["volume"], max(inlets[0].T, result.outlets[0].T)
        return [vessel(volume, vessel_diameter(volume), inlets[0].P, T)] if self.residence_time else []

    def inventory(self, inlets: Sequence[Stream], result: Result) -> Any:
        return self.residence_time * result.outlets[0].flows if self.residence_time else None


class EquilibriumReactor(_SimpleReactor):
    """Brings one phase to chemical equilibrium: in the given `reactions`, or else to the least Gibbs energy.

    To stop short of equilibrium, an exothermic reaction takes a positive approach and an endothermic one a negative.
    """

    at_most_one = (("reactions", "inert"), ("approach", "approaches"))

    reactions: list[Equation] | None = sequence(equation(), "The reactions that may take place.", None)
    inert: list[str] | None = sequence(text(), "Without `reactions`: the species that take no part.", None)
    phase: str = option(("gas", "liquid"), "The phase that reacts.", "gas")
    approach: float = number("K", "Equilibrium constants are taken this much hotter.", 0.0, difference=True)
    approaches: list[float] | None = sequence(number("K", difference=True), "The same for each of `reactions`.", None)
    fractional_approach: float = number("", "Share of the way to equilibrium that is gone.", 1.0, least=0, most=1)

    def group_faults(self, given: Mapping[str, Any], lenient: bool = False) -> Iterator[str]:
        yield from super().group_faults(given, lenient)
        if isinstance(given.get("reactions"), list | tuple) and not given["reactions"]:
            yield "'reactions' is empty. List some, or leave it out to allow every reaction."

    def check(self, fluid: Fluid) -> None:
        self._equilibrium(fluid)

    def _equilibrium(self, fluid: Fluid) -> Equilibrium:
        own = None if self.approaches is None else len(self.approaches)
        return _equilibrium(fluid, tuple(self.reactions or ()), tuple(self.inert or ()), own)

    def _react(self, inlet: Stream, T: float, P: float, adiabatic: bool) -> tuple[Array, float, dict[str, float]]:
        root, H = VAPOR if self.phase == "gas" else LIQUID, inlet.H if adiabatic else math.nan
        flows, T = self._equilibrium(inlet.fluid).solve(
            inlet.flows, T, P, root, H, self.approach, self.approaches or ()
        )
        return flows + (1 - self.fractional_approach) * (inlet.flows - flows), T, {}

    def run(self, inlet: Stream) -> Result:
        result = super().run(inlet)
        outlet, equilibrium = result.outlets[0], self._equilibrium(inlet.fluid)
        result.warnings = warnings = other_phase(self.phase, outlet)
        if equilibrium.is_frozen:
            warnings.append("no reaction is possible among the species that have a formula and are not inert")
        shifted = (self.approach or self.approaches) and self.fractional_approach == 1
        if shifted and equilibrium.overshoots(
            outlet.flows - inlet.flows, outlet.T, self.approach, self.approaches or ()
        ):
            warnings.append("its approach takes it past equilibrium. That of an endothermic reaction is negative")
        return result


@functools.lru_cache(maxsize=64)
def _equilibrium(
    fluid: Fluid, reactions: tuple[Equation, ...], inert: tuple[str, ...], approaches: int | None
) -> Equilibrium:
    if approaches not in (None, len(reactions)):
        raise InputError(f"there are {approaches} 'approaches' for {len(reactions)} 'reactions'. Give one for each.")
    if reactions:
        matrix = balanced(reactions, fluid)
        if approaches and len(independent(matrix)) < len(matrix):
            raise InputError(
                "one reaction is a sum of the others, so it cannot have an approach of its own. Remove it."
            )
        return Equilibrium.of_reactions(fluid, matrix)
    return Equilibrium.of_elements(fluid, [fluid.index(name) for name in inert])


class Conversion(Declared):
    """One reaction of a `ConversionReactor`."""

    equation: Equation = equation("The equation, such as CH4 + 2 O2 -> CO2 + 2 H2O.")
    conversion: float = number("", "Share of the reactant `of` that reacts.", least=0, most=1)
    of: str | None = text("That reactant; by default whichever would run out first.", None)


class ConversionReactor(_SimpleReactor):
    """Converts a set share of a reactant in each reaction. A design that lacks another reactant is infeasible."""

    reactions: list[Conversion] = sequence(nested(Conversion), "Each has an equation, a conversion, and `of`.")
    parallel: bool = flag("Each conversion is of the inlet, not of what the reactions before it leave.")

    def check(self, fluid: Fluid) -> None:
        problems = ErrorCollector()
        matrix = _stoichiometry(fluid, tuple(reaction.equation for reaction in self.reactions))
        for reaction, row in zip(self.reactions, matrix, strict=True):
            with problems.at(reaction.place):
                if reaction.of is not None and row[fluid.index(reaction.of)] >= 0:
                    used = [name for name, change in zip(fluid.names, row, strict=True) if change < 0]
                    raise InputError(f"this reaction does not use '{reaction.of}'. {suggestion(reaction.of, used)}")
        problems.raise_any()

    def _react(self, inlet: Stream, T: float, P: float, adiabatic: bool) -> tuple[Array, float, dict[str, float]]:
        # A reaction that lacks a reactant goes as far as it can, so that the early passes round a loop do no harm.
        fluid, flows, limits = inlet.fluid, inlet.flows, {}
        matrix = _stoichiometry(fluid, tuple(reaction.equation for reaction in self.reactions))
        for reaction, row in zip(self.reactions, matrix, strict=True):
            used, basis = np.flatnonzero(row < 0), inlet.flows if self.parallel else flows
            keys = used if reaction.of is None else [fluid.index(reaction.of)]
            if row[keys[0]] >= 0:
                self.check(fluid)  # run by itself, a unit has not been checked
            wanted = reaction.conversion * (basis[keys] / -row[keys]).min()
            reach = flows[used] / -row[used]
            if wanted > reach.min() + 1e-9 * wanted:
                scarce = fluid.names[used[reach.argmin()]]
                limits[f"there is too little {scarce} for the conversion"] = float(1 - reach.min() / wanted)
            flows = np.maximum(flows + min(wanted, reach.min()) * row, 0.0)
        return flows, T, limits


@functools.lru_cache(maxsize=64)
def _stoichiometry(fluid: Fluid, equations: tuple[Equation, ...]) -> Array:
    return balanced(equations, fluid)
