"""A run's outcome in a few numbers, with its best designs' warnings: summary.json, and what `run` prints."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from superopt.core.details import Cell, Table
from superopt.io.table_output import heading
from superopt.runs.inspection import notable
from superopt.runs.record import RunRecord
from superopt.search.front import best_compromise, extremes, least_violating

MOST_SHOWN = 12
# Not the digits of a name, such as bed1, CO2 or E-101.
_NUMBER = re.compile(r"(?<![\w.^])(?<!\w-)[-+−]?\d+(?:[.,]\d+)*(?:[eE][-+]?\d+)?(?![\w-]*[^\W\d])")


def summary(record: RunRecord) -> dict[str, Any]:
    def described(index: int | None) -> dict[str, Any] | None:
        if index is None:
            return None
        found = record.evaluations[index]
        return {"design": dict(found.design), "metrics": dict(found.metrics), "reason": found.reason}

    evaluations, arguments = record.evaluations, (record.objectives, record.evaluations, record.front)
    failures = Counter(evaluation.cause for evaluation in evaluations if evaluation.status != "ok")
    broken = Counter(e.cause for e in evaluations if e.status == "ok" and not e.feasible)
    return {
        "study": record.name,
        "state": record.state,
        "evaluations": len(evaluations),
        "converged": len(evaluations) - failures.total(),
        "feasible": len(evaluations) - failures.total() - broken.total(),
        "failed": failures.total(),
        "front": len(record.front),
        "failures": dict(failures.most_common()),
        "infeasible": dict(broken.most_common()),
        "objectives": {name: "minimize" if sign > 0 else "maximize" for name, sign in record.objectives},
        "units": {name: variable.unit for name, variable in record.variables.items()} | dict(record.metric_units),
        "extremes": {o.metric: described(i) for o, i in zip(record.objectives, extremes(*arguments), strict=False)},
        "best_compromise": described(best_compromise(*arguments)),
        "least_violating": None if record.front else described(least_violating(evaluations)),
        "why": dict(record.why),
        **front_warnings(record),
        "provenance": {key: value for key, value in record.provenance.items() if key != "resolved"},
    }


def highlights(outcome: dict[str, Any]) -> Table | None:
    """A summary's notable designs side by side, or None if no design converged."""
    words = {"minimize": "lowest", "maximize": "highest"}
    columns = {f"{words[outcome['objectives'][name]]} {name}": best for name, best in outcome["extremes"].items()}
    if len(columns) > 1:
        columns["best compromise"] = outcome["best_compromise"]
    if outcome["least_violating"]:
        columns["least violating"] = outcome["least_violating"]
    if not columns:
        return None
    values = [{**column["design"], **column["metrics"]} for column in columns.values()]
    rows: list[list[Cell]] = [
        [heading(name, outcome["units"][name]), *(column.get(name) for column in values)]
        for name in dict.fromkeys([*outcome["objectives"], *outcome["units"]])
        if any(name in column for column in values)
    ]
    return Table("", ["", *columns], rows)


def front_warnings(record: RunRecord) -> dict[str, Any]:
    """For summary.json. Warnings that differ only in their numbers form a group, worded as its first one is.

    Without a front they are those of the least violating design.
    """
    examined = [index for index in record.front or notable(record) if index in record.details]
    counts: Counter[str] = Counter()
    wording: dict[str, str] = {}
    for index in examined:
        groups = {_NUMBER.sub("#", warning): warning for warning in record.details[index].warnings}
        counts.update(groups.keys())
        wording = groups | wording
    # A variable on its bound is common on a front, and must not push a doubt about the model out of sight.
    ranked = sorted(counts, key=lambda group: (group.partition(" ")[0] in record.variables, -counts[group]))
    return {
        "warnings": [{"warning": wording[group], "designs": counts[group]} for group in ranked],
        "designs_examined": len(examined),
    }


def warnings_text(record: RunRecord) -> str:
    """What a run ends with. Empty if there is nothing to warn of."""
    found = front_warnings(record)
    warnings, examined, size = found["warnings"], found["designs_examined"], len(record.front)
    if not warnings:
        return ""
    if size < 2:
        lines = [f"Warnings of the {'best' if size else 'least violating'} design:"]
        lines += [f"  {entry['warning']}" for entry in warnings[:MOST_SHOWN]]
    else:
        lines = [f"Warnings of {f'{examined:,} of ' if examined < size else ''}the front's {size:,} designs:"]
        lines += [f"  {entry['designs']:,} × {entry['warning']}" for entry in warnings[:MOST_SHOWN]]
    if len(warnings) > MOST_SHOWN:
        lines.append(f"  and {len(warnings) - MOST_SHOWN} more, which are in the summary")
    return "\n".join(lines)
