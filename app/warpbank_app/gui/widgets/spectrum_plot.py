"""The main plot: the chain's response with its handles, over the spectra, and along the bottom the bands."""

import html
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPointF, Qt
from PyQt6.QtGui import QWheelEvent

from ...session import Doubles, Measurement, Response
from ..signals import signal
from ..theme import DARK, Theme
from .basics import hz_text
from .filter_handles import FilterHandles
from .points import CurvePlot
from .response_curves import ResponseCurves

AXIS_WIDTH = 48
_BOTTOM_DB, _TOP_DB = -120.0, 6.0
_STRIP_DB = -100.0  # the bands are drawn below this level
_SHAPE_RANGE_DB = 24.0
_ZERO_GAIN_DB, _GAIN_REACH_DB = -48.0, 48.0  # where the scale of gains lies on that of levels
_GAIN_RANGES_DB = (12.0, 24.0, 36.0, 60.0)
_OVERREACH = 1.08  # a handle that is dragged past the last tick brings the next scale
_FALL_DB = 1.5  # for each frame drawn
_LOG_TICKS = (50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000)
_BARK_TICKS = (200, 500, 1000, 2000, 3000, 5000, 10_000, 20_000, 50_000, 100_000)
_NOTES = ("C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B")
_POINTS_HINT = "Drag a point, or double-click to add one"
_FILTERS_HINT = "Drag a filter, turn the wheel for Q, double-click to add"


def note_text(hz: float) -> str:
    """The nearest note in equal temperament with A4 at 440 Hz, and the cents from it."""
    pitch = 69 + 12 * math.log2(hz / 440)
    note = round(pitch)
    return f"{_NOTES[note % 12]}{note // 12 - 1} {round(100 * (pitch - note)):+}¢"


