"""The commands that solve nothing: `list`, `new`, `check` and `schema`."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from superopt.cli.common import JsonOption, SetOption, StudyArgument, parse_settings, print_json, print_table, tell
from superopt.core.details import Cell, Table
from superopt.core.errors import InputError, suggestion
from superopt.core.files import PACKAGE, shipped, write_atomically
from superopt.core.notices import gathering

SCHEMA_FILE = "superopt.schema.json"


def list_shipped(as_json: JsonOption = False) -> None:
    """Show the shipped studies, kinetics and unit models."""
    from superopt.io.yamlfile import read_yaml
    from superopt.reactions.kinetics import shipped_kinetics
    from superopt.studies.schema import summary_of
    from superopt.units.base import Unit

    listed = {
        "studies": {name: read_yaml(path)["description"] for name, path in shipped("flowsheets").items()},
        "kinetics": shipped_kinetics(),
        "units": {name: summary_of(cls) for name, cls in Unit.members().items()},
    }
    if as_json:
        print_json(listed)
        return
    for title, entries in listed.items():
        print_table(Table(title.capitalize(), ["Name", "Description"], [list(entry) for entry in entries.items()]))


def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The study file to write.")],
    source: Annotated[str | None, typer.Option("--from", metavar="STUDY", help="A shipped study to copy.")] = None,
) -> None:
    """Write a commented study to edit, and beside it the schema that lets an editor check it."""
    from superopt.studies.schema import study_schema

    templates = {"blank": PACKAGE / "studies" / "blank.yaml"} | shipped("flowsheets")
    if source not in (None, *templates):
        raise InputError(f"--from: no shipped study is named '{source}'. {suggestion(source, templates)}")
    if path.is_dir() and not path.name.strip("."):
        raise InputError(f"'{path}' is a folder. Name the file to write, as in my-plant.yaml.")
    path = path if path.suffix.lower() in (".yaml", ".yml") else path.with_name(f"{path.name}.yaml")
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name.")
    text = templates[source or "blank"].read_text(encoding="utf-8")
    text = re.sub(r"(?m)^name: .*", lambda _: f"name: {json.dumps(path.stem, ensure_ascii=False)}", text, count=1)
    write_atomically(path.with_name(SCHEMA_FILE), study_schema())
    write_atomically(path, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}")
    print(f"Wrote {path}. Next: superopt check {path}")


def check(study: StudyArgument, settings: SetOption = None, as_json: JsonOption = False) -> None:
    """Validate every branch of a study, and show its species, variables, structures, objectives and constraints."""
    from superopt.display.style import counted
    from superopt.studies.file import load_study
    from superopt.studies.overview import overview

    with gathering() as notices:
        problem = load_study(study).problem.with_settings(parse_settings(settings))
        tables, space = overview(problem), problem.space
    fluids = notices.fluids
    species = {
        name: {"name": one.name if one.cas else "the study's own", "formula": one.formula, "cas": one.cas}
        for fluid in fluids
        for name, one in zip(fluid.names, fluid.species, strict=True)
    }
    notes = list(dict.fromkeys([*notices.conventions, *(note for fluid in fluids for note in fluid.notes)]))
    warnings = list(dict.fromkeys([*problem.warnings, *(warning for fluid in fluids for warning in fluid.warnings)]))
    tell("note", *notes)
    tell("warning", *warnings)
    if as_json:
        variables = {name: dict(zip(("values", "unit", "default"), row, strict=False)) for name, *row in tables[0].rows}
        print_json(
            {
                "name": problem.name,
                "structures": space.count,
                "structures_exact": space.exact,
                "variables": variables,
                "parameters": {name: parameter.value for name, parameter in problem.parameters.items()},
                "metrics": problem.metric_units,
                "objectives": {name: goal for name, _, goal in tables[2].rows if goal},
                "constraints": [constraint.text for constraint in problem.constraints[:-1]],
                "species": species,
                "notes": notes,
                "warnings": warnings,
            }
        )
        return
    named: list[list[Cell]] = [[name, *found.values()] for name, found in species.items()]
    for table in (Table("Species", ["Written", "Taken as", "Formula", "CAS number"], named), *tables):
        if table.rows:
            print_table(table)
    counts = {
        "structure": space.count,
        "variable": len(space.variables),
        "objective": len(problem.objectives),
        "constraint": len(problem.constraints) - 1,
    }
    about = "" if space.exact else "about "
    print(f"{problem.name} is valid: {about}{', '.join(counted(count, noun) for noun, count in counts.items())}.")


def schema() -> None:
    """Print the JSON Schema of a study file."""
    from superopt.studies.schema import study_schema

    print(study_schema(), end="")
