"""Points that are dragged in a plot, and an editor of [Hz, value] curves built on them."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from warpbank._core import PointList
from warpbank.design import sample_curve

from ..signals import signal
from ..theme import Theme
from .basics import Plot, log_ticks

_EMPTY_HZ = (60, 250, 1000, 4000, 12_000)


class DragPoints(pg.ScatterPlotItem):  # type: ignore[misc]
    """Drag to move, right-click to remove. The owner decides where a point may go."""

    moved = signal(int, float, float)
    removed = signal(int)

    def __init__(self, size: int = 11) -> None:
        super().__init__(size=size, hoverable=True, hoverSize=size + 3, tip=None)
        self.dragging: int | None = None
        self.setZValue(10)

    def restyle(self, theme: Theme) -> None:
        self.setPen(pg.mkPen(theme.text))
        self.setBrush(pg.mkBrush(theme.curve))

    def _index_at(self, position: Any) -> int | None:
        spots = self.pointsAt(position)
        return int(max(spot.index() for spot in spots)) if len(spots) else None  # the one on top

    def mouseDragEvent(self, event: Any) -> None:
        if event.isStart() and event.button() == Qt.MouseButton.LeftButton:
            self.dragging = self._index_at(event.buttonDownPos())
        if self.dragging is None:
            event.ignore()
            return
        event.accept()
        index, self.dragging = self.dragging, None if event.isFinish() else self.dragging
        self.moved.emit(index, event.pos().x(), event.pos().y())

    def mouseClickEvent(self, event: Any) -> None:
        index = self._index_at(event.pos())
        if index is not None:
            event.accept()
            if event.button() == Qt.MouseButton.RightButton:
                self.removed.emit(index)


class CurvePlot(Plot):
    """A plot with a curve through draggable [Hz, value] points. Subclasses may change the two scales."""

    chosen = signal(object)

    def __init__(self, name: str, tip: str, low: float, high: float) -> None:
        super().__init__(name, f"{tip}. Drag a point; double-click to add one; right-click to remove one")
        self.low, self.high = low, high
        self.span_hz = (20.0, 20_000.0)
        self._empty: PointList = tuple((float(hz), min(max(0.0, low), high)) for hz in _EMPTY_HZ)
        self.points = self._empty
        self.curve, self.handles = self.line("curve"), DragPoints()
        self.addItem(self.handles)
        self.handles.moved.connect(self._move)
        self.handles.removed.connect(lambda index: self._choose(self.points[:index] + self.points[index + 1 :]))
        self.scene().sigMouseClicked.connect(self._clicked)

    def x_of(self, hz: Any) -> Any:
        return np.log10(np.maximum(hz, 1e-3))

    def hz_at(self, x: float) -> float:
        return float(10**x)

    def y_of(self, value: Any) -> Any:
        return value

    def value_at(self, y: float) -> float:
        return y

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.handles.restyle(theme)

    def show_value(self, points: PointList) -> None:
        if self.handles.dragging is None and (points or self._empty) != self.points:
            self.points = points or self._empty
            self.draw_curve()

    def draw_curve(self) -> None:
        knots, values = np.transpose(self.points or self._empty)
        hz = np.union1d(np.geomspace(*self.span_hz, 60), knots.clip(*self.span_hz))
        self.curve.setData(self.x_of(hz), self.y_of(sample_curve(self.points, hz)))
        self.handles.setData(self.x_of(knots.clip(*self.span_hz)), self.y_of(values), size=11 if knots.size < 40 else 5)

    def point_at(self, x: float, y: float) -> tuple[float, float]:
        left, right = self.x_of(np.array(self.span_hz))
        hz = self.hz_at(min(max(x, left), right))
        bottom, top = self.box.viewRange()[1]  # what cannot be seen cannot be dragged to
        value = self.value_at(min(max(y, bottom), top))
        return float(f"{hz:.3g}"), min(max(round(value, 1 if self.high - self.low > 5 else 2), self.low), self.high)

    def _move(self, index: int, x: float, y: float) -> None:
        hz, value = self.point_at(x, y)
        before, after = self.points[:index], self.points[index + 1 :]
        hz = min(max(hz, before[-1][0] if before else 0), after[0][0] if after else hz)
        self._choose((*before, (hz, value), *after))

    def _clicked(self, event: Any) -> None:
        if event.double() and not event.isAccepted() and self.box.sceneBoundingRect().contains(event.scenePos()):
            at = self.box.mapSceneToView(event.scenePos())
            self._add(at.x(), at.y())

    def _add(self, x: float, y: float) -> None:
        self._choose(tuple(sorted((*self.points, self.point_at(x, y)))))

    def _choose(self, points: PointList) -> None:
        if points:
            self.points = points
            self.draw_curve()
            self.chosen.emit(points)


class PointsEditor(CurvePlot):
    def __init__(self, name: str, low: float, high: float, unit: str, tip: str) -> None:
        super().__init__(name, f"{tip or name}, in {unit}" if unit else tip, low, high)
        self._whole_range = high - low <= 20 or unit == "dB HL"
        self.setFixedHeight(110)
        self.box.invertY(unit == "dB HL")  # a greater loss lies lower
        self.getAxis("bottom").setTicks([log_ticks(), []])
        self.setLabel("left", unit)
        self.showGrid(x=True, y=True, alpha=0.2)
        self.setXRange(*self.x_of(np.array(self.span_hz)), padding=0.03)
        self.draw_curve()

    def draw_curve(self) -> None:
        super().draw_curve()
        if self.handles.dragging is None:
            values = [value for _, value in self.points]
            room = self.high - self.low if self._whole_range else (self.high - self.low) / 12
            self.setYRange(max(self.low, min(values) - room), min(self.high, max(values) + room), padding=0.08)
