"""Calls from kernels into C code that others wrote."""

from typing import Any

from llvmlite import ir
from numba import types

from .compiler import intrinsic
from .internals import cgutils
from .memory import WORD


@intrinsic
def call_c(_: Any, result: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at `address` with a tuple of pointers and counts, each as one word.

    `result` is the NumPy type that it returns, or None. Use `np.uint8` for C's `bool`.
    """
    returned = types.void if result == types.none else result.instance_type

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        llvm_result = ir.VoidType() if returned == types.void else context.get_value_type(returned)
        function = builder.inttoptr(args[1], ir.FunctionType(llvm_result, [WORD] * len(arguments)).as_pointer())
        value = builder.call(function, cgutils.unpack_tuple(builder, args[2]))
        return context.get_dummy_value() if returned == types.void else value

    return returned(result, types.int64, arguments), build
