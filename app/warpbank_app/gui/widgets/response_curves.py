"""The chain's response on the main plot: a curve for each channel that differs, and the gains that move on it."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPainterPath
from PyQt6.QtWidgets import QGraphicsItem, QGraphicsPathItem

from warpbank._analysis import MovingGains

from ...session import Doubles, Response
from ..theme import DARK, Theme
from .points import CurvePlot

_STILL_DB = 0.1
_BYPASSED_OPACITY = 0.3


def _see_through(color: str, alpha: int) -> QColor:
    result = QColor(color)
    result.setAlpha(alpha)
    return result


class ResponseCurves:
    def __init__(self, plot: CurvePlot) -> None:
        self._plot, self._theme = plot, DARK
        self.response: Response | None = None
        self.curves: list[Any] = []  # one for each of the response's groups of channels
        self.moving: list[QGraphicsPathItem] = []
        self.moving_db: list[Doubles] = []  # at the response's frequencies, while anything moves
        self._opacity = 1.0
        self.own = self._added(QGraphicsPathItem(), 2)
        self.own.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def _added(self, item: Any, height: int) -> Any:
        item.setZValue(height)
        item.setOpacity(self._opacity)
        self._plot.addItem(item, ignoreBounds=True)
        return item

    def names(self) -> list[tuple[str, str]]:
        """Of each curve, with its colour."""
        groups, theme = self.response.alike if self.response else [[0]], self._theme
        if len(groups) == 1:
            return [("Response", theme.gain)]
        if groups == [[0], [1]]:
            return [("Left", theme.left), ("Right", theme.right)]
        colors = (theme.left, theme.right, theme.gain, theme.text)
        return [(f"Ch {','.join(map(str, group))}", colors[at % len(colors)]) for at, group in enumerate(groups)]

    def restyle(self, theme: Theme) -> None:
        self._theme = theme
        self.draw()

    def show_bypassed(self, is_bypassed: bool) -> None:
        self._opacity = _BYPASSED_OPACITY if is_bypassed else 1.0
        for item in (self.own, *self.curves, *self.moving):
            item.setOpacity(self._opacity)

    def draw(self) -> None:
        if not (response := self.response):
            return
        plot, x = self._plot, self._plot.x_of(response.hz)
        while len(self.curves) > len(response.alike):
            plot.removeItem(self.curves.pop())
            plot.removeItem(self.moving.pop())
        while len(self.curves) < len(response.alike):
            self.curves.append(self._added(pg.PlotCurveItem(antialias=True), 5))
            self.curves[-1].setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
            self.moving.append(self._added(QGraphicsPathItem(), 4))
        for curve, moving, group, (_, color) in zip(
            self.curves, self.moving, response.alike, self.names(), strict=True
        ):
            curve.setData(x, plot.y_of(response.gains_db[group[0]]), pen=pg.mkPen(color, width=2), antialias=True)
            moving.setPen(pg.mkPen(color))
            moving.setBrush(_see_through(color, 45))
        self.own.setPen(pg.mkPen(None))
        self.own.setBrush(_see_through(self._theme.curve, 60))
        areas = QPainterPath()
        areas.setFillRule(Qt.FillRule.WindingFill)
        for own_db in response.own_db:
            areas.addPath(pg.arrayToQPath(np.r_[x[0], x, x[-1]], plot.y_of(np.r_[0, own_db, 0])))
        self.own.setPath(areas)

    def show_moving(self, gains: MovingGains | None) -> None:
        """Each is the area between a curve and where that is now."""
        response, self.moving_db = self.response, []
        fits = response and gains and len(gains.offsets_db) == len(response.gains_db)
        if response and gains and fits and np.abs(gains.offsets_db).max() > _STILL_DB:
            x = self._plot.x_of(response.hz)
            for group, moving in zip(response.alike, self.moving, strict=True):
                still_db = response.gains_db[group[0]]
                now_db = still_db + np.interp(response.hz, gains.centers_hz, gains.offsets_db[group].min(axis=0))
                moving.setPath(pg.arrayToQPath(np.r_[x, x[::-1]], self._plot.y_of(np.r_[now_db, still_db[::-1]])))
                self.moving_db.append(now_db)
        for moving in self.moving:
            moving.setVisible(bool(self.moving_db))

    def text_at(self, hz: float) -> str:
        if not (response := self.response):
            return ""
        return ", ".join(
            f"{name.lower()} {np.interp(hz, response.hz, response.gains_db[group[0]]).round(1) + 0:+.1f} dB"
            for (name, _), group in zip(self.names(), response.alike, strict=True)
        )
