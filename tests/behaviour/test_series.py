"""Hourly files in their providers' layouts, with made-up numbers."""

import csv
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import superopt as so
from superopt.core.data_files import read_data_file
from superopt.io.series.reading import read_series
from superopt.supply import weather

YEAR = pd.date_range("2023-01-01", periods=8760, freq="h")
SITE = (
    "Latitude (decimal degrees):\t45.000\nLongitude (decimal degrees):\t8.000\nElevation (m):\t250\n"
    "Radiation database:\tPVGIS-SARAH\n\n\nSlope: 30 deg. \n"
)
# A file's text; then its first start, its zone, and one column's name, role and mean.
LAYOUTS = {
    "Renewables.ninja": (
        "# Renewables.ninja Solar PV (Point API) - 50, 8\n# Units: time in UTC\n"
        '# {"units": {"electricity": "kW"}, "params": {"capacity": "500"}}\ntime,local_time,electricity\n'
        "2023-03-26 00:00,2023-03-26 01:00,100\n2023-03-26 01:00,2023-03-26 03:00,300\n",
        ("2023-03-26T00:00", 0, "electricity", "solar", 0.4),
    ),
    "PVGIS hourly": (
        f"{SITE}Nominal power of the PV system (c-Si) (kWp):\t2.0\ntime,P,G(i),T2m\n20160101:1010,500,300,4\n"
        "20160101:1110,700,400,5\n\nP: PV system power (W)\n2-m air temperature\n",
        ("2016-01-01T10:00", 0, "P", "solar", 0.3),
    ),
    "PVGIS typical year": (
        f"{SITE}month,year\n1,2018\n2,2007\ntime(UTC),T2m,G(h)\n20180131:2300,2,-0.0\n20070201:0000,4,10\n",
        ("2001-01-31T23:00", 0, "G(h)", "ghi", 5),
    ),
    "NSRDB": (
        "Source,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,32.3,-100.2,-6,-6\nYear,Month,Day,Hour,Minute,DNI\n"
        "2012,2,28,22,30,10\n2012,2,28,23,30,20\n2012,3,1,0,30,30\n2012,3,1,1,30,40\n",
        ("2012-02-28T22:00", -6, "DNI", "dni", 25),
    ),
    "WIND Toolkit": (
        "SiteID,1,Site Timezone,-6,Data Timezone,0,Longitude,-100.2,Latitude,32.3\n"
        "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s)\n2013,1,1,0,30,5\n2013,1,1,1,30,7\n",
        ("2013-01-01T00:00", 0, "wind speed at 100m (m/s)", "wind_speed", 6),
    ),
    "SAM wind": (
        "1,city,TX,USA,2013,32.3,-100.2,0,1,8760\nMade up\nTemperature,Speed\nC,m/s\n100,100\n10,5\n11,9\n",
        ("2001-01-01T00:00", None, "Speed at 100 m", "wind_speed", 7),
    ),
    "EPW": (
        "LOCATION,a,-,b,c,d,45,8,1,250\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"
        + "".join(
            f"{y},1,{d},{h},60,x,5,0,0,99000,0,0,0,{g},0,0,0,0,0,0,0,3\n"
            for y, d, h, g in ((1999, 1, 24, 8), (2005, 2, 1, 4))
        ),
        ("2001-01-01T23:00", 1, "GHI", "ghi", 6),
    ),
    "TMY3": (
        '1,"A, B",NC,-5.0,36.1,-79.9,273\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Wspd (m/s)\n'
        "01/31/1988,24:00,0,2\n02/01/1996,01:00,0,4\n",
        ("2001-01-31T23:00", -5, "Wspd", "wind_speed", 3),
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38,3600,Europe/Berlin\n\n"
        "time,wind_speed_100m (km/h),shortwave_radiation (W/m²)\n2023-01-01T01:00,18,0\n2023-01-01T02:00,36,0\n",
        ("2023-01-01T00:00", 1, "wind_speed_100m", "wind_speed", 27),
    ),
    "plain table": (
        "Datum;Zeit;Wind [%];Preis (EUR/MWh)\n01.02.2023;23:00;10,5;80\n02.02.2023;00:00;20,5;(20)\n",
        ("2023-02-01T23:00", None, "price", "price", 30),
    ),
}


