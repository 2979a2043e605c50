"""The moving pictures: the main plot, a spectrogram on the bank's own axis, and level meters."""

import time

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QWidget

from warpbank._analysis import moving_gains
from warpbank.design import spectrum_db
from warpbank.live._playback import LiveEngine

from ...session import Measurement
from ..theme import Theme
from .basics import Plot, column, hz_text, row, text_label
from .meters import Meters
from .spectrum_plot import AXIS_WIDTH, SpectrumPlot

_SPECTRUM_S = 0.085
_ROWS, _COLUMNS = 96, 240
_LIMITING_S = 3.0  # for so long after an over, it counts as going on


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
        self.setMinimumHeight(56)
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


class Scope(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.spectrum, self.spectrogram, self.meters = SpectrumPlot(), Spectrogram(), Meters()
        self.readout, self.legend = text_label(), QLabel()
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.legend.setMinimumWidth(1)
        self.spectrum.setMinimumHeight(120)
        self.spectrum.read_out.connect(self.readout.setText)
        self.spectrum.legend_changed.connect(self.legend.setText)
        plots = row((column((self.spectrum, 9), (self.spectrogram, 2)), 1), self.meters)
        self.setLayout(column(row((self.readout, 1), self.legend), (plots, 1)))
        self._limited_at = -np.inf
        self._live_engine: LiveEngine | None = None
        self._limited = 0

    def restyle(self, theme: Theme) -> None:
        self.meters.theme = theme
        self.meters.update()

    def show_measurement(self, measurement: Measurement) -> None:
        self.spectrum.show_measurement(measurement)
        self.spectrogram.show_measurement(measurement)

    @property
    def is_limiting(self) -> bool:
        return bool(time.monotonic() - self._limited_at < _LIMITING_S)

    def draw(self, live_engine: LiveEngine | None) -> None:
        """One frame of what is playing."""
        if live_engine is not self._live_engine:
            self._live_engine, self._limited = live_engine, 0
            self.spectrum.clear_audio()
            self.meters.clear()
        if live_engine is None:
            return
        rate = live_engine.engine.sample_rate
        heard, sent = live_engine.newest(1 << round(np.log2(_SPECTRUM_S * rate)))
        self.spectrum.show_levels(*(spectrum_db(audio[:, :2], rate, self.spectrum.hz) for audio in (heard, sent)))
        moving = moving_gains(live_engine.engine)
        self.spectrum.curves.show_moving(moving)
        if self.spectrogram.isVisible():
            self.spectrogram.add_column(spectrum_db(sent[len(sent) // 2 :, :2], rate, self.spectrogram.hz))
        peaks, limiter = [np.abs(audio).max(axis=0) for audio in (heard, sent)], live_engine.live.limiter
        is_over, self._limited = limiter.stopped > self._limited, limiter.stopped
        self._limited_at = time.monotonic() if is_over else self._limited_at
        reduction_db = moving.reduction_db - 20 * float(np.log10(max(limiter.gain, 1e-10)))
        self.meters.show_levels(peaks, [bool(peaks[0].max() >= 1), is_over], reduction_db)
