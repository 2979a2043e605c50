"""How functions become machine code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import extending

from . import internals

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime (`_nrt`), code that allocates does not compile, and arrays are not
# reference-counted. The NumPy error model makes a division by zero a value, not an exception.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile on first use and cache. Callable from Python, without the GIL, or by `entry_point`."""
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(function)
    internals.keep_compiled(dispatcher, function)
    return cast(F, dispatcher)


def helper(function: F) -> F:
    """Make a function callable from kernels. Called from Python, it stays plain Python."""
    return cast(F, extending.register_jitable(**internals.helper_options(), **OPTIONS)(function))


def inline(function: F) -> F:
    """A `helper` that is always merged into its caller, so that vectors stay in registers."""
    return cast(F, extending.register_jitable(forceinline=True, **internals.helper_options(), **OPTIONS)(function))


def c_function(signature: Any, function: Callable[..., Any]) -> Any:
    """Compile `function` with the C calling convention. Keep the result alive while it is in use."""
    return internals.c_function(signature, function, OPTIONS)


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`, visible to the type checker."""
    return cast(Callable[..., Any], extending.intrinsic(definition))
