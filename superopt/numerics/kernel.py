"""A function that numba compiles apart from its callees, and that is linked to them when it is loaded.

Left to itself, numba copies every callee into its caller and optimizes it there again. It has no public hook to change
that, so pyproject.toml bounds its version, and tests/regressions/test_kernel_cache.py tries each use.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import pickle
import pkgutil
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from superopt.numerics import kernel_cache
from superopt.numerics.kernel_calls import call_type
from superopt.numerics.kernel_jobs import compile_missing, start_compiling
from superopt.numerics.kernel_signatures import Types, Undeclared, accepts, declared_signature

# A kernel with less bytecode than this, about five lines, is copied into its callers.
SHORT = 250
# The symbol of the slot that holds a kernel's address is this, and then the kernel's name.
_SLOT = "superopt.kernel:"


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Where a method takes `arguments`, None stands for the declared types."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True})
        self.name = f"{function.__module__}:{function.__name__}"
        self.length = len(function.__code__.co_code)
        self.is_copied = "forceinline" in options or self.length < SHORT
        self._options = {"error_model": "numpy", "no_cfunc_wrapper": True} | options
        # Now, since the files may change while this process lives.
        self._sources = kernel_cache.sources_digest(function.__code__.co_filename)
        self._slot = ctypes.c_void_p()
        self._loaded: dict[Types | None, tuple[list[str], Any]] = {}
        self._called_with: list[Types] = []

    @functools.cached_property
    def signature(self) -> Any:
        """What the annotations declare, or None."""
        with contextlib.suppress(Undeclared):
            return declared_signature(self.py_func)
        return None

    @property
    def address(self) -> int:
        """Where the machine code is, which follows numba's calling convention."""
        self._load()
        return self._slot.value or 0

    @property
    def file(self) -> Path:
        return self._file(None)

    @property
    def is_saved(self) -> bool:
        return kernel_cache.read(self.file) is not None

    @property
    def is_compiled(self) -> bool:
        return None in self._loaded or self.is_saved

    def with_callees(self) -> list[Kernel]:
        """This kernel and all that it reaches through slots, going by the names in their code."""
        found = [self]
        for caller in found:
            names, known = caller.py_func.__code__.co_names, caller.py_func.__globals__
            modules = [vars(known[name]) for name in names if isinstance(known.get(name), ModuleType)]
            reached = kernels_among(space.get(name) for space in (known, *modules) for name in names)
            found += [one for one in dict.fromkeys(reached) if one not in found]
        return [one for one in found if one.signature is not None and (one is self or not one.is_copied)]

    def prepare(self) -> None:
        """Have other cores compile this kernel and its callees, unless that is done, and return at once."""
        if not self.is_compiled:
            start_compiling(self.with_callees())

    def build(self, arguments: Types | None = None) -> None:
        """Compile, and keep the result."""
        with global_compiler_lock:
            signature = self.signature if arguments is None else arguments
            (compiled,) = numba.njit(signature, **self._options)(self.py_func).overloads.values()
            module = compiled.library._final_module
            parts = (*module.functions, *module.global_variables)
            needed = [one.name for one in parts if one.is_declaration and not one.name.startswith("llvm.")]
            (name, kind, (machine_code, _)), *rest, environments = compiled._reduce()
            # Those of numba's own functions hold nothing, and restoring one would import its module.
            rest.append(tuple(one for one in environments if one.consts))
            # No caller inlines this copy, so of its intermediate code only the names are of use.
            names = llvm.parse_assembly("".join(f'@"{p.name}" = global i8 0\n' for p in parts if not p.is_declaration))
            library = (name, kind, (machine_code, names.as_bitcode()))
            kernel_cache.write(self._file(arguments), serialize.dumps((needed, library, *rest)))
            self._loaded[arguments] = (needed, compiled)

    def _file(self, arguments: Types | None) -> Path:
        variant = "" if arguments is None else "-" + hashlib.sha256(repr(arguments).encode()).hexdigest()[:12]
        return kernel_cache.kernel_file(self.py_func.__name__ + variant, self._sources)

    @functools.cached_property
    def _symbol(self) -> str:
        llvm.add_symbol(_SLOT + self.name, ctypes.addressof(self._slot))
        return _SLOT + self.name

    def _load(self, arguments: Types | None = None) -> Any:
        """Make the kernel and its callees ready to run, and return its entry point for Python."""
        with global_compiler_lock:
            if not self._restore(arguments):
                neighbours = [one for one in kernels_among(self.py_func.__globals__.values()) if one._is_beside(self)]
                compile_missing(self.with_callees(), likely_next=neighbours)
                if not self._restore(arguments):
                    self.build(arguments)
            needed, compiled = self._loaded[arguments]
            for callee in _callees(needed):
                if not callee._slot:
                    callee._load()
            if arguments is None:
                self._slot.value = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
            return compiled.entry_point

    def _is_beside(self, other: Kernel) -> bool:
        return self.__module__ == other.__module__ and not self.is_copied and self.signature is not None

    def _restore(self, arguments: Types | None) -> bool:
        if arguments in self._loaded:
            return True
        if (content := kernel_cache.read(self._file(arguments))) is None:
            return False
        needed, *parts = pickle.loads(content)
        outside = set(needed) - {callee._symbol for callee in _callees(needed)}
        # Setting numba up in full takes longer than loading every kernel, so it is done only as far as needed.
        for set_up in (lambda: rtsys.initialize(self.targetctx), self.targetctx.refresh):
            if not all(map(llvm.address_of_symbol, outside)):
                set_up()
        self._loaded[arguments] = (needed, CompileResult._rebuild(self.targetctx, *parts))
        return True

    def _compile_for_args(self, *values: Any) -> Any:
        """numba calls this when Python first passes values of these types."""
        given = tuple(map(self.typeof_pyval, values))
        entry_point = self._load(None if accepts(self.signature, given) else given)
        self._called_with.append(given)  # a type that is freed would lose its code
        self._insert([one._code for one in given], entry_point, False)
        return entry_point

    @functools.cached_property
    def _numba_type_(self) -> Any:
        copyable = numba.njit(no_cpython_wrapper=True, **self._options)(self.py_func)
        return call_type(copyable, self.signature, None if self.is_copied else self._symbol)


def kernels_among(values: Iterable[Any]) -> list[Kernel]:
    return [value for value in values if isinstance(value, Kernel)]


def _callees(symbols: list[str]) -> list[Kernel]:
    return [pkgutil.resolve_name(symbol.removeprefix(_SLOT)) for symbol in symbols if symbol.startswith(_SLOT)]
