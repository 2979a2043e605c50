"""The warp's poles in the unit circle."""

import math
from typing import Any

import numpy as np

from warpbank.design import LARGEST_POLE, Warp

from ..signals import signal
from ..theme import Theme
from .basics import Plot
from .points import DragPoints

Pole = tuple[float, float]  # (radius, degrees); off the real axis it brings its conjugate


def _rounded(point: complex, real: bool) -> Pole:
    if real:
        return min(round(abs(point.real), 3), LARGEST_POLE), 0.0 if point.real >= 0 else 180.0
    degrees = min(max(round(abs(math.degrees(math.atan2(point.imag, point.real))), 1), 0.1), 179.9)
    return min(round(abs(point), 3), LARGEST_POLE), degrees


def _point(pole: Pole) -> complex:
    return pole[0] * complex(math.cos(math.radians(pole[1])), math.sin(math.radians(pole[1])))


class PolePlot(Plot):
    chosen = signal(object)

    def __init__(self) -> None:
        tip = "Drag a pole; it stops where the map would fold. Double-click adds a pair, and right-click removes one"
        super().__init__("Poles", tip, title=True)
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.setAspectLocked()
        self.setRange(xRange=(-1, 1), yRange=(-1, 1), padding=0.04)
        turn = np.linspace(0, 2 * np.pi, 80)
        self.line("faint").setData(np.r_[np.cos(turn), -1, np.nan, 0, 0], np.r_[np.sin(turn), 0, np.nan, -1, 1])
        self.poles: list[Pole] = []
        self._owners: list[int] = []  # the pole that each handle belongs to
        self.handles = DragPoints()
        self.addItem(self.handles)
        self.handles.moved.connect(lambda handle, x, y: self._move(self._owners[handle], complex(x, y)))
        self.handles.removed.connect(self._remove)
        self.scene().sigMouseClicked.connect(self._clicked)

    def restyle(self, theme: Theme) -> None:
        super().restyle(theme)
        self.handles.restyle(theme)

    def show_poles(self, poles: list[Pole]) -> None:
        if self.handles.dragging is None:
            self._draw(poles)

    def _draw(self, poles: list[Pole]) -> None:
        self.poles = poles
        handles = [(index, sign) for index, pole in enumerate(poles) for sign in ((1, -1) if pole[1] % 180 else (1,))]
        self._owners = [index for index, _ in handles]
        self.handles.setData(
            [_point(poles[i]).real for i, _ in handles], [sign * _point(poles[i]).imag for i, sign in handles]
        )

    def _move(self, index: int, wanted: complex) -> None:
        """As far along the way as the map keeps rising."""
        start, real = _point(self.poles[index]), self.poles[index][1] % 180 == 0
        wanted = complex(wanted.real, abs(wanted.imag))
        best, reached, step = self.poles, 0.0, 1.0
        while step > 0.002 and reached < 1:
            tried = [*self.poles]
            tried[index] = _rounded(start + (reached + step) * (wanted - start), real)
            if Warp.from_polar(tried).fold() is None:
                best, reached = tried, reached + step
            step /= 2
        self._choose(best)

    def _remove(self, handle: int) -> None:
        rest = [pole for index, pole in enumerate(self.poles) if index != self._owners[handle]]
        self.chosen.emit(rest or 0.0)

    def _clicked(self, event: Any) -> None:
        if event.double() and not event.isAccepted() and self.poles:
            at = self.box.mapSceneToView(event.scenePos())
            # A pair at the origin changes nothing. Beside one strong real pole it could hardly move, so that goes.
            kept = [] if len(self.poles) == 1 and self.poles[0][1] % 180 == 0 else self.poles
            self.poles = [*kept, (0.0, 90.0)]
            self._move(len(kept), complex(at.x(), at.y()))

    def _choose(self, poles: list[Pole]) -> None:
        self._draw(poles)
        self.chosen.emit(_point(poles[0]).real if len(poles) == 1 and poles[0][1] % 180 == 0 else poles)
