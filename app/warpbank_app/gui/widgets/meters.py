"""Peak meters for the input and the output, and the gain reduction."""

import time

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from ..theme import DARK
from .basics import named

_RANGE_DB, _REDUCTION_RANGE_DB = 60.0, 30.0
_SILENT_DB = -200.0
_FALL_DB = 0.8  # for each frame drawn
_HOLD_S = 3.0
_CENTER = Qt.AlignmentFlag.AlignCenter
_TIP = (
    "Peaks from -60 to 0 dBFS, before the volume, and the level that dynamics and limiters take away, down to 30 dB. "
    "Each number is held for 3 s, and is red after an over. Click to clear them"
)


class Meters(QWidget):
    def __init__(self) -> None:
        super().__init__()
        named(self, "Level meters", _TIP)
        font = self.font()
        font.setPointSizeF(0.8 * font.pointSizeF())
        self.setFont(font)
        self.setFixedWidth(3 * (self.fontMetrics().horizontalAdvance("-00.0") + 5))
        self.theme = DARK
        self.clear()

    def clear(self) -> None:
        self.peaks_db = np.full((2, 2), _SILENT_DB)  # [input or output, left or right]
        self.reduction_db = 0.0
        self.held_db = np.array([_SILENT_DB, _SILENT_DB, 0.0])  # of the input, the output and the reduction
        self._held_at, self.clipped_at = np.zeros(3), np.full(3, -np.inf)
        self.update()

    def show_levels(self, peaks: list[NDArray[np.float32]], overs: list[bool], reduction_db: float) -> None:
        """Of more than two channels, the left bar has the highest even one and the right bar the highest odd one."""
        pairs = [(side[0::2].max(), side[1::2].max() if side.size > 1 else side[0]) for side in peaks]
        decibels, now = 20 * np.log10(np.array(pairs) + 1e-10), time.monotonic()
        self.peaks_db = np.maximum(decibels, self.peaks_db - _FALL_DB)
        self.reduction_db = max(reduction_db, self.reduction_db - _FALL_DB)
        newest_db = np.r_[self.peaks_db.max(axis=1), self.reduction_db]
        taken = (newest_db >= self.held_db) | (now - self._held_at > _HOLD_S)
        self.held_db[taken], self._held_at[taken] = newest_db[taken], now
        self.clipped_at[[*overs, False]] = now
        self.update()

    def numbers(self) -> list[str]:
        levels = ["-∞" if db < -99.9 else f"{db.round(1) + 0:.1f}" for db in self.held_db[:2]]
        return [*levels, f"{self.held_db[2]:.1f}"]

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clear()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, theme, third, line = QPainter(self), self.theme, self.width() / 3, self.fontMetrics().height() + 2
        top, height = line + 2, self.height() - 2 * line - 2
        columns = zip(("In", "Out", "GR"), (theme.input, theme.output, theme.gain), self.numbers(), strict=True)
        for place, (label, color, number) in enumerate(columns):
            is_over = time.monotonic() - self.clipped_at[place] < _HOLD_S
            box = QRectF(place * third + 1, 0, third - 2, line)
            painter.fillRect(box, QColor("#d0231d" if is_over else theme.base))
            painter.setPen(QColor("white" if is_over else theme.text))
            painter.drawText(box, _CENTER, number)
            painter.setPen(QColor(theme.text))
            painter.drawText(box.translated(0, self.height() - line), _CENTER, label)
            left, width = box.left() + 3, box.width() - 6
            painter.fillRect(QRectF(left, top, width, height), QColor(theme.base))
            if place < 2:
                for side, depth in enumerate(np.clip(-self.peaks_db[place] / _RANGE_DB, 0, 1)):
                    bar = QRectF(left + side * width / 2, top + height * depth, width / 2 - 1, height * (1 - depth))
                    painter.fillRect(bar, QColor(color))
                held = max(-self.held_db[place] / _RANGE_DB, 0)
            else:
                bar = QRectF(left, top, width, height * min(self.reduction_db / _REDUCTION_RANGE_DB, 1))
                painter.fillRect(bar, QColor(color))
                held = self.held_db[place] / _REDUCTION_RANGE_DB if self.held_db[place] > 0.1 else 1
            for mark in range(1, 6):
                painter.fillRect(QRectF(left, top + height * mark / 6, width, 1), QColor(theme.window))
            if held < 1:
                painter.fillRect(QRectF(left, top + height * held, width, 2), QColor(theme.text))
