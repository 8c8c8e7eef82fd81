"""A run's workbook and figures."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from superopt.core.details import Cell
from superopt.core.errors import InputError, suggestion
from superopt.display.view import View
from superopt.io.table_output import Rows, heading, write_workbook
from superopt.reports.findings import Findings
from superopt.reports.views import run_view
from superopt.runs.record import RunRecord
from superopt.runs.tables import OutputTable, designs_table
from superopt.search.front import Evidence, extremes

FORMATS = ("svg", "png", "pdf")

Sheets = dict[str, tuple[Sequence[str], Rows]]


def export_run(
    record: RunRecord,
    folder: str | os.PathLike[str],
    formats: Sequence[str] = ("svg", "png"),
    design: int | str | None = None,
) -> list[Path]:
    """Write results.xlsx and the figures, and return their paths.

    `design` is a design's number in the report, or an objective for the design that is best in it. The default is
    the best compromise.
    """
    from superopt.display.canvas import save_figure
    from superopt.display.figures import figures_of

    suffixes = list(dict.fromkeys(name.lower().lstrip(".") for name in formats))
    if unknown := [name for name in suffixes if name not in FORMATS]:
        raise InputError(*(f"unknown format '{name}'. Use one of: {', '.join(FORMATS)}." for name in unknown))
    findings = Findings(record)
    chosen = chosen_design(findings, design)
    written = [Path(folder) / "results.xlsx"]
    write_workbook(written[0], _sheets(findings, chosen, findings.view(chosen)))
    view = replace(run_view(findings, chosen), charts=())
    stems = ["front"] * len(view.plots)
    for stem, figures in (("flowsheet", view.diagrams), ("costs", view.costs), ("energy", view.sankeys)):
        stems += [stem if number == 1 else f"{stem}-{number}" for number in range(1, len(figures) + 1)]
    stems += ["superstructure"] * len(view.last_diagrams)
    for stem, draw in zip(stems, figures_of(view).values(), strict=True):
        figure = draw()
        for suffix in suffixes:
            written.append(Path(folder) / f"{stem}.{suffix}")
            save_figure(figure, written[-1])
    return written


def chosen_design(findings: Findings, design: int | str | None) -> int | None:
    """By its number in the report, or by an objective that it is best in."""
    if design is None:
        return findings.chosen
    record, wanted = findings.record, str(design).strip()
    names = [objective.metric for objective in record.objectives]
    if wanted in names:
        if not record.front:
            raise InputError(f"no design is feasible, so none is best in {wanted}. Leave the design out.")
        return extremes(record.objectives, record.evaluations, record.front)[names.index(wanted)]
    if not wanted.isdecimal() or len(wanted) > 18:
        raise InputError(
            f"design '{wanted}' is neither a design's number nor an objective. {suggestion(wanted, names)}"
        )
    if int(wanted) - 1 not in record.details:
        near = sorted(sorted(record.details, key=lambda design: abs(design + 1 - int(wanted)))[:8])
        choice = f"Use one that it has, such as {', '.join(str(design + 1) for design in near)}." if near else ""
        raise InputError(f"the run holds no details of design {wanted}. {choice or 'Leave the design out.'}")
    return int(wanted) - 1


def _sheets(findings: Findings, chosen: int | None, details: View) -> Sheets:
    record = findings.record
    metrics = [objective.metric for objective in record.objectives]

    def numbered(designs: Sequence[int]) -> OutputTable:
        return designs_table(record, designs).after(["design"], ([design + 1] for design in designs))

    def evidence(subject: str, entries: Sequence[Evidence]) -> tuple[list[str], list[list[Cell]]]:
        header = [subject, "evaluations", "feasible", "failed", "on the front", "distance [%]"]
        rows: list[list[Cell]] = []
        for entry in entries:
            distance = None if entry.distance is None else 100 * entry.distance
            best = [record.evaluations[at].metrics[metric] for at, metric in zip(entry.best, metrics, strict=False)]
            counts = entry.evaluations, entry.feasible, entry.failed, entry.on_front
            rows.append([entry.structure.label, *counts, distance, *best])
        return header + [f"best {heading(metric, record.metric_units[metric])}" for metric in metrics], rows

    sheets: Sheets = {
        "Summary": numbered(list(findings.highlights)).after([""], ([why] for why in findings.highlights.values())),
        "Front": numbered(record.front),
        "Evaluations": numbered(range(len(record.evaluations))),
        "Structures": evidence("structure", findings.evidence),
        "Failures": (
            ["reason", "outcome", "designs", "example"],
            [[f.cause, f.outcome, f.designs, f.example + 1] for f in findings.failures],
        ),
        "Run": (["key", "value"], [["name", record.name], ["state", record.state], *findings.provenance()]),
    }
    if any(findings.descriptions.values()):
        names = [(name, findings.unit(name), text) for name, text in findings.descriptions.items()]
        sheets["Names"] = (["name", "unit", "description"], names)
    if findings.by_option:
        sheets["Options"] = evidence("option", findings.options)
    if findings.reasons:
        reasons = [(findings.highlights[design], line) for design, lines in findings.reasons.items() for line in lines]
        sheets["Why"] = (["design", "finding"], reasons)
    if chosen is not None:
        header, (row,) = numbered([chosen])
        values = [pair for pair in zip(header, row, strict=True) if pair[1] not in (None, "")]
        sheets["Design"] = (["name", "value"], values + [("warning", text) for text in details.warnings])
    for table in details.tables:
        _add(sheets, table.title, table.columns, table.rows)
    for chart in details.charts:
        points = [(s.name, x, y) for s in chart.series for x, y in zip(s.x, s.y, strict=False) if x is not None]
        if chart.x_label or chart.y_label:
            _add(sheets, chart.title, ["series", chart.x_label, chart.y_label], points)
    return sheets


def _add(sheets: Sheets, title: str, header: Sequence[str], rows: Rows) -> None:
    sheets[f"{len(sheets)} {title}" if title in sheets else title] = header, rows
