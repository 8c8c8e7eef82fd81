"""Parting two liquids."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from superopt.core.fields import number, text
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid, Stream
from superopt.thermo.phases import liquid_volume
from superopt.units.base import Equipment, Result
from superopt.units.thermal import Drum

GRAVITY = 9.80665  # m/s²
ASPECT_RATIO = 4.0  # length over diameter
FASTEST_SETTLING = 4e-3  # m/s; faster drops leave the range of Stokes's law
LEAST_DENSITY_GAP = 20.0  # kg/m³
DOUBTFUL_DENSITY_GAP = 50.0  # kg/m³; volumes are added, which leaves out a contraction of this order
MAJOR = 0.02  # of the largest mass fraction; a lesser species does not mark a layer


class Decanter(Drum):
    """A horizontal drum that parts a `light` liquid, a `heavy` liquid and `vapor`. Adiabatic unless told otherwise.

    It is half full and four diameters long. The diameter is the least that holds the liquids for their residence
    time, lets drops settle by Stokes's law faster than either liquid leaves the interface, and keeps the vapour below
    the Souders-Brown velocity.
    """

    outlets = ("light", "heavy", "vapor")
    reports = {**Drum.reports, "diameter": "m", "length": "m", "volume": "m^3"}

    heavy_species: str | None = text("`heavy` is the layer richer in this, or a lone liquid mostly of it.", None)
    residence_time: float = number("s", "Time that the liquids stay, in the lower half.", 600.0, above=0)
    drop_diameter: float = number("m", "Of the smallest drops that must settle.", 150e-6, above=0)
    viscosity: float = number("Pa*s", "Of the liquid through which they settle.", 1e-3, above=0)

    def check(self, fluid: Fluid) -> None:
        if self.heavy_species is not None:
            fluid.index(self.heavy_species)

    def run(self, inlet: Stream) -> Result:
        mixture = self.conditioned(inlet)
        vapor, light, heavy = mixture.split_liquids()
        warnings = []
        if light.flow and not heavy.flow:
            warnings.append("only one liquid forms, so there is nothing to decant")
            if _mass_fractions(light)[self._key(light, range(len(light.flows)))] > 0.5:
                light, heavy = heavy, light
        elif light.flow:
            gap = heavy.liquid_density - light.liquid_density
            if self._is_inverted(light, heavy, gap):
                light, heavy = heavy, light
                warnings.append(
                    f"`heavy` is calculated to be the lighter liquid, by {gap:.0f} kg/m³: check that it sinks"
                )
            elif gap < LEAST_DENSITY_GAP:
                warnings.append("its liquids are of nearly one density, so they hardly settle")
        elif vapor.flow and not light.flow:
            warnings.append("no liquid forms, so there is nothing to decant")
        result = self.parted(inlet, mixture, light, heavy, vapor)
        diameter = self._diameter(light, heavy, vapor)
        length = ASPECT_RATIO * diameter
        result.values.update(diameter=diameter, length=length, volume=math.pi / 4 * diameter**2 * length)
        result.warnings = warnings
        return result

    def _key(self, liquid: Stream, among: Iterable[int]) -> int:
        if self.heavy_species is not None:
            return liquid.fluid.index(self.heavy_species)
        return max(among, key=lambda position: _liquid_density(liquid, position))

    def _is_inverted(self, light: Stream, heavy: Stream, gap: float) -> bool:
        """Whether `light` is the richer in the heavy species. Layers that swap outlets would upset a loop."""
        if self.heavy_species is None and gap > DOUBTFUL_DENSITY_GAP:
            return False
        in_light, in_heavy = _mass_fractions(light), _mass_fractions(heavy)
        most = np.maximum(in_light, in_heavy)
        key = self._key(light, np.flatnonzero(most >= MAJOR * most.max()).tolist())
        return bool(in_light[key] > in_heavy[key])

    def _diameter(self, light: Stream, heavy: Stream, vapor: Stream) -> float:
        densities = [liquid.liquid_density for liquid in (light, heavy) if liquid.flow]
        flows = [liquid.mass_flow / liquid.liquid_density for liquid in (light, heavy) if liquid.flow]
        to_hold = math.cbrt(8 * sum(flows) * self.residence_time / (math.pi * ASPECT_RATIO))
        to_settle = 0.0
        if len(flows) == 2:
            gap = max(abs(densities[1] - densities[0]), 1.0)
            velocity = min(self.drop_diameter**2 * GRAVITY * gap / (18 * self.viscosity), FASTEST_SETTLING)
            # The interface lies a quarter of the way up, where the drum is √3/2 diameters wide.
            to_settle = math.sqrt(max(flows) / velocity / (ASPECT_RATIO * math.sqrt(3) / 2))
        return max(to_hold, to_settle, math.sqrt(8 / math.pi * self.vapor_area(vapor, min(densities, default=700.0))))

    def size(self, inlets: Sequence[Stream], result: Result) -> Iterable[Equipment]:
        sizes = {name: result.values[name] for name in ("volume", "diameter", "length")}
        return [Equipment("decanter", {**sizes, "pressure": result.values["P"]}), *super().size(inlets, result)]

    def inventory(self, inlets: Sequence[Stream], result: Result) -> Any:
        light, heavy, vapor = result.outlets
        half = result.values["volume"] / 2
        liquid_flow = sum(liquid.mass_flow / liquid.liquid_density for liquid in (light, heavy) if liquid.flow)
        liquid_time, vapor_time = (half / flow if flow else 0.0 for flow in (liquid_flow, vapor.volume_flow))
        return (light.flows + heavy.flows) * liquid_time + vapor.flows * vapor_time


def _mass_fractions(liquid: Stream) -> Array:
    return np.asarray(liquid.flows * liquid.fluid.molar_mass / liquid.mass_flow)


def _liquid_density(like: Stream, position: int) -> float:
    """Of one species at the stream's temperature; zero if it cannot be a liquid there."""
    fluid = like.fluid
    if like.T > 0.9 * fluid.species[position].Tc:
        return 0.0
    return float(fluid.molar_mass[position] / liquid_volume(fluid.data, like.T, np.eye(len(fluid.names))[position]))
