"""The `heat` section of a study: utilities and heat recovery, worked out for every design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from superopt.analyses.analysis import Analysis, Findings
from superopt.analyses.plant import Outline, Plant, enclosing
from superopt.core.binding import Binder, walk
from superopt.core.details import Cell, Details, Table
from superopt.core.errors import DesignError, ErrorCollector, InputError, RunError
from superopt.core.expressions import Expression
from superopt.core.fields import mapping, nested, number, option, sequence, text
from superopt.heat.duty_curves import Films, duty_curve
from superopt.heat.pinch import Targets, cascade_targets
from superopt.heat.source import HeatSource
from superopt.heat.streams import HeatStream
from superopt.site.description import OperatingHours, operating_time_field
from superopt.site.exchanger_cost import NetworkSettings
from superopt.site.price_sets import standard_utilities
from superopt.site.utility import Utility, UtilityLevel, unpriced, utilities_field
from superopt.units.base import Equipment

_NEGLIGIBLE = 1e-7  # of the largest duty: what a converged loop leaves in a heater that has nothing to do


class HeatIntegration(Analysis, OperatingHours):
    """Meets the flowsheet's duties from each other and from the cheapest utilities."""

    from_site = ("utilities", "operating_time")

    integration: str = option(("pinch", "off"), "Recover heat to the pinch target, or use utilities only.", "pinch")
    approach: float = number("K", "The least temperature difference.", 10.0, above=0, difference=True)
    utilities: Mapping[str, UtilityLevel] = utilities_field()
    exclude: list[str] = sequence(text(), "Units that exchange heat with utilities only.", [])
    film: Films = nested(Films, "Film coefficients by phase.", Films())
    unit_film: Mapping[str, float] = mapping(number("W/m^2/K", above=0), "Film coefficients of single units.", {})
    resolution: float = number("K", "How closely curves follow the property model.", 0.5, least=0.01, difference=True)
    hours: float = number("", "Operating hours a year, for the annual costs in tables.", 8000.0, above=0, most=8784)
    operating_time: float | None = operating_time_field()
    network: NetworkSettings = nested(NetworkSettings, "The cost law of a designed network.", NetworkSettings())

    @property
    def reports(self) -> Mapping[str, str]:
        found = {"hot_utility": "W", "cold_utility": "W", "recovery": "W", "units": ""}
        if self.utilities:
            found |= {"area": "m^2", "utility_cost": "money/s"} | {f"load.{name}": "W" for name in self.utilities}
        return found

    def prepared(self, outline: Outline) -> None:
        problems = ErrorCollector()
        for key, names in (("exclude", self.exclude), ("unit_film", self.unit_film)):
            for name in names:
                with problems.at(key):
                    outline.require_unit(name)
        for name, level in self.utilities.items():
            try:
                level.utility(name, 1.0)
            except DesignError as error:
                problems.add(level.place, str(error))
        problems.raise_any()

    def beside(self, sections: Mapping[str, Any], binder: Binder) -> Self:
        """With the operating time that the economics states, so that their annual costs agree."""
        economics = sections.get("economics")
        if economics is None:
            return self
        for place, doubt in unpriced(self.utilities):
            binder.warn(place, doubt)
        if self.is_stated("operating_time") or not economics.is_stated("operating_time"):
            return self
        # One that reads a section's results is not known yet when this section runs.
        written = (part for _, part in walk(economics.operating_time, "") if isinstance(part, Expression))
        if any(path[0] in sections for expression in written for path in expression.names()):
            return self
        return self.changed(operating_time=economics.operating_time)

    def offered(self) -> list[Utility]:
        seconds = self.seconds_a_year
        return [level.utility(name, seconds) for name, level in self.utilities.items()]

    def curves(self, plant: Plant) -> list[tuple[str, HeatStream]]:
        """Each duty's curve under a name of its own, with the name of its unit."""
        duties = plant.duties()
        least = _NEGLIGIBLE * max([abs(duty.Q) for _, duty in duties], default=0.0)
        curves, taken = [], set(self.utilities)
        for unit, duty in duties:
            if abs(duty.Q) > least:
                name = f"{unit}.{duty.name}" if duty.name else unit
                while name in taken:
                    name += "'"
                taken.add(name)
                film = self.unit_film.get(_innermost(unit, self.unit_film)) if self.unit_film else None
                curves.append((unit, duty_curve(name, duty, self.film, self.resolution, film)))
        return curves

    def shares_heat(self, unit: str) -> bool:
        return self.integration == "pinch" and not (self.exclude and _innermost(unit, self.exclude))

    def run(self, plant: Plant) -> Findings:
        curves, utilities = self.curves(plant), self.offered()
        shared, groups = [], []
        for unit, curve in curves:
            if self.shares_heat(unit):
                shared.append(curve)
            else:
                serving = [one for one in utilities if one.hot != curve.hot]
                groups.append(cascade_targets([curve], serving, self.approach))
        if shared:
            groups.insert(0, cascade_targets(shared, utilities, self.approach))
        values = dict.fromkeys(("hot_utility", "cold_utility", "recovery", "units"), 0.0)
        loads, area = dict.fromkeys(self.utilities, 0.0), 0.0
        for group in groups:
            values["hot_utility"] += group.hot_utility
            values["cold_utility"] += group.cold_utility
            values["recovery"] += group.heat_recovery
            values["units"] += group.units
            area += sum(group.areas)
            for name, load in group.loads.items():
                loads[name] += load
        findings = Findings(values, state=(curves, groups))
        if not utilities:
            return findings
        seconds = self.seconds_a_year
        findings.costs = {name: level.price_of_heat(seconds) * loads[name] for name, level in self.utilities.items()}
        values |= {f"load.{name}": load for name, load in loads.items()}
        values["area"] = area
        values["utility_cost"] = sum(findings.costs.values())
        pressures = {curve.name: plant.pressure(unit) for unit, curve in curves}
        findings.replaces = ("heater",)
        findings.equipment = [item for group in groups for item in _exchangers(group, pressures)] + [
            Equipment(level.equipment, {"duty": loads[name], "temperature": level.supply}, name)
            for name, level in self.utilities.items()
            if level.equipment and loads[name]
        ]
        findings.limits = {
            # The offset keeps a small shortfall from passing as within tolerance.
            _unmet(group, stream, hot): 1e-3 + min(unmet / stream.duty, 1.0)
            for group in groups
            for hot, unmet in zip((True, False), group.unmet, strict=True)
            if unmet
            for stream in group.out_of_reach(hot)
        }
        return findings

    def details(self, plant: Plant, findings: Findings) -> Details:
        from superopt.heat.presentation import target_details

        curves, groups = findings.state
        if not curves:
            return Details()
        streams = [curve for _, curve in curves]
        everything = len(groups) == 1 and self.shares_heat(curves[0][0])
        details = target_details(groups[0] if everything else cascade_targets(streams, (), self.approach))
        if not everything:
            details.tables = [replace(details.tables[0], title="Pinch targets if all duties shared heat")]
            if self.utilities:
                details.tables.append(_loads_table(findings, self.seconds_a_year))
        rows: list[list[Cell]] = [
            [s.name, "hot" if s.hot else "cold", s.supply, s.target, s.duty / 1e3, s.film] for s in streams
        ]
        header = ["Duty", "Kind", "Supply [K]", "Target [K]", "Heat [kW]", "Film coefficient [W/m²K]"]
        details.tables.insert(0, Table("Heat duties", header, rows))
        if findings.limits:
            details.warnings += [reason for group in groups for reason in group.shortfalls()]
        elif self.utilities and self.network.effort and self.integration == "pinch":
            self._add_network(plant, details)
        return details

    def source(self, plant: Plant, approach: float | None = None) -> HeatSource:
        """A design's duties for `pinch` and `hen`, with standard utilities if the section lists none."""
        curves, utilities, notes = self.curves(plant), self.offered(), []
        if not curves:
            raise InputError("this design has no heating or cooling duty.")
        if not utilities:
            utilities = standard_utilities(self.seconds_a_year)
            notes.append("the study lists no utilities under 'heat', so standard ones are used, priced in USD.")
        isolated = [curve.name for unit, curve in curves if _innermost(unit, self.exclude)]
        approach = self.approach if approach is None else approach
        return HeatSource([curve for _, curve in curves], utilities, approach, notes, isolated, self.network)

    def _add_network(self, plant: Plant, details: Details) -> None:
        from superopt.heat.presentation import network_details

        try:
            network = self.source(plant).network(self.network)
        except (InputError, RunError) as error:
            details.warnings.append(f"heat: the report has no exchanger network: {error}")
            return
        part = network_details(network)
        details.tables += [part.tables[0], replace(part.tables[1], title="Network (the metrics use the targets)")]
        details.charts += part.charts


