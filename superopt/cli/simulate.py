"""`superopt simulate`."""

from __future__ import annotations

import dataclasses
from typing import Annotated

import typer

from superopt.cli.common import JsonOption, SetOption, StudyArgument, parse_settings, print_json, print_table, tell
from superopt.core.errors import RunError
from superopt.core.notices import gathering


def simulate(
    study: StudyArgument,
    settings: SetOption = None,
    json: JsonOption = False,
    brief: Annotated[bool, typer.Option("--brief", help="Print the design and its metrics only.")] = False,
) -> None:
    """Solve one design. Variables that are not set take the study's defaults."""
    from superopt.studies.file import load_study

    with gathering() as notices:
        problem, evaluation, details = load_study(study).problem.simulate(parse_settings(settings))
    tell("note", *notices.conventions)
    if json:
        print_json(
            {
                "status": evaluation.status,
                "feasible": evaluation.feasible,
                "reason": evaluation.reason,
                "design": evaluation.design,
                "metrics": evaluation.metrics,
                "metric_units": problem.metric_units,
                "streams": details.streams,
                "units": details.units,
                "warnings": details.warnings,
                "tables": [dataclasses.asdict(table) for table in details.tables],
            }
        )
    else:
        from superopt.reports.views import simulation_view, verdict

        metrics, design, *tables = simulation_view(problem, evaluation, details).tables
        for table in (design, *([] if brief else tables), metrics):
            if table.rows:
                print_table(table)
        tell("warning", *details.warnings)
        if evaluation.status == "ok":
            print(verdict(evaluation))
    if evaluation.status != "ok":
        raise RunError(evaluation.reason)
