"""Groups of arrays and numbers that kernels take by one pointer.

Numba passes a named tuple as hundreds of scalars, which is slow to compile and to call. It compiles a kernel once for
each class of `Struct`, with that class's methods and flags, so a problem pays only for the features of its class.
"""

import hashlib
import inspect
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, overload_method, register_model

from tdglrp.jit import PART_OPTIONS

WORD = ir.IntType(64)
_TYPES: dict[Any, Any] = {}  # by layout, for typing the arrays takes longer than a short search


@dataclass(frozen=True, eq=False)
class Struct:
    """Fields are arrays, numbers, None, named tuples and other structs. Kernels may call its public methods."""

    def __init_subclass__(cls) -> None:
        for name, member in vars(cls).items():
            if inspect.isfunction(member) and not name.startswith("_"):
                _compile_method(name, tuple(inspect.signature(member).parameters))

    @cached_property
    def _packed(self) -> np.ndarray:
        return np.array(_words(self), np.int64)

    @cached_property
    def _address(self) -> int:
        return self._packed.ctypes.data

    @cached_property
    def _numba_type_(self) -> Any:
        if (layout := _layout(self)) not in _TYPES:
            _TYPES[layout] = _type_of(self)
        return _TYPES[layout]

    def __getstate__(self) -> dict[str, Any]:
        return _members(self)  # without the addresses, which hold in this process only


class StructType(numba.types.Type):
    def __init__(self, cls: type, members: tuple[tuple[str, Any, int], ...]) -> None:
        self.cls, self.members = cls, {name: (kind, word) for name, kind, word in members}
        super().__init__(f"{cls.__name__}_{hashlib.sha256(repr(members).encode()).hexdigest()[:12]}")


def _members(value: Any) -> dict[str, Any]:
    return {f.name: getattr(value, f.name) for f in fields(value)} if isinstance(value, Struct) else value._asdict()


def _words(value: Any) -> list[int]:
    if isinstance(value, Struct | tuple):
        return [word for member in _members(value).values() for word in _words(member)]
    if isinstance(value, np.ndarray):  # as Numba lays one out, after its two references
        return [value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]
    return [int(np.float64(value).view(np.int64)) if isinstance(value, float) else int(value or 0)]


def _layout(value: Any) -> Any:
    if isinstance(value, Struct | tuple):
        return type(value), *map(_layout, _members(value).values())
    return (value.dtype, value.ndim, value.flags.num) if isinstance(value, np.ndarray) else type(value)


def _type_of(value: Any) -> Any:
    if not isinstance(value, Struct | tuple):
        return numba.typeof(value)
    members, word = [], 0
    for name, member in _members(value).items():
        members.append((name, _type_of(member), word))
        word += len(_words(member))
    return StructType(type(value), tuple(members))


@cache
def _compile_method(name: str, parameters: tuple[str, ...]) -> None:
    def method(struct: StructType, *arguments: Any) -> Any:
        return getattr(struct.cls, name)

    by_position = inspect.Parameter.POSITIONAL_OR_KEYWORD
    vars(method)["__signature__"] = inspect.Signature([inspect.Parameter(each, by_position) for each in parameters])
    overload_method(StructType, name, strict=False, jit_options=PART_OPTIONS)(method)  # type: ignore[call-arg]


register_model(StructType)(models.OpaqueModel)


@numba.extending.unbox(StructType)
def _unbox(struct: StructType, value: Any, unboxer: Any) -> NativeValue:
    address = unboxer.pyapi.object_getattr_string(value, "_address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Members(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:  # type: ignore[override]
        is_flag = isinstance(getattr(struct.cls, name, None), bool)
        return struct.members[name][0] if name in struct.members else numba.boolean if is_flag else None


@lower_getattr_generic(StructType)
def load_member(context: Any, builder: Any, struct: StructType, pointer: Any, name: str) -> Any:
    if name not in struct.members:
        return context.get_constant(numba.boolean, getattr(struct.cls, name))
    kind, word = struct.members[name]
    words, value_type = builder.bitcast(pointer, WORD.as_pointer()), context.get_value_type(kind)

    def load(offset: int, loaded_type: Any) -> Any:
        value = builder.load(builder.bitcast(builder.gep(words, [WORD(word + offset)]), loaded_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so no store forces a second load
        return value

    if isinstance(kind, StructType):
        return builder.bitcast(builder.gep(words, [WORD(word)]), value_type)
    if not isinstance(kind, numba.types.Array):
        return load(0, value_type)
    array = value_type(None)
    for offset, place in enumerate([[2], [3], [4], *([part, axis] for part in (5, 6) for axis in range(kind.ndim))]):
        array = builder.insert_value(array, load(offset, value_type.elements[4] if offset == 2 else WORD), place)
    return array
