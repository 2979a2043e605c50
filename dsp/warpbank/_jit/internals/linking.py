"""A cheaper way to compile functions that only kernels call.

Numba optimises each function and turns it into machine code, and does both again in every caller,
all the way up. A helper is never run by itself, so here it stops at LLVM's IR, which the kernel
that calls it optimises once.
"""

from collections.abc import Callable
from typing import Any, ClassVar

from numba import _dynfunc
from numba.core import codegen, compiler


class _IrLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    """For functions that have no wrappers."""

    # Numba asks again for each kind of caller.
    _results: ClassVar[dict[tuple[Any, ...], Any]] = {}

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        key = function, state.args, state.flags.get_mangle_string()
        if key not in self._results:
            state.flags.no_compile = True
            state.library = _IrLibrary(state.targetctx.codegen(), function.__qualname__)
            result = super().compile_extra(function)
            # Callers find it by this key. As with any function that has no wrapper, its address is 0.
            module = result.fndesc.lookup_module()
            handle = _dynfunc.make_function(module, function.__name__, "", 0, result.environment, ())
            state.targetctx.insert_user_function(handle, result.fndesc, [result.library])
            self._results[key] = result._replace(entry_point=handle)
        return self._results[key]._replace(metadata={})  # each asker writes its timings there
