"""Evaluates a design over a line or a grid of one or two variables or parameters."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from superopt.core.errors import ErrorCollector, InputError
from superopt.core.quantities import split_quantity
from superopt.core.variables import OneOf, Range, Value
from superopt.io.table_output import heading
from superopt.problem.descriptions import descriptions
from superopt.problem.evaluation import Evaluation
from superopt.problem.problem import Problem
from superopt.problem.space import DIGITS
from superopt.runs.tables import OutputTable, results_table
from superopt.studies.cases import evaluate_cases, read_value, unit_of

POINTS = 21
MAX_CASES = 250_000


class Axis(NamedTuple):
    name: str
    unit: str
    values: list[Value]


@dataclass(frozen=True)
class Sweep:
    """`evaluations` run through the grid with the last axis fastest."""

    problem: Problem
    axes: list[Axis]
    evaluations: list[Evaluation]
    # Of the study's variables and metrics, by name.
    descriptions: Mapping[str, str]

    def table(self) -> OutputTable:
        header = [heading(axis.name, axis.unit) for axis in self.axes]
        points = itertools.product(*(axis.values for axis in self.axes))
        return results_table({}, self.problem.metric_units, self.evaluations).after(header, points)


def sweep(
    problem: Problem, vary: Mapping[str, str | Iterable[Any] | None], *, points: int = POINTS, **options: Any
) -> Sweep:
    """Everything else stays at its default. `options` are those of `evaluate_cases`.

    A name's values are a list, text such as "50:200", "50:200:7" or "Fe,Ru", or None for all that the study allows.
    """
    if not 1 <= len(vary) <= 2:
        raise InputError(f"a sweep varies one or two names, not {len(vary)}. For more, give 'evaluate' a table.")
    problems, axes = ErrorCollector(), []
    for name, given in vary.items():
        with problems.at(name):
            axes.append(Axis(name, unit_of(problem, name) or "", _values(problem, name, given, points)))
    problems.raise_any()
    if len(axes[0].values) * len(axes[-1].values) ** (len(axes) - 1) > MAX_CASES:
        raise InputError(f"the sweep has more than {MAX_CASES:,} points. Use fewer.")
    cases = [dict(zip(vary, point, strict=True)) for point in itertools.product(*(axis.values for axis in axes))]
    structures = [problem.space.structure_of(case) for case in cases]
    used = {name for structure in set(structures) if structure for name in (*structure.choices, *structure.ranges)}
    for name in vary:
        if name in problem.space.variables and name not in used:
            example = next((s for s in problem.space.checked if name in (*s.choices, *s.ranges)), None)
            fix = f"Choose a structure that has it with --set, such as {example.label}." if example else ""
            problems.add(name, f"this design does not use the variable. {fix}".strip())
    problems.raise_any()
    done = iter(evaluate_cases(problem, list(itertools.compress(cases, structures)), **options))
    evaluations = [
        next(done) if structure else Evaluation.failed(case, "breaks a rule", "these choices break one of the rules")
        for case, structure in zip(cases, structures, strict=True)
    ]
    return Sweep(problem, axes, evaluations, descriptions(problem))


def _values(problem: Problem, name: str, given: str | Iterable[Any] | None, points: int) -> list[Value]:
    variable, parameter = problem.space.variables.get(name), problem.parameters.get(name)
    if given is None:
        if isinstance(variable, Range):
            return _spaced(problem, name, variable.lower, variable.upper, points)
        if isinstance(variable, OneOf):
            return list(variable.labels)
        assert parameter is not None
        if parameter.uncertain:
            return _spaced(problem, name, parameter.uncertain[0], parameter.uncertain[-1], points)
        given = parameter.choices or ([False, True] if isinstance(parameter.value, bool) else [])
    elif isinstance(given, str) and ":" in given:
        low, high, *count = given.split(":")
        if len(count) > 1 or not all(part.strip().isdecimal() and len(part) < 9 for part in count):
            raise InputError(f"'{given}' is not LOW:HIGH or LOW:HIGH:POINTS, as in 50:200:16.")
        return _spaced(problem, name, low, high, int(count[0]) if count else points)
    listed = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    values = [read_value(problem, name, value.strip() if isinstance(value, str) else value) for value in listed]
    if not values:
        raise InputError(f"say which values it takes, as in {name}=LOW:HIGH or {name}=A,B,C.")
    return list(dict.fromkeys(values))


def read_ends(problem: Problem, name: str, low: object, high: object) -> tuple[float, float]:
    """The ends of an interval in the name's own unit. In "50:200 bar" the unit holds for both."""
    if name in problem.space.choices or unit_of(problem, name) is None:
        raise InputError("this is no number with a range, so it cannot run from one value to another. List its values.")
    first, second = split_quantity(str(low)), split_quantity(str(high))
    if first and second and not first[1]:
        low = f"{low} {second[1]}"
    return float(read_value(problem, name, low)), float(read_value(problem, name, high))


def _spaced(problem: Problem, name: str, low: object, high: object, count: int) -> list[Value]:
    if not 2 <= count <= MAX_CASES:
        raise InputError(f"{count} points are out of range. Use 2 to {MAX_CASES:,}.")
    start, end = read_ends(problem, name, low, high)
    numbers = [(start * (count - 1 - step) + end * step) / (count - 1) for step in range(count)]
    whole = name in problem.space.ranges and problem.space.ranges[name].integer
    return list(dict.fromkeys(round(number) if whole else float(f"{number:.{DIGITS}g}") for number in numbers))
