"""Reading a function's compiled code for calls that the audio thread must not make."""

import re
from typing import Any, Literal

from llvmlite import binding

from .needs import unfit

_ALLOCATORS = ("NRT_MemInfo_alloc", "NRT_MemInfo_new", "NRT_Allocate")  # the starts of their names
_GIL = "numba_gil_ensure"


def blocking_call(dispatcher: Any, arg_types: tuple[Any, ...]) -> Literal["allocates", "takes the GIL"] | None:
    """What the function, or one that it calls, would wait for. If that cannot be told, it raises."""
    for marker in (*_ALLOCATORS, _GIL):
        if not any(binding.address_of_symbol(marker + end) for end in ("", "_varsize")):
            raise unfit(f"the function {marker}, by which a plugin's code is checked")
    result = dispatcher.overloads[arg_types]
    bodies = dict(re.findall(r'^define [^@]*@"?([^"(]+)"?\((.*?)^}', result.library.get_llvm_str(), re.M | re.S))
    reached = [result.fndesc.llvm_func_name]
    if reached[0] not in bodies:
        raise unfit("the form of compiled code in which a plugin is checked")
    for name in reached:
        reached += set(re.findall(r'call [^@\n]*@"?([^"(]+)"?\(', bodies.get(name, ""))) - set(reached)
    if any(name.startswith(_ALLOCATORS) for name in reached):
        return "allocates"
    return "takes the GIL" if _GIL in reached else None
