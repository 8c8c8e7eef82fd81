"""A problem's shape and a design's details as JSON and back, so that a stored run opens without its study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from superopt.core.details import Arrow, Box, Chart, Details, Diagram, Series, Table
from superopt.core.variables import OneOf, Range
from superopt.problem.descriptions import descriptions
from superopt.problem.evaluation import Constraint, Objective
from superopt.problem.problem import Problem
from superopt.problem.space import Structure
from superopt.runs.record import RunRecord


def outline_of(problem: Problem) -> dict[str, Any]:
    drawing = problem.superstructure()
    return {
        "name": problem.name,
        "description": problem.description,
        "variables": {name: _variable_json(variable) for name, variable in problem.space.variables.items()},
        "structures": [{"choices": dict(s.choices), "ranges": list(s.ranges)} for s in problem.space.checked],
        "structure_count": problem.space.count,
        "metric_units": dict(problem.metric_units),
        "descriptions": {name: text for name, text in descriptions(problem).items() if name in problem.metric_units},
        "display": problem.display.units(),
        "objectives": [objective._asdict() for objective in problem.objectives],
        "constraints": [constraint._asdict() for constraint in problem.constraints],
        "superstructure": drawing and _diagram_json(drawing),
    }


def empty_record(outline: Mapping[str, Any]) -> RunRecord:
    return RunRecord(
        name=outline["name"],
        description=outline["description"],
        variables={name: _variable(given) for name, given in outline["variables"].items()},
        structures=[Structure(i, s["choices"], tuple(s["ranges"])) for i, s in enumerate(outline["structures"])],
        metric_units=outline["metric_units"],
        objectives=[Objective(**given) for given in outline["objectives"]],
        constraints=[Constraint(**given) for given in outline["constraints"]],
        superstructure=outline["superstructure"] and _diagram(outline["superstructure"]),
        evaluations=[],
        front=[],
        details={},
        structure_count=outline.get("structure_count", len(outline["structures"])),
        descriptions=outline.get("descriptions", {}),
        display=outline.get("display", {}),
    )


def details_json(details: Details) -> dict[str, Any]:
    """What `dataclasses.asdict` gives, without its slow copy of every number."""
    return vars(details) | {
        "tables": [vars(table) for table in details.tables],
        "charts": [vars(chart) | {"series": [vars(series) for series in chart.series]} for chart in details.charts],
        "diagrams": [_diagram_json(diagram) for diagram in details.diagrams],
    }


def read_details(given: Mapping[str, Any]) -> Details:
    parts = {
        "tables": [Table(**table) for table in given["tables"]],
        "charts": [Chart(**chart | {"series": [Series(**s) for s in chart["series"]]}) for chart in given["charts"]],
        "diagrams": [_diagram(diagram) for diagram in given["diagrams"]],
    }
    return Details(**{**given, **parts})


def _diagram_json(diagram: Diagram) -> dict[str, Any]:
    return vars(diagram) | {"boxes": [vars(b) for b in diagram.boxes], "arrows": [vars(a) for a in diagram.arrows]}


def _diagram(given: Mapping[str, Any]) -> Diagram:
    return Diagram(given["title"], [Box(**box) for box in given["boxes"]], [Arrow(**a) for a in given["arrows"]])


def _variable_json(variable: Range | OneOf) -> dict[str, Any]:
    common = {key: getattr(variable, key) for key in ("unit", "default", "description", "when")}
    if isinstance(variable, OneOf):
        return {"options": list(variable.labels), **common}
    return {"lower": variable.lower, "upper": variable.upper, "integer": variable.integer, **common}


def _variable(given: Mapping[str, Any]) -> Range | OneOf:
    rest = {key: value for key, value in given.items() if key != "options"}
    return OneOf(*given["options"], **rest) if "options" in given else Range(**rest)