def _unmet(group: Targets, stream: HeatStream, heating: bool) -> str:
    gliding = group.returns_too_far(stream)
    cause = f", since '{gliding.name}' returns at {gliding.target:g} K" if gliding else ""
    return f"{stream.name}: no utility is {'hot' if heating else 'cold'} enough{cause}"


def _innermost(unit: str, names: Mapping[str, float] | Sequence[str]) -> str:
    """The unit itself or the nearest block around it that is among `names`; empty if none is."""
    return next((name for name in enclosing(unit) if name in names), "") if names else ""


def _exchangers(group: Targets, pressures: Mapping[str, float]) -> list[Equipment]:
    """The target number of equal exchangers, at the streams' pressures weighted by their shares of the area."""
    shares = group.areas[: len(group.streams)]
    if group.units == 0 or not any(shares):
        return []
    pressure = sum([area * pressures[s.name] for s, area in zip(group.streams, shares, strict=True)]) / sum(shares)
    sizes = {"area": sum(group.areas) / group.units, "pressure": pressure, "count": float(group.units)}
    name = group.streams[0].name if len(group.streams) == 1 else "network"
    return [Equipment("exchanger", sizes, name)]


def _loads_table(findings: Findings, seconds_a_year: float) -> Table:
    rows: list[list[Cell]] = [
        [name, findings.values[f"load.{name}"] / 1e3, cost * seconds_a_year] for name, cost in findings.costs.items()
    ]
    rows.append(["Total", None, findings.values["utility_cost"] * seconds_a_year])
    return Table("Cheapest utility loads", ["Utility", "Load [kW]", "Cost a year"], rows)
