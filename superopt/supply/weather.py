"""From hourly files to the output of wind and sun, and to prices, on one calendar of whole hours."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from superopt.core.data_files import DataFile
from superopt.core.errors import InputError
from superopt.core.quantities import measure
from superopt.io.numerals import measure_like
from superopt.io.series.model import DAY, HOUR, Quantity, Times, TimeSeries, shown
from superopt.io.series.reading import read_series
from superopt.io.series.stamps import from_parts
from superopt.numerics.compiled import Array

_HOURS_A_YEAR = 8760
_POWER_PER_KELVIN = -0.0035
_SHEAR = 1 / 7
# What the weather on earth keeps within: the unit, the least and the most in any hour, and the highest mean.
_ON_EARTH = {
    "wind_speed": ("m/s", 0, 100, 20), "temperature": ("degC", -90, 65, 65), "pressure": ("kPa", 40, 115, 115),
    **dict.fromkeys(("ghi", "dni", "dhi", "on_panel"), ("W/m^2", -50, 2000, 2000)),
}  # fmt: skip
_LONGEST_STANDSTILL = 14 * 24


class Hourly(NamedTuple):
    source: str
    starts: Times
    utc_offset: float | None
    values: Array
    doubts: tuple[str, ...] = ()


@functools.lru_cache(maxsize=8)
def _series(file: DataFile) -> TimeSeries:
    return read_series(file.data, file.path)


def _column(series: TimeSeries, role: str, name: str | None) -> str | None:
    if name is not None and name not in series.columns:
        raise InputError(f"{series.source} has no column '{name}'. It has: {', '.join(series.columns)}.")
    names = [name] if name else list(series.with_role(role))
    if len(names) > 1 and role not in names:
        raise InputError(f"{series.source} has several columns of {role}. Name one as 'column': {', '.join(names)}.")
    return role if role in names else next(iter(names), None)


def _in_unit(series: TimeSeries, name: str, unit: str) -> Array:
    column = series.columns[name]
    if gaps := series.gaps([name]):
        raise InputError(*(f"{gap}. Every hour needs a value: mend the file." for gap in gaps[:5]))
    try:
        given = measure_like(column.unit, unit)
    except InputError as error:
        raise InputError(f"{series.source}, column '{name}': {error} Give the unit in the heading.") from None
    return measure(unit).from_si(given.to_si(column.values))  # type: ignore[arg-type,return-value]


def _weather(series: TimeSeries, name: str, unit: str) -> Array:
    usual, least, most, highest_mean = _ON_EARTH[series.columns[name].role]
    values = _in_unit(series, name, usual)
    if (beyond := np.flatnonzero((values < least) | (values > most))).size:
        raise InputError(
            f"{series.source}:{series.lines[beyond[0]]}: '{name}' is {values[beyond[0]]:g} {usual}, which no weather "
            "is. Check its unit; if the number stands for a missing value, mend the gap."
        )
    if values.mean() > highest_mean:
        raise InputError(
            f"{series.source}: '{name}' has a mean of {values.mean():.3g} {usual}, which no site has. Check its unit."
        )
    return _in_unit(series, name, unit)


def _by_hour(series: TimeSeries, values: Array, *doubts: str) -> Hourly:
    per_hour = HOUR / series.step
    if per_hour < 1 or not float(per_hour).is_integer():
        raise InputError(f"{series.source} has steps of {60 / per_hour:g} min. It needs hours, or whole parts of one.")
    hours = len(values) // int(per_hour)
    if hours < _HOURS_A_YEAR:
        raise InputError(f"{series.source} covers {hours:,} hours, less than a year. Sizing needs every season.")
    means = values[: hours * int(per_hour)].reshape(hours, -1).mean(axis=1)
    return Hourly(series.source, series.starts[:: int(per_hour)][:hours], series.utc_offset, means, doubts)


def _capacity_factor(series: TimeSeries, name: str) -> Array:
    column = series.columns[name]
    plain = column.unit.lower() in ("", "pu", "p.u.", "cf")
    if not plain and measure(column.unit).dimension:
        raise InputError(
            f"{series.source}: '{name}' is in {column.unit}, the wrong unit for a capacity factor. "
            "Divide it by the capacity, so that it runs from 0 to 1. Name a wind speed as in 'wind speed 100 m [m/s]'."
        )
    if plain:
        series.columns[name] = Quantity(column.values, "", column.role)
    values = _in_unit(series, name, "")
    if values.min() < -0.02 or values.max() > 1.2:
        raise InputError(
            f"{series.source}: '{name}' runs from {values.min():g} to {values.max():g}, but a capacity factor lies "
            f"between 0 and 1. If its unit is per cent, write '{name} [%]'; if it is power, divide by the capacity."
        )
    if 0 < values.max() <= 0.012:
        raise InputError(
            f"{series.source}: '{name}' never exceeds {100 * values.max():.2g} % of the capacity: its unit is wrong. "
            "If it runs from 0 to 1, take any '%' out of its heading."
        )
    return np.maximum(values, 0)


def _nearest(series: TimeSeries, role: str, unit: str, height: float) -> tuple[Array, float] | None:
    columns = series.with_role(role)
    name = min(columns, key=lambda name: abs((columns[name].height or 0) - height), default=None)
    return None if name is None else (_weather(series, name, unit), columns[name].height or 0.0)


def _output(series: TimeSeries, kind: str, values: Array | None, *doubts: str) -> Hourly:
    if values is None or not values.any():
        why = f"It has: {', '.join(series.columns)}" if values is None else "Its output is zero in every hour"
        raise InputError(
            f"{series.source} has no {kind}. {why}. Give '{kind}' another 'file', or write '{kind}: null'."
        )
    hourly = _by_hour(series, values, *doubts)
    running = np.flatnonzero(np.r_[1, hourly.values, 1])
    if (still := np.diff(running) - 1).max() <= _LONGEST_STANDSTILL:
        return hourly
    start = shown(hourly.starts[running[still.argmax()]])
    doubt = (
        f"{series.source} has no {kind} for {still.max() / 24:.0f} days from {start}. Is that a gap, filled with zeros?"
    )
    return hourly._replace(doubts=(*doubts, doubt))


@functools.lru_cache(maxsize=8)
def wind_output(file: DataFile, column: str | None, turbine: str, hub_height: float, losses: float) -> Hourly:
    """The file's capacity factors, or else a turbine's power curve at the wind speed scaled as height^(1/7)."""
    series = _series(file)
    if name := _column(series, "wind", column):
        return _output(series, "wind", _capacity_factor(series, name))
    if (measured := _nearest(series, "wind_speed", "m/s", hub_height)) is None:
        return _output(series, "wind", None)
    from windpowerlib import WindTurbine, density, power_output, wind_speed

    speed, height = measured
    if not height:
        raise InputError(
            f"{series.source}: the wind speed has no height. Put it in the name, as in 'wind speed 100 m'."
        )
    machine = WindTurbine(hub_height=hub_height, turbine_type=turbine)
    if machine.power_curve is None:
        raise InputError(f"windpowerlib has no power curve for the turbine '{turbine}'. Name one such as V126/3450.")
    temperature, pressure = (
        _nearest(series, "temperature", "K", hub_height),
        _nearest(series, "pressure", "Pa", hub_height),
    )
    speed = wind_speed.hellman(speed, height, hub_height, hellman_exponent=_SHEAR)
    if temperature and pressure:
        # The speed that gives the same power in standard air (IEC 61400-12-1).
        speed = speed * (density.ideal_gas(*pressure, hub_height, temperature[0]) / 1.225) ** (1 / 3)
    power = power_output.power_curve(speed, machine.power_curve["wind_speed"], machine.power_curve["value"])
    rough = (
        f"the wind at {hub_height:g} m is scaled up from {height:g} m, which is rough. Use data near the hub's height"
    )
    return _output(
        series, "wind", (1 - losses) * power / machine.nominal_power, *([rough] if 3 * height < hub_height else [])
    )


@functools.lru_cache(maxsize=8)
def solar_output(file: DataFile, column: str | None, tilt: float | None, losses: float) -> Hourly:
    """The file's capacity factors, or else fixed panels that face the equator: PVWatts at Faiman's cell temperature."""
    series = _series(file)
    if name := _column(series, "solar", column):
        return _output(series, "solar", _capacity_factor(series, name))
    if (on_panel := _irradiance_on_panel(series, tilt)) is None:
        return _output(series, "solar", None)
    from pvlib import pvsystem, temperature

    air, breeze = _nearest(series, "temperature", "degC", 2), _nearest(series, "wind_speed", "m/s", 2)
    cell = temperature.faiman(on_panel, air[0] if air else 20.0, breeze[0] if breeze else 1.0)
    output = (1 - losses) * pvsystem.pvwatts_dc(on_panel, cell, 1.0, _POWER_PER_KELVIN)
    return _output(series, "solar", np.clip(output, 0, 1), *([] if air else ["the air is taken to be at 20 °C"]))


def _irradiance_on_panel(series: TimeSeries, tilt: float | None) -> Any:
    if parts := series.with_role("on_panel"):
        return sum(_weather(series, name, "W/m^2") for name in parts)
    ghi, dni, dhi = (_nearest(series, role, "W/m^2", 0) for role in ("ghi", "dni", "dhi"))
    if ghi is None or series.place is None or series.utc_offset is None:
        return None
    import pandas as pd
    from pvlib import irradiance, solarposition

    after = series.step / HOUR / 2 if series.sampled_after is None else series.sampled_after
    moments = pd.DatetimeIndex(series.starts, tz="UTC") + pd.Timedelta(hours=after - series.utc_offset)
    sun, latitude = solarposition.get_solarposition(moments, *series.place), series.place[0]
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    split = (
        {"dni": dni[0], "dhi": dhi[0]} if dni and dhi else irradiance.erbs(ghi[0], zenith, moments.dayofyear.to_numpy())
    )
    slope, facing = min(abs(latitude), 35) if tilt is None else tilt, 180 if latitude >= 0 else 0
    return irradiance.get_total_irradiance(slope, facing, zenith, azimuth, split["dni"], ghi[0], split["dhi"])[
        "poa_global"
    ]


@functools.lru_cache(maxsize=8)
def hourly_values(file: DataFile, role: str, unit: str) -> Hourly:
    series = _series(file)
    if (name := _column(series, role, None)) is None:
        raise InputError(f"{series.source} has no column of {role}. It has: {', '.join(series.columns)}.")
    return _by_hour(series, _in_unit(series, name, unit))


def on_calendar_of(first: Hourly, other: Hourly, utc_offset: float | None) -> tuple[Array, bool]:
    """`other` at the hours of `first`, and whether it has those very hours. If not, it is matched by date and hour."""
    offsets = [utc_offset if one.utc_offset is None else one.utc_offset for one in (first, other)]
    if offsets.count(None) == 1:
        vague = (first, other)[offsets.index(None)].source
        raise InputError(
            f"{vague} does not state its time zone, and must be matched to another file. Add 'utc_offset'."
        )
    if np.array_equal(other.starts, first.starts) and offsets[0] == offsets[1]:
        return other.values, True
    wanted = first.starts + round((offsets[1] or 0) - (offsets[0] or 0)) * HOUR
    rows = np.minimum(np.searchsorted(other.starts, wanted), len(other.starts) - 1)
    same = other.starts[rows] == wanted
    by_hour_of_year = np.zeros(_HOURS_A_YEAR, dtype=int)
    by_hour_of_year[_hour_of_year(other.starts)[::-1]] = np.arange(len(other.starts))[::-1]
    return other.values[np.where(same, rows, by_hour_of_year[_hour_of_year(wanted)])], bool(same.mean() > 0.99)


def _hour_of_year(times: Times) -> Any:
    """In a year of 365 days, in which 29 February counts as the 28th."""
    years = times.astype("datetime64[Y]").astype(int) + 1970
    leap_day = from_parts(years, 2, 29, 0)
    is_leap = leap_day != from_parts(years, 3, 1, 0)
    return (times - from_parts(years, 1, 1, 0) - DAY * (is_leap & (times >= leap_day))) // HOUR
