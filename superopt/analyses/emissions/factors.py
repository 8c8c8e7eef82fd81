"""Emission factors: as a study writes them, the published ones that it may name, and those of each species."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from superopt.core.declared import Declared
from superopt.core.errors import ErrorCollector, InputError, suggestion
from superopt.core.fields import Nested, Number, number
from superopt.core.quantities import ATMOSPHERE
from superopt.numerics.compiled import Array
from superopt.thermo.fluid import Fluid
from superopt.thermo.species.records import Species

G_PER_KWH = 1e-3 / 3.6e6  # kg/J
G_PER_MJ = 1e-9  # kg/J
CO2_MOLAR_MASS = 0.0440095  # kg/mol
# Warming potentials over 100 years: IPCC (2021), with fossil methane, and Directive (EU) 2018/2001, annex V.
_POTENTIALS = (({"C": 1, "H": 4}, 29.8, 25.0), ({"N": 2, "O": 1}, 273.0, 298.0))
_HALOGENS = {"F", "Cl", "Br", "I"}


class Published(NamedTuple):
    """In kg of CO2-equivalent per J, or per kg. None where the EU's method has no such figure."""

    life_cycle: float
    rfnbo: float | None
    # For a feed: the factor is per J of its heating value.
    per_lhv: bool = False


# g/MJ, from Regulations (EU) 2023/1185 (for 2020) and 2025/2359 (for 2023).
_GRIDS = {
    "germany-2020": 99.3, "netherlands-2020": 99.9, "spain-2020": 54.1, "denmark-2020": 27.1, "france-2020": 19.6,
    "sweden-2020": 4.1, "poland-2020": 196.5,
    "germany-2023": 103.8, "spain-2023": 47.3, "denmark-2023": 15.9, "france-2023": 15.4,
}  # fmt: skip
_GAS_BOILER = 66.0 / 0.9 * G_PER_MJ
# The life cycles of power are the medians of IPCC (2014). docs/emissions.md has the other sources.
ENERGY = {
    "wind-onshore": Published(11 * G_PER_KWH, 0.0),
    "wind-offshore": Published(12 * G_PER_KWH, 0.0),
    "solar-pv": Published(48 * G_PER_KWH, 0.0),
    "gas-power": Published(490 * G_PER_KWH, None),
    "coal-power": Published(820 * G_PER_KWH, None),
    "gas-boiler": Published(_GAS_BOILER, _GAS_BOILER),
    **{f"grid-{name}": Published(value * G_PER_MJ, value * G_PER_MJ) for name, value in _GRIDS.items()},
}
FEEDS = {
    "natural-gas": Published(9.7 * G_PER_MJ, 9.7 * G_PER_MJ, per_lhv=True),
    "grey-hydrogen": Published(11.0, None),
    "grey-ammonia": Published(2.351, 2.351),
    "grey-methanol": Published(28.2 * G_PER_MJ * 19.9e6, 28.2 * G_PER_MJ * 19.9e6),
}
_LIFE_CYCLE = "With all that lies upstream."
_RFNBO = "By the EU's method, in which renewable power and equipment count as zero."


class Factor(Declared):
    """CO2-equivalent by the two ways of counting. A lone value is the life-cycle one; a lone zero is both."""

    life_cycle: float
    rfnbo: float | None
    per_lhv = False

    def of(self, rfnbo: bool) -> float | None:
        if not rfnbo or (self.rfnbo is None and self.life_cycle == 0):
            return self.life_cycle
        return self.rfnbo


class EnergyFactor(Factor):
    """CO2-equivalent per unit of power or heat."""

    life_cycle: float = number("kg/J", _LIFE_CYCLE)
    rfnbo: float | None = number("kg/J", _RFNBO, None)


class FeedFactor(Factor):
    """CO2-equivalent of supplying a unit of a feed's mass. What becomes of its own carbon is counted apart."""

    life_cycle: float = number("", _LIFE_CYCLE)
    rfnbo: float | None = number("", _RFNBO, None)


class OtherEmission(Factor):
    """CO2-equivalent per time on stream."""

    life_cycle: float = Number("kg/s", _LIFE_CYCLE, if_absent=0.0)  # type: ignore[assignment]
    rfnbo: float | None = Number("kg/s", _RFNBO, None, if_absent=0.0)  # type: ignore[assignment]


class FactorField(Nested):
    """A factor, which may be the name of a published one."""

    def __init__(self, cls: type[Factor], published: Mapping[str, Published], description: str = "") -> None:
        super().__init__(cls, description, None, "life_cycle")
        self.published = published

    def read(self, value: Any, place: str) -> Any:
        # A name has hyphens, so that it cannot be a parameter's. A difference is written with spaces.
        if not (isinstance(value, str) and "-" in value and value[0].isalpha() and value.replace("-", "").isalnum()):
            return super().read(value, place)
        found = self.published.get(value.lower())
        if found is None:
            raise InputError(f"no factor of this kind is named '{value}'. {suggestion(value, self.published)}")
        return self.cls(life_cycle=found.life_cycle, rfnbo=found.rfnbo).changed(per_lhv=found.per_lhv, place=place)


def energy_factor(description: str = "") -> Any:
    return FactorField(EnergyFactor, ENERGY, description)


class Gases(NamedTuple):
    """kg of CO2-equivalent per mol of each species. NaN where that is not known."""

    vented: Array
    burnt: Array


def gases_of(fluid: Fluid, potentials: Mapping[str, float], rfnbo: bool) -> Gases:
    problems, given = ErrorCollector(), {}
    for name, potential in potentials.items():
        with problems.at("warming_potentials"):
            given[fluid.index(name)] = potential
    problems.raise_any()
    vented, burnt, carbon = [], [], carbon_as_co2(fluid)
    for position, species in enumerate(fluid.species):
        warming = given.get(position, _potential(species, rfnbo))
        vented.append(carbon[position] if warming is None else warming * species.molar_mass)
        # What does not burn, such as N2O or SF6, passes the flame.
        burnt.append(carbon[position] if species.lhv > 0 or "H" in species.atoms else vented[-1])
    return Gases(np.array(vented), np.array(burnt))


def _potential(species: Species, rfnbo: bool) -> float | None:
    """None for a species that warms only by the CO2 that its carbon, if any, turns into."""
    for atoms, life_cycle, european in _POTENTIALS:
        if species.atoms == atoms:
            return european if rfnbo else life_cycle
    elements = set(species.atoms)
    return np.nan if elements & _HALOGENS and elements - _HALOGENS - {"H"} else None


def carbon_as_co2(fluid: Fluid) -> Array:
    """kg of CO2 per mol of each species."""
    return np.array([one.atoms.get("C", 0) * CO2_MOLAR_MASS if one.atoms else np.nan for one in fluid.species])


def fuel_values(fluid: Fluid) -> Array:
    """Lower heating values in J/mol of the species as they are at 25 °C and 1 atm: methanol's is the liquid's."""
    values = fluid.lhv.copy()
    for position, species in enumerate(fluid.species):
        if values[position] > 0 and species.Tc > 298.15:
            pure = fluid.tp(np.eye(len(values))[position], 298.15, ATMOSPHERE)
            if pure.vapor_fraction == 0:
                values[position] += pure.H - species.Hf
    return values
