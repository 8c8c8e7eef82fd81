"""Targets and networks as tables and charts. In a grid diagram hot streams run right, and cold ones left."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import groupby

from superopt.core.details import Cell, Chart, Details, Series, Table
from superopt.display.view import View, view_of
from superopt.heat.network import ExchangerNetwork, Match
from superopt.heat.pinch import Curve, Targets
from superopt.heat.streams import HeatStream

HOT_COLOR, COLD_COLOR = "#c0392b", "#2471a3"


def target_details(targets: Targets) -> Details:
    half = targets.approach / 2
    rows: list[list[Cell]] = [
        ["Approach temperature", targets.approach, "K"],
        ["Least hot utility", targets.hot_utility / 1e3, "kW"],
        ["Least cold utility", targets.cold_utility / 1e3, "kW"],
        ["Heat recovery", targets.heat_recovery / 1e3, "kW"],
    ]
    for pinch in targets.pinches[:5]:
        rows += [["Pinch, hot side", pinch + half, "K"], ["Pinch, cold side", pinch - half, "K"]]
    if not targets.pinches:
        rows.append(["Pinch", "none (threshold problem)" if targets.threshold else "none", ""])
    rows.append(["Unit target", targets.units, ""])
    if targets.area is not None:
        rows.append(["Area target", targets.area, "m²"])
    tables = [Table("Pinch targets", ["Target", "Value", "Unit"], rows)]
    if targets.utilities:
        loads: list[list[Cell]] = [
            [u.name, "hot" if u.hot else "cold", u.supply, u.target, load / 1e3, load * u.price]
            for u, load in zip(targets.utilities, targets.loads.values(), strict=True)
        ]
        loads.append(["Total", None, None, None, None, targets.utility_cost])
        header = ["Utility", "Kind", "Supply [K]", "Target [K]", "Load [kW]", "Cost a year"]
        tables.append(Table("Cheapest utility loads", header, loads))
    composites = [
        _series("hot streams", targets.composite(True), HOT_COLOR),
        _series("cold streams", targets.composite(False), COLD_COLOR),
    ]
    charts = [
        Chart("Composite curves", "Heat [kW]", "Temperature [K]", [series for series in composites if series.x]),
        Chart("Grand composite curve", "Net heat flow [kW]", "Shifted temperature [K]", _grand_composite(targets)),
    ]
    return Details(tables=tables, charts=charts)


def _series(name: str, curve: Curve, color: str = "") -> Series:
    return Series(name, [heat / 1e3 for heat, _ in curve], [temperature for _, temperature in curve], color=color)


def _grand_composite(targets: Targets) -> list[Series]:
    """The process curve, and the utilities in use stacked outwards from the pinch."""
    series = [_series("process", targets.grand_composite(), "#333333")]
    for hot in (True, False):
        sign, start = (1 if hot else -1), 0.0
        used = [utility for utility in targets.utilities if utility.hot == hot and targets.loads[utility.name] > 0]
        for utility in sorted(used, key=lambda utility: utility.target, reverse=not hot):
            end, shift = start + targets.loads[utility.name], sign * targets.approach / 2
            series.append(_series(utility.name, [(start, utility.target - shift), (end, utility.supply - shift)]))
            start = end
    return series


def network_details(network: ExchangerNetwork) -> Details:
    def split(name: str, share: float) -> str:
        return name if share > 1 - 1e-9 else f"{name} ({share:.0%})"

    header = ["No.", "Hot", "Cold", "Duty [kW]", "Area [m²]"]
    header += ["Hot in [K]", "Hot out [K]", "Cold in [K]", "Cold out [K]", "Approach [K]"]
    rows: list[list[Cell]] = [
        [
            *(match.column + 1, split(match.hot, match.hot_share), split(match.cold, match.cold_share)),
            *(match.duty / 1e3, match.area, match.hot_in, match.hot_out, match.cold_in, match.cold_out, match.approach),
        ]
        for match in network.exchangers
    ]
    totals: list[list[Cell]] = [[f"Load of {name}", load / 1e3, "kW"] for name, load in network.loads.items() if load]
    totals += [["Exchangers", len(rows), ""], ["Area", network.area, "m²"]]
    totals += [
        ["Cost of exchangers", network.capital_cost, "a year"],
        ["Cost of utilities", network.utility_cost, "a year"],
        ["Total annual cost", network.tac, "a year"],
    ]
    tables = [Table("Exchangers", header, rows), Table("Network", ["Item", "Value", "Unit"], totals)]
    return Details(tables=tables, charts=[grid_chart(network)])


def targets_view(targets: Targets) -> View:
    return replace(view_of(target_details(targets), {}, "Pinch analysis"), open_tables=2)


def network_view(network: ExchangerNetwork) -> View:
    return replace(view_of(network_details(network), {}, "Heat exchanger network"), open_tables=2)


@dataclass(frozen=True)
class _Branch:
    stream: HeatStream
    row: int
    main_row: int
    first_column: int
    last_column: int


@dataclass(frozen=True)
class _Grid:
    """Rows count downwards. `ends` has the rows of each exchanger: two, or one where it uses a utility."""

    rows: dict[HeatStream, int]
    branches: list[_Branch]
    ends: dict[Match, list[int]]
    height: int


def _lay_out(network: ExchangerNetwork) -> _Grid:
    rows, branches, row = {}, [], 0
    ends: dict[Match, list[int]] = {match: [] for match in network.exchangers}
    for stream in sorted(network.task.streams, key=lambda stream: not stream.hot):
        own = [match for match in network.exchangers if stream.name == (match.hot if stream.hot else match.cold)]
        stages = sorted((match.hot_stage if stream.hot else match.cold_stage, n) for n, match in enumerate(own))
        rows[stream], depth = row, 1
        for _, group in groupby(stages, key=lambda entry: entry[0]):
            stage = [own[n] for _, n in group]
            columns = [match.column for match in stage]
            depth = max(depth, len(stage))
            for offset, match in enumerate(stage):
                ends[match].append(row + offset)
                if offset:
                    branches.append(_Branch(stream, row + offset, row, min(columns), max(columns)))
        row += depth + 1
    return _Grid(rows, branches, ends, row - 1)


def grid_chart(network: ExchangerNetwork) -> Chart:
    """Exchangers carry their numbers from the table of exchangers."""
    grid, width = _lay_out(network), len(network.exchangers)
    series = []
    for hot, color in ((True, HOT_COLOR), (False, COLD_COLOR)):
        x: list[float | None] = []
        y: list[float | None] = []
        labels: list[str] = []
        for stream, row in grid.rows.items():
            if stream.hot == hot:
                left, right = (stream.supply, stream.target) if hot else (stream.target, stream.supply)
                x += [-1.5, width + 0.5, None]
                y += [-row, -row, None]
                labels += [f"{stream.name} {'→' if hot else '←'} {left:.1f} K", f"{right:.1f} K", ""]
        for branch in grid.branches:
            if branch.stream.hot == hot:
                left, right = branch.first_column, branch.last_column
                x += [left - 0.45, left - 0.25, right + 0.25, right + 0.45, None]
                y += [-branch.main_row, -branch.row, -branch.row, -branch.main_row, None]
                labels += [""] * 5
        series.append(Series(f"{'hot' if hot else 'cold'} streams", x, y, labels=labels, color=color))
    heating = {utility.name for utility in network.task.utilities if utility.hot}
    for name, color in (("exchangers", "#333333"), ("heaters", "#e67e22"), ("coolers", "#17a589")):
        x, y, labels = [], [], []
        for match, rows in grid.ends.items():
            if name == ("exchangers" if len(rows) == 2 else "heaters" if match.hot in heating else "coolers"):
                x += [*[match.column] * len(rows), None]
                y += [*(-row for row in rows), None]
                labels += [str(match.column + 1), *[""] * len(rows)]
        series.append(Series(name, x, y, "both", labels, color))
    return Chart("Grid diagram", "", "", [one for one in series if one.x])


def grid_text(network: ExchangerNetwork) -> str:
    """The same in ASCII. Heaters and coolers stand in square brackets."""
    grid = _lay_out(network)
    pitch = len(str(len(network.exchangers))) + 5
    width = pitch * len(network.exchangers) + 2
    canvas = [[" "] * width for _ in range(grid.height)]
    for row in grid.rows.values():
        canvas[row] = ["-"] * width
    for branch in grid.branches:
        left, right = 1 + pitch * branch.first_column, pitch * (branch.last_column + 1)
        canvas[branch.row][left : right + 1] = "+" + "-" * (right - left - 1) + "+"
        canvas[branch.main_row][left] = canvas[branch.main_row][right] = "+"
    for match, rows in grid.ends.items():
        label = f"({match.column + 1})" if len(rows) == 2 else f"[{match.column + 1}]"
        start = 2 + pitch * match.column
        for row in range(rows[0] + 1, rows[-1]):
            canvas[row][start + 1] = "|"
        for row in rows:
            canvas[row][start : start + len(label)] = label
    margins = {}
    for stream, row in grid.rows.items():
        first, last, arrow = (stream.supply, stream.target, ">") if stream.hot else (stream.target, stream.supply, "<")
        margins[row] = (f"{' '.join(stream.name.split())} {first:6.1f} K {arrow}", f"{arrow} {last:.1f} K")
    indent = max(len(left) for left, _ in margins.values())
    return "\n".join(
        f"{margins.get(row, ('', ''))[0]:>{indent}}{''.join(line)}{margins.get(row, ('', ''))[1]}".rstrip()
        for row, line in enumerate(canvas)
    )