def read(text):
    return read_series(text.encode(), "f.csv")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_read_on_its_own_clock(layout):
    text, (start, zone, name, role, mean) = LAYOUTS[layout]
    series = read(text)
    column = series.columns[name.replace("price", "Preis")]
    assert (series.layout, series.starts[0], series.utc_offset) == (layout, np.datetime64(start), zone)
    assert (column.role, column.values.mean(), series.gaps()) == (role, pytest.approx(mean), [])


def entsoe(times, old, end="h"):
    """Each price is its row's number, so that a lost or doubled hour shows."""
    local = times.tz_localize("UTC").tz_convert("Europe/Berlin").tz_localize(None)
    form, step = "%d.%m.%Y %H:%M" if old else "%d/%m/%Y %H:%M:%S", pd.Timedelta(1, end)
    rows = [f'"{start:{form}} - {start + step:{form}}","{count}"' for count, start in enumerate(local)]
    if old:
        rows.insert(int(np.argmax(np.diff(local) > step)) + 1, '"26.03.2023 02:00 - 26.03.2023 03:00",""')
    return '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]"\n' + "\n".join(rows)


@pytest.mark.parametrize("old", [True, False])
def test_prices_run_evenly_through_both_changes_of_the_clock(old):
    series = read(entsoe(YEAR, old))
    assert (series.gaps(), series.utc_offset, series.starts[0]) == ([], 1, np.datetime64("2023-01-01T01:00"))
    assert series.columns["Day-ahead Price"].values.tolist() == list(range(8760))


def table(times, form="%Y-%m-%d %H:%M", **columns):
    return pd.DataFrame({"time": times.strftime(form), **columns}).to_csv(index=False)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago", "Australia/Sydney"])
def test_a_plain_table_in_local_time_loses_no_hour(zone):
    local = YEAR.tz_localize("UTC").tz_convert(zone)
    assert read(table(local, "%m/%d/%Y %I:%M %p", wind=0.5)).gaps() == []
    assert read(table(local, "%Y-%m-%dT%H:%M:%S%z", wind=0.5)).starts.tolist() == YEAR.tolist()


