"""What a `Study` returns to Python: a design, a run or an uncertainty study, as pandas tables."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from superopt.core.details import Details
from superopt.display.shown import Shown
from superopt.display.view import View
from superopt.problem.evaluation import Evaluation
from superopt.problem.problem import Problem
from superopt.runs.record import RunRecord
from superopt.runs.tables import designs_table
from superopt.studies.file import load_study

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, repr=False)
class Simulation(Shown):
    """One solved design. `metrics` are in their declared units, `streams` and `units` in SI."""

    status: str
    feasible: bool
    reason: str
    design: dict[str, Any]
    metrics: pd.Series
    streams: pd.DataFrame
    units: pd.DataFrame
    # The report's tables by title, such as "Cost breakdown".
    tables: dict[str, pd.DataFrame]
    # The report's charts by title, such as a reactor's profiles, with the columns series, x and y.
    profiles: dict[str, pd.DataFrame]
    warnings: list[str]
    _shown: View = field(default_factory=View, compare=False, kw_only=True)

    def _view(self) -> View:
        return self._shown

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else self.reason
        return f"<Simulation: {self.status}, {verdict}>" + (
            f"\n{self.metrics.to_string()}" if len(self.metrics) else ""
        )


def simulation_of(problem: Problem, evaluation: Evaluation, details: Details) -> Simulation:
    import pandas as pd

    from superopt.reports.views import simulation_view

    view = simulation_view(problem, evaluation, details)
    metrics = pd.Series(dict(evaluation.metrics), dtype=float)
    metrics.attrs["units"] = dict(problem.metric_units)
    streams = {
        name: {key: value for key, value in record.items() if key != "flows"} | record.get("flows", {})
        for name, record in details.streams.items()
    }
    profiles = {
        chart.title: pd.DataFrame(
            [(series.name, x, y) for series in chart.series for x, y in zip(series.x, series.y, strict=True)],
            columns=["series", "x", "y"],
        )
        for chart in details.charts
    }
    return Simulation(
        evaluation.status,
        evaluation.feasible,
        evaluation.reason,
        dict(evaluation.design),
        metrics,
        pd.DataFrame.from_dict(streams, orient="index"),
        pd.DataFrame.from_dict(details.units, orient="index"),
        {table.title: pd.DataFrame(list(table.rows), columns=list(table.columns)) for table in view.tables[2:]},
        profiles,
        details.warnings,
        _shown=view,
    )


class Run(Shown):
    """The outcome of a search. Each table has the units of its columns in `attrs["units"]`."""

    def __init__(self, record: RunRecord) -> None:
        self._record = record

    @classmethod
    def open(cls, folder: PathLike) -> Self:
        """A finished or interrupted run, from its folder."""
        from superopt.runs.run import open_run

        return cls(open_run(Path(folder), reload=lambda source: load_study(source).problem))

    @property
    def front(self) -> pd.DataFrame:
        """The feasible designs that no other beats, best in the first objective first."""
        return designs_table(self._record, self._record.front).frame()

    @property
    def evaluations(self) -> pd.DataFrame:
        """Every design that was tried, in order, with its status and metrics."""
        return designs_table(self._record).frame()

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds: counts, the extremes and the best compromise."""
        from superopt.runs.summary import summary

        return summary(self._record)

    def report(self, path: PathLike) -> None:
        """Write the HTML report."""
        from superopt.reports.html import write_report

        write_report(self._record, Path(path))

    def export(
        self, folder: PathLike, *, formats: Sequence[str] = ("svg", "png"), design: int | str | None = None
    ) -> list[Path]:
        """Write the Excel workbook and the figures, and return their paths."""
        from superopt.reports.export import export_run

        return export_run(self._record, folder, formats, design)

    def figures(self, design: int | str | None = None) -> dict[str, Figure]:
        """The front, one design's diagrams and plots, and the superstructure, as matplotlib figures by title.

        `design` is its number in the report, or an objective that it is best in. The default is the best compromise.
        """
        from superopt.display.figures import figures_of

        return {title: draw() for title, draw in figures_of(self._view(design)).items()}

    def _view(self, design: int | str | None = None) -> View:
        from superopt.reports.export import chosen_design
        from superopt.reports.findings import Findings
        from superopt.reports.views import run_view

        findings = Findings(self._record)
        return run_view(findings, chosen_design(findings, design))

    def __repr__(self) -> str:
        record = self._record
        return f"<Run of {record.name}: {len(record.evaluations):,} evaluations, {len(record.front):,} on the front>"


@dataclass(frozen=True, repr=False)
class Uncertainty(Shown):
    """The tables of an uncertainty study. `structures` is empty unless a front was given."""

    samples: pd.DataFrame
    statistics: pd.DataFrame
    sobol: pd.DataFrame
    structures: pd.DataFrame
    warnings: list[str]
    _shown: View = field(default_factory=View, compare=False, kw_only=True)

    def _view(self) -> View:
        return self._shown

    def __repr__(self) -> str:
        return f"<Uncertainty: {len(self.samples):,} samples>"
