"""Sixteen float32 lanes as one value inside kernels.

These are LLVM's generic vectors: one AVX-512 register, two of AVX2, or four of SSE or NEON. They
add, subtract, multiply and divide with each other and with numbers. Indices are as in `memory`.

Two narrower kinds have the operators, `store`, `multiply_add`, `shift_in` and `if_less`. `load_doubles` gives eight
float64 lanes. `load_part` gives `PART_LANES` of float32, for loops that would run out of registers with sixteen.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import config, extending, types

from .compiler import intrinsic
from .internals import cgutils, templates
from .memory import WORD, make_array, pointer_to

LANES = 16
DOUBLE_LANES = 8
_FEATURES = binding.get_host_cpu_features().flatten() if config.CPU_FEATURES is None else config.CPU_FEATURES
PART_LANES = LANES if "+avx512f" in _FEATURES else LANES // 2
PHASES = 4
BLOCK = LANES * PHASES
"""Frames in the engine's unit of work. Blocks lie on a fixed grid, counted from the first frame."""

Vector: TypeAlias = Any
Phases: TypeAlias = tuple[Vector, Vector, Vector, Vector]
"""A block dealt out like cards: lane j of vector p is frame 4j + p."""

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_INT, LANES)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name)


_VECTOR, _DOUBLE_VECTOR = _VectorType("Vector", types.float32), _VectorType("DoubleVector", types.float64)
_PART = _VectorType("VectorPart", types.float32)
_IN_LLVM = {
    _VECTOR: _FLOATS,
    _DOUBLE_VECTOR: ir.VectorType(ir.DoubleType(), DOUBLE_LANES),
    _PART: ir.VectorType(ir.FloatType(), PART_LANES),
}


def _kind_of(*arguments: Any) -> _VectorType:
    return next((argument for argument in arguments if isinstance(argument, _VectorType)), _VECTOR)


@extending.register_model(_VectorType)
class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector_type: Any) -> None:
        super().__init__(manager, vector_type, _IN_LLVM[vector_type])


def _shuffle(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    order = list(lanes)
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(order))(order))


def _as_vector(context: Any, builder: Any, kind: _VectorType, value_type: Any, value: Any) -> Any:
    if value_type == kind:
        return value
    one = builder.insert_element(_IN_LLVM[kind](None), context.cast(builder, value, value_type, kind.dtype), _INT(0))
    return _shuffle(builder, one, one, [0] * one.type.count)


def _on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that hands `emit` the builder and each argument as a vector."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, pairs = _kind_of(*signature.args), zip(signature.args, args, strict=True)
        return emit(builder, *(_as_vector(context, builder, kind, *pair) for pair in pairs))

    return build


def _define_operator(instruction: str, *operators: Any) -> None:
    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Any, _: Any) -> Any:
            return _kind_of(*args)(*args) if _kind_of(*args) in args else None

    # "contract" allows fused multiply-adds, and no other change to the arithmetic.
    build = _on_vectors(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    for function in operators:
        templates.infer_global(function)(type("Typing", (Typing,), {"key": function}))
        for pair in ((_VectorType, _VectorType), (_VectorType, types.Number), (types.Number, _VectorType)):
            extending.lower_builtin(function, *pair)(build)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv)