@pytest.fixture
def file(tmp_path):
    def saved(text, name="f.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_data_file(name, tmp_path)

    return saved


def test_quarters_of_an_hour_are_averaged_and_files_are_matched_by_zone_and_date(file):
    quarters = pd.date_range("2024-01-01", "2025-01-01", freq="15min", inclusive="left")
    wind = weather.wind_output(file(table(quarters, wind=np.arange(len(quarters)) % 4 / 10)), None, "", 100, 0)
    assert (len(wind.values), wind.values.std(), wind.values[0]) == pytest.approx((8784, 0, 0.15))
    prices = weather.hourly_values(file(entsoe(YEAR, False), "p.csv"), "price", "EUR/MWh")
    matched, same_year = weather.on_calendar_of(wind, prices, utc_offset=-6)
    # Midnight at UTC-6 is 06:00 UTC; 1 March is day 59 in 2023, and day 60 in the leap year.
    assert (matched[0], matched[60 * 24], same_year) == (6, 59 * 24 + 6, False)
    with pytest.raises(so.InputError, match="utc_offset"):
        weather.on_calendar_of(wind, prices, None)


def test_weather_becomes_output(file):
    """A beam of 800 W/m² while the sun is up, at the equator, in a gale that keeps the cells near 25 °C."""
    hour = YEAR.hour.to_numpy()
    beam = np.where((hour >= 6) & (hour < 18), 800, 0)
    rows = "".join(f"{t.year},{t.month},{t.day},{t.hour},30,0,0,{b},21.3,19\n" for t, b in zip(YEAR, beam, strict=True))
    head = "Source,Latitude,Longitude,Time Zone\nNSRDB,0,-90,-6\n"
    head += "Year,Month,Day,Hour,Minute,GHI,DHI,DNI,Temperature,Wind Speed\n"
    sun = weather.solar_output(file(head + rows), None, 0.0, 0.1).values
    # A flat panel sees cos(declination) cos(hour angle), whose means are 0.96 and 1/π.
    assert sun.mean() == pytest.approx(0.9 * 0.8 * 0.96 / np.pi, rel=0.01)
    assert sun.reshape(-1, 24).mean(axis=0).argmax() in (11, 12)
    speeds = file(table(YEAR, **{"wind speed 120 m [km/h]": np.resize([0, 54, 126], 8760)}))
    assert weather.wind_output(speeds, None, "V126/3450", 120, 0.1).values[:3] == pytest.approx([0, 0.9, 0], abs=0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            lambda: table(YEAR.delete(range(30, 33)), wind=0.4),
            "f.csv:32: a gap from 2023-01-02 06:00 to 2023-01-02 09:00",
        ),
        (lambda: table(YEAR, wind=np.where(YEAR.month == 3, np.nan, 0.4)), "a gap in 'wind', 744 value"),
        (lambda: table(YEAR.insert(9, YEAR[8]), wind=0.4), "08:00 again"),
        (lambda: table(YEAR, wind=40.0), "per cent"),
        (lambda: table(YEAR, **{"wind [MW]": 0.4}), "wrong unit"),
        (lambda: table(YEAR, **{"wind [%]": 0.4}), "never exceeds 0.4 % of the capacity"),
        (lambda: table(YEAR, **{"wind speed 100 m [m/s]": 28.0}), "mean of 28 m/s"),
        (lambda: table(YEAR, **{"wind speed 100 m [m/s]": np.r_[8, -999, [8] * 8758]}), "f.csv:3: .* is -999 m/s"),
        (lambda: table(YEAR, solar=0.2), "has no wind"),
        (lambda: table(YEAR, wind=0.0), "has no wind. Its output is zero"),
        (lambda: table(YEAR[:4000], wind=0.4), "less than a year"),
        (lambda: table(YEAR[::24], wind=0.4), "steps of 1440 min"),
    ],
)
def test_a_file_that_would_mislead_is_refused_with_its_cause(file, text, message):
    with pytest.raises(so.InputError, match=message):
        weather.wind_output(file(text()), None, "V126/3450", 120, 0)


def test_weeks_of_zeros_are_doubted(file):
    found = weather.wind_output(file(table(YEAR, wind=np.where(YEAR.month == 3, 0, 0.4))), None, "", 120, 0)
    assert "no wind for 31 days from 2023-03-01 00:00" in found.doubts[0]


def test_the_command_shows_what_was_read(cli, tmp_path):
    (tmp_path / "f.csv").write_text(table(YEAR[:48].delete(5), wind=0.25))
    done = cli("series", tmp_path / "f.csv", "--json")
    assert (done.json["rows"], done.json["step"], done.json["columns"]["wind"]["mean"]) == (47, 3600, 0.25)
    assert "a gap from 2023-01-01 05:00" in done.err


def test_files_that_a_spreadsheet_has_saved_again():
    ninja = read(LAYOUTS["Renewables.ninja"][0].replace(",", ";").replace(";100", ";100,5"))
    assert ninja.columns["electricity"].values.tolist() == [0.201, 0.6]
    serial = read("time,wind\n41275.75,0.1\n41275.7916667,0.2\n")
    assert (serial.starts[0], serial.gaps()) == (np.datetime64("2013-01-01T18:00"), [])


def as_workbook(text):
    def typed(cell):
        return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell

    book, saved = openpyxl.Workbook(), io.BytesIO()
    for cells in csv.reader(text.splitlines()):
        book.active.append(list(map(typed, cells)))
    book.save(saved)
    return saved.getvalue()


