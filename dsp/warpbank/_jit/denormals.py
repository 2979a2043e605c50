"""Flush-to-zero for the current thread. Decaying filters otherwise run many times slower."""

from typing import Any

from llvmlite import binding, ir
from numba import types

from .compiler import inline, intrinsic
from .internals import cgutils
from .memory import WORD

_PROCESSOR = binding.get_process_triple().split("-")[0]
_IS_X86 = _PROCESSOR == "x86_64"
_IS_ARM = _PROCESSOR in ("aarch64", "arm64")
_FLUSH_BITS = 0x8040 if _IS_X86 else 1 << 24  # MXCSR's FTZ and DAZ; FPCR's FZ
_INT32 = ir.IntType(32)


def _llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    function_type = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), args)


@intrinsic
def _float_mode(_: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if _IS_X86:
            cell = cgutils.alloca_once(builder, _INT32)
            _llvm(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), cell)
            return builder.zext(builder.load(cell), WORD)
        return _llvm(builder, "llvm.aarch64.get.fpcr", WORD) if _IS_ARM else WORD(0)

    return types.int64(), build


@intrinsic
def set_float_mode(_: Any, mode: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if _IS_X86:
            cell = cgutils.alloca_once_value(builder, builder.trunc(args[0], _INT32))
            _llvm(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), cell)
        elif _IS_ARM:
            _llvm(builder, "llvm.aarch64.set.fpcr", ir.VoidType(), args[0])

    return types.void(types.int64), build


@inline
def flush_denormals() -> int:
    """Switch flushing on. Returns the mode to give back to `set_float_mode`."""
    mode: int = _float_mode()
    set_float_mode(mode | _FLUSH_BITS)
    return mode
