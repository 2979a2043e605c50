"""A VST3 plugin's editor, in a window of the host's."""

import sys
from typing import Any

from ...._core import WarpbankError
from ..interface import NO_EDITOR, Resize
from . import abi
from .com import OK, Foreign
from .host import RunLoop

_PLATFORM = {"win32": b"HWND", "darwin": b"NSView"}.get(sys.platform, b"X11EmbedWindowID")


class Vst3Editor(RunLoop):
    """It is the frame of the plugin's view."""

    interfaces = (abi.FRAME, abi.RUN_LOOP)

    def __init__(self, controller: Foreign | None, window: int, resize: Resize) -> None:
        if not controller or not (address := controller.create_view(b"editor")):
            raise WarpbankError(NO_EDITOR)
        super().__init__()
        self._view, self._resize = Foreign(address, abi.VIEW), resize
        if self._view.supports(_PLATFORM) != OK:
            raise WarpbankError(NO_EDITOR)
        self._view.set_frame(self.address)
        if self._view.attached(window, _PLATFORM) != OK:
            raise WarpbankError("its editor refused the window")
        if self._view.get_size(size := abi.Rectangle()) == OK:
            resize(size.right - size.left, size.bottom - size.top)

    def resize_view(self, _: int, wanted: Any) -> int:
        size = wanted.contents
        self._resize(size.right - size.left, size.bottom - size.top)
        self._view.on_size(size)
        return OK

    def close(self) -> None:
        self._view.removed()
        self._view.set_frame(None)
        self._view.release()
