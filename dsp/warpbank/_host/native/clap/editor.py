"""What a CLAP plugin's editor needs of its host. Only an instance in an editor's process is offered it."""

import ctypes
import itertools
import sys
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, c_bool, c_int, c_uint32, c_void_p
from typing import Any

from ...._core import WarpbankError
from ..interface import NO_EDITOR, Resize
from ..watches import watches
from . import abi

_API = {"win32": b"win32", "darwin": b"cocoa"}.get(sys.platform, b"x11")


class ClapEditor:
    plugin: int  # its address, once it is made

    def __init__(self, extension: Callable[[bytes, Any], Any]) -> None:
        """`extension` gives one of the plugin's."""
        self._extension, self._timer_ids = extension, itertools.count()
        self._resize: Resize = lambda width, height: None
        self._gui: abi.Gui | None = None
        refuse, ignore = CFUNCTYPE(c_bool, c_void_p)(lambda _: False), CFUNCTYPE(None, c_void_p)(lambda _: None)
        watch = CFUNCTYPE(c_bool, c_void_p, c_int, c_uint32)(self._watch)
        self.host_extensions: dict[bytes, list[Any]] = {
            b"clap.gui": [
                ignore,
                CFUNCTYPE(c_bool, c_void_p, c_uint32, c_uint32)(self._ask_size),
                refuse,
                refuse,
                ignore,
            ],
            b"clap.timer-support": [
                CFUNCTYPE(c_bool, c_void_p, c_uint32, POINTER(c_uint32))(self._start_timer),
                CFUNCTYPE(c_bool, c_void_p, c_uint32)(self._stop_timer),
            ],
        }
        if sys.platform != "win32":
            self.host_extensions[b"clap.posix-fd-support"] = [
                watch,
                watch,
                CFUNCTYPE(c_bool, c_void_p, c_int)(self._forget),
            ]

    def _ask_size(self, _: int, width: int, height: int) -> bool:
        self._resize(width, height)
        return True

    def _start_timer(self, _: int, period_ms: int, timer_id: Any) -> bool:
        timer_id[0] = number = next(self._timer_ids)

        def on_timer() -> None:
            self._extension(b"clap.timer-support", abi.TimerSupport).on_timer(self.plugin, number)

        watches().start_timer(id(self), number, period_ms / 1000, on_timer)
        return True

    def _stop_timer(self, _: int, number: int) -> bool:
        watches().stop_timers(id(self), number)
        return True

    def _watch(self, _: int, file: int, events: int) -> bool:
        def on_file(ready: int) -> None:
            self._extension(b"clap.posix-fd-support", abi.FileSupport).on_file(self.plugin, file, ready)

        watches().watch_file(id(self), file, events, on_file)
        return True

    def _forget(self, _: int, file: int) -> bool:
        watches().forget_files(id(self), file)
        return True

    def open(self, window: int, resize: Resize) -> None:
        gui, self._resize = self._extension(b"clap.gui", abi.Gui), resize
        if not gui or not gui.is_api_supported(self.plugin, _API, False) or not gui.create(self.plugin, _API, False):
            raise WarpbankError(NO_EDITOR)
        self._gui, width, height = gui, c_uint32(), c_uint32()
        if gui.get_size(self.plugin, width, height):
            resize(width.value, height.value)
        if not gui.set_parent(self.plugin, ctypes.byref(abi.Window(_API, window))):
            raise WarpbankError("its editor refused the window")
        gui.show(self.plugin)

    def close(self) -> None:
        if self._gui:
            self._gui.destroy(self.plugin)
            self._gui = None
        watches().stop_timers(id(self))
        watches().forget_files(id(self))
