"""Choosing devices by name, and a rate and block size."""

from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QPushButton, QWidget

from warpbank.live._playback import Device, Devices

from ...session import Session
from .basics import Combo, named

_AUTOMATIC = "Automatic"
_RATES = (8000, 16_000, 32_000, 44_100, 48_000, 88_200, 96_000, 192_000)
_BLOCKS = (64, 128, 256, 512, 1024, 2048)


class DevicesDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sound devices")
        self.setMinimumWidth(420)
        self._session = session
        self.output, self.input = Combo("Output"), Combo("Input", tip="The device for live input")
        self.rate = Combo("Sample rate", tip="In Hz. Files at another rate are resampled")
        self.block = Combo("Block size", tip="In frames. Smaller blocks give less delay, and more risk of dropouts")
        rescan = named(QPushButton("Rescan"), "Rescan", "Look for new devices. Stop playback first")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.addButton(rescan, QDialogButtonBox.ButtonRole.ResetRole)
        layout = QFormLayout(self)
        for combo, unit in ((self.output, ""), (self.input, ""), (self.rate, " (Hz)"), (self.block, " (frames)")):
            layout.addRow(combo.accessibleName() + unit, combo)
        layout.addRow(self.buttons)
        rescan.clicked.connect(session.find_devices)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.accepted.connect(self._use)

    def ask(self) -> None:
        self.show_devices([])
        self._session.find_devices()
        self.open()

    def show_devices(self, found: list[Device]) -> None:
        now = self._session.transport.devices
        for combo, offered, current in (
            (self.output, [device.name for device in found if device.outputs], now.output),
            (self.input, [device.name for device in found if device.inputs], now.input),
            (self.rate, _RATES, now.sample_rate),
            (self.block, _BLOCKS, now.block),
        ):
            combo.clear()
            for value in dict.fromkeys([None, *offered, current]):
                combo.addItem(_AUTOMATIC if value is None else str(value), value)
            combo.setCurrentText(_AUTOMATIC if current is None else str(current))

    def _use(self) -> None:
        self._session.use_devices(
            Devices(*(combo.currentData() for combo in (self.input, self.output, self.rate, self.block)))
        )
