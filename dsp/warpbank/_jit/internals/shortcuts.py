"""The internals that only save time, each with the public call that stands in for it."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numba

from ..._core import WarpbankWarning
from .needs import CURE, KNOWN_SERIES, first_missing

_USED = (
    "numba._dynfunc:make_function",
    "numba.core.caching:NullCache",
    "numba.core.ccallback:CFunc",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module",
    "numba.core.codegen:JITCodeLibrary._optimize_final_module",
    "numba.core.compiler:CompileResult._rebuild",
    "numba.core.compiler:CompileResult._reduce",
    "numba.core.compiler:Compiler.compile_extra",
    "numba.core.runtime:rtsys.initialize",
    "numba.core.serialize:dumps",
    "numba.core.sigutils:normalize_signature",
)


@functools.cache
def _available() -> bool:
    """A name that is still there may have changed its meaning, so the version must be known too."""
    if numba.__version__.startswith(f"{KNOWN_SERIES}.") and not first_missing(_USED):
        return True
    cause = f"this Numba ({numba.__version__}) is not the one that Warpbank knows, so every start compiles anew"
    warnings.warn(f"{cause}; for quick starts, run: {CURE}", WarpbankWarning, stacklevel=1)
    return False


def helper_options() -> dict[str, Any]:
    """For a function that only kernels call."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    if _available():
        from .linking import HelperCompiler

        options["pipeline_class"] = HelperCompiler
    return options


def keep_compiled(compiled: Any, function: Callable[..., Any]) -> None:
    """Numba's own cache is no stand-in: it would miss an edit to a function in another file."""
    if _available():
        from .cache import keep

        keep(compiled, function)


def c_function(signature: Any, function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if not _available():
        return numba.cfunc(signature, **options)(function)
    from numba.core import ccallback, sigutils

    compiled = ccallback.CFunc(function, sigutils.normalize_signature(signature), {}, options)
    keep_compiled(compiled, function)
    compiled.compile()
    return compiled
