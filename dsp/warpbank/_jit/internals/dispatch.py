"""Calls by address, so that banks and plugins can be rearranged without compiling their host."""

from typing import Any

import numba
from numba import extending, types

from .needs import unfit


def entry_point(function: Any, *arg_types: Any) -> int:
    """Compile a jitted function that returns nothing for these arguments, and give its address."""
    if arg_types not in function.overloads:
        function.compile(types.void(*arg_types))
    compiled = function.overloads[arg_types]
    if compiled.signature.return_type != types.void:
        raise numba.TypingError("an entry point returns nothing")
    try:
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    except AttributeError as error:
        raise unfit(f"a compiled function's {error.name}") from error


@extending.intrinsic  # type: ignore[untyped-decorator]
def call(_: Any, entry: Any, struct: Any, arguments: Any) -> Any:
    """Call an `entry_point` with a struct and a tuple of arguments. False if it raised.

    This is Numba's own calling convention, in which an exception is only a status code. The C
    convention would take the GIL to print it. The argument types must be the compiled ones.
    """
    arg_types = (types.voidptr, *(types.unliteral(argument) for argument in arguments))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function_type = context.call_conv.get_function_type(types.void, arg_types)
        function = builder.inttoptr(args[0], function_type.as_pointer())
        values = [args[1], *(builder.extract_value(args[2], i) for i in range(len(arguments)))]
        status, _ = context.call_conv.call_function(builder, function, types.void, arg_types, values)
        return builder.not_(status.is_error)

    return types.boolean(types.int64, struct, arguments), build
