"""Makes Qt's thread the one that native plugins take for the main thread."""

from PyQt6.QtCore import QObject, Qt, QTimer

from warpbank._host.native import POLL_S, main_thread

from .signals import signal


class PluginThread(QObject):
    """Make it before any native plugin is used."""

    _woken = signal()

    def __init__(self, parent: QObject, poll_s: float = POLL_S) -> None:
        super().__init__(parent)  # type: ignore[arg-type]  # the stubs say Self for QObject
        self._plugins, self._timer = main_thread(self._woken.emit), QTimer(self)
        self._is_pumping = False
        self._timer.setInterval(round(1000 * poll_s))
        self._timer.timeout.connect(self._pump)
        self._woken.connect(self._pump, Qt.ConnectionType.QueuedConnection)

    def _pump(self) -> None:
        if self._is_pumping:  # a plugin's own dialog runs Qt's events from inside a call
            return
        self._is_pumping = True
        try:
            self._plugins.pump()
        finally:
            self._is_pumping = False
        self._timer.start() if self._plugins.polled else self._timer.stop()
