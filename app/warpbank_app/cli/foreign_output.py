"""Plugins print as they please, which would spoil a command's results or its piped audio.

The results get a private copy of standard output. The public one then leads to standard error, for C code and
child processes alike.
"""

import ctypes
import errno
import io
import os
import sys
from types import FrameType
from typing import Any

from warpbank import WarpbankError

_OWN_PACKAGES = ("warpbank", "warpbank_app")
_STD_OUTPUT_HANDLE = -11


class _Outlet(io.FileIO):
    """Fails alike on every system, and only once, so that the last flush at exit says nothing more."""

    _has_failed = False

    def write(self, data: Any) -> int:
        if self._has_failed:
            return len(data)
        try:
            return super().write(data)
        except OSError as error:
            self._has_failed = True
            if error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL):
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise WarpbankError(f"cannot write to standard output: {error.strerror}") from error


class _Results(io.TextIOWrapper):
    """A plugin's `print` and a command's both end here, so only the caller tells them apart."""

    def write(self, text: str) -> int:
        if _package_behind(sys._getframe().f_back) in _OWN_PACKAGES:
            return super().write(text)
        return sys.stderr.write(text) if sys.stderr else len(text)


def _package_behind(frame: FrameType | None) -> str:
    """The nearest caller outside the standard library, which may print for anyone."""
    while frame:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package not in sys.stdlib_module_names:
            return package
        frame = frame.f_back
    return ""


def _lead_to_standard_error() -> None:
    os.dup2(2 if sys.stderr else os.open(os.devnull, os.O_WRONLY), 1)
    if sys.platform == "win32":  # a library may have a C runtime of its own, with its own descriptors
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(1))
        ctypes.windll.kernel32.SetStdHandle(_STD_OUTPUT_HANDLE, handle)  # for the runtimes that load later
        old_runtime = ctypes.CDLL("msvcrt")  # MinGW's, which Windows itself has loaded already
        old_runtime._get_osfhandle.restype = ctypes.c_void_p
        if old_runtime._get_osfhandle(1) != handle.value:
            old_runtime._dup2(2, 1)


def divert_foreign_output() -> None:
    """For the rest of the process: C flushes its buffers only at the very end."""
    public: Any = sys.stdout
    if public is None:  # it was closed, or there is no console
        sys.stdout = open(os.devnull, "w")  # noqa: PTH123, SIM115
        return
    public.flush()
    private = os.dup(1)
    # The console of Windows needs Python's own stream for it.
    binary = os.fdopen(private, "wb") if public.isatty() else io.BufferedWriter(_Outlet(private, "w"))
    by_line = public.line_buffering or public.write_through
    sys.stdout = _Results(binary, public.encoding, public.errors, line_buffering=by_line)
    _lead_to_standard_error()
