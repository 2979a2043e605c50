"""Starting and ending the Qt application."""

import ctypes
import platform
import signal
import sys
from pathlib import Path
from types import TracebackType

from PyQt6.QtWidgets import QApplication

from warpbank import Preset
from warpbank.live._playback import Devices

from .window import MainWindow

_SWITCH_S = 0.0005  # Python's 5 ms would be paid at each of the many NumPy calls of a redesign
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # of glibc's mallopt


def _give_back_freed_memory() -> None:
    """Left alone, glibc lets each thread keep as much as its largest design ever took, for good."""
    if platform.libc_ver()[0] == "glibc":
        for setting, size in ((_MMAP_THRESHOLD, 2**19), (_TRIM_THRESHOLD, 2**21)):
            ctypes.CDLL(None).mallopt(setting, size)


def make_application() -> QApplication:
    _give_back_freed_memory()
    sys.setswitchinterval(_SWITCH_S)
    application = QApplication(["warpbank"])
    application.setApplicationName("Warpbank")
    application.setStyle("Fusion")  # the one style that follows a palette on every system
    return application


def run_window(preset: Preset | None, file: Path | None, devices: Devices) -> int:
    application = make_application()
    window = MainWindow(preset, devices)
    for number in (signal.SIGINT, signal.SIGTERM):  # the window's timer lets Python see them
        signal.signal(number, lambda *_: window.close())

    def survive(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        sys.__excepthook__(kind, error, trace)
        window.status.say(f"internal error: {error!r}", error=True)

    sys.excepthook = survive  # PyQt would otherwise abort the process
    window.show()
    if file:
        window.commands.open_file(file)
    return application.exec()
