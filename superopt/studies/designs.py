"""Reads a user's table of designs, and lays the results beside it."""

from __future__ import annotations

import difflib
import functools
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from superopt.core.errors import ErrorCollector, InputError, Placed
from superopt.core.quantities import NUMBER
from superopt.core.variables import OneOf, Range, Value
from superopt.io import tables
from superopt.io.sheets import Row
from superopt.io.table_output import heading
from superopt.problem.compiler import RESULT_COLUMNS
from superopt.problem.evaluation import Design, Evaluation
from superopt.problem.problem import Problem
from superopt.runs.progress import say
from superopt.runs.tables import VERDICT, OutputTable, results_table
from superopt.studies.cases import read_value, unit_of

MAX_LISTED = 100


@dataclass(frozen=True)
class DesignTable:
    """`cases` are for `evaluate_cases`. `carried` has the user's other columns; `notes` are for the user to see."""

    problem: Problem
    cases: list[Design]
    carried: OutputTable
    notes: list[str]

    def with_results(self, evaluations: Sequence[Evaluation | None]) -> OutputTable:
        """None stands for a design that an interrupted call did not reach."""
        problem = self.problem
        names = [name for name in problem.parameters if name in self.cases[0]]
        filled = [
            evaluation or Evaluation(case, "skipped", reason="interrupted before this design")
            for case, evaluation in zip(self.cases, evaluations, strict=True)
        ]
        results = results_table(problem.space.variables, problem.metric_units, filled)
        header = [heading(name, unit_of(problem, name) or "") for name in names]
        return results.after(header, ([case[name] for name in names] for case in self.cases)).after(*self.carried)


def read_designs(problem: Problem, path: str | Path) -> DesignTable:
    """Columns name variables or parameters. A variable without a value takes its default, with a note."""
    inputs = [*problem.space.variables, *problem.parameters]
    table = tables.read_table(path, inputs)
    others = [column for column in table.columns if not column.known]
    results = {name.lower() for name in (*VERDICT, *problem.metric_units)}
    problems = ErrorCollector()
    for column in others:
        meant = _misspelling_of(column.name, [name for name in inputs if name not in table.known])
        if meant and column.name.lower() not in results:
            problems.add(
                table.place(),
                f"the column '{column.heading}' is no variable. Did you mean '{meant}'? "
                "If it is a column of your own, give it a less similar name.",
            )
    if not table.rows:
        problems.add(table.place(), "there is no design below the header. Add a row for each.")
    reader, cases = _RowReader(problem, table), []
    for row in table.rows:
        with problems.at():
            cases.append(reader.case(row))
    distinct = list(dict.fromkeys(problems.found))
    if len(distinct) > MAX_LISTED:
        raise InputError(*distinct[:MAX_LISTED], f"{table.source}: and {len(distinct) - MAX_LISTED:,} more problems.")
    problems.raise_any()
    # The results in a table that this program wrote are replaced; a user's own figures stay, for comparison.
    if {"status", "feasible"} <= {column.name.lower() for column in others}:
        others = [column for column in others if column.name.lower() not in results]
    header = [f"given_{c.heading}" if c.name.lower() in results else c.heading for c in others]
    carried = OutputTable(header, [[_as_given(row.cells[column.position]) for column in others] for row in table.rows])
    return DesignTable(problem, cases, carried, [*table.notes, *_notes(problem, table, reader.blank, header)])


def _misspelling_of(name: str, missing: Sequence[str]) -> str | None:
    folded = {other.lower(): other for other in missing}
    text = name.lower().replace(" ", "_")
    close = difflib.get_close_matches(text, folded, n=1, cutoff=0.8)
    close += [
        other for other in folded if len(text) >= 4 and other.startswith(text) and other[len(text) :][:1].isalpha()
    ]
    return folded[close[0]] if close else None


