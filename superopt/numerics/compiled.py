"""The decorators for numba kernels, and the array types that their annotations are written in.

A kernel's annotations are its signature. So it is compiled once, on any core and without its callees, which it reaches
through their addresses. Arguments of other types still work, but compile it again.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from superopt.numerics.kernel import Kernel

# An array of any shape, for code that is not compiled.
Array = NDArray[np.float64]
# Contiguous arrays, unless their name says otherwise.
Vector = Annotated[Array, numba.float64[::1]]
Matrix = Annotated[Array, numba.float64[:, ::1]]
Array3 = Annotated[Array, numba.float64[:, :, ::1]]
Array4 = Annotated[Array, numba.float64[:, :, :, ::1]]
Array5 = Annotated[Array, numba.float64[:, :, :, :, ::1]]
ReadOnlyVector = Annotated[Array, numba.float64[::1].copy(readonly=True)]
StridedVector = Annotated[Array, numba.float64[:]]
StridedMatrix = Annotated[Array, numba.float64[:, :]]
Indices = Annotated[NDArray[np.int64], numba.int64[::1]]
IndexMatrix = Annotated[NDArray[np.int64], numba.int64[:, ::1]]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: the caller passes its output and scratch arrays.

    Without numba's reference counting, calls between kernels cost next to nothing.
    """
    return _compiled(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """A `kernel` that is copied into its callers, for a short one whose arguments take longer to pass than it runs."""
    return _compiled(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that may create arrays."""
    return _compiled(function, _nrt=True)


def fused(function: Function) -> Function:
    """Below a kernel's decorator: a product and a sum may be rounded once, which is quicker on most processors.

    Not for a kernel that counts on a b - a b being zero.
    """
    vars(function)["fastmath"] = {"contract"}
    return function


def prepare(function: Callable[..., Any]) -> None:
    """Say that a kernel will be needed, so that other cores compile it while this one does something else."""
    if isinstance(function, Kernel):
        function.prepare()


def _compiled(function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined, unused-ignore]
        return function
    return cast(Function, Kernel(function, options | vars(function)))
