"""Where the money goes, as bars, and the energy, as Sankey diagrams: from a design's tables, which stored runs hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from superopt.core.details import Details
from superopt.display.conversion import Scale, scale_for, split_heading
from superopt.display.settings import Units
from superopt.display.style import COLORS, GREY

MOST_BARS = 14
BAR_COLORS = {"capital": COLORS[0], "operating": COLORS[1], "income": COLORS[2], "cost": COLORS[0], "": GREY}
MOST_BANDS = 10
# A remainder below this share of the total is the solver's tolerance.
NOISE = 1e-5
_UNKNOWN = "streams and losses"
BAND_COLORS = {
    "streams": COLORS[2], "supplied": COLORS[0], "useful": COLORS[2], "power": COLORS[4], "heating": COLORS[3],
    "cooling": COLORS[6], "loss": GREY,
}  # fmt: skip


class Bar(NamedTuple):
    """`kind` is a key of `BAR_COLORS`."""

    name: str
    kind: str
    value: float


class Bars(NamedTuple):
    """The items of a cost, largest first. They add up to it."""

    title: str
    unit: str
    bars: Sequence[Bar]

    @property
    def total(self) -> float:
        return sum(bar.value for bar in self.bars)


def cost_charts(details: Details) -> Iterator[Bars]:
    tables: dict[str, Any] = {table.title: table for table in details.tables}
    if (table := tables.get("Where the cost goes")) and table.columns[0] == "Item" and len(table.columns) == 4:
        yield from _bars(table.title, table.columns[2], [Bar(row[0], "cost", row[2]) for row in table.rows[:-1]])
    if (table := tables.get("Cost breakdown")) and len(table.columns) == 6 and table.columns[1] == "Kind":
        at = 3 if table.rows[-1][4] is None else 4  # for each tonne, if there is a product
        items = [Bar(row[0], "operating" if row[2] is None else "capital", row[at]) for row in table.rows[:-1]]
        yield from _bars(table.title, table.columns[at], items)
    if (table := tables.get("Feeds, products and wastes")) and "Utilities" in tables:
        costs = [(row[0], row[5]) for row in table.rows] + [(row[0], row[4]) for row in tables["Utilities"].rows]
        items = [Bar(name, "operating" if cost > 0 else "income", cost) for name, cost in costs]
        yield from _bars("Cost breakdown", table.columns[5], items)


def _bars(title: str, heading: str, items: list[Bar]) -> Iterator[Bars]:
    """Items of one name and kind, such as a reactor's vessel and its catalyst, make one bar."""
    sums: dict[tuple[str, str], float] = {}
    for name, kind, value in items:
        sums[name, kind] = sums.get((name, kind), 0.0) + value
    items = sorted((Bar(*key, value) for key, value in sums.items() if value), key=lambda item: -abs(item.value))
    rest = items[MOST_BARS - 1 :] if len(items) > MOST_BARS else []
    shown = sorted(items[: len(items) - len(rest)], key=lambda item: -item.value)
    if rest:
        shown.append(Bar(f"{len(rest)} smaller items", "", sum(item.value for item in rest)))
    if shown:
        yield Bars(title, split_heading(heading)[1], shown)


class Band(NamedTuple):
    """`kind` is a key of `BAND_COLORS`. `what` is written before the amount."""

    name: str
    kind: str
    value: float
    what: str = ""


class Sankey(NamedTuple):
    """What enters a plant and what leaves it. Both sides have the same sum."""

    title: str
    unit: str
    entering: Sequence[Band]
    leaving: Sequence[Band]


