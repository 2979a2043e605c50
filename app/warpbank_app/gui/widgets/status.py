"""The foot of the window: a message, progress, and the figures."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QProgressBar, QPushButton, QWidget

from warpbank._core import Notice

from ...session import Measurement, Snapshot, Status
from .basics import column, named, plain_tip, row, sentence, text_label

_HEAVY_LOAD = 0.7
_LONGEST_MESSAGE = 330


def _decibels(value: float) -> str:
    return "none" if value < -200 else f"{value:.0f} dB"


class StatusPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.message, self.advice = text_label(wrap=True), text_label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.advice.setObjectName("problem")
        self.latency = named(QLabel(), "Latency", "The delay of the bank and the plugins, without the device's own")
        self.null = named(QLabel(), "Null depth", "The bank's error against the delayed input, with flat gains")
        self.alias = named(QLabel(), "Aliasing", "The bank's aliasing with random gains of ±12 dB")
        self.load = named(QLabel(), "Load", "The audio thread's share of real time, and the dropouts since Play")
        self.progress, self.cancel = (
            named(QProgressBar(), "Progress"),
            named(QPushButton("Cancel"), "Cancel the export"),
        )
        self.progress.setFixedWidth(180)
        figures = row(self.latency, self.null, self.alias, self.load, (self.advice, 1))
        figures.setSpacing(18)
        self.setLayout(column(row((self.message, 1), self.progress, self.cancel), figures))
        self._bank_advice, self._heavy, self._exporting = "", False, False
        self.show_export(-1)

    def say(self, text: str, error: bool = False) -> None:
        self.message.setStyleSheet("color: white; background: #a12a2a; padding: 2px" if error else "padding: 2px")
        self.message.setText(sentence(text[:_LONGEST_MESSAGE]) + "…" * (len(text) > _LONGEST_MESSAGE))
        self.message.setToolTip(plain_tip(text[:5000]))

    def show_notice(self, notice: Notice) -> None:
        self.say(str(notice))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        milliseconds, rate = 1000 * snapshot.latency / snapshot.sample_rate, snapshot.sample_rate / 1000
        self.latency.setText(f"Latency {snapshot.latency} samples, {milliseconds:.1f} ms at {rate:g} kHz")

    def show_measurement(self, measurement: Measurement) -> None:
        self.null.setText(f"Null {_decibels(measurement.null_db)}")
        self.alias.setText(f"Aliasing {_decibels(measurement.alias_db)}")
        self._bank_advice = measurement.advice
        self._advise()

    def show_status(self, status: Status) -> None:
        self.load.setText(f"CPU {status.load:.0%}, {status.dropouts} dropouts" if status.playing else "")
        self._heavy = status.load > _HEAVY_LOAD
        self._advise()

    def _advise(self) -> None:
        advice = "the load is high: use a smaller bank or a larger block" if self._heavy else self._bank_advice
        self.advice.setText(advice and f"⚠ {sentence(advice)}")
        self.advice.setToolTip(plain_tip(sentence(advice)))

    def show_busy(self, busy: bool, share: float | None) -> None:
        if not self._exporting:
            self.progress.setRange(0, 0 if share is None else 100)
            self.progress.setValue(round(100 * (share or 0)))
            self.progress.setVisible(busy)

    def show_export(self, share: float) -> None:
        self._exporting = share >= 0
        self.progress.setRange(0, 100)
        self.progress.setValue(round(100 * max(share, 0)))
        for widget in (self.progress, self.cancel):
            widget.setVisible(self._exporting)
