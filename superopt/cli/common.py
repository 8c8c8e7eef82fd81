"""Arguments and output that several commands share."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import typer

from superopt.core.details import Cell, Table
from superopt.core.errors import ErrorCollector

StudyArgument = Annotated[str, typer.Argument(metavar="STUDY", help="A shipped study's name, or a study file.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Fix a variable or override a parameter. May be repeated."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def parse_settings(settings: Sequence[str] | None) -> dict[str, str]:
    problems, found = ErrorCollector(), dict[str, str]()
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            problems.add(f"--set {setting}", 'write it as NAME=VALUE, as in --set "pressure=80 bar".')
        elif found.setdefault(name, value) != value:
            problems.add(f"--set {setting}", f"'{name}' is set twice. Remove one.")
    problems.raise_any()
    return found


def tell(kind: Literal["note", "warning"], *texts: str) -> None:
    for text in texts:
        print(f"{kind}: {text}", file=sys.stderr)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def shown(cell: Cell) -> str:
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    return f"{cell:,.0f}" if 1e5 <= abs(cell) < 1e12 else f"{cell:.5g}"


def print_table(table: Table) -> None:
    """At its full width even in a narrow terminal or a pipe: a number is never cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    drawn = RichTable(title=Text(table.title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for index, column in enumerate(table.columns):
        numeric = any(isinstance(row[index], int | float) for row in table.rows)
        heading = column.replace(" [", "\n[") if numeric else column
        drawn.add_column(Text(heading), justify="right" if numeric else "left", max_width=None if numeric else 70)
    for row in table.rows:
        drawn.add_row(*(Text(shown(cell)) for cell in row))
    Console(width=1000).print(drawn)
