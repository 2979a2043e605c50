"""Records that Python builds and compiled code reads through one pointer.

    class Counter(Struct):
        count: int
        history: Floats1

A kernel that takes a `Counter` uses `counter.count += 1` and `counter.history[i]`, with no copy and
no reference count. The Python object owns the memory, and keeps alive all that its fields refer to.
Kernels may assign to number fields only.
"""

import functools
import hashlib
import math
import operator
import typing
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

import numba
import numpy as np
from numba import extending, types
from numpy.typing import NDArray

from .compiler import intrinsic, kernel
from .internals import templates
from .memory import WORD, atomic_exchange, atomic_load, make_array

_ALIGNMENT = 64  # bytes in a vector, and in a cache line


class Field(NamedTuple):
    """How a field is stored. Arrays and lists take one word for the address and one for each axis."""

    kind: (
        str  # "value", "shared", "array", "list", or a number that lives in an array: "borrowed", or "cell" if writable
    )
    type: Any
    words: int = 1


@functools.cache
def _array_type(dtype: np.dtype[Any], ndim: int, writable: bool) -> Any:
    return types.Array(numba.from_dtype(dtype), ndim, "C", readonly=not writable)


def array_field(dtype: Any, ndim: int, writable: bool = True) -> Field:
    return Field("array", _array_type(np.dtype(dtype), ndim, writable), 1 + ndim)


def number_field(dtype: Any, writable: bool) -> Field:
    """Python gives it an array of one item."""
    return Field("cell" if writable else "borrowed", numba.from_dtype(np.dtype(dtype)))


INT = Field("value", types.int64)
FLOAT = Field("value", types.float64)

Shared = Annotated[int, Field("shared", types.int64)]
"""A number that two threads use: reads acquire, and writes release."""
Floats1 = Annotated[NDArray[np.float32], array_field(np.float32, 1)]
Floats2 = Annotated[NDArray[np.float32], array_field(np.float32, 2)]
Floats3 = Annotated[NDArray[np.float32], array_field(np.float32, 3)]
Floats4 = Annotated[NDArray[np.float32], array_field(np.float32, 4)]
Doubles1 = Annotated[NDArray[np.float64], array_field(np.float64, 1)]
Doubles2 = Annotated[NDArray[np.float64], array_field(np.float64, 2)]
Complexes1 = Annotated[NDArray[np.complex64], array_field(np.complex64, 1)]
Complexes2 = Annotated[NDArray[np.complex64], array_field(np.complex64, 2)]
Complexes3 = Annotated[NDArray[np.complex64], array_field(np.complex64, 3)]
Bytes1 = Annotated[NDArray[np.uint8], array_field(np.uint8, 1)]
Ints1 = Annotated[NDArray[np.int64], array_field(np.int64, 1)]
Ints2 = Annotated[NDArray[np.int64], array_field(np.int64, 2)]


def zeros(*shape: int, dtype: Any = np.float32) -> NDArray[Any]:
    """Zeros aligned for vector loads. Every page is touched here, and not first by the audio thread."""
    size = int(math.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.full(size + _ALIGNMENT, 0, np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    array: NDArray[Any] = raw[start : start + size].view(dtype).reshape(shape)
    return array


def aligned(values: Any, dtype: Any = np.float32) -> NDArray[Any]:
    """An aligned copy."""
    copy = zeros(*np.shape(values), dtype=dtype)
    copy[...] = values
    return copy


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: Mapping[str, Field]) -> None:
        self.fields: dict[str, tuple[int, Field]] = {}
        self.words = 0
        for key, field in fields.items():
            self.fields[key] = (self.words, field)
            self.words += field.words
        # Numba tells types apart by name, in memory and in its cache.
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:8]}")


class _ListType(types.Type):  # type: ignore[misc]
    def __init__(self, item: _StructType) -> None:
        self.item = item
        super().__init__(f"list_of_{item.name}")


class _StructClass(type):
    """Lets a struct class itself be named inside a kernel, for `at`."""


def _declared(hint: Any) -> Field:
    if typing.get_origin(hint) is Annotated:
        return typing.cast(Field, hint.__metadata__[0])
    if typing.get_origin(hint) is list:
        return Field("list", _ListType(typing.get_args(hint)[0].numba_type), 2)
    if isinstance(hint, _StructClass):
        return Field("value", typing.cast(type[Struct], hint).numba_type)
    return {int: INT, float: FLOAT}[hint]


class Struct(metaclass=_StructClass):
    """Fields come from the annotations, a base class's first. Numbers start at zero."""

    numba_type: ClassVar[Any] = _StructType("Struct", {})  # as a field's type: any struct, only passed on

    def __init_subclass__(cls, fields: Mapping[str, Field] | None = None) -> None:
        if fields is None:
            hints = typing.get_type_hints(cls, include_extras=True)
            fields = {name: _declared(hint) for name, hint in hints.items() if name != "numba_type"}
        cls.numba_type = _StructType(cls.__name__, fields)
        for name, (offset, field) in cls.numba_type.fields.items():
            setattr(cls, name, _accessor(name, offset, field))

    def __new__(cls, *args: Any, **kwargs: Any) -> typing.Self:
        self = super().__new__(cls)
        self._words = np.zeros(max(cls.numba_type.words, 1), np.int64)
        self._held = {}
        self._numba_type_ = cls.numba_type
        self.address = self._words.ctypes.data
        return self

    if typing.TYPE_CHECKING:
        address: int
        _words: NDArray[np.int64]
        _held: dict[str, Any]
        _numba_type_: Any


