"""The instructions that every rate law is reduced to, and their translation into machine code.

They work on an array of registers. It starts with the address of the code, T (K), P (Pa) and the total concentration
(mol/m^3). Then come the n mole fractions, the n logarithms of fugacity coefficients, and the rate of each reaction.
Constants follow, so laws that differ only in those share their code. Intermediate values have negative
numbers, and no place in the array.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

CODE, TEMPERATURE, PRESSURE, CONCENTRATION, FRACTIONS = range(5)

# No law sees a smaller mole fraction, so that those which divide by one stay finite. Below it, a reaction fades out
# smoothly with each species that it is running out of, so that even one of order zero stops.
TRACE, _ROUNDING = 1e-9, 1e-15

_DOUBLE, _INTEGER = ir.DoubleType(), ir.IntType(64)
# That of a `Callback`: the registers and their number.
_PROTOTYPE = ir.FunctionType(_INTEGER, [_DOUBLE.as_pointer(), _INTEGER])
_serial_numbers = itertools.count()


class Instruction(NamedTuple):
    """`operation` names a method of `_Writer`. The others are registers."""

    operation: str
    target: int
    operands: tuple[int, ...]


@functools.cache
def machine_code(instructions: tuple[Instruction, ...], kept: range) -> float:
    """The address for `callbacks.call`. The code stores the results whose targets are `kept`."""
    with global_compiler_lock:
        library = cpu_target.target_context.codegen().create_library(f"rate_law_{next(_serial_numbers)}")
        module = library.create_ir_module(library.name)
        writer, values = _Writer(ir.Function(module, _PROTOTYPE, library.name)), dict[int, Any]()
        for operation, target, operands in instructions:
            arguments = [values[k] if k in values else writer.code.load(writer.register(k)) for k in operands]
            values[target] = getattr(writer, operation)(*arguments)
            if target in kept:
                writer.code.store(values[target], writer.register(target))
        writer.code.ret(_INTEGER(1))
        library.add_ir_module(module)
        return float(library.get_pointer_to_function(library.name))


def _from_library(name: str) -> Callable[..., Any]:
    def operation(writer: _Writer, *values: Any) -> Any:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(values))
        module = writer.code.module
        return writer.code.call(module.globals.get(name) or ir.Function(module, kind, name), values)

    return operation


class _Writer:
    """Each operation, as LLVM's instructions."""

    exp, log, sqrt, sin, cos, power, multiply_add = (
        _from_library(f"llvm.{name}.f64") for name in ("exp", "log", "sqrt", "sin", "cos", "pow", "fmuladd")
    )
    tanh = _from_library("tanh")

    def __init__(self, function: Any) -> None:
        self.code = ir.IRBuilder(function.append_basic_block())
        self.registers, self.count = function.args

    def register(self, number: int) -> Any:
        return self.code.gep(self.registers, [_INTEGER(number)])

    def multiply(self, a: Any, b: Any) -> Any:
        return self.code.fmul(a, b)

    def divide(self, a: Any, b: Any) -> Any:
        return self.code.fdiv(a, b)

    def max(self, a: Any, b: Any) -> Any:
        return self.code.select(self.code.fcmp_ordered(">", b, a), b, a)

    def min(self, a: Any, b: Any) -> Any:
        return self.code.select(self.code.fcmp_ordered("<", b, a), b, a)

    def less(self, a: Any, b: Any) -> Any:
        return self.code.uitofp(self.code.fcmp_ordered("<", a, b), _DOUBLE)

    def equal(self, a: Any, b: Any) -> Any:
        return self.code.uitofp(self.code.fcmp_ordered("==", a, b), _DOUBLE)

    def select(self, test: Any, then: Any, otherwise: Any) -> Any:
        return self.code.select(self.code.fcmp_unordered("!=", test, _DOUBLE(0.0)), then, otherwise)

    def supply(self, fraction: Any) -> Any:
        """3 s² - 2 s³, a smooth step in s = min(fraction / TRACE, 1)."""
        share = self.multiply_add(fraction, _DOUBLE(1 / TRACE), _DOUBLE(-_ROUNDING / TRACE))
        share = self.min(self.max(share, _DOUBLE(0.0)), _DOUBLE(1.0))
        return self.multiply(self.multiply(share, share), self.multiply_add(share, _DOUBLE(-2.0), _DOUBLE(3.0)))

    def guard(self, rate: Any, left: Any, right: Any) -> Any:
        """The rate, times the supply of the left side if it runs forward, or else of the right."""
        return self.multiply(rate, self.code.select(self.code.fcmp_ordered(">", rate, _DOUBLE(0.0)), left, right))

    def python(self, address: Any) -> Any:
        """Run the `Callback` of a plug-in, which fills in the rates."""
        function = self.code.inttoptr(self.code.fptoui(address, _INTEGER), _PROTOTYPE.as_pointer())
        self.code.call(function, [self.registers, self.count])
        return address
