"""The geometry, pressure drop and profiles that all plug-flow reactors share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from superopt.core.details import Chart, Series
from superopt.core.errors import DesignError
from superopt.core.fields import number
from superopt.numerics.compiled import Array
from superopt.reactions.reactors import TOLERANCE, Outcome, plug_flow_case, react
from superopt.units.base import Duty, Equipment, Result
from superopt.units.bed_kernel import INTERVALS, mean_concentrations, pass_bed
from superopt.units.kinetic_reactor import KineticReactor, ReactorWarnings, vessel, vessel_diameter, with_phase_hint

if TYPE_CHECKING:
    from superopt.thermo.fluid import Fluid, Stream

Triple = tuple[float, float, float]
AMOUNTS = ("volume", "catalyst_mass", "residence_time")
_CHART_POINTS = 60


class Bed(KineticReactor):
    """One-dimensional and pseudo-homogeneous: at each depth, fluid and particles have one temperature."""

    abstract = True
    reports = {
        "area": "m^2", "diameter": "m", "length": "m", "volume": "m^3", "catalyst_mass": "kg", "max_T": "K",
        "pressure_drop": "Pa",
    }  # fmt: skip
    # The first group holds the ways to give the cross-section.
    at_most_one: ClassVar[tuple[tuple[str, ...], ...]] = (("area", "diameter", "velocity"), AMOUNTS)

    length: float | None = number("m", "Depth of the bed.", None, least=0)
    area: float | None = number("m^2", "Cross-section of the bed.", None, least=0)
    diameter: float | None = number("m", "Diameter of a circle of that cross-section.", None, least=0)
    velocity: float | None = number("m/s", "Superficial velocity at the inlet, which sets the area.", None, above=0)
    volume: float | None = number("m^3", "Volume of the bed, voids included.", None, least=0)
    catalyst_mass: float | None = number("kg", "Mass of the catalyst, which sets the volume.", None, least=0)
    residence_time: float | None = number("s", "Volume of the bed over the volume flow at the inlet.", None, least=0)
    void_fraction: float = number("", "Share of the bed between the particles; 1 if empty.", 0.4, above=0, most=1)
    particle_diameter: float | None = number("m", "For Ergun's pressure drop; without it there is none.", None, above=0)
    viscosity: float | None = number("Pa*s", "For the pressure drop; by default that of the gas.", None, above=0)

    _tolerance = TOLERANCE

    def coarsened(self, factor: float) -> Bed:
        return self.changed(_tolerance=factor * TOLERANCE)

    def faults(self) -> Iterator[str]:
        sections, law = self.at_most_one[0], self.kinetics.file
        section, amount = (any(getattr(self, name) is not None for name in group) for group in (sections, AMOUNTS))
        given = section + amount + (self.length is not None)
        choice = f"two of: the length; a cross-section ({', '.join(sections)}); an amount ({', '.join(AMOUNTS)})"
        if given == 3 or (given < 2 and not amount):
            yield f"give only {choice}." if given == 3 else f"give {choice}."
        elif given == 1 and (self.particle_diameter is not None or self._wall(1.0, 1.0)[1]):
            yield f"pressure drop and heat transfer depend on the bed's shape. Give {choice}."
        elif amount and 0 in (self.length, self.area, self.diameter):
            yield "an amount of catalyst cannot fit in a length or cross-section of zero. Raise it."
        weighed = self.catalyst_mass is not None or law.basis == "catalyst mass"
        if weighed and self.catalyst_density is None:
            yield "the catalyst's mass and the bed's volume are linked by 'catalyst_density'. Add it."
        if self.void_fraction == 1 and (weighed or law.basis == "catalyst volume"):
            yield "a void fraction of 1 leaves no room for the catalyst. Lower it."
        if self.particle_diameter is not None and law.phase == "liquid" and self.viscosity is None:
            yield "the pressure drop of a liquid needs its viscosity. Add 'viscosity'."

    def _wall(self, area: float, length: float) -> tuple[float, float, float]:
        """The kind of heat transfer, U times the wall's area, and the coolant's temperature."""
        raise NotImplementedError

    def _section(self, inlet: Stream) -> float | None:
        return self._given_section() if self.velocity is None else self.volume_flow(inlet) / self.velocity

    def _given_section(self) -> float | None:
        return self.area if self.diameter is None else math.pi / 4 * self.diameter**2

    def _given_volume(self) -> float:
        if self.catalyst_mass is None:
            return self.volume or 0.0
        return self.catalyst_mass / ((self.catalyst_density or math.nan) * (1 - self.void_fraction))

    def _shape(self, inlet: Stream) -> tuple[float, float]:
        """The cross-section and the length."""
        area, length = self._section(inlet), self.length
        if area is not None and length is not None:
            return area, length
        volume = self._given_volume() if self.residence_time is None else self.residence_time * self.volume_flow(inlet)
        if length is not None:
            return volume / length if length else 0.0, length
        if area is None:
            area = math.pi / 4 * vessel_diameter(volume) ** 2
        return area, volume / area if area else 0.0

    def _terms(self, basis: str, area: float, length: float) -> tuple[float, Triple, Triple]:
        """The `size`, `wall` and `friction` of `react`. With a void fraction ε and a velocity u, Ergun (1952) gives

        -dP/dz = 150 μ u (1 - ε)² / (ε³ d_p²) + 1.75 ρ u² (1 - ε) / (ε³ d_p),

        whose terms over the whole length are `friction`'s factors of μ × volume flow and of mass flow × volume flow.
        """
        void, friction, size = self.void_fraction, (0.0, 0.0, 0.0), self.activity * area * length
        if (particle := self.particle_diameter) is not None:
            surface = (1 - void) / particle
            common = length * surface / (void * void * void * area)
            friction = (150 * common * surface, 1.75 * common / area, self.viscosity or 0.0)
        if basis == "catalyst mass":
            size *= (1 - void) * (self.catalyst_density or math.nan)
        elif basis != "bed volume":
            size *= void if basis == "fluid volume" else 1 - void
        return size, self._wall(area, length), friction

    def _integrate(self, start: Stream, area: float, length: float, points: int = INTERVALS) -> Outcome:
        """The balances over the whole bed."""
        program = self.kinetics.program(start.fluid)
        size, wall, friction = self._terms(program.law.basis, area, length)
        try:
            return react(
                program, start.fluid, start.flows, start.T, start.P, size,
                wall=wall, friction=friction, points=points, tolerance=self._tolerance,
            )  # fmt: skip
        except DesignError as error:
            raise with_phase_hint(error, program.law, start) from error.__cause__

    def _bed_call(self, fluid: Fluid, T: float | None, wall_power: float) -> tuple[Any, ...] | None:
        """`_kernel_call` for a bed whose cross-section is given, or is set by the velocity of a gas."""
        program, velocity = self.kinetics.program(fluid), self.velocity or 0.0
        area = 1.0 if velocity else self._given_section()
        if area is None or self.residence_time is not None or (velocity and program.law.phase != "gas"):
            return None
        length, length_power = (self._given_volume(), -1.0) if self.length is None else (self.length, 0.0)
        if not length:
            return None
        numbers = T or 0.0, area, velocity, length_power, wall_power, *program.reduced.shape
        case = plug_flow_case(program, *self._terms(program.law.basis, 1.0, length))
        return pass_bed, *numbers, *case, *program.numbers

    def _result(
        self, start: Stream, outlet: Stream, area: float, length: float, end: Outcome | None, heat: Sequence[Duty]
    ) -> Result:
        """`start` is what enters the catalyst. `end` is None if there is no flow or no bed."""
        result, highest, volume = Result(outlet), outlet.T, area * length
        result.heat = heat
        if end is not None:
            if end.highest_T > highest:
                highest = end.highest_T
            result.state = start, end.points
            result.warnings = ReactorWarnings(end.program.law, end.lowest_T, highest, start, outlet, end.program)
        result.values = {
            "area": area,
            "diameter": math.sqrt(4 / math.pi * area),
            "length": length,
            "volume": volume,
            "max_T": highest,
            "pressure_drop": start.P - outlet.P,
        }
        if (density := self.catalyst_density) is not None:
            result.values["catalyst_mass"] = volume * (1 - self.void_fraction) * density
        return result

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        values = result.values
        yield vessel(values["volume"], values["diameter"], inlets[0].P, values["max_T"])
        if self.void_fraction < 1:
            mass = {"mass": values["catalyst_mass"]} if "catalyst_mass" in values else {}
            yield Equipment("catalyst", mass | {"volume": values["volume"]})

    def inventory(self, inlets: Sequence[Stream], result: Result) -> Any:
        if result.state is None:
            return None
        start, rows = result.state
        held, is_liquid = np.empty(len(start.flows)), self.kinetics.file.phase == "liquid"
        mean_concentrations(start.fluid.data, start._state, rows, is_liquid, held)
        return held * (self.void_fraction * result.values["volume"])

    def charts(self, inlets: Sequence[Stream], result: Result) -> Iterable[Chart]:
        if result.state is None:
            return
        start, names = result.state[0], result.state[0].fluid.names
        inside = self._integrate(start, result.values["area"], result.values["length"], _CHART_POINTS).points
        rows = np.vstack([[*start.flows, start.T, start.P, start.T], inside])
        depth = np.linspace(0, result.values["length"], len(rows)).tolist()
        fractions = rows[:, :-3] / rows[:, :-3].sum(axis=1, keepdims=True)
        present = [Series(name, depth, x.tolist()) for name, x in zip(names, fractions.T, strict=True) if x.any()]
        yield Chart("Temperature", "Depth [m]", "T [K]", self._temperatures(depth, rows))
        yield Chart("Composition", "Depth [m]", "Mole fraction", present)
        if self.particle_diameter is not None:
            yield Chart("Pressure", "Depth [m]", "P [bar]", [Series("bed", depth, (rows[:, -2] / 1e5).tolist())])

    def _temperatures(self, depth: list[float], rows: Array) -> list[Series]:
        return [Series("bed", depth, rows[:, -3].tolist())]
