"""Sizes a plant's supply of power and hydrogen, and says what the product then costs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from superopt.analyses.analysis import Analysis, Findings
from superopt.analyses.plant import Outline, Plant
from superopt.analyses.supply import parts
from superopt.analyses.supply.scaling import LoadCurve, Scaled, Sized, Year, scaled_system
from superopt.core.binding import Binder
from superopt.core.data_files import DataFile, data_file
from superopt.core.details import Details
from superopt.core.errors import ErrorCollector, InputError
from superopt.core.fields import integer, nested, number, option
from superopt.core.quantities import CURRENCIES
from superopt.supply import weather
from superopt.supply.fast_sizing import size_fast
from superopt.supply.program import Exact, finish_on_highs, size_exactly
from superopt.supply.system import PARTS, levelized_cost

_SIZE_UNITS = dict.fromkeys(PARTS, "W") | {"battery": "J", "hydrogen_store": "kg", "product_store": "kg"}
_NOTABLE_GAP = 5e-4


class Supply(Analysis):
    """Wind, sun, storage and electrolysis for a plant, sized and dispatched hour by hour with perfect foresight.

    A part that is left out is not built, and `{}` takes its defaults.
    """

    from_site = ("currency",)

    currency: str = option(CURRENCIES, "Of its prices and results. The default prices are in EUR.", "EUR")
    weather: DataFile | None = data_file("A year or more of weather, or of capacity factors.", None)
    utc_offset: float | None = number("", "Hours ahead of UTC, for files that do not say.", None, least=-12, most=14)
    production: float | None = number("kg/s", "The yearly output to which all is scaled.", None, above=0)
    interest: float = number("", "Discount rate per year.", 0.08, least=0, most=1)
    method: str = option(("exact", "fast"), "How the results are found. The report always uses the exact one.", "exact")
    week: int | None = integer("The week to show; by default the poorest in wind and sun.", None, least=1, most=52)
    plant: parts.FedPlant = nested(parts.FedPlant, "What is supplied.", {})
    wind: parts.Wind | None = nested(parts.Wind, "A wind farm.", None)
    solar: parts.Solar | None = nested(parts.Solar, "Photovoltaic panels.", None)
    grid: parts.Grid | None = nested(parts.Grid, "A link to the grid.", None)
    electrolyser: parts.Electrolyser = nested(parts.Electrolyser, "It is always built.", {})
    battery: parts.Battery | None = nested(parts.Battery, "A battery's energy.", None)
    inverter: parts.Inverter = nested(parts.Inverter, "That battery's power.", {})
    hydrogen_store: parts.HydrogenStore | None = nested(parts.HydrogenStore, "Storage for hydrogen.", None)
    product_store: parts.ProductStore | None = nested(parts.ProductStore, "Makes delivery steady.", None)

    @property
    def reports(self) -> Mapping[str, str]:
        costs = {"levelized_cost": "money/kg", "capital": "money", "annual_cost": "money/s"}
        shares = dict.fromkeys(("min_load", "mean_load", "curtailed", "from_grid"), "")
        return costs | shares | {"production": "kg/s", "capacity": "kg/s", "emissions": ""} | _SIZE_UNITS

    def offered(self) -> dict[str, Any]:
        found = {name: getattr(self, name) for name in PARTS}
        return {name: part for name, part in found.items() if part is not None}

    def beside(self, sections: Mapping[str, Any], binder: Binder) -> Self:
        binder.currency = binder.currency or binder.sample(self.currency)
        # Without a battery there is no inverter, whose default price may be in another currency.
        return self.changed(currency=binder.currency, inverter=self.inverter if self.battery else None)

    def prepared(self, outline: Outline) -> list[str]:
        problems, plant, has_curve = ErrorCollector(), self.plant, "part_load" in outline.sections
        if not (self.wind or self.solar or self.grid):
            problems.add("", "nothing supplies power. Add 'wind: {}', 'solar: {}' or a 'grid'.")
        if [self.production is not None, plant.size is not None, has_curve].count(True) != 1:
            problems.add("", "give one of: 'production', the plant's 'size', or a flowsheet with 'part_load'.")
        if self.production is not None and (
            plant.fixed_cost or any(p.size is not None for p in self.offered().values())
        ):
            problems.add("production", "a given size or fixed cost cannot be scaled. Give the plant's 'size' instead.")
        if not has_curve and not (plant.hydrogen and plant.min_load):
            problems.add(plant.place or "plant", "give the plant's 'hydrogen' and 'min_load'.")
        if self.grid and (self.grid.emissions is None) == (self.grid.hourly_emissions is None):
            problems.add(self.grid.place, "give one of 'emissions' and 'hourly_emissions'. Write 0 if there are none.")
        with problems.at(self.electrolyser.place):
            self.electrolyser.output()
        with problems.at():
            doubts = self._year().doubts
        problems.raise_any()
        return doubts

    def _year(self) -> Year:
        wind, solar, grid, found = self.wind, self.solar, self.grid, {}
        for name, part in (("wind", wind), ("solar", solar)):
            if part and not (part.file or self.weather):
                raise InputError(f"'{name}' has no data. Give 'weather', or its own 'file'.")
        if wind:
            file = wind.file or self.weather
            found["wind"] = weather.wind_output(file, wind.column, wind.turbine, wind.hub_height, wind.losses)
        if solar:
            found["solar"] = weather.solar_output(solar.file or self.weather, solar.column, solar.tilt, solar.losses)
        if grid and grid.prices:
            found["price"] = weather.hourly_values(grid.prices, "price", f"{self.currency}/J")
        if grid and grid.hourly_emissions:
            found["emissions"] = weather.hourly_values(grid.hourly_emissions, "emissions", "kg/J")
        return Year.of(found, self.utc_offset)

    def run(self, plant: Plant) -> Findings:
        curve = plant.findings["part_load"].state if "part_load" in plant.findings else None
        scaled = scaled_system(self, self._year(), LoadCurve.of(self.plant, curve))
        exact = size_exactly(scaled.system) if self.method == "exact" else None
        sized = Sized(scaled, exact.schedule if exact else size_fast(scaled.system), self.production)
        doubts = [*self.setup, *scaled.doubts, *(_forgone(scaled, exact) if exact else ())]
        return Findings(sized.values(), warnings=doubts, state=(sized, exact))

    def details(self, plant: Plant, findings: Findings) -> Details:
        from superopt.analyses.supply.presentation import supply_details

        first, exact = findings.state
        scaled, steps, doubts = first.scaled, {"Interior point" if exact else "Fast sizing": first}, []
        if exact is None:
            exact = size_exactly(scaled.system)
            steps["Interior point"], doubts = Sized(scaled, exact.schedule, self.production), _forgone(scaled, exact)
        if finished := finish_on_highs(scaled.system, exact):
            steps["HiGHS, dual simplex"] = Sized(scaled, finished.schedule, self.production)
        else:
            doubts.append("HiGHS did not finish the hourly program, so the interior point's optimum is shown")
        details = supply_details(self, steps)
        details.warnings += [f"supply: {doubt}" for doubt in doubts]
        return details


def _forgone(scaled: Scaled, exact: Exact) -> list[str]:
    cost = levelized_cost(scaled.system, exact.schedule)
    if (gap := cost - exact.optimum.bound) <= _NOTABLE_GAP * abs(cost):
        return []
    return [
        "power at negative prices would pay for wasting it, which the schedule does not do. "
        f"Its cost is at most {100 * gap / abs(cost):.2g} % above the least"
    ]
