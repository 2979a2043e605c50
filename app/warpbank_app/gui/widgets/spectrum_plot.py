"""The main plot: spectra, the applied gain, the EQ curve, and along the bottom the bands."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import Qt

from ...session import Doubles, Measurement
from ..signals import signal
from ..theme import Theme
from .basics import hz_text
from .points import CurvePlot

AXIS_WIDTH = 52
_BOTTOM_DB, _TOP_DB = -120.0, 10.0
_STRIP_DB = -100.0  # the bands are drawn below this level
_SHAPE_RANGE_DB = 24.0
_ZERO_GAIN_DB, _GAIN_ZOOM = -48.0, 2.0
_MOST_GAIN_DB = 25.0
_FALL_DB = 1.5  # for each frame drawn
_LOG_TICKS = (50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000)
_BARK_TICKS = (200, 500, 1000, 2000, 3000, 5000, 10_000, 20_000, 50_000, 100_000)


class SpectrumPlot(CurvePlot):
    soloed = signal(object)  # a range in Hz, or None

    def __init__(self) -> None:
        super().__init__("Spectra and EQ", "Click a band at the bottom to solo it", -_MOST_GAIN_DB, _MOST_GAIN_DB)
        self._bark, self.solo_hz = False, None
        self._measurement: Measurement | None = None
        self._levels_db = np.zeros((2, 0))
        self.hz = np.zeros(0)
        self.shapes, self.input = self.line("faint", "Bands"), self.line("input", "Input")
        self.output, self.gain = self.line("output", "Output"), self.line("gain", "Gain")
        self.solo = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self.addItem(self.solo, ignoreBounds=True)
        self.solo.hide()
        self.legend = pg.LegendItem(offset=(-4, 1), colCount=5, sampleType=_Swatch)
        self.legend.setParentItem(self.box)
        self.setYRange(_BOTTOM_DB, _TOP_DB, padding=0)
        self.showGrid(x=True, y=False, alpha=0.15)
        for side, label, ticks in (
            ("left", "Level (dBFS)", [(db, str(db)) for db in range(-100, 1, 20)]),
            ("right", "Gain (dB)", [(self.y_of(db), f"{db:+}" if db else "0") for db in range(-20, 21, 10)]),
        ):
            self.setLabel(side, label)
            self.getAxis(side).setTicks([ticks, []])
            self.getAxis(side).setWidth(AXIS_WIDTH)
        self._lay_out(24_000)

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.legend.clear()
        self.legend.setLabelTextColor(theme.text)
        for curve in (self.input, self.output, self.gain, self.curve, self.shapes):
            self.legend.addItem(curve, curve.name())
        self.solo.setBrush(pg.mkBrush(theme.output + "40"))

    def x_of(self, hz: Any) -> Any:
        return np.arcsinh(hz / 600) if self._bark else super().x_of(hz)  # Schroeder's formula for the Bark scale

    def hz_at(self, x: float) -> float:
        return float(600 * np.sinh(x)) if self._bark else super().hz_at(x)

    def y_of(self, value: Any) -> Any:
        return _ZERO_GAIN_DB + _GAIN_ZOOM * np.clip(value, -_MOST_GAIN_DB, _MOST_GAIN_DB)

    def value_at(self, y: float) -> float:
        return (y - _ZERO_GAIN_DB) / _GAIN_ZOOM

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
        self.clear_audio()
        self.draw_curve()
        self._draw_bands()
        self.show_solo(self.solo_hz)

    def show_measurement(self, measurement: Measurement) -> None:
        self._measurement = measurement
        if measurement.hz[-1] != self.span_hz[1]:
            self._lay_out(float(measurement.hz[-1]))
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

    def show_levels(self, input_db: Doubles, output_db: Doubles) -> None:
        """Both at `hz`."""
        self._levels_db = np.maximum([input_db, output_db], self._levels_db - _FALL_DB)
        for curve, levels in zip((self.input, self.output), self._levels_db, strict=True):
            curve.setData(self._x, np.maximum(levels, _STRIP_DB))

    def show_gains(self, centers_hz: Doubles, gains_db: NDArray[np.float32]) -> None:
        self.gain.setData(self.x_of(np.maximum(centers_hz, self.span_hz[0])), self.y_of(gains_db))

    def clear_audio(self) -> None:
        self._levels_db = np.full((2, self.hz.size), -200.0)
        for curve in (self.input, self.output, self.gain):
            curve.setData([], [])


class _Swatch(pg.ItemSample):  # type: ignore[misc]
    def mouseClickEvent(self, event: Any) -> None:
        """pyqtgraph would hide the curve."""