def sankeys(details: Details, units: Units) -> Iterator[Sankey]:
    """Until they are sorted into sides, bands are positive where they enter."""
    tables: dict[str, Any] = {table.title: table for table in details.tables}
    if (table := tables.get("Where the energy goes")) and list(table.columns[1:3]) == ["Side", "Energy [GWh/y]"]:
        yield from _balanced(table.title, _supply(table.rows), Scale("GWh/y"), "not accounted for")
    if (table := tables.get("Energy efficiency")) and list(table.columns[:2]) == ["Term", "Energy [kW]"]:
        bands = _efficiency(table.rows)
        rest = "lost" if sum(band.value for band in bands) > 0 else "not accounted for"
        yield from _balanced(table.title, bands, _scale(bands, units), rest)
    if details.energy_flows:
        bands, rest = [_band(*term) for term in details.energy_flows], "not accounted for"
    else:
        bands, rest = _unit_totals(details), _UNKNOWN
    yield from _balanced("Heat and work", bands, _scale(bands, units), rest)


def _supply(rows: Sequence[Any]) -> list[Band]:
    return [
        Band(name, "supplied", energy)
        if side == "in"
        else Band(name, "loss" if name in ("Curtailed", "Battery losses") else "useful", -energy)
        for name, side, energy, _ in rows
    ]


def _efficiency(rows: Sequence[Any]) -> list[Band]:
    end = [row[0] for row in rows].index("Total supplied")
    return _terms(rows[:end], "supplied", 1) + _terms(rows[end + 1 : -1], "useful", -1)


def _terms(rows: Sequence[Any], kind: str, sign: int) -> list[Band]:
    """A side with a deduction is one band, so that the widths still show the efficiency."""
    terms = [(name, power) for name, power, _ in rows]
    added, deducted = ([name for name, power in terms if way * power > 0] for way in (1, -1))
    if added and deducted:
        terms = [(f"{' and '.join(added)} less {' and '.join(deducted)}", sum(power for _, power in terms))]
    return [Band(name, kind, sign * power) for name, power in terms]


def _band(name: str, kind: str, watts: float) -> Band:
    if kind == "streams":
        return Band("feeds less products" if watts > 0 else "products less feeds", kind, watts / 1e3, "enthalpy")
    if kind == "heat":
        kind = "heating" if watts > 0 else "cooling"
    return Band(name, kind, watts / 1e3, kind)


def _unit_totals(details: Details) -> list[Band]:
    """For a model that keeps no balance of its own."""
    bands = []
    for name, values in details.units.items():
        bands.append(_band(name, "power", values.get("power", 0.0)))
        if "duty" in values:
            net = _band(name, "heat", values["duty"])
            bands.append(net._replace(what=f"net {net.what}"))
        else:
            bands += [_band(name, "heat", way * values.get(key, 0.0)) for key, way in (("heating", 1), ("cooling", -1))]
    return bands


def _scale(bands: Sequence[Band], units: Units) -> Scale:
    """From kW."""
    if "heat" in units:
        return scale_for("", "kW", units)
    return Scale("MW", 1e-3) if any(abs(band.value) >= 1e4 for band in bands) else Scale("kW")


def _balanced(title: str, bands: list[Band], scale: Scale, remainder: str) -> Iterator[Sankey]:
    total = sum(abs(band.value) for band in bands) / 2
    if not 1e-6 < total < float("inf"):
        return
    bands = [band for band in bands if abs(band.value) > 1e-9 * total]
    if abs(gap := sum(band.value for band in bands)) > NOISE * total:
        bands.append(Band(remainder, "loss", -gap, "by difference" if remainder == _UNKNOWN else ""))
    entering, leaving = (
        _gathered([band._replace(value=scale(sign * band.value)) for band in bands if sign * band.value > 0])
        for sign in (1, -1)
    )
    yield Sankey(title, scale.unit, entering, leaving)


def _gathered(bands: list[Band]) -> list[Band]:
    """By kind and then by size, with the smallest of each kind taken together if there are many."""
    ordered = sorted(bands, key=lambda band: -band.value)
    found = []
    for kind in BAND_COLORS:
        found += [band for band in ordered[:MOST_BANDS] if band.kind == kind]
        rest = [band for band in ordered[MOST_BANDS:] if band.kind == kind]
        total = sum(band.value for band in rest)
        found += rest if len(rest) < 2 else [rest[0]._replace(name=f"{len(rest)} more", value=total)]
    return found
