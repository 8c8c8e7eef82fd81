"""The `emissions` section: a plant's CO2-equivalent, in all and per unit of product."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from superopt.analyses.analysis import Analysis, Findings
from superopt.analyses.emissions.declaration import Boundary, EmissionKeys, bought_heat
from superopt.analyses.emissions.factors import G_PER_MJ, Factor
from superopt.analyses.plant import Outline, Plant
from superopt.core.binding import Binder
from superopt.core.details import Cell, Details, Table
from superopt.core.errors import DesignError
from superopt.core.fields import number, option
from superopt.core.quantities import YEAR
from superopt.numerics.compiled import Array

FOSSIL_COMPARATOR = 94 * G_PER_MJ  # Regulation (EU) 2023/1185, which asks for a saving of 70 %
REQUIRED_SAVING = 0.7
_NEGLIGIBLE = 1e-3  # W: what a converged loop leaves in a heater that has nothing to do

# A source of emissions: its name, its kind, and its kg/s on stream.
Term = tuple[str, str, float]


class Emissions(Analysis, EmissionKeys):
    """CO2-equivalent of what the plant releases and of what it buys. A factor that is needed must be given."""

    from_site = ("operating_time",)

    price: float | None = number("money/kg", "Of CO2-equivalent; the economics pays it.", None, least=0)
    priced: str = option(("total", "direct"), "What the price is paid on.", "total")
    operating_time: float = number(
        "", "Share of the year on stream; by default that of the economics.", "8000 h/y", above=0, most=1.0001
    )

    @property
    def reports(self) -> Mapping[str, str]:
        found = dict.fromkeys(("total", "direct", "indirect", "credit"), "kg/s")
        if self.products:
            found |= {"intensity": ""} | {f"intensity.{name}": "" for name in self.products}
        return found | ({"rfnbo": "kg/J", "rfnbo_saving": ""} if self.rfnbo else {})

    def beside(self, sections: Mapping[str, Any], binder: Binder) -> Self:
        if "economics" in sections and not self.is_stated("operating_time"):
            return self.changed(operating_time=sections["economics"].operating_time)
        return self

    def prepared(self, outline: Outline) -> Boundary:
        return self.boundary(outline)

    def run(self, plant: Plant) -> Findings:
        terms = self._terms(plant, rfnbo=False)
        total = direct = credit = 0.0
        for _, kind, rate in terms:
            total += rate
            if kind in ("vented", "burnt"):
                direct += rate
            elif kind == "credit":
                credit -= rate
        rates = {"total": total, "direct": direct, "indirect": total - direct + credit, "credit": credit}
        values = {name: rate * self.operating_time for name, rate in rates.items()}
        findings = Findings(values, state=terms)
        if self.price is not None:
            findings.costs = {"carbon": self.price * rates[self.priced]}
        if not self.products:
            return findings
        masses = self._masses(plant)
        if not masses[0] > 0:
            findings.limits = {"nothing is produced": 1.0}
            return findings
        for name, mass, share in zip(self.products, masses, self._shares(plant, self.allocation, masses), strict=True):
            if mass > 0:
                values[f"intensity.{name}"] = total * share / mass
        values["intensity"] = values[f"intensity.{self.products[0]}"]
        if self.rfnbo:
            values["rfnbo"] = self._rfnbo(plant, masses)
            values["rfnbo_saving"] = 1 - values["rfnbo"] / FOSSIL_COMPARATOR
        return findings

    def _terms(self, plant: Plant, rfnbo: bool) -> list[Term]:
        boundary: Boundary = self.setup
        streams, gases = plant.streams, boundary.gases[rfnbo]
        terms = [
            (name, fate, _weighed(plant, name, gases.vented if fate == "vented" else gases.burnt))
            for name, fate in boundary.released.items()
        ]
        for name, key in boundary.feeds.items():
            factor = self.feeds[key]
            if each := factor.of(rfnbo):
                amount = _weighed(plant, name, plant.fluid.lhv) if factor.per_lhv else streams[name].mass_flow
                terms.append((name, "feed", each * amount))
        # Under the EU's method, power that is sold earns no credit.
        power = max(plant.power(), 0.0) if rfnbo else plant.power()
        terms.append(("power", "energy", _of_energy(power, self.power, "power", rfnbo)))
        for (name, key), load in bought_heat(plant, boundary.utilities).items():
            if key or name in self.utilities:
                chosen = self.utilities.get(name) or getattr(self, key)
                terms.append((name, "energy", _of_energy(load, chosen, key, rfnbo)))
        terms += [(name, "other", factor.of(rfnbo) or 0.0) for name, factor in self.other.items()]
        terms += [(name, "credit", -_weighed(plant, name, boundary.carbon)) for name in boundary.credited]
        if rfnbo or self.end_use:
            burnt = zip(self.products, self._of_products(plant, boundary.carbon), strict=True)
            terms += [(name, "end use", rate) for name, rate in burnt]
        return terms

    def _masses(self, plant: Plant) -> list[float]:
        return [sum([plant.streams[name].mass_flow for name in streams]) for streams in self.setup.products.values()]

    def _of_products(self, plant: Plant, weights: Array) -> list[float]:
        return [sum([_weighed(plant, name, weights) for name in streams]) for streams in self.setup.products.values()]

    def _shares(self, plant: Plant, allocation: str | None, masses: list[float]) -> list[float]:
        if len(masses) == 1:
            return [1.0]
        weights = masses
        if allocation == "energy":
            weights = self._of_products(plant, self.setup.fuel_values)
        elif allocation == "value":
            weights = [mass * self.values[name] for name, mass in zip(self.products, masses, strict=True)]
        if not (whole := sum(weights)) > 0:
            raise DesignError(f"emissions: the products have no {allocation} to share by", "change 'allocation'")
        return [weight / whole for weight in weights]

    def _rfnbo(self, plant: Plant, masses: list[float]) -> float:
        """kg/J of the first product. Fuels share by energy; beside a product that is none, all share by value."""
        energies = self._of_products(plant, self.setup.fuel_values)
        # Less than 1 MJ/kg is a trace of fuel in something else.
        is_fuel = [energy >= 1e6 * mass for energy, mass in zip(energies, masses, strict=True)]
        if not is_fuel[0]:
            raise DesignError("emissions: the first product is no fuel", "remove 'rfnbo', or list the fuel first")
        if not all(is_fuel) and not self.values:
            raise DesignError("emissions: beside a product that is no fuel, the EU shares by value", "add 'values'")
        share = self._shares(plant, "energy" if all(is_fuel) else "value", masses)[0]
        return sum([rate for _, _, rate in self._terms(plant, rfnbo=True)]) * share / energies[0]

    def details(self, plant: Plant, findings: Findings) -> Details:
        values = findings.values
        total = sum([rate for _, _, rate in findings.state])
        tables = [self._table("Emissions over the life cycle", findings.state, values.get("intensity"), "t/t", total)]
        warnings = [f"emissions: {doubt}" for doubt in self.setup.doubts]
        if len(self.products) > 1 and "intensity" in values:
            masses = self._masses(plant)
            shares = zip(self.products, self._shares(plant, self.allocation, masses), strict=True)
            rows = [(name, 100 * share, values.get(f"intensity.{name}")) for name, share in shares]
            tables.append(Table(f"Emissions shared by {self.allocation}", ["Product", "Share [%]", "CO2e [t/t]"], rows))
        if "rfnbo" in values:
            terms = self._terms(plant, rfnbo=True)
            verdict = "meets" if values["rfnbo_saving"] >= REQUIRED_SAVING else "misses"
            title = f"Emissions by the EU's RFNBO method ({verdict} the limit of 28.2 g/MJ)"
            tables.append(self._table(title, terms, values["rfnbo"] / G_PER_MJ, "g/MJ", sum([t[2] for t in terms])))
        if self.price is not None and "economics" not in plant.findings:
            warnings.append("emissions: its price is not paid, since the study has no economics")
        elif findings.costs.get("carbon", 0) < 0 and values["credit"] and self.products and not self.end_use:
            fix = "If they will be burnt, add 'end_use: true' or 'priced: direct'"
            warnings.append(f"emissions: the price earns money for carbon that leaves in the products. {fix}")
        return Details(tables=tables, warnings=warnings)

    def _table(self, title: str, terms: list[Term], figure: float | None, unit: str, total: float) -> Table:
        """`figure` is what the total comes to for the first product."""
        scale = figure / total if figure is not None and total else None
        rows: list[list[Cell]] = [
            [name, kind, rate * self.operating_time * YEAR / 1e3, scale and rate * scale]
            for name, kind, rate in (*terms, ("Total", "", total))
            if abs(rate) > 1e-12 or not kind
        ]
        return Table(title, ["Source", "Kind", "CO2e [t/y]", f"CO2e [{unit}]"], rows)


def _weighed(plant: Plant, stream: str, weights: Array) -> float:
    flows = plant.streams[stream].flows
    total = float(flows.dot(weights))
    if math.isnan(total):
        for name, flow, weight in zip(plant.fluid.names, flows, weights, strict=True):
            if flow > 0 and math.isnan(weight):
                fix = "add it under warming_potentials, or give the species its formula"
                raise DesignError(f"emissions: the CO2-equivalent of {name} in {stream} is not known", fix)
        return float(flows.dot(np.nan_to_num(weights)))
    return total


def _of_energy(load: float, factor: Factor | None, key: str, rfnbo: bool) -> float:
    if factor is not None:
        return load * (factor.of(rfnbo) or 0.0)
    if abs(load) > _NEGLIGIBLE:
        raise DesignError(f"emissions: no factor is given for the plant's {key}", f"add '{key}', be it 0")
    return 0.0
