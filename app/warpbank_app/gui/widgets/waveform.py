"""The source's outline, which is also the control for seeking."""

import numpy as np
from PyQt6.QtCore import QLineF, Qt
from PyQt6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QWidget

from ...session import Outline
from ..signals import signal
from ..theme import DARK, Theme
from .basics import named

_KEY_STEP_S = 5.0


def _clock(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"


class Waveform(QWidget):
    sought = signal(float)

    def __init__(self) -> None:
        super().__init__()
        named(self, "Position", "Click or drag to seek. The arrow keys move by 5 s")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(160, 34)
        self._theme, self.title = DARK, ""
        self.seconds = self.position_s = 0.0
        self._peaks = np.zeros(0, np.float32)
        self._outline, self._is_unused = Outline("", 0.0, self._peaks), False
        self._lines: list[QLineF] = []

    def restyle(self, theme: Theme) -> None:
        self._theme = theme
        self.update()

    def show_outline(self, outline: Outline) -> None:
        self._outline = outline
        self.seconds, self._peaks = (0.0, outline.peaks[:0]) if self._is_unused else (outline.seconds, outline.peaks)
        self.position_s = min(self.position_s, self.seconds)
        self.resizeEvent(None)

    def show_unused(self, is_unused: bool) -> None:
        """While something else plays in the source's place, it is blank."""
        if is_unused != self._is_unused:
            self._is_unused = is_unused
            self.show_outline(self._outline)

    def show_position(self, title: str, position_s: float) -> None:
        position_s = min(position_s, self.seconds)
        moved = self._x_of(position_s) != self._x_of(self.position_s) or int(position_s) != int(self.position_s)
        if moved or title != self.title:
            self.update()
        self.title, self.position_s = title, position_s

    def _x_of(self, seconds: float) -> int:
        return round(self.width() * seconds / self.seconds) if self.seconds else 0

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._lines, middle = [], self.height() / 2
        if self._peaks.size:
            peaks = np.maximum.reduceat(self._peaks, np.arange(self.width()) * self._peaks.size // self.width())
            halves = middle * np.minimum(peaks, 1)
            self._lines = [QLineF(x, middle - half, x, middle + half) for x, half in enumerate(halves.tolist())]
        self.update()

    def _seek(self, seconds: float) -> None:
        if self.seconds:
            self.sought.emit(min(max(seconds, 0.0), 0.999 * self.seconds))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self._seek(self.seconds * event.position().x() / self.width())

    mouseMoveEvent = mousePressEvent

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        steps: dict[int, float] = {Qt.Key.Key_Left: -_KEY_STEP_S, Qt.Key.Key_Right: _KEY_STEP_S, Qt.Key.Key_Home: -1e9}
        if event and event.key() in steps:
            self._seek(self.position_s + steps[event.key()])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, theme, x = QPainter(self), self._theme, self._x_of(self.position_s)
        painter.fillRect(self.rect(), QColor(theme.base))
        played = QColor(theme.input)
        played.setAlpha(130)
        for color, lines in ((played, self._lines[:x]), (QColor(theme.grid), self._lines[x:])):
            painter.setPen(color)
            if lines:
                painter.drawLines(*lines)
        font = self.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        painter.setFont(font)
        painter.setPen(QColor(theme.text))
        inside = self.rect().adjusted(6, 0, -6, 0)
        clock = f"{_clock(self.position_s)} / {_clock(self.seconds)}" if self.seconds else ""
        room = inside.width() - painter.fontMetrics().horizontalAdvance(clock) - 12
        title = painter.fontMetrics().elidedText(self.title, Qt.TextElideMode.ElideMiddle, room)
        backing = QColor(theme.base)
        backing.setAlpha(150)
        for text, side in ((title, Qt.AlignmentFlag.AlignLeft), (clock, Qt.AlignmentFlag.AlignRight)):
            place = painter.boundingRect(inside, Qt.AlignmentFlag.AlignTop | side, text)
            painter.fillRect(place.adjusted(-3, 0, 3, 0), backing)
            painter.drawText(place, side, text)
        if self.seconds:
            painter.setPen(QColor(theme.output))
            painter.drawLine(x, 0, x, self.height())
