"""Raw memory for kernels: atomics, block copies, and arrays over memory that others own.

An index is a whole number or a tuple. It never wraps round, and axes that it leaves out start at 0.
Where Numba checks indices (in users' plugins, or under NUMBA_BOUNDSCHECK=1), these are checked too.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types

from .compiler import intrinsic
from .internals import cgutils

WORD = ir.IntType(64)
_USUAL_COUNT = 64  # a block: copied in line, with no call


def make_array(context: Any, builder: Any, array_type: Any, address: Any, shape: Sequence[Any]) -> Any:
    """IR for a C-contiguous array at `address`."""
    item = context.get_data_type(array_type.dtype)
    strides = [WORD(context.get_abi_sizeof(item))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(array_type)(context, builder)
    data = builder.inttoptr(address, item.as_pointer())
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


def _words(context: Any, builder: Any, index_type: Any, index: Any) -> list[Any]:
    if not isinstance(index_type, types.BaseTuple):
        return [context.cast(builder, index, index_type, types.int64)]
    parts = zip(cgutils.unpack_tuple(builder, index), index_type, strict=True)
    return [context.cast(builder, part, part_type, types.int64) for part, part_type in parts]


def pointer_to(context: Any, builder: Any, arg_types: Sequence[Any], args: Sequence[Any], count: Any) -> Any:
    """IR for a pointer to `count` items, from the leading (array, index) pair of arguments."""
    if arg_types[0].layout != "C":
        raise TypeError("kernels take C-contiguous arrays")
    array = context.make_array(arg_types[0])(context, builder, args[0])
    shape = cgutils.unpack_tuple(builder, array.shape)
    index = _words(context, builder, arg_types[1], args[1])
    offset = WORD(0)
    for axis, length in enumerate(shape):
        offset = builder.add(builder.mul(offset, length), index[axis] if axis < len(index) else WORD(0))
    if context.enable_boundscheck:
        with builder.if_then(builder.icmp_signed(">", count, WORD(0))):
            for position, length in zip(index, shape, strict=False):
                cgutils.do_boundscheck(context, builder, position, length)
            cgutils.do_boundscheck(context, builder, builder.add(offset, builder.sub(count, WORD(1))), array.nitems)
    return builder.gep(array.data, [offset])


@intrinsic
def copy(_: Any, target: Any, target_index: Any, source: Any, source_index: Any, count: Any) -> Any:
    """Copy `count` items. The two ranges may overlap."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        to = pointer_to(context, builder, signature.args, args, args[4])
        origin = pointer_to(context, builder, signature.args[2:], args[2:], args[4])
        size = context.get_abi_sizeof(to.type.pointee)
        with builder.if_else(builder.icmp_signed("==", args[4], WORD(_USUAL_COUNT))) as branches:
            for branch, count in zip(branches, (WORD(_USUAL_COUNT), args[4]), strict=True):
                with branch:
                    cgutils.raw_memmove(builder, to, origin, count, size)

    if target.dtype != source.dtype:
        return None
    return types.void(target, target_index, source, source_index, types.int64), build


@intrinsic
def view(_: Any, array: Any, index: Any, shape: Any) -> Any:
    """The items from `index` on, as a C-contiguous array of the given shape (a tuple)."""
    result = types.Array(array.dtype, len(shape), "C")

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lengths = _words(context, builder, shape, args[2])
        count = WORD(1)
        for length in lengths:
            count = builder.mul(count, length)
        address = builder.ptrtoint(pointer_to(context, builder, signature.args, args, count), WORD)
        return make_array(context, builder, result, address, lengths)

    return result(array, index, shape), build


@intrinsic
def flat_floats(_: Any, array: Any) -> Any:
    """All of a contiguous float32 or complex64 array, as a flat float32 one."""
    result = types.float32[::1]

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        items = context.make_array(array)(context, builder, args[0])
        address, count = (
            builder.ptrtoint(items.data, WORD),
            builder.mul(items.nitems, WORD(array.dtype.bitwidth // 32)),
        )
        return make_array(context, builder, result, address, [count])

    return (result(array), build) if array.dtype in (types.float32, types.complex64) and array.layout == "C" else None


@intrinsic
def floats_at(_: Any, address: Any, shape: Any) -> Any:
    """A float32 array over memory that C code owns."""
    result = types.Array(types.float32, len(shape), "C")

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return make_array(context, builder, result, args[0], _words(context, builder, shape, args[1]))

    return result(types.int64, shape), build


@intrinsic
def load_one(_: Any, array: Any, index: Any) -> Any:
    """An item, in a loop that is to stay scalar: for strided copies, LLVM picks AVX-512's far slower gathers."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        item = pointer_to(context, builder, signature.args, args, WORD(1))
        return builder.load_atomic(item, "unordered", array.dtype.bitwidth // 8)

    return array.dtype(array, index), build


@intrinsic
def _atomic_load(_: Any, words: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(pointer_to(context, builder, signature.args, args, WORD(1)), "acquire", 8)

    return types.int64(words, index), build


@intrinsic
def _atomic_exchange(_: Any, words: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = pointer_to(context, builder, signature.args, args, WORD(1))
        return builder.atomic_rmw("xchg", word, args[2], "acq_rel")

    return types.int64(words, index, types.int64), build


atomic_load: Callable[[Any, int], int] = _atomic_load
atomic_exchange: Callable[[Any, int, int], int] = _atomic_exchange
