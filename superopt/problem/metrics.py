"""The metrics and constraints of a problem, compiled for one structure."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import Any

from superopt.core.binding import MAX_CHAIN, Binder
from superopt.core.declared import Declared
from superopt.core.errors import DesignError, ErrorCollector, InputError, Placed
from superopt.core.expressions import Call, Expression, Name, Node, Number
from superopt.core.fields import Written, custom, read_expression, text
from superopt.core.formulas import (
    SOLUTION,
    UNDEFINED,
    Absent,
    Getter,
    Path,
    Scope,
    Term,
    comparable,
    compile_tree,
    constant,
)
from superopt.core.plugins import describe_exception, is_builtin, offered
from superopt.core.quantities import measure, si_unit
from superopt.problem.evaluation import Constraint
from superopt.problem.model import Case


def _read_metric(value: Any, place: str) -> Any:
    function = offered().get(value) if isinstance(value, str) else value
    return function if callable(function) and not is_builtin(function) else read_expression(value, place)


# Beyond this many pieces, a constraint costs a local search more than its kinks do.
MOST_PIECES = 24


class Metric(Declared):
    """A number reported for every design."""

    settled = ("unit", "description")

    value: Written | Callable[[Any], float] = custom(
        _read_metric,
        "An expression, or a plug-in function of the solution that returns SI.",
        kind="expression",
    )
    unit: str | None = text("The unit it is reported in; SI if left out.", None)
    description: str = text("What it is.", "")


class Metrics:
    """Compiles each metric on first use, so that metrics may read each other in any order."""

    def __init__(self, declared: Mapping[str, Metric], binder: Binder, case: Case) -> None:
        self.declared = declared
        self.binder = binder
        self.case = case
        self.compiled: dict[str, Term] = {}
        self.units: dict[str, str] = {}
        # By each constraint's text: the unit of its limit, and how far the residual falls as the limit rises by one.
        self.limit_units: dict[str, tuple[str, float]] = {}
        self._open: list[str] = []

    def names(self) -> Iterable[str]:
        return [*(name for name in self.declared if name not in self._open), *self.case.names()]

    def symbol(self, path: Path) -> Term | None:
        name = ".".join(path)
        # Inside its own definition a name is the model's result, as in "cost: {value: cost, unit: EUR}".
        if name not in self.declared or self._open[-1:] == [name]:
            return self.case.symbol(path)
        if name in self._open:
            raise InputError(f"'{name}' is defined by itself: {' -> '.join([*self._open, name])}.")
        if len(self._open) >= MAX_CHAIN:
            raise InputError(f"metrics may read later ones {MAX_CHAIN} deep. Define '{name}' before it is used.")
        if name not in self.compiled:
            self._open.append(name)
            try:
                self.compiled[name] = self._compile(name, self.declared[name])
            finally:
                self._open.pop()
        unit = measure(self.units[name])
        term = self.compiled[name]
        known = term.dimension is not None or self.declared[name].unit is not None
        kinds: dict[str, Any] = {"role": term.role, "highest_of": term.highest_of, "lowest_of": term.lowest_of}
        kinds["share_of"] = term.basis
        return Term(operator.itemgetter(name), unit.dimension if known else None, unit=unit, **kinds)

    def _compile(self, name: str, metric: Metric) -> Term:
        value = self.binder.select(metric.value)
        if isinstance(value, Written):
            place = value.place if isinstance(value.place, Placed) else f"metrics.{name}"
            term = self.binder.compile(Written(value.expression, place), self, metric.unit)
            if term.constant and isinstance(term.value, str):
                raise InputError(f"{place}: a metric must be a number, and '{term.value}' is text.")
        else:
            term = Term(lambda scope: _call(name, value, scope), None)
        if term.role == "step" and measure(metric.unit or "").offset:
            raise InputError(f"{metric.place}: this is a difference, so report it in K or bar, not {metric.unit}.")
        inferred = term.unit.text if term.unit else si_unit(term.dimension or ())
        self.units[name] = inferred if metric.unit is None else metric.unit
        return term

    def evaluator(self, only: Container[str] | None = None) -> Callable[[Scope], dict[str, float]]:
        wanted = {name: term for name, term in self.compiled.items() if only is None or name in only}
        steps = [(name, term.get, measure(self.units[name])) for name, term in wanted.items()]

        def evaluate(scope: Scope) -> dict[str, float]:
            reported = {}
            for name, get, unit in steps:
                try:
                    value = float(get(scope))
                except UNDEFINED:
                    continue
                if math.isfinite(value):
                    scope[name] = value
                    reported[name] = (value - unit.offset) / unit.scale
            return reported

        return evaluate


def _call(name: str, function: Callable[[Any], float], scope: Scope) -> float:
    try:
        return float(function(scope.get(SOLUTION, scope)))
    except DesignError:
        raise
    except Exception as error:
        raise DesignError(f"the metric {name} raised an error", describe_exception(error)) from error


def split_requirement(written: Written) -> Iterator[tuple[Constraint, Written]]:
    """`a <= x <= b` and `p and q` as separate constraints, each with a smooth residual of its own."""
    parts = list(_conjuncts(written.expression.tree))
    for count, tree in enumerate(parts, 1):
        label = written.expression.text + (f" (part {count})" if len(parts) > 1 else "")
        inner = tree
        while isinstance(inner, Call) and inner.operator == "implies":
            inner = inner.arguments[1]
        if not isinstance(inner, Call) or inner.operator not in (
            "<",
            "<=",
            ">",
            ">=",
            "==",
            "!=",
            "or",
            "not",
        ):
            problems = ErrorCollector()
            problems.add(written.place, f"'{label}' is not a condition. Write one like 'bed.max_T <= 800 K'.")
            problems.raise_any()
        equality = isinstance(inner, Call) and inner.operator == "=="
        yield Constraint(label, equality), Written(Expression(label, tree), written.place)


def _conjuncts(tree: Node) -> Iterator[Node]:
    if isinstance(tree, Call) and tree.operator == "and":
        for argument in tree.arguments:
            yield from _conjuncts(argument)
    elif isinstance(tree, Call) and tree.operator == "implies":
        yield from (Call("implies", (tree.arguments[0], part)) for part in _conjuncts(tree.arguments[1]))
    else:
        yield tree


def compile_residual(constraint: Constraint, written: Written, metrics: Metrics) -> Term:
    """A term that is positive when the constraint is broken, relative to its constant side if it has one."""
    holds = 0.0 if constraint.equality else -1.0

    def compiled(tree: Node) -> Term:
        return compile_tree(tree, lambda path: metrics.binder.symbol(path, metrics))

    def residual(tree: Node) -> Term:
        assert isinstance(tree, Call)
        if tree.operator == "implies":
            test = compiled(tree.arguments[0])
            if test.constant:
                return residual(tree.arguments[1]) if test.value else constant(holds)
            inner = residual(tree.arguments[1])
            return Term(lambda scope: inner.get(scope) if test.get(scope) else holds)
        truth = compiled(tree)
        if truth.constant or tree.operator not in ("<", "<=", ">", ">=", "=="):
            return Term(lambda scope: holds if truth.get(scope) else 1.0, constant=truth.constant)
        left, right = comparable(*(compiled(side) for side in tree.arguments))
        size = next((abs(side.value) for side in (right, left) if side.constant and side.value), 1.0)
        scale = -size if tree.operator in (">", ">=") else size
        strictness = 2 * constraint.tolerance if tree.operator in ("<", ">") else 0.0

        limit, other = (left, right) if left.constant else (right, left)
        literal = tree.arguments[0 if left.constant else 1]
        unit = (literal.unit if isinstance(literal, Number) else None) or limit.unit or other.unit
        text, factor = (unit.text, unit.scale) if unit else (si_unit(other.dimension or ()), 1.0)
        metrics.limit_units[constraint.text] = text, (-factor if left.constant else factor) / scale

        def gap(first: Getter, second: Getter) -> Getter:
            if right.constant:
                bound = second({})
                return lambda scope: (first(scope) - bound) / scale + strictness
            return lambda scope: (first(scope) - second(scope)) / scale + strictness

        # A limit on the highest of several values is a limit on each.
        lefts, rights = (left.highest_of, right.lowest_of) if scale > 0 else (left.lowest_of, right.highest_of)
        pieces = [gap(first, second) for first in lefts or (left.get,) for second in rights or (right.get,)]
        split = not constraint.equality and 1 < len(pieces) <= MOST_PIECES
        return Term(gap(left.get, right.get), highest_of=tuple(pieces) if split else ())

    problems = ErrorCollector()
    with problems.at(written.place):
        try:
            term = residual(written.expression.tree)
        except Absent:
            term = constant(holds)
    problems.raise_any()
    return term


def objective_name(written: Written) -> str:
    tree = written.expression.tree
    return ".".join(tree.path) if isinstance(tree, Name) and "(" not in tree.path[0] else written.expression.text
