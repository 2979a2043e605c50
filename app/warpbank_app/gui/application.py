"""Starting and ending the Qt application."""

import contextlib
import ctypes
import platform
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication

from warpbank import Preset
from warpbank.live._playback import Devices

from ..desktop import ICON
from ..remote import Message
from ..remote.server import OscAddress, RemoteControl, text_of
from ..session import Event
from .plugin_thread import PluginThread
from .tray import Tray, bring_forward, end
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
    application.setDesktopFileName(ICON.stem)  # by which Wayland finds the icon
    application.setWindowIcon(QIcon(str(ICON)))
    application.setStyle("Fusion")  # the one style that follows a palette on every system
    if sys.platform in ("win32", "darwin"):  # elsewhere a slow plugin need not hold up the window
        PluginThread(application)
    return application


def remote_control(window: MainWindow, osc: OscAddress | None = None) -> RemoteControl:
    """It also takes "show", from a second start."""
    asked = Event[Callable[[], object]]()
    window.relay.forward(asked, lambda job: job())
    routes = window.system.routes
    control = RemoteControl(
        "window",
        window.session,
        osc=osc,
        quit=lambda: asked.emit(lambda: end(window)),
        describe=routes.sound.describe,
    )
    routes.microphone.changed.connect(lambda _: control.attach("mic", routes.voice))

    def show(request: Message) -> Message | None:
        if not request.get("tray"):
            asked.emit(lambda: bring_forward(window))
        answer = control.commands["preset"](request) if request.get("preset") else None  # before the file plays
        if file := text_of(request, "file"):
            asked.emit(lambda: window.commands.open_file(Path(file)))
        return answer

    control.commands["show"] = show
    return control


def run_window(
    preset: Preset | None, file: Path | None, devices: Devices, osc: OscAddress | None = None, in_tray: bool = False
) -> int:
    application = make_application()
    window = MainWindow(preset, devices)
    for number in (signal.SIGINT, signal.SIGTERM):  # the window's timer lets Python see them
        signal.signal(number, lambda *_: QTimer.singleShot(0, lambda: end(window)))

    def survive(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        sys.__excepthook__(kind, error, trace)
        window.status.say(f"internal error: {error!r}", error=True)

    sys.excepthook = survive  # PyQt would otherwise abort the process
    with contextlib.closing(window), remote_control(window, osc):
        Tray(window, keeps_window=in_tray)
        window.system.routes.restore(with_sound=not file)
        if not in_tray:
            window.show()
        if file:
            window.commands.open_file(file)
        return application.exec()
