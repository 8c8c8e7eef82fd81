"""Pages for sweeps and uncertainty studies."""

from __future__ import annotations

import collections
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from superopt.core.details import Chart, Series, Table
from superopt.display.labels import labels_of, typeset
from superopt.display.style import counted
from superopt.display.view import View
from superopt.io.table_output import heading
from superopt.problem.evaluation import Evaluation
from superopt.reports.page import packed, write_page

if TYPE_CHECKING:
    from superopt.studies.sweep import Sweep
    from superopt.studies.uncertainty import Uncertainty

MOST_METRICS = 24
# So many values take 8 MB.
MOST_VALUES = 750_000


def _metrics(result: Sweep | Uncertainty) -> dict[str, Any]:
    """The values of the metrics that vary, objectives first; or, if none does, of those that have a value."""
    names = dict.fromkeys(
        [*(objective.metric for objective in result.problem.objectives), *result.problem.metric_units]
    )
    columns = {name: np.array([e.metrics.get(name) for e in result.evaluations], float) for name in names}
    known = {name: values[np.isfinite(values)] for name, values in columns.items() if np.isfinite(values).any()}
    varying = [name for name, values in known.items() if np.ptp(values) > 1e-9 * np.abs(values).max()]
    return {name: columns[name] for name in varying or known}


def _named(result: Sweep | Uncertainty, name: str, unit: str) -> dict[str, str]:
    return {"label": labels_of(result.descriptions).get(name, name), "unit": typeset(unit)}


def _title(result: Uncertainty, metric: str) -> str:
    return heading(*_named(result, metric, result.problem.metric_units[metric]).values())


def _statistics(result: Uncertainty) -> tuple[list[str], list[list[Any]]]:
    header = ["Metric", "Nominal", "Mean", "Standard deviation", "5 %", "Median", "95 %"]
    return header, [[_title(result, name), *numbers] for name, _, *numbers in result.statistics().rows]


def _outcomes(evaluations: Sequence[Evaluation]) -> dict[str, Any]:
    causes = collections.Counter((e.cause, e.status) for e in evaluations if not e.feasible)
    return {"total": len(evaluations), "feasible": len(evaluations) - causes.total(), "causes": causes.most_common(50)}


def write_sweep(sweep: Sweep, path: str | os.PathLike[str]) -> None:
    """Each metric against what was varied: curves, or a map over two long axes."""
    metrics = _metrics(sweep)
    shown = list(metrics)[: min(MOST_METRICS, max(1, MOST_VALUES // len(sweep.evaluations)))]
    data = {
        "axes": [{"values": axis.values, **_named(sweep, axis.name, axis.unit)} for axis in sweep.axes],
        "infeasible": "".join("01"[e.status == "ok" and not e.feasible] for e in sweep.evaluations),
        "metrics": [
            {**_named(sweep, n, sweep.problem.metric_units[n]), "values": packed(metrics[n], 64)} for n in shown
        ],
    }
    context = {"title": sweep.problem.name, "sweep": sweep, "left_out": list(metrics)[len(shown) :]}
    write_page(path, "sweep.html", context | _outcomes(sweep.evaluations), data, ["sweep.js"])


def write_uncertainty(result: Uncertainty, path: str | os.PathLike[str]) -> None:
    """Each metric's spread and what drives it, and how often each structure stays best."""
    metrics = _metrics(result)
    spreads = []
    for name, column in list(metrics.items())[:MOST_METRICS]:
        values = column[np.isfinite(column)]
        margin = 1e-6 * (np.abs(values).max() or 1.0)
        bins = int(np.clip(len(values) ** 0.5, 8, 40))
        counts, edges = np.histogram(values, bins, (values.min() - margin, values.max() + margin))
        spreads.append(
            {
                "title": _title(result, name),
                "shares": (100 * counts / len(values)).tolist(),
                "edges": edges.tolist(),
                "nominal": result.nominal.metrics.get(name),
                "interval": np.percentile(values, [5, 95]).tolist(),
                "inputs": [entry.input for entry in result.sobol.get(name, ())],
                "sobol": packed([entry[1:] for entry in result.sobol.get(name, ())]),
            }
        )
    context = {"title": result.problem.name, "result": result, "left_out": list(metrics)[MOST_METRICS:]}
    data = {"spreads": spreads, "statistics": _statistics(result)}
    write_page(path, "uncertainty.html", context | _outcomes(result.evaluations), data, ["uncertainty.js"])


def uncertainty_view(result: Uncertainty) -> View:
    """The spreads and their causes, and each metric's cumulative distribution."""
    charts = []
    for name, column in list(_metrics(result).items())[:MOST_METRICS]:
        values = np.sort(column[np.isfinite(column)])
        curve = Series("", values.tolist(), (100 * np.arange(1, len(values) + 1) / len(values)).tolist())
        charts.append(Chart(f"Spread of {name}", _title(result, name), "Samples at or below [%]", [curve]))
    tables = [
        Table("Spread", *_statistics(result)),
        Table("Sobol indices", *result.sensitivities()),
        Table("Share of samples in which a structure is best", *result.structures()),
    ]
    remarks = [f"{counted(len(result.samples), 'sample')} of {', '.join(given.name for given in result.inputs)}."]
    return View(f"Uncertainty of {result.problem.name}", remarks, result.warnings, tables, charts=charts)
