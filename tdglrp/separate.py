"""Functions that are compiled apart from the kernels that call them.

Such a function is optimised once and not inside each caller, only if a problem needs it, and by any process that is
free. Its first argument is a struct, whose field `addresses` has a record that says where the function lies.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, get_type_hints

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from tdglrp.jit import Function, kernel, records
from tdglrp.structs import load_member

TYPES = {int: numba.int64, float: numba.float64, np.ndarray: numba.uint32[::1], type(None): numba.none}
_kernels: dict[Callable[..., Any], Any] = {}


def separate(function: Function) -> Function:
    """Its annotations give its types, in which an array is a list of sites. Called from Python, it stays plain."""
    _kernels[function] = kernel(function)

    @type_callable(function)
    def _(context: Any) -> Any:
        def typer(struct: Any, a: Any = None, b: Any = None, c: Any = None, d: Any = None, e: Any = None) -> Any:
            return _signature(function, struct)

        return typer

    @lower_builtin(function, numba.types.VarArg(numba.types.Any))
    def _(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, convention = signature.args[0].members["addresses"][0], context.call_conv
        record = context.make_array(table)(
            context, builder, load_member(context, builder, signature.args[0], arguments[0], "addresses")
        ).data
        called = convention.get_function_type(signature.return_type, signature.args).as_pointer()
        address = builder.load(
            cgutils.get_record_member(builder, record, table.dtype.offset(function.__name__), called)
        )
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):
            convention.return_user_exc(builder, RuntimeError, (f"{function.__name__} is not linked.",))
        status, result = convention.call_function(builder, address, signature.return_type, signature.args, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return function


def new_addresses() -> np.ndarray:
    return records(1, **dict.fromkeys(sorted(function.__name__ for function in _kernels), int))


def link(struct: Any, function: Callable[..., Any]) -> None:
    """Compile or load a separate function, and give the struct its address."""
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        struct.addresses[function.__name__] = _address(function, numba.typeof(struct))


@cache
def _address(function: Callable[..., Any], struct: Any) -> int:
    compiled = _kernels[function].get_compile_result(_signature(function, struct))
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def _signature(function: Callable[..., Any], struct: Any) -> Any:
    _, *arguments, result = get_type_hints(function).values()
    return _type(result)(struct, *map(_type, arguments))


def _type(annotation: Any) -> Any:
    if annotation in TYPES:
        return TYPES[annotation]
    return numba.types.BaseTuple.from_types([*map(_type, get_type_hints(annotation).values())], annotation)
