"""Evaluations as tables: a header and rows, or a pandas frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from superopt.core.variables import OneOf, Range
from superopt.io.table_output import heading
from superopt.problem.evaluation import Evaluation
from superopt.runs.record import RunRecord

if TYPE_CHECKING:
    import pandas as pd

VERDICT = ("status", "feasible", "reason")


class OutputTable(NamedTuple):
    """Headings carry their units, as in `pressure [atm]`. None is an empty cell."""

    header: list[str]
    rows: list[list[Any]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]

    def after(self, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> OutputTable:
        """With more columns on its left."""
        return OutputTable([*header, *self.header], [[*left, *row] for left, row in zip(rows, self.rows, strict=True)])

    def frame(self) -> pd.DataFrame:
        """Columns go by their bare names, and `attrs["units"]` has their units."""
        import pandas as pd

        parts = [
            text[:-1].rsplit(" [", 1) if text.endswith("]") and " [" in text else [text, ""] for text in self.header
        ]
        frame = pd.DataFrame(self.rows, columns=[name for name, _ in parts])
        frame.attrs["units"] = dict(parts)
        return frame


def results_table(
    variables: Mapping[str, Range | OneOf], metric_units: Mapping[str, str], evaluations: Iterable[Evaluation]
) -> OutputTable:
    """The variables, then status, feasible and reason, then the metrics."""
    header = [*(heading(name, variable.unit) for name, variable in variables.items()), *VERDICT]
    header += [heading(name, unit) for name, unit in metric_units.items()]
    rows = [
        [*map(e.design.get, variables), e.status, e.feasible, e.reason, *map(e.metrics.get, metric_units)]
        for e in evaluations
    ]
    return OutputTable(header, rows)


def designs_table(record: RunRecord, indices: Sequence[int] | None = None) -> OutputTable:
    """By default of all its evaluations."""
    chosen = record.evaluations if indices is None else [record.evaluations[index] for index in indices]
    return results_table(record.variables, record.metric_units, chosen)
