"""The layouts of the providers of weather, output and prices. Each reader gives None for a file that is not its own."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from superopt.core.errors import InputError, Placed
from superopt.io.series.model import HOUR, Quantity, TimeSeries
from superopt.io.series.sheet import Sheet, Wanted, decimal, folded
from superopt.io.series.stamps import european_standard_time, from_parts, split_stamps, typical_year

IRRADIANCE = "W/m2"


def _present(names: Sequence[str], known: Wanted) -> Wanted:
    spelt = {folded(name): name for name in known}
    names = [spelt.get(folded(name), "") for name in names]
    return {name: (names.index(name), *known[name]) for name in names if name}


def _as_capacity_factor(series: TimeSeries, name: str, capacity: float, role: str) -> None:
    """`capacity` is in kW."""
    column = series.columns[name]
    series.columns[name] = Quantity(column.values / capacity / (1e3 if column.unit == "W" else 1), "", role)
    series.notes.append(f"'{name}' is divided by the stated capacity of {capacity:g} kW")


def renewables_ninja(sheet: Sheet) -> TimeSeries | None:
    if not (title := re.search(r"(?im)^.*renewables\.ninja.*", sheet.head[:500])) or not (body := sheet.body("time")):
        return None
    _, names, rows = body
    # A spreadsheet that saves the file again cuts this line into cells, and doubles its quotes.
    capacity = re.search(r"capacity\W+(\d+\.?\d*)", sheet.head)
    role = "wind" if "wind" in title[0].lower() else "solar"
    wanted = _present(names, {"electricity": ("kW",)}) or {
        name: (position, "")
        for position, name in enumerate(names)
        if name and "time" not in name.lower() and re.fullmatch(r"[\d.,]+", str(rows[0].cells[position]))
    }
    series = sheet.series("Renewables.ninja", rows, sheet.stamps(rows), wanted, utc_offset=0.0)
    if "electricity" in wanted:
        if not capacity:
            raise InputError(Placed(f"{sheet.source}: the header with the capacity is missing. Download it with it."))
        _as_capacity_factor(series, "electricity", float(capacity[1]), role)
    else:
        for column in series.columns.values():  # a country's file holds capacity factors
            column.role = role
    return series


def pvgis(sheet: Sheet) -> TimeSeries | None:
    if "Latitude (decimal degrees)" not in sheet.head or not (body := sheet.body(r"time ?(\(UTC\))?")):
        return None
    names, rows = body.names, [row for row in body.rows if ":" in str(row.cells[0])[:9]]
    year, month, day, hours, _ = split_stamps([str(r.cells[0]) for r in rows], [r.line for r in rows], sheet.source).T
    typical = "utc" in names[0].lower() or sheet.header("month", "year") is not None
    starts = typical_year(month, day, hours // 1) if typical else from_parts(year, month, day, hours // 1)
    known = {
        "P": ("W",), "T2m": ("degC", "temperature", 2), "WS10m": ("m/s", "wind_speed", 10), "SP": ("Pa", "pressure"),
        "G(h)": (IRRADIANCE, "ghi"), "Gb(n)": (IRRADIANCE, "dni"), "Gd(h)": (IRRADIANCE, "dhi"), "RH": ("%",),
        **dict.fromkeys(["G(i)"] if "G(i)" in names else ["Gb(i)", "Gd(i)", "Gr(i)"], (IRRADIANCE, "on_panel")),
    }  # fmt: skip
    place = (sheet.number_after("Latitude"), sheet.number_after("Longitude"))
    after = sheet.number_after("Irradiance Time Offset") or hours[0] % 1
    layout = "PVGIS typical year" if typical else "PVGIS hourly"
    series = sheet.series(
        layout, rows, starts, _present(names, known), utc_offset=0.0, place=place, sampled_after=after
    )
    if "P" in series.columns and (capacity := sheet.number_after("Nominal power")):
        _as_capacity_factor(series, "P", capacity, "solar")
    return series


def sam_csv(sheet: Sheet) -> TimeSeries | None:
    """NSRDB's solar files, and the WIND Toolkit's, whose one line about the site has names and values by turns."""
    if "latitude" not in map(str.lower, sheet.cells(0)) or not (body := sheet.body("Year", "Month", "Day", "Hour")):
        return None
    (at, names, rows), site = body, sheet.site(body)
    if at == 0:
        return None
    known: dict[str, tuple[Any, ...]] = {
        "GHI": (IRRADIANCE, "ghi"), "DNI": (IRRADIANCE, "dni"), "DHI": (IRRADIANCE, "dhi"),
        "Temperature": ("degC", "temperature", 2), "Wind Speed": ("m/s", "wind_speed", 2),
        "Pressure": ("mbar", "pressure"),
    }  # fmt: skip
    for name in names:
        if match := re.fullmatch(
            r"(?:air |surface air )?(wind speed|temperature|pressure)(?: at (\d+)m)? \((.+)\)", name, re.I
        ):
            known[name] = (match[3], match[1].lower().replace(" ", "_"), float(match[2] or 0))
    year, month, day, hour = (sheet.numbers(rows, position) for position in range(4))
    minutes = _present(names, {"Minute": ()})
    minute = sheet.numbers(rows, *minutes["Minute"]) if minutes else np.full(len(rows), 30.0)
    hourly = len(set(minute)) == 1
    hours = hour if hourly else hour + minute / 60
    starts = typical_year(month, day, hours) if (np.diff(year) < 0).any() else from_parts(year, month, day, hours)
    return sheet.series(
        "NSRDB" if at > 1 else "WIND Toolkit",
        rows,
        starts,
        _present(names, known),
        utc_offset=decimal(site.get("time_zone") or site["data_timezone"]),
        place=(decimal(site["latitude"]), decimal(site["longitude"])),
        sampled_after=minute[0] / 60 if hourly else 0.0,
    )


def sam_wind(sheet: Sheet) -> TimeSeries | None:
    if not (found := sheet.header("Speed")) or found[0] != 2 or "m/s" not in map(str.lower, sheet.cells(3)):
        return None
    kinds, units, heights = (sheet.cells(row) for row in (2, 3, 4))
    rows = sheet.data(5, *found[1])
    roles = {"Speed": "wind_speed", "Direction": "", "Temperature": "temperature", "Pressure": "pressure"}
    wanted = {
        f"{kind} at {decimal(height):g} m": (position, unit, roles[kind], decimal(height))
        for position, (kind, unit, height) in enumerate(zip(map(str.title, kinds), units, heights, strict=False))
        if kind in roles
    }
    per_hour = max(len(rows) // 8760, 1)
    starts = typical_year(1, 1, np.arange(len(rows)) / per_hour)
    notes = ["the file has no time stamps, so it is taken to start on 1 January at 00:00"]
    return sheet.series("SAM wind", rows, starts, wanted, notes=notes)


def energyplus(sheet: Sheet) -> TimeSeries | None:
    if (site := sheet.cells(0))[0] != "LOCATION":
        return None
    rows = sheet.data(1)
    month, day, hour = (sheet.numbers(rows, position) for position in (1, 2, 3))
    per_hour = int((hour[:60] == hour[0]).sum()) if len(rows) > 8784 else 1
    wanted = {
        "temperature": (6, "degC", "temperature", 2), "pressure": (9, "Pa", "pressure"), "GHI": (13, IRRADIANCE, "ghi"),
        "DNI": (14, IRRADIANCE, "dni"), "DHI": (15, IRRADIANCE, "dhi"), "wind speed": (21, "m/s", "wind_speed", 10),
    }  # fmt: skip
    # The hour ends its interval. PVGIS states the site's zone but writes UTC, and gives itself away by a comment.
    offset = sheet.number_after("Irradiance Time Offset")
    series = sheet.series(
        "EPW",
        rows,
        typical_year(month, day, hour - 1 + np.arange(len(rows)) % per_hour / per_hour),
        wanted,
        utc_offset=decimal(site[8]) if offset is None else 0.0,
        place=(decimal(site[6]), decimal(site[7])),
        sampled_after=None if offset is None else 1 + offset,
    )
    for column, missing in zip(series.columns.values(), (99.9, 999999, 9999, 9999, 9999, 999), strict=True):
        column.values[column.values >= missing] = np.nan
    return series


def tmy3(sheet: Sheet) -> TimeSeries | None:
    if not (body := sheet.body(r"Date \(MM/DD.*", r"Time \(HH:MM\)")) or body.at == 0:
        return None
    _, names, rows = body
    # The line about the site has no names: a number, two texts, then the zone, latitude, longitude and elevation.
    site = [cell for cell in sheet.cells(0) if cell]
    if not site[0][0].isdigit() or not site[2].isalpha() or abs(decimal(site[3])) > 14:
        raise ValueError("the line about the site is out of order")
    stamps = [f"{row.cells[0]} {row.cells[1]}" for row in rows]
    month, day, _, hours, _ = split_stamps(stamps, [row.line for row in rows], sheet.source).T
    known = {
        "GHI": (IRRADIANCE, "ghi"), "DNI": (IRRADIANCE, "dni"), "DHI": (IRRADIANCE, "dhi"),
        "Dry-bulb": ("degC", "temperature", 2), "Pressure": ("mbar", "pressure"), "Wspd": ("m/s", "wind_speed", 10),
    }  # fmt: skip
    wanted, place = _present([name.partition(" (")[0] for name in names], known), (decimal(site[4]), decimal(site[5]))
    return sheet.series(
        "TMY3", rows, typical_year(month, day, hours - 1), wanted, utc_offset=decimal(site[3]), place=place
    )


def open_meteo(sheet: Sheet) -> TimeSeries | None:
    if "utc_offset_seconds" not in map(folded, sheet.cells(0)) or not (body := sheet.body("time")):
        return None
    site, rows, wanted = sheet.site(body), body.rows, {}
    roles = {
        "shortwave_radiation": "ghi", "direct_normal_irradiance": "dni", "diffuse_radiation": "dhi",
        "global_tilted_irradiance": "on_panel", "surface_pressure": "pressure", "temperature": "temperature",
        "wind_speed": "wind_speed", "windspeed": "wind_speed",
    }  # fmt: skip
    for position, heading in enumerate(body.names):
        if match := re.fullmatch(r"(?i)(([\w ]+?)(?:[_ ](\d+) ?m)?) \((.*)\)", heading):
            unit = {"kn": "knot", "mp/h": "mph"}.get(match[4], match[4])
            wanted[match[1]] = (position, unit, roles.get(folded(match[2]), ""), match[3] and float(match[3]))
    place, offset = (decimal(site["latitude"]), decimal(site["longitude"])), decimal(site["utc_offset_seconds"]) / 3600
    series = sheet.series("Open-Meteo", rows, sheet.stamps(rows), wanted, utc_offset=offset, place=place)
    series.starts = series.starts - series.step  # its radiation is the mean of the interval before the stamp
    return series


def entsoe(sheet: Sheet) -> TimeSeries | None:
    if not (body := sheet.body(r"MTU \(\w+.*\)")):
        return None
    (_, names, rows), offsets = body, {"UTC": 0, "WET": 0, "GMT": 0, "CET": 1, "EET": 2}
    zone = re.split(r"\W+", names[0].upper())
    for (position,) in _present(names, {"Sequence": ()}).values():
        rows = [row for row in rows if not re.fullmatch(r"\D*[2-9]", str(row.cells[position]))]
    at = next((position for position, name in enumerate(names) if re.search("(?i)day.ahead price", name)), None)
    if at is None or zone[1] not in offsets:
        raise InputError(Placed(f"{sheet.source}:1: this export has no day-ahead prices in CET, EET, WET or UTC."))
    spans = [[re.sub(r" \(\w+\)", "", end) for end in re.split(" [-–] ", str(row.cells[0]))] for row in rows]
    lines = [row.line for row in rows]
    day, month, year, hours, _ = split_stamps([span[0] for span in spans], lines, sheet.source).T
    minutes = np.rint((split_stamps([span[-1] for span in spans], lines, sheet.source)[:, 3] - hours) * 60) % 60
    starts, exists = from_parts(year, month, day, hours), np.ones(len(rows), dtype=bool)
    if zone[1] != "UTC":
        starts, exists = european_standard_time(starts, offsets[zone[1]])
    # Where a file changes from hours to quarters of an hour, each hour is written out as four.
    copies = np.where((minutes == 0) & (minutes == 15).any(), 4, 1) * exists
    within = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    rows = [row for row, count in zip(rows, copies, strict=True) for _ in range(count)]
    unit = re.search(r"[\[(](.+)[\])]", names[at])
    wanted = {"Day-ahead Price": (at, unit[1] if unit else "", "price")}
    starts = np.repeat(starts, copies) + within * HOUR // 4
    return sheet.series("ENTSO-E prices", rows, starts, wanted, utc_offset=float(offsets[zone[1]]))


READERS: tuple[Callable[[Sheet], TimeSeries | None], ...] = (
    renewables_ninja, pvgis, sam_csv, sam_wind, energyplus, tmy3, open_meteo, entsoe,
)  # fmt: skip
