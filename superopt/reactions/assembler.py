"""Turns expression trees into instructions.

A value is kept as a sum of terms `coefficient * x^a * y^b * exp(c*u + d*v)` for as long as possible. That folds
constants, and leaves one logarithm for each base and one exponential for each term, however many Arrhenius
factors and fractional orders the term has. Equal instructions are emitted once.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable

import numpy as np

from superopt.core.errors import InputError
from superopt.core.expressions import Name, Node, Number, Text
from superopt.numerics.compiled import Array
from superopt.reactions.instructions import Instruction

# (register, number) pairs, in order of register.
Pairs = tuple[tuple[int, float], ...]
# The powers of a term, and the weighted registers in its exponential.
Term = tuple[Pairs, Pairs]
Sum = dict[Term, float]

_UNITY: Term = ((), ())
_HIGHEST_PRODUCT = 8
# What each operation gives for constants.
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "max": max, "min": min, "less": lambda a, b: a < b, "equal": lambda a, b: a == b, "tanh": math.tanh,
    "sin": math.sin, "cos": math.cos, "power": math.pow, "log": math.log,
}  # fmt: skip


def number(value: float) -> Sum:
    return {_UNITY: float(value)} if value else {}


def held_in(register: int) -> Sum:
    return {(((register, 1.0),), ()): 1.0}


def scaled(value: Sum, factor: float) -> Sum:
    return {term: weight * factor for term, weight in value.items()} if factor else {}


def _added(first: Sum, second: Sum) -> Sum:
    total = first | {term: first.get(term, 0.0) + weight for term, weight in second.items()}
    return {term: weight for term, weight in total.items() if weight}


def _constant(value: Sum) -> float | None:
    return value.get(_UNITY, 0.0) if value.keys() <= {_UNITY} else None


def _merged(pairs: Iterable[tuple[int, float]], factor: float = 1.0) -> Pairs:
    total: dict[int, float] = {}
    for register, amount in pairs:
        total[register] = total.get(register, 0.0) + amount * factor
    return tuple(sorted(pair for pair in total.items() if pair[1]))


class Assembler:
    """The first `reserved` registers are the caller's. `positive` lists those known to hold a positive number."""

    def __init__(self, reserved: int, positive: Iterable[int]) -> None:
        self.registers = [0.0] * reserved
        self.positive = set(positive)
        self.code: list[Instruction] = []
        self._constants: dict[float, int] = {}
        self._emitted: dict[tuple[str, tuple[int, ...]], int] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def finished(self) -> tuple[tuple[Instruction, ...], Array]:
        return tuple(self.code), np.array(self.registers)

    def constant(self, value: float) -> int:
        if not math.isfinite(value):
            raise InputError("a constant part is too large. Check its numbers.")
        if value not in self._constants:
            self._constants[value] = len(self.registers)
            self.registers.append(value)
        return self._constants[value]

    def emit(self, operation: str, *operands: int, target: int | None = None) -> int:
        key = (operation, operands)
        if target is None and key in self._emitted:
            return self._emitted[key]
        self._emitted[key] = -1 - len(self.code) if target is None else target
        self.code.append(Instruction(operation, self._emitted[key], operands))
        return self._emitted[key]

    def evaluate(self, node: Node, names: Callable[[tuple[str, ...]], Sum]) -> Sum:
        if isinstance(node, Number):
            if node.unit:
                raise InputError(f"a rate law is written in plain numbers. Remove the unit '{node.unit.text}'.")
            return number(node.value)
        if isinstance(node, Text):
            raise InputError(f"'{node.value}' is text, and a rate law needs numbers.")
        if isinstance(node, Name):
            return names(node.path)
        if node.operator in ("round", "floor", "ceil", "let"):
            raise InputError("a rate law cannot round, or nest chained comparisons. Write it with if/else.")
        arguments = [self.evaluate(argument, names) for argument in node.arguments]
        try:
            return self.apply(node.operator, *arguments)
        except InputError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"a constant part has no value ({error}). Check its numbers.") from None

    def apply(self, operator: str, *values: Sum) -> Sum:
        first, last = values[0], values[-1]
        if len(values) > 2 and operator != "if":
            return functools.reduce(functools.partial(self.apply, operator), values)
        match operator:
            case "+":
                return _added(first, last)
            case "-":
                return _added(first, scaled(last, -1.0))
            case "neg":
                return scaled(first, -1.0)
            case "*":
                return self._product(first, last)
            case "/":
                return self._product(first, self._power(last, number(-1.0)))
            case "**" | "sqrt":
                return self._power(first, last if operator == "**" else number(0.5))
            case "exp":
                return self._exp(first)
            case "log" | "log10":
                return scaled(self._log(first), 1.0 if operator == "log" else 1 / math.log(10.0))
            case "abs":
                return self._function("max", first, scaled(first, -1.0))
            case "<":
                return self._function("less", first, last)
            case ">":
                return self._function("less", last, first)
            case "==":
                return self._function("equal", first, last)
            case "<=" | ">=" | "!=":
                return self.apply("not", self.apply({"<=": ">", ">=": "<", "!=": "=="}[operator], first, last))
            case "not":
                return self._function("equal", first, {})
            case "and" | "or" | "implies":
                truth = self.apply("!=", last, {})
                branches = {"and": (truth, {}), "or": (number(1.0), truth), "implies": (truth, number(1.0))}
                return self.apply("if", first, *branches[operator])
            case "if":
                if (test := _constant(first)) is not None:
                    return values[1] if test else last
                return held_in(self.emit("select", *map(self.store, values)))
        return self._function(operator, *values)

    def _function(self, name: str, *values: Sum) -> Sum:
        constants = [_constant(value) for value in values]
        if None not in constants:
            return number(_FUNCTIONS[name](*constants))
        return held_in(self.emit(name, *map(self.store, values)))

    def _is_positive(self, value: Sum) -> bool:
        return bool(value) and all(
            weight > 0 and all(base in self.positive for base, _ in powers) for (powers, _), weight in value.items()
        )

    def _single(self, value: Sum) -> tuple[Term, float]:
        return next(iter((value if len(value) == 1 else held_in(self.store(value))).items()))

    def _product(self, first: Sum, second: Sum) -> Sum:
        for value, other in ((first, second), (second, first)):
            if (factor := _constant(other)) is not None:
                return scaled(value, factor)
        (left, a), (right, b) = self._single(first), self._single(second)
        return {(_merged(left[0] + right[0]), _merged(left[1] + right[1])): a * b}

    def _power(self, base: Sum, exponent: Sum) -> Sum:
        power = _constant(exponent)
        if power is None and self._is_positive(base):
            return self._exp(self._product(exponent, self._log(base)))
        if power is None or _constant(base) is not None:
            return self._function("power", base, exponent)
        if not (self._is_positive(base) or (power.is_integer() and abs(power) <= _HIGHEST_PRODUCT)):
            return self._function("power", base, exponent)
        (powers, exponential), weight = self._single(base)
        return {(_merged(powers, power), _merged(exponential, power)): math.pow(weight, power)}

    def _exp(self, value: Sum) -> Sum:
        if (argument := _constant(value)) is not None:
            return number(math.exp(argument))
        return {((), _merged((self._term(term), weight) for term, weight in value.items())): 1.0}

    def _log(self, value: Sum) -> Sum:
        if _constant(value) is not None or not self._is_positive(value):
            return self._function("log", value)
        (powers, exponential), weight = self._single(value)
        parts = [*((self.emit("log", base), power) for base, power in powers), *exponential]
        return functools.reduce(_added, (scaled(held_in(r), n) for r, n in parts), number(math.log(weight)))

    def store(self, value: Sum) -> int:
        """The register that holds `value`."""
        register = self._combination(_merged((self._term(term), weight) for term, weight in value.items()))
        if self._is_positive(value):
            self.positive.add(register)
        return register

    def _combination(self, pairs: Pairs) -> int:
        waiting = dict(pairs)
        total = self.constant(waiting.pop(self.one, 0.0))
        if total == self.zero and 1.0 in waiting.values():
            total = next(register for register, weight in waiting.items() if weight == 1.0)
            del waiting[total]
        for register, weight in waiting.items():
            factors = register, self.constant(weight)
            total = (
                self.emit("multiply", *factors) if total == self.zero else self.emit("multiply_add", *factors, total)
            )
        return total

    def _term(self, term: Term) -> int:
        powers, exponential = term[0], list(term[1])
        above, below = list[int](), list[int]()
        for base, power in powers:
            if base in self.positive and (abs(power) > _HIGHEST_PRODUCT or not (2 * power).is_integer()):
                exponential.append((self.emit("log", base), power))
                continue
            side = above if power > 0 else below
            if abs(power) > _HIGHEST_PRODUCT:
                side.append(self.emit("power", base, self.constant(abs(power))))
                continue
            side += [base] * int(abs(power))
            if not power.is_integer():
                side.append(self.emit("sqrt", base))
        if pairs := _merged(exponential):
            above.append(self.emit("exp", self._combination(pairs)))
        multiply = functools.partial(self.emit, "multiply")
        top = functools.reduce(multiply, above) if above else self.one
        return self.emit("divide", top, functools.reduce(multiply, below)) if below else top