@kernel
def _read_shared(words: NDArray[np.int64], index: int) -> int:
    return atomic_load(words, index)


@kernel
def _write_shared(words: NDArray[np.int64], index: int, value: int) -> None:
    atomic_exchange(words, index, value)


def _accessor(name: str, offset: int, field: Field) -> property:
    """The Python side of a field."""
    is_number = field.kind == "value" and not isinstance(field.type, _StructType)

    def read(self: Struct) -> Any:
        if field.kind == "shared":
            return _read_shared(self._words, offset)
        return self._words.view(str(field.type))[offset].item() if is_number else self._held[name]

    def write(self: Struct, value: Any) -> None:
        if field.kind == "shared":
            _write_shared(self._words, offset, int(value))
            return
        if is_number:
            self._words.view(str(field.type))[offset] = value
            return
        self._held[name] = value
        if field.kind == "value":
            self._words[offset] = value.address
            return
        if field.kind == "list":
            value = self._held[name + "[]"] = np.array([item.address for item in value], np.int64)
        elif field.kind == "array" and not (
            value.flags.c_contiguous and array_field(value.dtype, value.ndim, field.type.mutable) == field
        ):
            raise TypeError(f"{type(self).__name__}.{name} takes {field.type}")
        self._words[offset : offset + field.words] = (value.ctypes.data, *value.shape)[: field.words]

    return property(read, write)


extending.register_model(_StructType)(extending.models.OpaqueModel)


@extending.register_model(_ListType)
class _ListModel(extending.models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, list_type: _ListType) -> None:
        super().__init__(manager, list_type, [("addresses", types.int64[::1])])


@extending.typeof_impl.register(_StructClass)
def _typeof_class(value: type[Struct], _: Any) -> Any:
    return types.TypeRef(value.numba_type)


@extending.unbox(_StructType)
def _unbox(_: Any, value: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(value, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return extending.NativeValue(pointer)


@extending.infer_getattr
class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.fields[name][1].type if name in struct.fields else None


def _word(builder: Any, struct: Any, offset: int, llvm_type: Any = WORD) -> Any:
    words = builder.bitcast(struct, WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [WORD(offset)]), llvm_type.as_pointer())


def _cell(context: Any, builder: Any, struct: Any, offset: int, field: Field) -> Any:
    return builder.load(_word(builder, struct, offset, context.get_value_type(field.type).as_pointer()))


@extending.lower_getattr_generic(_StructType)
def _get(context: Any, builder: Any, struct_type: _StructType, struct: Any, name: str) -> Any:
    offset, field = struct_type.fields[name]
    if field.kind == "shared":
        return builder.load_atomic(_word(builder, struct, offset), "acquire", 8)
    if field.kind == "value":
        return builder.load(_word(builder, struct, offset, context.get_value_type(field.type)))
    if field.kind in ("borrowed", "cell"):
        return builder.load(_cell(context, builder, struct, offset, field))
    address, *shape = (builder.load(_word(builder, struct, offset + i)) for i in range(field.words))
    if field.kind == "array":
        return make_array(context, builder, field.type, address, shape)
    items = context.make_helper(builder, field.type)
    items.addresses = make_array(context, builder, types.int64[::1], address, shape)
    return items._getvalue()


@extending.lower_setattr_generic(_StructType)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    offset, field = signature.args[0].fields[name]
    if field.kind not in ("value", "shared", "cell") or isinstance(field.type, _StructType):
        raise numba.TypingError(f"{name} cannot be assigned here: keep what changes in a State or a ScalarState")
    value = context.cast(builder, args[1], signature.args[1], field.type)
    if field.kind == "shared":
        builder.store_atomic(value, _word(builder, args[0], offset), "release", 8)
    elif field.kind == "cell":
        builder.store(value, _cell(context, builder, args[0], offset, field))
    else:
        builder.store(value, _word(builder, args[0], offset, value.type))


@intrinsic
def _at(_: Any, kind: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[1], context.get_value_type(signature.return_type))

    return kind.instance_type(kind, types.int64), build


S = TypeVar("S", bound=Struct)
if typing.TYPE_CHECKING:

    def at(kind: type[S], address: int) -> S:
        """In a kernel: the struct of that class at that address."""
else:
    at = _at

extending.make_attribute_wrapper(_ListType, "addresses", "addresses")


@extending.overload(len, jit_options={"forceinline": True})
def _length(items: Any) -> Callable[..., Any] | None:
    def length(items: Any) -> Any:
        return items.addresses.size

    return length if isinstance(items, _ListType) else None


@extending.overload(operator.getitem, jit_options={"forceinline": True})
def _item(items: Any, index: Any) -> Callable[..., Any] | None:
    if not isinstance(items, _ListType):
        return None
    kind = items.item

    def item(items: Any, index: Any) -> Any:
        return _at(kind, items.addresses[index])

    return item
