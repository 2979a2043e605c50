"""Small things that many widgets need."""

import html
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QAction, QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QAbstractButton,
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...session import Offer
from ..theme import Theme

W = TypeVar("W", bound=QWidget)
Item = QWidget | QLayout | None | tuple[QWidget | QLayout, int]


def plain_tip(text: str) -> str:
    """Tooltips guess at markup, so text from files is escaped."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def named(widget: W, name: str, tip: str = "") -> W:
    widget.setAccessibleName(name)
    widget.setToolTip(plain_tip(tip or name))
    if isinstance(widget, QAbstractButton):  # so that Space plays, and does not press what was last clicked
        widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return widget


def is_within(widget: QWidget | None, outer: QWidget) -> bool:
    return widget is not None and (widget is outer or outer.isAncestorOf(widget))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


class _ElidedLabel(QLabel):
    """What has no room ends in an ellipsis."""

    def paintEvent(self, event: QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.rect(), self.alignment(), text)


def text_label(text: str = "", wrap: bool = False) -> QLabel:
    """A label that shows names as they are, and never widens the window."""
    label = QLabel(text) if wrap else _ElidedLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    label.setSizePolicy(policy)
    return label


def _filled(layout: QBoxLayout, items: Iterable[Item]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part, stretch)
        else:
            layout.addLayout(part, stretch)
    return layout


def row(*items: Item) -> QBoxLayout:
    """A pair gives an item its share of the spare room, and None is empty room."""
    return _filled(QHBoxLayout(), items)


def column(*items: Item) -> QBoxLayout:
    return _filled(QVBoxLayout(), items)


def button(action: QAction) -> QToolButton:
    tool = named(QToolButton(), action.iconText())
    tool.setDefaultAction(action)
    action.changed.connect(lambda: tool.setAccessibleName(action.iconText()))
    return tool


def menu_button(text: str, menu: QMenu, tip: str) -> QToolButton:
    tool = named(QToolButton(), text, tip)
    tool.setText(f"{text}  ")  # room for the arrow
    tool.setMenu(menu)
    tool.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return tool


def fill_menu(menu: QMenu, offers: Iterable[Offer], picked: Callable[[Any], None]) -> None:
    """Each group is a submenu. An offer with no value is shown, but cannot be picked."""
    menu.clear()
    for old in menu.findChildren(QMenu):
        old.deleteLater()
    groups = {"": menu}
    for offer in offers:
        if offer.group not in groups:
            groups[offer.group] = QMenu(offer.group, menu)
            groups[offer.group].setStyleSheet("QMenu { menu-scrollable: 1 }")
            menu.addMenu(groups[offer.group])
        action = QAction(offer.label.replace("&", "&&"), groups[offer.group])
        action.setToolTip(plain_tip(offer.tip))
        action.setEnabled(offer.value is not None)
        action.triggered.connect(lambda _, value=offer.value: picked(value))
        groups[offer.group].setToolTipsVisible(True)
        groups[offer.group].addAction(action)


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False


def wheel_needs_focus(widget: QWidget) -> None:
    """Scrolling past a control must not turn it up."""
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_WheelGuard(widget))  # type: ignore[arg-type]  # the stubs say Self for QObject


class Combo(QComboBox):
    def __init__(self, name: str, items: Iterable[str] = (), tip: str = "") -> None:
        super().__init__()
        self.addItems(items)
        wheel_needs_focus(named(self, name, tip))


def hz_text(hz: float) -> str:
    return f"{hz / 1000:g}k" if hz >= 1000 else f"{hz:g}"


def log_ticks(frequencies: Iterable[float] = (100, 1000, 10_000, 100_000)) -> list[tuple[float, str]]:
    return [(float(np.log10(hz)), hz_text(hz)) for hz in frequencies]


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """A plot that stays where it is put, and follows the theme."""

    def __init__(self, name: str, tip: str = "", title: bool = False) -> None:
        super().__init__(enableMenu=False)
        named(self, name, tip)
        self.setMouseEnabled(False, False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a field or a table beside it takes the keys
        self.hideButtons()
        self.box = self.getViewBox()
        self.box.sigResized.connect(self._cache_axes)
        self._title = name if title else ""
        self._pens: list[tuple[Any, str, dict[str, Any]]] = []
        self.styled = False

    def _cache_axes(self) -> None:
        """Their text would be laid out at every frame. Qt keeps stale parts of a cache that grows, so start afresh."""
        for side in ("left", "bottom", "right"):
            for mode in (pg.AxisItem.CacheMode.NoCache, pg.AxisItem.CacheMode.DeviceCoordinateCache):
                self.getAxis(side).setCacheMode(mode)

    def line(self, color: str, **pen: Any) -> Any:
        """A curve in one of the theme's colours, by its name there."""
        curve = pg.PlotCurveItem(connect="finite")
        self.addItem(curve)
        self._pens.append((curve, color, pen))
        return curve

    def restyle(self, theme: Theme) -> None:
        self.styled = True
        self.setBackground(theme.base)
        for side in ("left", "bottom", "right", "top"):
            self.getAxis(side).setPen(theme.faint)
            self.getAxis(side).setTextPen(theme.text)
        if self._title:
            self.setTitle(self._title, color=theme.text, size="8pt")
            self.plotItem.titleLabel.setMaximumHeight(16)
            self.plotItem.layout.setRowFixedHeight(0, 16)
        self._cache_axes()
        for curve, color, pen in self._pens:
            curve.setPen(pg.mkPen(getattr(theme, color), **pen))