def _vector_pointer(context: Any, builder: Any, signature: Any, args: Any, kind: Any = _VECTOR, count: int = 1) -> Any:
    """To `count` vectors, as one."""
    if signature.args[0].dtype != kind.dtype:
        raise TypeError(f"vectors live in {kind.dtype} arrays")
    lanes = count * _IN_LLVM[kind].count
    pointer = pointer_to(context, builder, signature.args, args, WORD(lanes))
    return builder.bitcast(pointer, ir.VectorType(_IN_LLVM[kind].element, lanes).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The 16 items from `index` on, of a float32 array, or rounded from a float64 one."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if array.dtype != types.float64:
            return builder.load(_vector_pointer(context, builder, signature, args), align=4)
        pointer = _vector_pointer(context, builder, signature, args, _DOUBLE_VECTOR, LANES // DOUBLE_LANES)
        return builder.fptrunc(builder.load(pointer, align=8), _FLOATS)

    return _VECTOR(array, index), build


def _loader(kind: _VectorType) -> Callable[..., Any]:
    def load_other(_: Any, array: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(_vector_pointer(context, builder, signature, args, kind), align=4)

        return kind(array, index), build

    return intrinsic(load_other)


load_doubles, load_part = _loader(_DOUBLE_VECTOR), _loader(_PART)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write 16 items of a float32 array, from `index` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _vector_pointer(context, builder, signature, args, _kind_of(vector)), align=4)

    return (types.void(array, index, _kind_of(vector)), build) if array.mutable else None


@intrinsic
def rows_of(_: Any, array: Any, vectors: Any) -> Any:
    """The same [row, vector, lane] array with a constant shape, which makes addressing it cheap."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        items = context.make_array(array)(context, builder, args[0])
        shape = builder.extract_value(items.shape, 0), args[1], WORD(LANES)
        return make_array(context, builder, array, builder.ptrtoint(items.data, WORD), shape)

    return array(array, types.int64), build


def _dealer(count: int) -> Callable[..., Any]:
    """Reads `count` vectors' worth of items, dealt out like cards: lane j of vector p is item count · j + p."""

    def load_dealt(_: Any, array: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            items = builder.load(_vector_pointer(context, builder, signature, args, count=count), align=4)
            hands = [_shuffle(builder, items, items, range(hand, count * LANES, count)) for hand in range(count)]
            return context.make_tuple(builder, signature.return_type, hands)

        return types.UniTuple(_VECTOR, count)(array, index), build

    return intrinsic(load_dealt)


load_pair, load_phases, load_eight = _dealer(2), _dealer(PHASES), _dealer(8)


@intrinsic
def store_phases(_: Any, array: Any, index: Any, phases: Any) -> Any:
    """Write `Phases` as a block, or 2 or 8 vectors in the same way."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        count, parts = len(phases), cgutils.unpack_tuple(builder, args[2])
        while len(parts) > 2:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [_shuffle(builder, a, b, range(2 * a.type.count)) for a, b in pairs]
        items = _shuffle(builder, parts[0], parts[1], (at % count * LANES + at // count for at in range(count * LANES)))
        builder.store(items, _vector_pointer(context, builder, signature, args, count=count), align=4)

    return types.void(array, index, phases), build


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _VECTOR(number), _on_vectors(lambda builder, vector: vector)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the processor can. Operators are not fused if the product is used twice."""

    def emit(builder: Any, *values: Any) -> Any:
        signature = ir.FunctionType(_IN_LLVM[kind], [_IN_LLVM[kind]] * 3)
        name = f"llvm.fmuladd.v{_IN_LLVM[kind].count}f{kind.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)

    kind = _kind_of(a, b, c)
    return kind(a, b, c), _on_vectors(emit)


@intrinsic
def lane_numbers(_: Any) -> Any:
    """0, 1, ... 15."""
    return _VECTOR(), _on_vectors(lambda builder: _FLOATS([float(lane) for lane in range(LANES)]))


@intrinsic
def shift_in(_: Any, vector: Any, number: Any) -> Any:
    """Move every lane up by one, and put the number in lane 0."""
    lanes = _IN_LLVM[vector].count
    order = range(lanes - 1, 2 * lanes - 1)
    return vector(vector, number), _on_vectors(lambda builder, old, new: _shuffle(builder, new, old, order))


@intrinsic
def take_lane(_: Any, vector: Any, source: Any, lane: Any) -> Any:
    """`vector`, with one lane taken from `source`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wanted = builder.insert_element(_INTS(None), builder.trunc(args[2], _INT), _INT(0))
        chosen = builder.icmp_signed("==", _shuffle(builder, wanted, wanted, [0] * LANES), _INTS(list(range(LANES))))
        return builder.select(chosen, args[1], args[0])

    return _VECTOR(_VECTOR, _VECTOR, types.int64), build


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """The sum of the lanes, as a number."""

    def emit(builder: Any, value: Any) -> Any:
        for half in (8, 4, 2, 1):
            low, high = (_shuffle(builder, value, value, range(at, at + half)) for at in (0, half))
            value = builder.fadd(low, high)
        return builder.extract_element(value, _INT(0))

    return types.float32(vector), _on_vectors(emit)


@intrinsic
def clamp(_: Any, vector: Any, low: Any, high: Any) -> Any:
    """Limit each lane. NaN becomes `low`."""

    def emit(builder: Any, value: Any, least: Any, most: Any) -> Any:
        value = builder.select(builder.fcmp_ordered(">", value, least), value, least)
        return builder.select(builder.fcmp_ordered("<", value, most), value, most)

    return _VECTOR(vector, low, high), _on_vectors(emit)


@intrinsic
def truncate(_: Any, vector: Any) -> Any:
    """Round towards zero. Lanes must fit 32-bit integers."""
    return _VECTOR(vector), _on_vectors(lambda builder, value: builder.sitofp(builder.fptosi(value, _INTS), _FLOATS))


@intrinsic
def power_of_two(_: Any, exponents: Any) -> Any:
    """2^n for whole n from -126 to 127."""

    def emit(builder: Any, value: Any) -> Any:
        biased = builder.add(builder.fptosi(value, _INTS), _INTS([127] * LANES))
        return builder.bitcast(builder.shl(biased, _INTS([23] * LANES)), _FLOATS)

    return _VECTOR(exponents), _on_vectors(emit)


@intrinsic
def exponent_of(_: Any, vector: Any) -> Any:
    """floor(log2 x) for positive, normal x."""

    def emit(builder: Any, value: Any) -> Any:
        biased = builder.lshr(builder.bitcast(value, _INTS), _INTS([23] * LANES))
        return builder.sitofp(builder.sub(biased, _INTS([127] * LANES)), _FLOATS)

    return _VECTOR(vector), _on_vectors(emit)


@intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane: `then` if left < right, else `otherwise`."""

    def emit(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), yes, no)

    return _kind_of(left, right, then, otherwise)(left, right, then, otherwise), _on_vectors(emit)


def whole_vectors(count: int) -> int:
    """`count`, rounded up to fill its last vector."""
    return -(-count // LANES) * LANES
