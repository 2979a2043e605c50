"""The moving pictures: the main plot, a spectrogram on the bank's own axis, and level meters."""

import time

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from warpbank.design import spectrum_db
from warpbank.live._playback import LiveEngine

from ...session import Measurement
from ..theme import DARK, Theme
from .basics import Plot, column, hz_text, named, row
from .spectrum_plot import AXIS_WIDTH, SpectrumPlot

_SPECTRUM_S = 0.085
_ROWS, _COLUMNS = 96, 240
_METER_RANGE_DB = 60.0
_METER_FALL_DB = 0.8
_CLIP_LIGHT_S = 3.0


class Spectrogram(Plot):
    def __init__(self) -> None:
        super().__init__("Spectrogram", "The output over the last seconds. Each band has the same height")
        self.image = pg.ImageItem(axisOrder="row-major")
        self.image.setLookupTable(pg.colormap.get("inferno").getLookupTable(nPts=256))
        self.addItem(self.image)
        self.hideAxis("bottom")
        self.setLabel("left", "Hz")
        self.showAxis("right")
        for side in ("left", "right"):
            self.getAxis(side).setTicks([[], []])
            self.getAxis(side).setWidth(AXIS_WIDTH)
        self.setRange(xRange=(0, _COLUMNS), yRange=(0, _ROWS), padding=0)
        self.setMinimumHeight(70)
        self.hz = np.linspace(20, 20_000, _ROWS)
        self.pixels = np.zeros((_ROWS, _COLUMNS), np.uint8)
        self.image.setImage(self.pixels, levels=None, autoLevels=False)

    def show_measurement(self, measurement: Measurement) -> None:
        centers = measurement.centers_hz
        self.hz = np.interp(np.linspace(0, centers.size - 1, _ROWS), np.arange(centers.size), centers)
        ticks = [(at, hz_text(float(f"{self.hz[at]:.2g}"))) for at in (_ROWS // 6, _ROWS // 2, 5 * _ROWS // 6)]
        self.getAxis("left").setTicks([ticks, []])

    def add_column(self, levels_db: NDArray[np.float64]) -> None:
        self.pixels[:, :-1] = self.pixels[:, 1:]
        self.pixels[:, -1] = np.interp(levels_db, [-100, -15], [0, 255])
        self.image.setImage(self.pixels, levels=None, autoLevels=False)


class Meters(QWidget):
    """Peak levels of the input and the output. A light stays on for a while after an over."""

    def __init__(self) -> None:
        super().__init__()
        named(self, "Level meters", "Peak levels from -60 to 0 dBFS. A red light is an over; click to clear it")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("In  Out") + 14)
        self.theme = DARK
        self.peaks_db = np.full((2, 2), -200.0)  # [input or output, left or right]
        self.clipped_at = np.full(2, -np.inf)

    def show_peaks(self, peaks: list[NDArray[np.float32]], overs: list[bool]) -> None:
        decibels = 20 * np.log10(np.array([np.resize(side, 2) for side in peaks]) + 1e-10)
        self.peaks_db = np.maximum(decibels, self.peaks_db - _METER_FALL_DB)
        self.clipped_at[overs] = time.monotonic()
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clipped_at[:] = -np.inf
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, theme, half, text = QPainter(self), self.theme, self.width() / 2, self.fontMetrics().height()
        height = self.height() - text - 14
        for side, (label, color) in enumerate((("In", theme.input), ("Out", theme.output))):
            left, width = side * half + 3, half - 6
            lit = time.monotonic() - self.clipped_at[side] < _CLIP_LIGHT_S
            painter.fillRect(QRectF(left, 0, width, 9), QColor("#f0302a" if lit else theme.base))
            painter.fillRect(QRectF(left, 12, width, height), QColor(theme.base))
            for channel, peak_db in enumerate(self.peaks_db[side]):
                bar = height * min(max(1 + peak_db / _METER_RANGE_DB, 0), 1)
                painter.fillRect(
                    QRectF(left + channel * width / 2, 12 + height - bar, width / 2 - 1, bar), QColor(color)
                )
            for mark in range(1, 6):
                painter.fillRect(QRectF(left, 12 + height * mark / 6, width, 1), QColor(theme.window))
            painter.drawText(QRectF(side * half, self.height() - text, half, text), Qt.AlignmentFlag.AlignCenter, label)


class Scope(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.spectrum, self.spectrogram, self.meters = SpectrumPlot(), Spectrogram(), Meters()
        self.setLayout(row((column((self.spectrum, 7), (self.spectrogram, 2)), 1), self.meters))
        self._live_engine: LiveEngine | None = None
        self._limited = 0

    def restyle(self, theme: Theme) -> None:
        self.meters.theme = theme
        self.meters.update()

    def show_measurement(self, measurement: Measurement) -> None:
        self.spectrum.show_measurement(measurement)
        self.spectrogram.show_measurement(measurement)

    def draw(self, live_engine: LiveEngine | None) -> None:
        """One frame of what is playing."""
        if live_engine is not self._live_engine:
            self._live_engine, self._limited = live_engine, 0
            self.spectrum.clear_audio()
            self.meters.peaks_db[:] = -200.0
            self.meters.mousePressEvent(None)
        if live_engine is None:
            return
        rate = live_engine.engine.sample_rate
        heard, sent = live_engine.newest(1 << round(np.log2(_SPECTRUM_S * rate)))
        self.spectrum.show_levels(*(spectrum_db(audio[:, :2], rate, self.spectrum.hz) for audio in (heard, sent)))
        self.spectrum.show_gains(*live_engine.engine.applied_gains())
        self.spectrogram.add_column(spectrum_db(sent[len(sent) // 2 :, :2], rate, self.spectrogram.hz))
        peaks = [np.abs(audio[:, :2]).max(axis=0) for audio in (heard, sent)]
        limited = live_engine.live.limiter.stopped
        self.meters.show_peaks(peaks, [bool(peaks[0].max() >= 1), limited > self._limited])
        self._limited = limited
