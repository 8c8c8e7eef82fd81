"""`superopt pinch` and `superopt hen`."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from superopt.cli.common import JsonOption, SetOption, print_json, print_table, tell
from superopt.cli.heat_sources import load_source
from superopt.core.details import Details
from superopt.core.errors import InputError

if TYPE_CHECKING:
    from superopt.heat.source import HeatSource

SourceArgument = Annotated[
    str, typer.Argument(metavar="STREAMS", help="A stream table (CSV, TSV or xlsx), or a study's name or file.")
]
ApproachOption = Annotated[
    str | None, typer.Option("--dtmin", metavar="K", help="The least temperature difference; a study's own by default.")
]
FilmOption = Annotated[
    str | None, typer.Option(metavar="H", help="The film coefficient, in kW/(m² K), of table rows that give none.")
]
HoursOption = Annotated[
    float | None, typer.Option(help="Operating hours a year, for a table's prices of energy; the site's, or 8000.")
]
SiteOption = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="For a table: a study with a 'site', or a set of prices such as turton-2016."),
]
LawOption = Annotated[
    tuple[float, float, float] | None,
    typer.Option(metavar="A B C", help="Where it differs from the other exchangers'."),
]
ReportOption = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Also write the tables and charts.")]


def pinch(
    source: SourceArgument,
    dtmin: ApproachOption = None,
    settings: SetOption = None,
    film: FilmOption = None,
    hours: HoursOption = None,
    report: ReportOption = None,
    json: JsonOption = False,
    site: SiteOption = None,
) -> None:
    """Find the least heating and cooling, the pinch, the cheapest utility loads, and area and unit targets."""
    from superopt.heat.pinch import pinch_targets
    from superopt.heat.presentation import target_details

    _check_report(report, source)
    found = load_source(source, dtmin, settings, film, hours, site)
    streams = [stream for stream in found.streams if stream.name not in found.isolated]
    if found.isolated:
        tell("note", f"the study excludes {', '.join(found.isolated)} from heat recovery, and so do these targets.")
    targets = pinch_targets(streams, found.utilities, dtmin=found.approach)
    details = target_details(targets)
    if json:
        print_json(targets.as_dict())
    else:
        for table in details.tables:
            print_table(table)
    _write_report(report, f"Pinch analysis of {Path(source).name}", details)


def hen(
    source: SourceArgument,
    dtmin: ApproachOption = None,
    fixed_cost: Annotated[
        float | None, typer.Option(metavar="A", help="An exchanger costs A + B·area^C a year.")
    ] = None,
    area_cost: Annotated[float | None, typer.Option(metavar="B", help="With the area in m².")] = None,
    area_exponent: Annotated[float | None, typer.Option(metavar="C", help="1 by default.")] = None,
    forbid: Annotated[
        list[str] | None, typer.Option(metavar="HOT:COLD", help="Rule out a match. May be repeated.")
    ] = None,
    seconds: Annotated[float, typer.Option(help="The time budget. The search ends sooner if it stalls.")] = 60.0,
    effort: Annotated[
        float | None, typer.Option(help="Scales the work before a stall; 1, or more with a budget over 60 s.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same network, unless time runs out.")] = 0,
    settings: SetOption = None,
    film: FilmOption = None,
    hours: HoursOption = None,
    report: ReportOption = None,
    json: JsonOption = False,
    site: SiteOption = None,
    heater_cost: LawOption = None,
    cooler_cost: LawOption = None,
) -> None:
    """Design the heat exchanger network of least annual cost."""
    from superopt.heat.pinch import pinch_targets
    from superopt.heat.presentation import grid_text, network_details, target_details
    from superopt.heat.synthesis import synthesize_network

    _check_report(report, source)
    found = load_source(source, dtmin, settings, film, hours, site)
    given = {"fixed_cost": fixed_cost, "area_cost": area_cost, "area_exponent": area_exponent}
    law: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    law = found.cost_law.changed(**law).keywords() if found.cost_law else law
    law |= {name: own for name, own in (("heater_cost", heater_cost), ("cooler_cost", cooler_cost)) if own}
    if not {"fixed_cost", "area_cost"} <= law.keys():
        raise InputError("give an exchanger's annual cost with --fixed-cost, --area-cost and --area-exponent.")
    progress = _Progress()
    try:
        network = synthesize_network(
            found.streams,
            found.utilities,
            dtmin=found.approach,
            forbidden=[*found.forbidden(), *_pairs(forbid or (), found)],
            seed=seed,
            seconds=seconds,
            effort=min(max(1.0, seconds / 60), 100.0) if effort is None else effort,
            progress=progress,
            **law,
        )
    finally:
        progress.close()
    if network.timed_out:
        tell("note", "the time budget ended the search. A larger --seconds may find a cheaper network.")
    details = network_details(network)
    if json:
        print_json(network.as_dict())
    else:
        print(f"{grid_text(network)}\n")
        for table in details.tables:
            print_table(table)
    if report:
        targets = target_details(pinch_targets(found.streams, found.utilities, dtmin=found.approach))
        details = Details(tables=details.tables + targets.tables, charts=details.charts + targets.charts)
    _write_report(report, f"Heat exchanger network for {Path(source).name}", details)


def _pairs(texts: Sequence[str], found: HeatSource) -> list[tuple[str, str]]:
    names = {stream.name for stream in found.streams} | {utility.name for utility in found.utilities}
    pairs = []
    for text in texts:
        # Names may hold colons themselves.
        cuts = [(text[:at].strip(), text[at + 1 :].strip()) for at, mark in enumerate(text) if mark == ":"]
        if not cuts:
            raise InputError(f"--forbid {text}: write two names with a colon between them, as in --forbid H1:C2.")
        pairs.append(max(cuts, key=lambda pair: len(names.intersection(pair))))
    return pairs


class _Progress:
    """One line that a terminal overwrites, or a line every ten seconds in a log."""

    def __init__(self) -> None:
        self.live, self.last = sys.stderr.isatty(), 0.0

    def __call__(self, seconds: float, cost: float | None) -> None:
        if self.live or seconds - self.last >= (10 if self.last else 1):
            state = "no feasible network yet" if cost is None else f"least annual cost {cost:,.0f}"
            print(f"{seconds:4.0f} s: {state:<40}", end="\r" if self.live else "\n", file=sys.stderr, flush=True)
            self.last = seconds

    def close(self) -> None:
        if self.live and self.last:
            print(file=sys.stderr)


def _check_report(report: Path | None, source: str) -> None:
    if report and (report.suffix.lower() not in (".html", ".htm") or report.is_dir() or report == Path(source)):
        raise InputError(f"--report {report}: name a file that ends in .html.")


def _write_report(report: Path | None, title: str, details: Details) -> None:
    if report:
        from superopt.reports.html import write_details

        write_details(title, details, report)
        print(f"Wrote {report}", file=sys.stderr)
