"""The process that shows one native plugin's own editor. `PluginEditors` starts it, and talks to it."""

import operator
import os
import sys
from typing import Any

from PyQt6.QtGui import QCloseEvent, QIcon
from PyQt6.QtWidgets import QApplication, QWidget

from warpbank import WarpbankError
from warpbank._host.native import EditedPlugin, listen, main_thread

from ..desktop import ICON
from .plugin_thread import PluginThread

_POLL_S = 0.01
_USES_X11 = sys.platform not in ("win32", "darwin")


class _Window(QWidget):
    is_open = True

    def closeEvent(self, event: QCloseEvent | None) -> None:
        """It is only hidden, until its last changes have been fetched and its process is ended."""
        self.is_open = False
        self.hide()
        if event:
            event.ignore()


class _Service:
    """Only `open` waits for Qt's thread, which a plugin's own dialog may keep for minutes."""

    def __init__(self, has_screen: bool) -> None:
        self._window = _Window() if has_screen else None

    def open(self, settings: dict[str, Any], sample_rate: float) -> None:
        if not self._window:
            raise WarpbankError("plugins' editors need X11 or XWayland, and DISPLAY is not set")
        window = self._window

        def resize(width: int, height: int) -> None:
            main_thread().soon(lambda: window.setFixedSize(width, height))

        def show() -> None:
            window.setWindowTitle(f"{settings['id']} – Warpbank")
            self._plugin = EditedPlugin(settings, sample_rate, int(window.winId()), resize)
            main_thread().soon(window.show)

        main_thread().run(show)

    def bring_forward(self) -> None:
        if window := self._window:
            for step in (window.showNormal, window.raise_, window.activateWindow):
                main_thread().soon(step)

    def exchange(self, *news: Any) -> tuple[Any, ...]:
        return (self._window and self._window.is_open, *self._plugin.exchange(*news))


def main() -> None:
    has_screen = not _USES_X11 or bool(os.environ.get("DISPLAY"))
    os.environ["QT_ENABLE_HIGHDPI_SCALING"] = "0"  # plugins give their sizes in the screen's own pixels
    if _USES_X11:
        os.environ["QT_QPA_PLATFORM"] = "xcb" if has_screen else "offscreen"
    application = QApplication(["warpbank"])
    application.setWindowIcon(QIcon(str(ICON)))
    application.setQuitOnLastWindowClosed(False)
    PluginThread(application, _POLL_S)
    listen(_Service(has_screen), operator.call)
    application.exec()


if __name__ == "__main__":
    main()
