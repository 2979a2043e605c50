"""Choosing devices by name, and a rate and block size."""

from dataclasses import replace

from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QPushButton, QWidget

from warpbank._core import MOST_CHANNELS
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
        self.channel = Combo("Input channel", tip="One alone is heard on both sides, as a microphone should be")
        self.rate = Combo("Sample rate", tip="In Hz. Files at another rate are resampled")
        self.block = Combo("Block size", tip="In frames. Smaller blocks give less delay, and more risk of dropouts")
        rescan = named(
            QPushButton("Rescan"), "Rescan", "Look for new devices. Some systems show them only while nothing plays"
        )
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self.buttons.addButton(rescan, QDialogButtonBox.ButtonRole.ResetRole)
        layout = QFormLayout(self)
        units = {self.output: "", self.input: "", self.channel: "", self.rate: " (Hz)", self.block: " (frames)"}
        for combo, unit in units.items():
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
        now, most_inputs = self._session.transport.devices, max((device.inputs for device in found), default=0)
        for combo, offered, current in (
            (self.output, [device.name for device in found if device.outputs], now.output),
            (self.input, [device.name for device in found if device.inputs], now.input),
            (self.channel, range(1, min(most_inputs, MOST_CHANNELS) + 1), now.input_channel),
            (self.rate, _RATES, now.sample_rate),
            (self.block, _BLOCKS, now.block),
        ):
            combo.clear()
            for value in dict.fromkeys([None, *offered, current]):
                combo.addItem(_AUTOMATIC if value is None else str(value), value)
            combo.setCurrentText(_AUTOMATIC if current is None else str(current))

    def _use(self) -> None:
        choices = (combo.currentData() for combo in (self.input, self.output, self.rate, self.block))
        self._session.use_devices(replace(Devices(*choices), input_channel=self.channel.currentData()))
