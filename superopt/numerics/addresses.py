"""Calls to a kernel that is chosen at run time, so that its caller is compiled once for all such kernels."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils
from numba.extending import intrinsic

from superopt.numerics.kernel_calls import call_at
from superopt.numerics.kernel_signatures import accepts, declared_signature

_UNCOMPILED = numba.config.DISABLE_JIT  # type: ignore[attr-defined, unused-ignore]


class Family:
    """The kernels that are annotated as `prototype` is. Inside another kernel, `call(address, arguments)` runs one."""

    def __init__(self, prototype: Callable[..., Any]) -> None:
        self._signature = declared_signature(inspect.unwrap(prototype))
        self._members: list[Any] = []
        self._addresses: dict[Any, float] = {}
        self.call: Callable[[float, tuple[Any, ...]], Any] = self._run if _UNCOMPILED else self._intrinsic()

    def address_of(self, member: Any) -> float:
        """Addresses in user space are below 2**53, so a float holds them exactly."""
        if member not in self._addresses:
            if not _UNCOMPILED and member.signature != self._signature:
                raise TypeError(f"{member.name} must have the types {self._signature}")
            self._addresses[member] = float(len(self._members) if _UNCOMPILED else member.address)
            self._members.append(member)
        return self._addresses[member]

    def _run(self, address: float, arguments: tuple[Any, ...]) -> Any:
        return self._members[int(address)](*arguments)

    def _intrinsic(self) -> Any:
        declared = self._signature

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pointer = context.call_conv.get_function_type(declared.return_type, declared.args).as_pointer()
            function = builder.inttoptr(builder.fptoui(values[0], context.get_value_type(numba.uint64)), pointer)
            return call_at(function, context, builder, declared, cgutils.unpack_tuple(builder, values[1]))

        def call(typing_context: Any, address: Any, arguments: Any) -> Any:
            if not accepts(declared, tuple(map(numba.types.unliteral, arguments))):
                raise numba.TypingError(f"this call takes {declared.args}")
            return declared.return_type(numba.float64, numba.types.Tuple(declared.args)), generate

        return intrinsic(call)
