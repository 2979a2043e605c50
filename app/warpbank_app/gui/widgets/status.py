"""The foot of the window: a message, progress, and the figures."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QMessageBox, QProgressBar, QPushButton, QToolButton, QWidget

from warpbank._core import Notice

from ...session import Measurement, Snapshot, Status
from ...session.notice_board import Cause, NoticeBoard, Situation, cause_of, nothing_changed
from .basics import column, named, plain_tip, row, sentence, text_label

_HEAVY_LOAD = 0.7
_LONGEST_MESSAGE = 260
_HEAVY = "the load is high: use a smaller bank or a larger block"
_LIMITING = "over full scale: the safety limiter is at work"


def _decibels(value: float) -> str:
    return "none" if value < -200 else f"{value:.0f} dB"


def _tool(text: str, name: str) -> QToolButton:
    tool = named(QToolButton(), name)
    tool.setText(text)
    return tool


class StatusPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.board = NoticeBoard()
        self.message, self.advice = text_label(wrap=True), text_label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setMinimumHeight(self.fontMetrics().height() + 10)  # so that the plots stay where they are
        self.advice.setObjectName("problem")
        self.more, self.dismiss = _tool("", "Read all messages in full"), _tool("✕", "Dismiss the message")
        self.options = _tool("Import again…", "Import the file again, with other choices")
        self.latency = QLabel()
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
        messages = row((self.message, 1), self.options, self.more, self.dismiss, self.progress, self.cancel)
        self.setLayout(column(messages, figures))
        self._snapshot: Snapshot | None = None
        self._bank_advice, self._live_advice, self._exporting = "", "", False
        self.can_import_again = False
        self.more.clicked.connect(self._show_all)
        self.dismiss.clicked.connect(self._dismiss)
        self.show_export(-1)
        self._show_message()

    def say(self, text: str, error: bool = False, cause: Cause = nothing_changed) -> None:
        """It stays until its cause changes. No text takes back what was said of that cause."""
        self.board.post(sentence(text), error, cause)
        self._show_message()

    def show_notice(self, notice: Notice) -> None:
        self.say(str(notice), cause=cause_of(notice))

    def _dismiss(self) -> None:
        self.board.dismiss()
        self._show_message()

    def _show_all(self) -> None:
        text = "\n\n".join(message.text[:3000] for message in reversed(self.board.messages))
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Messages", text, QMessageBox.StandardButton.Close, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def _show_message(self) -> None:
        messages = self.board.messages
        text, is_error = (messages[-1].text, messages[-1].is_error) if messages else ("", False)
        self.message.setStyleSheet("color: white; background: #a12a2a; padding: 2px" if is_error else "padding: 2px")
        self.message.setText(text[:_LONGEST_MESSAGE] + "…" * (len(text) > _LONGEST_MESSAGE))
        self.message.setToolTip(plain_tip(text[:5000]))
        self.more.setText(f"{len(messages) - 1} more…" if len(messages) > 1 else "More…")
        self.more.setVisible(len(messages) > 1 or len(text) > _LONGEST_MESSAGE)
        self.dismiss.setVisible(bool(messages))
        self.options.setVisible(self.can_import_again and " --" in text)  # it names a flag of `warpbank import`

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        chain = f"{snapshot.latency} samples at {snapshot.sample_rate / 1000:g} kHz"
        self.latency.setToolTip(f"From input to output. The bank and the plugins take {chain}")

    def show_measurement(self, measurement: Measurement) -> None:
        self.null.setText(f"Null {_decibels(measurement.null_db)}")
        self.alias.setText(f"Aliasing {_decibels(measurement.alias_db)}")
        self._bank_advice = measurement.advice
        self._advise()

    def show_status(self, status: Status, is_limiting: bool) -> None:
        if not (snapshot := self._snapshot):
            return
        if self.board.review(Situation(snapshot, status, is_limiting)):
            self._show_message()
        chain_ms, all_ms = 1000 * snapshot.latency / snapshot.sample_rate, 1000 * status.delay_s
        parts = f"{all_ms:.1f} ms (chain {chain_ms:.1f}, devices {max(all_ms - chain_ms, 0):.1f})"
        self.latency.setText(f"Delay {parts}" if status.playing else f"Delay {chain_ms:.1f} ms, without devices")
        self.load.setText(f"CPU {status.load:.0%}, {status.dropouts} dropouts" if status.playing else "")
        self._live_advice = _HEAVY if status.load > _HEAVY_LOAD else _LIMITING * is_limiting
        self._advise()

    def _advise(self) -> None:
        advice = sentence(self._live_advice or self._bank_advice)
        self.advice.setText(advice and f"⚠ {advice}")
        self.advice.setToolTip(plain_tip(advice))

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