class SpectrumPlot(CurvePlot):
    """`chosen` carries the points of an `eq`, and `filters.chosen` the filters of a `peq`."""

    soloed = signal(object)  # a range in Hz, or None
    read_out = signal(str)
    legend_changed = signal(str)  # as rich text

    def __init__(self) -> None:
        super().__init__("Response and spectra", "", -_GAIN_RANGES_DB[0], _GAIN_RANGES_DB[0])
        self.setToolTip("")  # it would cover what the cursor reads
        self.setAccessibleDescription("The plugins' cards take the same values from the keyboard")
        self._bark, self.solo_hz, self._theme = False, None, DARK
        self._edits_filters, self._pointer, self._range_db = False, None, _GAIN_RANGES_DB[0]
        self._measurement: Measurement | None = None
        self._ticks: list[tuple[float, str]] = []
        self._levels_db = np.zeros((2, 0))
        self.hz = np.zeros(0)
        self.shapes, self.input = self.line("faint"), self.line("backdrop")
        self.output, self._zero = self.line("output"), self.line("faint", style=Qt.PenStyle.DotLine)
        self.curve.setZValue(3)
        self.output.setOpacity(0.65)
        self.curves, self.filters = ResponseCurves(self), FilterHandles(self)
        self.solo = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self.addItem(self.solo, ignoreBounds=True)
        self.solo.hide()
        self.setYRange(_BOTTOM_DB, _TOP_DB, padding=0)
        self.showGrid(x=True, y=False, alpha=0.15)
        for side, label in (("left", "Gain (dB)"), ("right", "Level (dBFS)")):
            self.setLabel(side, label)
            self.getAxis(side).setWidth(AXIS_WIDTH)
        self.getAxis("right").setTicks([[(db, str(db)) for db in range(-100, 1, 20)], []])
        self.scene().sigMouseMoved.connect(self._point)
        self._lay_out(24_000)

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self._theme = theme
        self.input.setBrush(pg.mkBrush(theme.backdrop))
        self.input.setFillLevel(_STRIP_DB)
        self.solo.setBrush(pg.mkBrush(theme.output + "40"))
        self.curves.restyle(theme)
        self.filters.restyle(theme)
        self._tell_legend()

    def _tell_legend(self) -> None:
        theme, response = self._theme, self.curves.response
        entries = [("━", *entry) for entry in self.curves.names()]
        entries += [("■", response.own_name[:20], theme.curve)] if response and response.own_name else []
        if response and response.unseen:
            others = f" and {len(response.unseen) - 1} more" * (len(response.unseen) > 1)
            entries.append(("⚠", f"without {response.unseen[0][:20]}{others}", theme.alarm))
        entries += [("■", "Input", theme.backdrop), ("─", "Output", theme.output)]
        parts = (f'<font color="{color}">{mark}</font>&nbsp;{html.escape(name)}' for mark, name, color in entries)
        self.legend_changed.emit("&nbsp;&nbsp; ".join(parts))

    # The two scales.

    def x_of(self, hz: Any) -> Any:
        return np.arcsinh(hz / 600) if self._bark else super().x_of(hz)  # Schroeder's formula for the Bark scale

    def hz_at(self, x: float) -> float:
        return float(600 * np.sinh(x)) if self._bark else super().hz_at(x)

    def y_of(self, value: Any) -> Any:
        return np.clip(_ZERO_GAIN_DB + _GAIN_REACH_DB / self._range_db * np.asarray(value), _STRIP_DB, _TOP_DB - 2)

    def value_at(self, y: float) -> float:
        return (y - _ZERO_GAIN_DB) * self._range_db / _GAIN_REACH_DB

    def use_bark_axis(self, bark: bool) -> None:
        self._bark = bark
        self._lay_out(self.span_hz[1])

    def _lay_out(self, nyquist_hz: float) -> None:
        self.span_hz = (20.0, nyquist_hz)
        self._x = np.linspace(self.x_of(20.0), self.x_of(nyquist_hz), 360)
        self.hz = np.array([self.hz_at(x) for x in self._x])
        self.setXRange(self._x[0], self._x[-1], padding=0)
        ticks = _BARK_TICKS if self._bark else _LOG_TICKS
        self.getAxis("bottom").setTicks([[(self.x_of(hz), hz_text(hz) + " Hz" * (hz == ticks[0])) for hz in ticks], []])
        self._zero.setData(self._x[[0, -1]], np.full(2, _ZERO_GAIN_DB))
        self.clear_audio()
        self._draw_gains()
        self._draw_bands()
        self.show_solo(self.solo_hz)

    def _draw_gains(self, with_curves: bool = True) -> None:
        """On the finest scale that holds them, but for stopbands and notches. It stays as it is during a drag."""
        if self.handles.dragging is None and self.filters.points.dragging is None:
            gains_db = self.filters.gains_db() if self._edits_filters else [gain_db for _, gain_db in self.points]
            if response := self.curves.response:
                gains_db += [response.gains_db.max(), np.percentile(response.gains_db, 20)]
                gains_db += [_GAIN_RANGES_DB[1]] * bool(response.left_out)  # room for gains that move
            most_db = np.abs([0, *gains_db]).max()
            self._range_db = next((db for db in _GAIN_RANGES_DB if most_db < 1.04 * db), _GAIN_RANGES_DB[-1])
            self.high = min(round(_OVERREACH * self._range_db), _GAIN_RANGES_DB[-1])
            self.low = -self.high
        ticks_db = np.linspace(-self._range_db, self._range_db, 5 if self.box.height() < 170 else 7)
        ticks = [(float(self.y_of(db)), f"{db:+g}" if db else "0") for db in ticks_db]
        if ticks != self._ticks:
            self.getAxis("left").setTicks([ticks, []])
        if ticks != self._ticks or with_curves:  # they are slow to paint
            self.curves.draw()
        self._ticks = ticks
        self.draw_curve()
        self.filters.draw()

    # What is shown.

    def show_edited(self, table: Mapping[str, Any] | None) -> None:
        """The `eq` or `peq` that the handles belong to. With none, they wait to make an `eq`."""
        self._edits_filters = bool(table and table["type"] == "peq")
        settings = table or {}
        self.filters.show_filters(settings.get("filters", ()), settings.get("preamp_db", 0.0))
        self.show_value(settings.get("points", ()))
        self.handles.setVisible(not self._edits_filters)
        self.handles.setOpacity(1.0 if table else 0.6)
        self.curve.setVisible("points" in settings)
        self._draw_gains(with_curves=False)
        self._point(self._pointer)

    def show_response(self, response: Response) -> None:
        self.curves.response = response
        if response.hz[-1] != self.span_hz[1]:
            self._lay_out(float(response.hz[-1]))
        else:
            self._draw_gains()
        self.curves.show_moving(None)
        self._tell_legend()
        self._point(self._pointer)

    def show_measurement(self, measurement: Measurement) -> None:
        self._measurement = measurement
        self._draw_bands()

    def _draw_bands(self) -> None:
        """As one curve with gaps, which draws much faster than a curve for each band."""
        if not (measurement := self._measurement):
            return
        heights = np.maximum(1 + measurement.shapes_db / _SHAPE_RANGE_DB, 0)
        shown = heights > 0
        shown[:, 1:] |= heights[:, :-1] > 0
        shown[:, :-1] |= heights[:, 1:] > 0
        y = np.where(shown, _BOTTOM_DB + heights * (_STRIP_DB - _BOTTOM_DB), np.nan)
        y = np.pad(y, [(0, 0), (0, 1)], constant_values=np.nan).ravel()
        x = np.tile(self.x_of(np.r_[measurement.hz, measurement.hz[-1]]), len(heights))
        kept = np.isfinite(y) | np.isfinite(np.roll(y, 1))
        self.shapes.setData(x[kept], y[kept])

    def show_solo(self, range_hz: Any) -> None:
        self.solo_hz = range_hz
        self.solo.setVisible(range_hz is not None)
        if range_hz:
            self.solo.setRegion(self.x_of(np.array(range_hz)))

    def show_levels(self, input_db: Doubles, output_db: Doubles) -> None:
        """Both at `hz`."""
        self._levels_db = np.maximum([input_db, output_db], self._levels_db - _FALL_DB)
        for curve, levels in zip((self.input, self.output), self._levels_db, strict=True):
            curve.setData(self._x, np.maximum(levels, _STRIP_DB))

    def clear_audio(self) -> None:
        self._levels_db = np.full((2, self.hz.size), -200.0)
        self.curves.show_moving(None)
        for curve in (self.input, self.output):
            curve.setData([], [])

    # The mouse.

    def _point(self, scene_point: Any) -> None:
        self._pointer = scene_point
        if scene_point is None or not self.box.sceneBoundingRect().contains(scene_point):
            self.read_out.emit(_FILTERS_HINT if self._edits_filters else _POINTS_HINT)
            return
        at, index = self.box.mapSceneToView(scene_point), self.filters.index_at(scene_point)
        hz = self.hz_at(at.x())
        if index is not None:
            self.read_out.emit(f"{self.filters.describe(index)}   {note_text(self.filters.filters[index]['hz'])}")
        elif at.y() < _STRIP_DB:
            self.read_out.emit(f"{hz:.0f} Hz   {note_text(hz)}   Click a band to hear it alone")
        else:
            gain = f"{self.value_at(at.y()):+.1f} dB"
            self.read_out.emit(f"{hz:.0f} Hz   {note_text(hz)}   {gain}   ({self.curves.text_at(hz)})")

    def leaveEvent(self, event: QEvent | None) -> None:
        super().leaveEvent(event)
        self._point(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if (index := self.filters.index_at(QPointF(self.mapToScene(event.position().toPoint())))) is not None:
            self.filters.turn(index, event.angleDelta().y() / 120)

    def _add(self, x: float, y: float) -> None:
        self.filters.add(x, y) if self._edits_filters else super()._add(x, y)

    def _clicked(self, event: Any) -> None:
        at = self.box.mapSceneToView(event.scenePos())
        if at.y() > _STRIP_DB:
            super()._clicked(event)
        elif at.y() >= _BOTTOM_DB and self._measurement and event.button() == Qt.MouseButton.LeftButton:
            centers, hz = self._measurement.centers_hz, self.hz_at(at.x())
            edges = np.r_[0, (centers[1:] + centers[:-1]) / 2, self.span_hz[1]]
            band = min(int(np.searchsorted(edges, hz)), centers.size)
            is_soloed = self.solo_hz is not None and self.solo_hz[0] <= hz <= self.solo_hz[1]
            self.soloed.emit(None if is_soloed else (float(edges[band - 1]), float(edges[band])))
