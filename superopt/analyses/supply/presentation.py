"""A supply's year as tables and charts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from superopt.analyses.supply.scaling import Sized
from superopt.core.details import Cell, Chart, Details, Series, Table
from superopt.core.quantities import measure
from superopt.numerics.compiled import Array
from superopt.supply import system as parts

_SHOWN_IN = dict.fromkeys(parts.PARTS, "MW") | {"battery": "MWh", "hydrogen_store": "t", "product_store": "t"}
_GWH, _WEEK = 3.6e12, 168


def supply_details(supply: Any, steps: Mapping[str, Sized]) -> Details:
    """`steps` are what each solver found, in turn. The metrics are those of the first, and the last is shown."""
    found = list(steps.values())
    sized, fast = found[-1], found[0] if supply.method == "fast" else None
    tables = [_sizes(supply, sized, fast), _costs(sized, supply.currency), _energy(sized), _inputs(supply)]
    charts = [_load_map(sized), _stores(sized), _week(sized, supply.week), _curtailment(sized)]
    return Details(tables=[*tables, _solvers(steps, supply.currency)], charts=charts)


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _sizes(supply: Any, sized: Sized, fast: Sized | None) -> Table:
    found = [one.values() for one in (sized, fast) if one]
    shown = {name: _SHOWN_IN[name] for name in supply.offered()} | {
        "capacity": "t/h", "production": "t/y", "min_load": "%", "mean_load": "%", "curtailed": "%",
        **({"from_grid": "%", "emissions": "t/t"} if supply.grid else {}), "levelized_cost": f"{supply.currency}/t",
    }  # fmt: skip
    rows: list[list[Cell]] = [
        [_label(name), *(measure(unit).from_si(values[name]) for values in found), unit] for name, unit in shown.items()
    ]
    columns = ["Item", "Linear program", *(["Fast sizing, as in the metrics"] if fast else []), "Unit"]
    return Table("Supply, with perfect foresight", columns, rows)


def _costs(sized: Sized, currency: str) -> Table:
    costs = {name: cost for name, cost in sized.yearly_costs().items() if abs(cost) > 1e-6}
    total = sum(costs.values())
    rows: list[list[Cell]] = [
        [_label(name), cost, 1e3 * cost / sized.output, 100 * cost / total if total else None]
        for name, cost in (*costs.items(), ("total", total))
    ]
    return Table("Where the cost goes", ["Item", f"Cost [{currency}/y]", f"Cost [{currency}/t]", "Share [%]"], rows)


def _flows(sized: Sized) -> dict[str, Array]:
    """Scaled power by hour: the first three come in, and the rest go out."""
    system, schedule = sized.scaled.system, sized.schedule
    return {
        "Wind": schedule.sizes[parts.WIND] * system.wind,
        "Solar": schedule.sizes[parts.SOLAR] * system.solar,
        "Grid": schedule.bought,
        "Electrolyser": schedule.electrolysis,
        "Plant": parts.plant_power(system, schedule.load),
        "Battery": schedule.charging,
        "Curtailed": parts.curtailment(system, schedule),
    }


def _energy(sized: Sized) -> Table:
    energies = [(name, sized.energy(flow) / _GWH) for name, flow in _flows(sized).items()]
    total = sum(energy for _, energy in energies[:3])
    rows: list[list[Cell]] = [
        ["Battery losses" if name == "Battery" else name, "in" if position < 3 else "out", energy, 100 * energy / total]
        for position, (name, energy) in enumerate(energies)
        if energy > 1e-9 * total
    ]
    return Table("Where the energy goes", ["Item", "Side", "Energy [GWh/y]", "Share [%]"], rows)


def _inputs(supply: Any) -> Table:
    rows: list[list[Cell]] = []
    for name, part in supply.offered().items():
        per = {"MW": "kW", "MWh": "kWh", "t": "kg"}[_SHOWN_IN[name]]
        capital = f"{part.capital * measure(per).scale:,.4g} {supply.currency}/{per}"
        source = "given" if part.is_stated("capital") else "default"
        rows.append([_label(name), capital, source, measure("y").from_si(part.life), 100 * part.maintenance])
    return Table("Prices of the supply", ["Part", "Installed cost", "Which is", "Life [y]", "Maintenance [%/y]"], rows)


def _solvers(steps: Mapping[str, Sized], currency: str) -> Table:
    rows: list[list[Cell]] = []
    for position, (name, sized) in enumerate(steps.items()):
        uses = [use for use, at in (("the metrics", 0), ("these tables and charts", len(steps) - 1)) if at == position]
        rows.append([name, 1e3 * sized.values()["levelized_cost"], " and ".join(uses) or "the next one's start"])
    return Table("How the supply was solved", ["Solver", f"Levelized cost [{currency}/t]", "Gives"], rows)


def _by_day(values: Array) -> Array:
    return values[: len(values) // 24 * 24].reshape(-1, 24)


def _lines(values: dict[str, Array], x: Any) -> list[Series]:
    return [Series(name, x.tolist(), y.round(3).tolist()) for name, y in values.items() if abs(y).max() > 1e-6]


def _load_map(sized: Sized) -> Chart:
    load = np.rint(100 * _by_day(sized.schedule.load)[:366])
    days = list(range(1, len(load) + 1))
    return Chart(
        "Load [%]",
        "Day",
        "Hour of the day",
        [Series(str(hour), days, load[:, hour].tolist()) for hour in range(24)],
        True,
    )


def _stores(sized: Sized) -> Chart:
    schedule = sized.schedule
    contents = {
        parts.BATTERY: schedule.battery,
        parts.HYDROGEN_STORE: schedule.hydrogen,
        parts.PRODUCT_STORE: parts.product_stock(schedule.load),
    }
    levels = {
        _label(parts.PARTS[part]): 100 * _by_day(content).mean(axis=1) / schedule.sizes[part]
        for part, content in contents.items()
        if schedule.sizes[part] > 1e-6
    }
    lines = _lines(levels, np.arange(1, len(schedule.load) // 24 + 1))
    # A chart of one line has no legend to name it.
    label = f"{lines[0].name}, daily mean [%]" if len(lines) == 1 else "Daily mean content [%]"
    return Chart("Storage", "Day", label, lines)


def _week(sized: Sized, week: int | None) -> Chart:
    flows = _flows(sized)
    weekly = _by_day(flows["Wind"] + flows["Solar"]).sum(axis=1)[:364].reshape(-1, 7).sum(axis=1)
    title = f"Week {week}" if week else f"Week {weekly.argmin() + 1}, the poorest in wind and sun"
    start = _WEEK * (week - 1 if week else int(weekly.argmin()))
    shown = {name: flow[start : start + _WEEK] * sized.power / 1e6 for name, flow in flows.items()}
    return Chart(title, "Hour", "Power [MW]", _lines(shown, np.arange(_WEEK)))


def _curtailment(sized: Sized) -> Chart:
    ordered = np.sort(_flows(sized)["Curtailed"])[::-1] * sized.power / 1e6
    picked = np.linspace(0, len(ordered) - 1, 200).astype(int)
    lines = _lines({"Curtailed": ordered[picked]}, np.rint(picked / sized.scaled.year.years))
    return Chart("Curtailment", "Hours a year with at least this much", "Power [MW]", lines)