class _RowReader:
    """Reads a table's rows as cases. `blank` counts the cells that took a default."""

    def __init__(self, problem: Problem, table: tables.InputTable) -> None:
        self.problem, self.table, self.space = problem, table, problem.space
        self.parameters = [name for name in problem.parameters if name in table.known]
        self.cells = {name: self._cell_reader(name) for name in (*self.space.variables, *self.parameters)}
        self.blank: Counter[str] = Counter()
        # A choice's cells repeat, and are slow to match with its options.
        self.label = functools.lru_cache(maxsize=4096, typed=True)(functools.partial(read_value, problem))

    def _cell_reader(self, name: str) -> Callable[[Row], Value | None]:
        table, variable, unit = self.table, self.space.variables.get(name), unit_of(self.problem, name)
        if variable and variable.narrowed:
            return lambda row: variable.default
        is_word = isinstance(variable, OneOf) and any(isinstance(label, str | bool) for label in variable.labels)
        if unit is None or is_word:
            return lambda row: table.text(row, name) or None

        def read(row: Row) -> float | None:
            number = table.number(row, name, unit)
            return int(number) if number is not None and number.is_integer() and abs(number) < 1e15 else number

        return read

    def _value(self, row: Row, name: str) -> Value:
        given, variable = self.cells[name](row), self.space.variables.get(name)
        if given is None:
            self.blank[name] += 1
            given = variable.default if variable else self.problem.parameters[name].value
        return variable.read(given) if isinstance(variable, Range) else self.label(name, given)

    def case(self, row: Row) -> Design:
        """Whatever stands in the cell of an inactive variable is ignored."""
        space, problems, refused = self.space, ErrorCollector(), []
        case: dict[str, Value] = {}
        for name in space.choices:
            try:
                if (given := self.cells[name](row)) is not None:
                    case[name] = self.label(name, given)
            except InputError:
                refused.append(name)
        structure = space.structure_of(case)
        for name in (*((*structure.choices, *structure.ranges) if structure else refused), *self.parameters):
            try:
                case[name] = self._value(row, name)
            except InputError:
                with problems.at(Placed(f"{self.table.place(row)}: {name}")):
                    raise
        if structure is None and not problems.found:
            with problems.at(self.table.place(row)):
                space.active(case)  # which says what breaks a rule
        problems.raise_any()
        return space.active(case, structure) | {name: case[name] for name in self.parameters}


def _as_given(cell: Any) -> Any:
    """A negative number is written as one: as text it would get the mark that keeps it from being a formula."""
    if isinstance(cell, str) and re.fullmatch(f"-{NUMBER}", cell):
        cell = float(cell)
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell


def _notes(problem: Problem, table: tables.InputTable, blank: Counter[str], carried: Sequence[str]) -> list[str]:
    fixed = [name for name, variable in problem.space.variables.items() if variable.narrowed and name in table.known]
    notes = [f"{table.source}: the column {name} is not read, because that variable is set." for name in fixed]
    absent = []
    for name, count in blank.items():
        variable = problem.space.variables.get(name)
        default = f"{variable.default} {variable.unit}".strip() if variable else problem.parameters[name].value
        if name in table.known:
            notes.append(
                f"{table.source}: {name} is empty in {count:,} of the rows, which take its default, {default}."
            )
        else:
            absent.append(f"{name} = {default}")
    if absent:
        notes.append(f"{table.source}: variables without a column take their defaults: {', '.join(absent)}.")
        if carried:
            notes.append(f"{table.source}: these columns name no variable and are only copied: {', '.join(carried)}.")
    return notes


def given_cases(problem: Problem, designs: Any) -> list[dict[str, Any]]:
    """From a data frame or mappings. Columns of results are passed over, so that a front can be evaluated again."""
    rows = (
        designs.astype(object).where(designs.notna(), None).to_dict("records")
        if hasattr(designs, "columns")
        else designs
    )
    rows = [rows] if isinstance(rows, Mapping) else list(rows)
    results = {*RESULT_COLUMNS, *problem.metric_units}
    varied = [name for name in problem.parameters if any(name in row for row in rows)]
    problems, cases = ErrorCollector(), []
    for count, row in enumerate(rows, 1):
        given = {name: value for name, value in row.items() if name not in results and value is not None}
        with problems.at(f"design {count}"):
            values = {n: read_value(problem, n, given.pop(n, problem.parameters[n].value)) for n in varied}
            cases.append(problem.space.read(given) | values)
    problems.raise_any()
    return cases


def listed_designs(problem: Problem, path: Path) -> list[Design]:
    """A table's designs without its parameters. The reader's notes are shown."""
    table = read_designs(problem, path)
    for note in table.notes:
        say(f"Note: {note}")
    return [problem.space.active(case) for case in table.cases]
