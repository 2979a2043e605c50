"""The transport's symbols, drawn in the theme's colour so that they need no font or icon theme."""

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QIcon, QPainter, QPixmap, QPolygonF

_GRID, _PIXELS = 16, 64


def _bar(left: float, right: float) -> list[tuple[float, float]]:
    return [(left, 3), (right, 3), (right, 13), (left, 13)]


_SHAPES: dict[str, list[list[tuple[float, float]]]] = {
    "play": [[(4, 2), (14, 8), (4, 14)]],
    "pause": [_bar(3, 7), _bar(9, 13)],
    "stop": [_bar(3, 13)],
    "next": [[(3, 3), (11, 8), (3, 13)], _bar(11, 13)],
    "previous": [[(13, 3), (5, 8), (13, 13)], _bar(3, 5)],
}


def icon(name: str, color: str) -> QIcon:
    pixmap = QPixmap(_PIXELS, _PIXELS)
    pixmap.fill(Qt.GlobalColor.transparent)
    painter = QPainter(pixmap)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.scale(_PIXELS / _GRID, _PIXELS / _GRID)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(color))
    for corners in _SHAPES[name]:
        painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in corners]))
    painter.end()
    return QIcon(pixmap)
