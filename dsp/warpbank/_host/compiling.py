"""Compiling a plugin's `process`, and saying in one line what is wrong with its code."""

import contextlib
import dis
import functools
import re
import traceback
import types as python_types
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba import types

from .._core import WarpbankError
from .._jit import OPTIONS, Struct, blocking_call, entry_point, inline, kernel
from ..plugins import GainPlugin, InsertPlugin, SignalPlugin
from ..plugins._interface import Plugin
from .kernel_memory import Layout

_NO_ALLOCATION = "a kernel cannot allocate memory; write a loop, and keep arrays in a State"
_NO_PYTHON = "a kernel cannot print or call Python, since the sound would wait for it"
_ARGUMENTS = {
    GainPlugin: (types.float32[:, ::1], types.float32[:, ::1]),
    SignalPlugin: (types.complex64[::1], types.int64, types.int64),
    InsertPlugin: (types.float32[:, ::1],),
}


def _kernel_of(kind: type[Plugin]) -> python_types.FunctionType:
    function: python_types.FunctionType = getattr(kind, "process")  # noqa: B009 (its signature varies by kind)
    return function


def _cause(error: BaseException) -> str:
    """Numba's errors run to pages. The gist is the first line that is not about its pipeline."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", error.msg if isinstance(error, SyntaxError) else str(error))
    text = (
        text.rpartition("Failed in nopython mode pipeline")[2].partition("\n")[2] if "Failed in nop" in text else text
    )
    if "NRT" in text or "Only accept returning of array" in text:
        return _NO_ALLOCATION
    if match := re.search(r"(?:Unknown attribute|Cannot resolve setattr: \(\w+\)\.)\W*(\w+)\W.*?Self_", text):
        return f"self.{match[1]} is not a parameter, a State, or a number or array set in prepare"
    if "readonly array" in text and re.search("setitem|store|modify", text):
        return "process cannot change a Constant; keep what changes in a State"
    if "No conversion from" in text and "to none" in text:
        return "process must return nothing"
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) > 1 and lines[0].startswith("No implementation of function"):
        return f"Numba cannot compile {lines[1].removeprefix('>>> ')}"
    gist = lines[0] if lines else ""
    return gist if isinstance(error, numba.NumbaError | WarpbankError) else f"{type(error).__name__}: {gist}"


def located(error: BaseException, file: str, line: int | None = None) -> str:
    """ "file:line: cause", with the innermost line of that file that the error passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    if isinstance(error, SyntaxError) and error.filename == file:
        lines.append(error.lineno)
    elif isinstance(error, numba.NumbaError):
        name = re.escape(Path(file).name)
        lines += [int(a or b) for a, b in re.findall(rf'{name}", line (\d+)|{name} \((\d+)\)', str(error))][:1]
    line = lines[-1] if lines else line
    return f"{file}{f':{line}' if line else ''}: {_cause(error)}"


@contextlib.contextmanager
def explained(name: str, kind: type[Plugin]) -> Iterator[None]:
    """Turn whatever a plugin's code raises into an error that names its line."""
    try:
        yield
    except MemoryError:
        raise
    except WarpbankError as error:
        raise WarpbankError(f"{name}: {error}") from error
    except Exception as error:
        code = _kernel_of(kind).__code__
        # Numba gives no line for an undefined name.
        uses = (i.positions for i in dis.get_instructions(code) if f"name {i.argval!r} is not defined" in str(error))
        line = next((use.lineno for use in uses if use), code.co_firstlineno)
        raise WarpbankError(f"{name}: {located(error, code.co_filename, line)}") from error


def with_checks(kind: type[Plugin]) -> type[Plugin]:
    """The same plugin, compiled as a user's would be."""
    function = _kernel_of(kind)
    if not _is_bundled(function):
        return kind
    copy = python_types.FunctionType(function.__code__, function.__globals__)
    copy.__module__ = "checked"
    return type(kind.__name__, (kind,), {"process": copy})


def _is_bundled(function: python_types.FunctionType) -> bool:
    return function.__module__.startswith("warpbank.")


def _is_near(value: object, namespace: dict[str, Any]) -> bool:
    """Whether this is a plain function of that module, or of another in its package."""
    if not isinstance(value, python_types.FunctionType):
        return False
    package = namespace.get("__package__")
    return value.__globals__ is namespace or (bool(package) and value.__globals__.get("__package__") == package)


def _linked(
    function: python_types.FunctionType, register: Callable[[Any], object], namespaces: dict[int, dict[str, Any]]
) -> python_types.FunctionType:
    """A copy that calls registered copies of the functions near it. The originals stay plain Python."""
    source = function.__globals__
    is_new = id(source) not in namespaces
    namespace = namespaces.setdefault(id(source), dict(source))
    if is_new:
        for name, value in list(source.items()):
            if _is_near(value, source):
                namespace[name] = _linked(value, register, namespaces)
                register(namespace[name])
    copy = python_types.FunctionType(function.__code__, namespace, None, function.__defaults__, function.__closure__)
    copy.__qualname__, copy.__kwdefaults__ = function.__qualname__, function.__kwdefaults__
    return copy


@functools.cache
def _dispatcher(function: python_types.FunctionType) -> Any:
    """Bundled kernels are cached. Others check their indices, so a slip is a fault and not a crash."""
    if _is_bundled(function):
        return kernel(_linked(function, inline, {}))
    options = {**OPTIONS, "boundscheck": True}
    linked = _linked(function, numba.extending.register_jitable(**options), {})
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(linked)


@functools.cache
def _compiled(
    function: python_types.FunctionType, arguments: tuple[Any, ...], layout: Layout
) -> tuple[type[Struct], int]:
    struct_class: type[Struct] = python_types.new_class("Self", (Struct,), {"fields": dict(layout)})
    dispatcher, signature = _dispatcher(function), (struct_class.numba_type, *arguments)
    with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
        entry = entry_point(dispatcher, *signature)
    # The kernel's own code cannot allocate, but it can print, or call a function compiled by other rules.
    if not _is_bundled(function) and (cause := blocking_call(dispatcher, signature)):
        raise numba.NumbaError(_NO_ALLOCATION if cause == "allocates" else _NO_PYTHON)
    return struct_class, entry


def compiled(kind: type[Plugin], layout: Layout) -> tuple[type[Struct], int]:
    """The class of the kernel's `self`, and the kernel's address.

    Compiled code is kept for the life of the process, since the audio thread may still be in it.
    """
    arguments = next(arguments for base, arguments in _ARGUMENTS.items() if issubclass(kind, base))
    return _compiled(_kernel_of(kind), arguments, layout)
