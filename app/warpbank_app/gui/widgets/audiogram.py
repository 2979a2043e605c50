"""An audiogram as it is printed: one chart, with red circles for the right ear and blue crosses for the left."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QMouseEvent, QPainterPath
from PyQt6.QtWidgets import QButtonGroup, QLabel, QRadioButton, QWidget

from warpbank._core import PointList, Points

from ..signals import signal
from ..theme import Theme
from .basics import Plot, column, log_ticks, named, row
from .value_table import ValueTable, typed_number

EARS = ("right", "left")
_OCTAVES_HZ = (125, 250, 500, 1000, 2000, 4000, 8000)
_BETWEEN_HZ = (750, 1500, 3000, 6000)
_STANDARD_HZ = np.array(sorted((*_OCTAVES_HZ, *_BETWEEN_HZ)), float)
_STEP_DB = 5
_NEAR_DB = 6


def _cross() -> QPainterPath:
    path = QPainterPath()
    for side in (-0.5, 0.5):
        path.moveTo(-0.5, side)
        path.lineTo(0.5, -side)
    return path


class AudiogramChart(Plot):
    """A press marks `ear` at the nearest standard frequency, and a drag moves that mark up and down."""

    marked = signal(str, float, object)  # an ear, a frequency, and a loss or None

    def __init__(self, low: float, high: float) -> None:
        super().__init__("Audiogram", "Click or drag to mark the chosen ear. Right-click removes a mark")
        self._low, self._high, self.ear = low, high, EARS[0]
        self.losses: dict[str, dict[float, Any]] = {ear: {} for ear in EARS}
        self._dragged_hz: float | None = None
        self.setFixedHeight(14 * self.fontMetrics().height() + 20)
        self.box.invertY(True)
        self.hideAxis("bottom")
        self.showAxis("top")
        self.getAxis("top").setTicks([log_ticks(_OCTAVES_HZ), [(float(np.log10(hz)), "") for hz in _BETWEEN_HZ]])
        self.getAxis("left").setTicks(
            [[(db, str(db) * (db % 20 == 0)) for db in range(int(low), int(high) + 1, 10)], []]
        )
        self.setLabel("left", "Hearing level (dB HL)")
        self.showGrid(x=True, y=True, alpha=0.35)
        self.setRange(xRange=np.log10([95, 10_500]), yRange=(low - 4, high + 5), padding=0)
        self._lines = {"right": self.line("right"), "left": self.line("left", style=Qt.PenStyle.DashLine)}
        self.marks = {
            ear: pg.ScatterPlotItem(symbol=symbol, size=size, brush=pg.mkBrush(None))
            for ear, symbol, size in (("right", "o", 13), ("left", _cross(), 10))
        }
        for marks in self.marks.values():
            self.addItem(marks)

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        for ear, marks in self.marks.items():
            marks.setPen(pg.mkPen(getattr(theme, ear), width=2))

    def draw(self) -> None:
        for ear, losses in self.losses.items():
            hz = sorted(hz for hz, loss in losses.items() if hz > 0 and not isinstance(loss, str))
            x, y = np.log10(np.array(hz, float)), np.array([losses[one] for one in hz], float)
            self._lines[ear].setData(x, y, antialias=True)
            self.marks[ear].setData(x, y)

    def _place(self, event: QMouseEvent) -> tuple[float, float]:
        """The nearest frequency that is standard or has a mark, and the loss to the nearest step."""
        at = self.box.mapSceneToView(self.mapToScene(event.position().toPoint()))
        known_hz = np.union1d(_STANDARD_HZ, [hz for losses in self.losses.values() for hz in losses if hz > 0])
        loss_db = min(max(_STEP_DB * round(at.y() / _STEP_DB), self._low), self._high)
        return float(known_hz[np.abs(np.log10(known_hz) - at.x()).argmin()]), float(loss_db)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self.box.sceneBoundingRect().contains(self.mapToScene(event.position().toPoint())):
            return
        hz, loss_db = self._place(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self._dragged_hz = hz
            self.marked.emit(self.ear, hz, loss_db)
        elif event.button() == Qt.MouseButton.RightButton:
            near = [ear for ear in (self.ear, *EARS) if abs(self.losses[ear].get(hz, np.inf) - loss_db) <= _NEAR_DB]
            if near:
                self.marked.emit(near[0], hz, None)

    mouseDoubleClickEvent = mousePressEvent

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragged_hz is not None:
            self.marked.emit(self.ear, self._dragged_hz, self._place(event)[1])

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._dragged_hz = None


class Audiogram(QWidget):
    chosen = signal(str, object)  # an ear, and its points

    def __init__(self, param: Points) -> None:
        super().__init__()
        self.chart = AudiogramChart(param.low, param.high)
        self.table = ValueTable("Audiogram table", "In dB HL. Delete empties a cell", ("Right  ○", "Left  ✕"))
        self._rows_hz: list[float] = []
        self.ears = {
            ear: named(QRadioButton(f"{ear.capitalize()} {mark}"), f"Mark the {ear} ear")
            for ear, mark in zip(EARS, "○✕", strict=True)
        }
        group = QButtonGroup(self)
        for ear, choice in self.ears.items():
            choice.setObjectName(ear)  # which gives it its colour
            choice.toggled.connect(lambda on, ear=ear: setattr(self.chart, "ear", ear) if on else None)
            group.addButton(choice)
        self.ears[self.chart.ear].setChecked(True)
        self.setLayout(column(row(QLabel("Click to mark:"), *self.ears.values(), None), self.chart, self.table))
        self.chart.marked.connect(self._mark)
        self.table.typed.connect(self._typed)
        self.table.deleted.connect(lambda index, side: self._typed(index, side, ""))

    def _typed(self, index: int, side: int, text: str) -> None:
        self._mark(EARS[side], self._rows_hz[index], typed_number(text) if text.strip() else None)

    def _mark(self, ear: str, hz: float, loss_db: float | str | None) -> None:
        losses = self.chart.losses[ear]
        if losses.get(hz) != loss_db:
            losses.pop(hz) if loss_db is None else losses.update({hz: loss_db})
            self.chart.draw()
            self.chosen.emit(ear, sorted(losses.items()))

    def show_ears(self, points: dict[str, PointList]) -> None:
        losses = self.chart.losses = {ear: dict(points[ear]) for ear in EARS}
        self.chart.draw()
        self._rows_hz = sorted({*_STANDARD_HZ.tolist(), *losses["right"], *losses["left"]})
        self.table.show_cells(
            [[f"{losses[ear][hz]:g}" if hz in losses[ear] else "" for ear in EARS] for hz in self._rows_hz],
            [f" {hz:g} Hz " for hz in self._rows_hz],
        )
