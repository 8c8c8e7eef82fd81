"""Calls from compiled kernels back into Python.

A kernel gets the function's address as data, so its cached machine code serves every plug-in.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

from superopt.numerics.compiled import Array, Vector, kernel

_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)


class Callback:
    """Lets kernels run `function(values)`, which edits a contiguous float array in place.

    Keep this object alive for as long as kernels hold its `address`. An exception cannot cross a kernel:
    it is kept, this call and all later ones fill `values` with NaN, and `raise_pending` raises it.
    """

    def __init__(self, function: Callable[[Array], None]) -> None:
        self._function = function
        self._error: BaseException | None = None
        self._entry = _PROTOTYPE(self._run)
        # User-space addresses are below 2**53, so a float holds them exactly.
        self.address = float(ctypes.cast(self._entry, ctypes.c_void_p).value or 0)

    def _run(self, pointer: int, size: int) -> int:
        values = np.frombuffer(memoryview((ctypes.c_double * size).from_address(pointer)))
        if self._error is None:
            try:
                self._function(values)
                return 1
            except BaseException as error:  # Ctrl-C too, which ctypes would print and drop
                self._error = error
        values[:] = np.nan
        return 0

    def raise_pending(self) -> None:
        error, self._error = self._error, None
        if error is not None:
            raise error


def _define_jump(typing_context: Any, address: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[1])(context, builder, arguments[1])
        prototype = ir.FunctionType(ir.IntType(64), [array.data.type, array.nitems.type])
        function = builder.inttoptr(arguments[0], prototype.as_pointer())
        return builder.call(function, [array.data, array.nitems])

    return types.int64(types.int64, values), generate


_jump = intrinsic(_define_jump)
if config.DISABLE_JIT:  # type: ignore[attr-defined, unused-ignore]
    _jump = lambda address, values: _PROTOTYPE(address)(values.ctypes.data, len(values))  # noqa: E731


@kernel
def call(address: float, values: Vector) -> bool:
    """Run the `Callback` or the rate law at `address` on `values`. False if it raised."""
    return bool(_jump(int(address), values) == 1)
