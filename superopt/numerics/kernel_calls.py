"""How one kernel calls another: through a slot that holds the callee's address, or by a copy of its code."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_new_ref
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin

from superopt.numerics.kernel_signatures import accepts


def call_type(copyable: Any, declared: Any, slot: str | None) -> Any:
    """What numba sees where a kernel is called.

    The call goes through the symbol `slot` if there is one and the arguments fit the `declared` signature. Otherwise
    the dispatcher `copyable` compiles the function into the caller.
    """
    copied, parameters = types.Dispatcher(copyable), inspect.signature(copyable.py_func)

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = object()
        kept_alive = copyable

        def generic(self, arguments: Any, keywords: dict[str, Any]) -> Any:
            given = tuple(map(types.unliteral, parameters.bind(*arguments, **keywords).args))
            if not accepts(declared, given):
                return copied.get_call_type(self.context, given, {})
            return declared.replace(pysig=parameters) if slot else copied.get_call_type(self.context, declared.args, {})

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if slot and accepts(declared, signature.args):
            return _through_slot(slot, context, builder, signature, values)
        return context.get_function(copied, signature)(builder, values)

    register: Callable[[Any], Any] = lower_builtin(Call.key, types.VarArg(types.Any))
    register(lower)
    return types.Function(Call)


def _through_slot(slot: str, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    convention, module = context.call_conv, builder.module
    pointer = convention.get_function_type(signature.return_type, signature.args).as_pointer()
    address = builder.load(module.globals.get(slot) or cgutils.add_global_variable(module, pointer, slot))
    return call_at(address, context, builder, signature, values)


def call_at(address: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit a call to a function pointer, by numba's convention."""
    convention = context.call_conv
    status, result = convention.call_function(builder, address, signature.return_type, signature.args, values)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return impl_ret_new_ref(context, builder, signature.return_type, result)
