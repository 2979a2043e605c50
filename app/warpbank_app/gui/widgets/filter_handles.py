"""The filters of a `peq`, as numbered handles on the main plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QObject, QPointF

from warpbank._host import Filter

from ..signals import signal
from ..theme import DARK, Theme
from .filter_table import Settings, has_gain, new_filter, width_text
from .points import CurvePlot, DragPoints

_SIZE = 17
_REACH = 16  # pixels round a handle in which the wheel works
_Q_A_NOTCH = 2**0.2
_LEAST_Q, _MOST_Q = 0.1, 100.0
_MOST_PASS_Q = 10.0  # the Q of a pass filter or a shelf is also its gain at the corner


class FilterHandles(QObject):
    """A handle stands at its filter's gain above the preamp, and so near the curve."""

    chosen = signal(object)
    touched = signal(int)

    def __init__(self, plot: CurvePlot) -> None:
        super().__init__(plot)
        self._plot, self._theme = plot, DARK
        self.filters: list[Settings] = []
        self.preamp_db = 0.0
        self._numbers: list[Any] = []
        self.points = DragPoints(_SIZE)
        plot.addItem(self.points)
        self.points.moved.connect(self._move)
        self.points.removed.connect(lambda index: self._replace(index))

    def restyle(self, theme: Theme) -> None:
        self._theme = theme
        self.points.restyle(theme)
        for number in self._numbers:
            number.setColor(theme.base)

    def show_filters(self, filters: Sequence[Settings], preamp_db: float) -> None:
        if self.points.dragging is None:
            self.filters, self.preamp_db = list(filters), preamp_db

    def gains_db(self) -> list[float]:
        return [self.preamp_db + settings["gain_db"] * has_gain(settings) for settings in self.filters]

    def places(self) -> list[tuple[float, float]]:
        plot = self._plot
        return [
            (float(plot.x_of(np.clip(settings["hz"], *plot.span_hz))), float(plot.y_of(gain_db)))
            for settings, gain_db in zip(self.filters, self.gains_db(), strict=True)
        ]

    def draw(self) -> None:
        places = self.places()
        self.points.setData([x for x, _ in places], [y for _, y in places])
        while len(self._numbers) > len(places):
            self._plot.removeItem(self._numbers.pop())
        while len(self._numbers) < len(places):
            number, font = (
                pg.TextItem(str(len(self._numbers) + 1), self._theme.base, anchor=(0.5, 0.5)),
                self._plot.font(),
            )
            font.setPixelSize(10)
            font.setBold(True)
            number.setFont(font)
            number.setZValue(self.points.zValue() + 1)
            self._plot.addItem(number, ignoreBounds=True)
            self._numbers.append(number)
        for number, place in zip(self._numbers, places, strict=True):
            number.setPos(*place)

    def index_at(self, scene_point: QPointF) -> int | None:
        if self.points.dragging is not None:
            return self.points.dragging
        ways = [self._plot.box.mapViewToScene(QPointF(*place)) - scene_point for place in self.places()]
        distances = [np.hypot(way.x(), way.y()) for way in ways]
        return int(np.argmin(distances)) if distances and min(distances) <= _REACH else None

    def describe(self, index: int) -> str:
        settings = self.filters[index]
        gain = f", {settings['gain_db']:+g} dB" * has_gain(settings)
        return f"Filter {index + 1}: {settings['type']}, {settings['hz']:g} Hz{gain}, Q {width_text(settings)}"

    def add(self, x: float, y: float) -> None:
        self._replace(len(self.filters), new_filter(*self._setting_at(x, y)))

    def turn(self, index: int, notches: float) -> None:
        """Up is narrower. A Q that was typed beyond the wheel's range does not jump into it."""
        settings, factor = dict(self.filters[index]), _Q_A_NOTCH**notches
        if "q" in settings:
            most = _MOST_Q if settings["type"] in ("peak", "notch", "band-pass", "all-pass") else _MOST_PASS_Q
            key, value = "q", np.clip(settings["q"] * factor, min(_LEAST_Q, settings["q"]), max(most, settings["q"]))
        else:
            key, value = "bandwidth_oct", np.clip(settings["bandwidth_oct"] / factor, 0.01, Filter.bandwidth_oct.high)
        self._replace(index, {**settings, key: float(f"{value:.4g}")})

    def _setting_at(self, x: float, y: float) -> tuple[float, float]:
        hz, level_db = self._plot.point_at(x, y)
        gain_db = min(max(round(level_db - self.preamp_db, 1), Filter.gain_db.low), Filter.gain_db.high)
        return min(hz, float(int(0.49 * 2 * self._plot.span_hz[1]))), gain_db

    def _move(self, index: int, x: float, y: float) -> None:
        (hz, gain_db), settings = self._setting_at(x, y), self.filters[index]
        self._replace(index, {**settings, "hz": hz, "gain_db": gain_db if has_gain(settings) else settings["gain_db"]})

    def _replace(self, index: int, *by: Settings) -> None:
        self.filters = [*self.filters[:index], *by, *self.filters[index + 1 :]]
        self.draw()
        self.chosen.emit(self.filters)
        if by:
            self.touched.emit(index)