def in_german(text):
    rows = csv.reader(text.splitlines())
    return "\n".join(";".join(re.sub(r"(?<=\d)\.(?=\d)", ",", cell) for cell in cells) for cells in rows).encode()


@pytest.mark.parametrize("saved", [as_workbook, in_german, lambda text: f"sep=,\nMy site,,\n\n{text}".encode()])
@pytest.mark.parametrize("layout", list(LAYOUTS)[:-1])
def test_a_provider_s_file_reads_the_same_however_it_was_saved_again(layout, saved):
    text, (*_, name, _, mean) = LAYOUTS[layout]
    text = text.replace("45.000", "45.5")
    found, original = read_series(saved(text), "f"), read(text)
    assert (found.layout, found.place, found.utc_offset) == (layout, original.place, original.utc_offset)
    assert list(found.starts) == list(original.starts) and found.columns[name].values.mean() == pytest.approx(mean)


def rearranged(text, header):
    """From the `header` down: a counter and a column of remarks in front, and the provider's own columns backwards."""
    lines = text.splitlines()
    first = next(at for at, line in enumerate(lines) if header in line)
    table = [cells for cells in csv.reader(lines[first:]) if len(cells) > 1]
    rows = [[str(at or ""), "checked" if at else "Remark", *cells[::-1]] for at, cells in enumerate(table)]
    return "\n".join([*lines[:first], *map(",".join, rows)])


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name not in ("EPW", "plain table")])
def test_a_provider_s_columns_are_found_by_their_headings(layout):
    text = LAYOUTS[layout][0]
    header = next(word for word in ("time,", "time(UTC)", "Year,", "Date (", "Speed") if word in text)
    found, original = read(rearranged(text, header)), read(text)
    assert (found.layout, found.place, found.utc_offset) == (layout, original.place, original.utc_offset)
    assert list(found.starts) == list(original.starts)
    assert {name: (c.role, c.unit, list(c.values)) for name, c in found.columns.items()} == {
        name: (c.role, c.unit, list(c.values)) for name, c in original.columns.items()
    }


def test_irradiance_on_the_panel_is_not_counted_both_in_parts_and_as_their_sum():
    series = read(f"{SITE}time,Gb(i),Gd(i),Gr(i),G(i)\n20160101:1010,200,90,10,300\n20160101:1110,300,90,10,400\n")
    assert list(series.with_role("on_panel")) == ["G(i)"]


def test_prices_are_found_by_their_headings():
    series = read(rearranged(entsoe(YEAR[:48], False), "MTU"))
    assert (series.layout, series.columns["Day-ahead Price"].values.tolist()) == ("ENTSO-E prices", list(range(48)))


def test_a_thousands_separator_in_a_provider_s_file_is_not_taken_for_a_decimal_mark():
    with pytest.raises(so.InputError, match=r"f.csv:4: '1,010' is ambiguous"):
        read(LAYOUTS["TMY3"][0].replace("0,4", '"1,010",4.5'))


@pytest.mark.parametrize("day", ["31 Jan 2023", "31-Jan-23", '"January 31, 2023'])
def test_a_table_as_typed_in_a_spreadsheet(day):
    end = '"' * day.count('"')
    found = read(
        "TIME,WIND SPEED 100 M [m/s],Wind direction,Price [EUR/MWh]\n,-,-,-\n"
        f"{day} 13:00{end},5,270,€20.5\n{day} 14:00{end},7,280,€21.5\nTotal,12,550,€42"
    )
    assert (found.starts[0], found.gaps()) == (np.datetime64("2023-01-31T13:00"), [])
    assert [(c.role, c.unit, c.height, c.values.mean()) for c in found.columns.values()] == [
        ("wind_speed", "m/s", 100, 6), ("", "", None, 275), ("price", "EUR/MWh", None, 21)
    ]  # fmt: skip
