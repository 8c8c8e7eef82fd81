"""What a study, a simulation and a run show of themselves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from superopt.core.details import Cell, Details, Table
from superopt.display.labels import labels_of
from superopt.display.style import counted
from superopt.display.view import View, view_of
from superopt.problem.descriptions import descriptions
from superopt.problem.evaluation import Evaluation
from superopt.problem.problem import Problem
from superopt.studies.overview import overview

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from superopt.reports.findings import Findings


def _with_meanings(table: Table, meanings: Mapping[str, str]) -> Table:
    """A table whose rows start with names, with a last column for what they stand for if any is described."""
    texts = [text if (text := meanings.get(str(row[0]), "")) != row[0] else "" for row in table.rows]
    if not any(texts):
        return table
    rows = [[*row, text] for row, text in zip(table.rows, texts, strict=True)]
    return Table(table.title, [*table.columns, "Meaning"], rows)


def verdict(evaluation: Evaluation) -> str:
    if evaluation.status != "ok":
        return f"Not solved: {evaluation.reason}."
    return "Converged and feasible." if evaluation.feasible else f"Converged, but infeasible: {evaluation.reason}."


def simulation_view(problem: Problem, evaluation: Evaluation, details: Details) -> View:
    """Its first two tables are the metrics and the variables."""
    view = view_of(details, problem.display.units(), f"A design of {problem.name}")
    labels, variables = labels_of(descriptions(problem)), problem.space.variables
    design = [(name, value, variables[name].unit) for name, value in evaluation.design.items()]
    metrics = [(name, value, problem.metric_units[name]) for name, value in evaluation.metrics.items()]
    tables = [
        _with_meanings(Table("Metrics", ["Metric", "Value", "Unit"], metrics), labels),
        _with_meanings(Table("Design", ["Variable", "Value", "Unit"], design), labels),
        *view.tables,
    ]
    # Without metrics, the streams are what there is to see.
    return replace(view, remarks=[verdict(evaluation)], tables=tables, open_tables=2 if design and not metrics else 1)


def study_view(problem: Problem) -> View:
    meanings, drawing = descriptions(problem), problem.superstructure()
    variables, parameters, metrics, constraints = overview(problem)
    goals = [f"{'Minimize' if sign > 0 else 'Maximize'} {metric}." for metric, sign in problem.objectives]
    size = f"{counted(len(problem.space.variables), 'variable')}, {counted(problem.space.count, 'structure')}."
    return View(
        problem.name,
        [problem.description, " ".join([size, *goals])],
        problem.warnings,
        [_with_meanings(variables, meanings), _with_meanings(metrics, meanings), constraints, parameters],
        [drawing] if drawing else [],
    )


def run_view(findings: Findings, design: int | None) -> View:
    """The front and the notable designs, then the figures and tables of one design."""
    record = findings.record

    def front() -> Figure:
        from superopt.reports.front_figure import front_figure

        return front_figure(findings)

    view = findings.view(design)
    feasible = sum(evaluation.feasible for evaluation in record.evaluations)
    counts = (
        f"{counted(len(record.evaluations), 'evaluation')}, {feasible:,} feasible, {len(record.front):,} on the front."
    )
    warnings = [] if record.state == "finished" else [f"This run was {record.state}. These are its results so far."]
    if not record.front and findings.failures:
        warnings.append(f"No design is feasible. The commonest reason: {findings.failures[0].cause}.")
    shown = "" if design is None or design not in record.details else f" The details are of design {design + 1}."
    several = record.superstructure and len(record.structures) > 1
    return replace(
        view,
        title=f"Run of {record.name}",
        remarks=[record.description, counts + shown],
        warnings=[*warnings, *view.warnings],
        tables=[_notable_designs(findings), *view.tables],
        plots={"Front": front} if record.front and record.objectives else {},
        last_diagrams=[record.superstructure] if record.superstructure and several else [],
    )


def _notable_designs(findings: Findings) -> Table:
    record = findings.record
    values = [{**record.evaluations[at].design, **record.evaluations[at].metrics} for at in findings.highlights]
    names = dict.fromkeys([*(objective.metric for objective in record.objectives), *record.variables])
    rows: list[list[Cell]] = [
        [findings.labels[name], findings.unit(name), *(column.get(name) for column in values)]
        for name in names
        if any(name in column for column in values)
    ]
    headings = [f"{why} (design {design + 1})" for design, why in findings.highlights.items()]
    return Table("Notable designs", ["", "Unit", *headings], rows)
