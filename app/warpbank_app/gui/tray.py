"""The icon in the desktop's tray, with presets, bypass and system sound."""

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QAction, QIcon
from PyQt6.QtWidgets import QApplication, QMenu, QSystemTrayIcon

from ..desktop import ICON
from ..session import Offer, Snapshot, Status
from .widgets.basics import fill_menu
from .window import MainWindow

_TRAY_WAIT_MS = 10_000  # at login, the panel may start after this program
_PIXELS = 64
_NO_TRAY = "this desktop has no tray, so the window stays open"


def bring_forward(window: MainWindow) -> None:
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.raise_()
    window.activateWindow()


def end(window: MainWindow) -> None:
    """Qt ends by itself only when the window that closes was visible."""
    if window.close():
        QApplication.quit()


class Tray(QSystemTrayIcon):
    """With `keeps_window`, the window's close button only hides it."""

    def __init__(self, window: MainWindow, keeps_window: bool = False) -> None:
        super().__init__(window)
        self._window, self._name = window, ""
        self._offers: list[Offer] = []
        self._icons = {False: QIcon(str(ICON)), True: QIcon(QIcon(str(ICON)).pixmap(_PIXELS, QIcon.Mode.Disabled))}
        self.menu = QMenu(window)
        self.presets = QMenu("&Presets", self.menu)
        self.bypass = QAction("&Bypass", self.menu)
        self.bypass.setCheckable(True)
        self.bypass.triggered.connect(lambda on: window.session.listen(bypass=on))
        self.menu.addAction("&Show the window", lambda: bring_forward(window))
        self.menu.addMenu(self.presets)
        self.menu.addAction(self.bypass)
        self.menu.addAction(window.system.action)
        self.menu.addSeparator()
        self.menu.addAction("&Quit", lambda: end(window))
        self.setContextMenu(self.menu)
        self.activated.connect(self._clicked)
        window.relay.forward(window.jobs.presets_found, self._offer)
        window.relay.forward(window.session.changed, self._show_snapshot)
        window.relay.forward(window.session.status, self._show_status)
        window.relay.forward(window.session.failed, self._show_error)
        window.session.ask(window.jobs.find_choices)  # the first listing may have come already
        self._shown: tuple[str, bool] | None = None
        self._show_state(bypassed=False)
        self.show()
        if keeps_window:
            QObject.installEventFilter(window, self)
            QTimer.singleShot(_TRAY_WAIT_MS, self._check_tray)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """Only the close button sends a spontaneous event. Quit does not, and a logout must not be refused."""
        if event and event.type() == QEvent.Type.Close and event.spontaneous() and self.isSystemTrayAvailable():
            application: object = QApplication.instance()
            if isinstance(application, QApplication) and not application.isSavingSession():
                event.ignore()
                self._window.hide()
                return True
        return False

    def _check_tray(self) -> None:
        if not self.isSystemTrayAvailable() and not self._window.isVisible():
            self._window.show()
            self._window.status.say(_NO_TRAY)

    def _clicked(self, reason: QSystemTrayIcon.ActivationReason) -> None:
        if reason is QSystemTrayIcon.ActivationReason.Trigger:
            bring_forward(self._window)
        elif reason is QSystemTrayIcon.ActivationReason.MiddleClick:
            self.bypass.trigger()

    def _offer(self, offers: list[Offer]) -> None:
        if offers != self._offers:
            self._offers = offers
            fill_menu(self.presets, offers, self._window.session.load)

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        self._name = snapshot.document.preset.name or "Unnamed"
        self._show_state(self.bypass.isChecked())

    def _show_status(self, status: Status) -> None:
        self.bypass.setChecked(status.listening.bypass)
        self._show_state(status.listening.bypass)

    def _show_state(self, bypassed: bool) -> None:
        """Only when it changes, since each call is a message to the desktop."""
        if self._shown != (self._name, bypassed):
            self._shown = self._name, bypassed
            self.setIcon(self._icons[bypassed])
            self.setToolTip(f"Warpbank: {self._name}{' (bypassed)' * bypassed}".removesuffix(": "))
            self.presets.setTitle(f"&Preset: {self._name.replace('&', '&&')}" if self._name else "&Preset")

    def _show_error(self, error: Exception) -> None:
        if not self._window.isVisible():
            self.showMessage("Warpbank", str(error), QSystemTrayIcon.MessageIcon.Warning)
