"""The plugin rack, and the bank's own settings."""

import functools
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QFrame, QLabel, QMenu, QScrollArea, QToolButton, QWidget

from warpbank.banks import BANKS

from ...session import Offer, PluginView, Session, Snapshot
from ..signals import signal
from .basics import Combo, column, fill_menu, menu_button, named, row, sentence, text_label
from .controls import Form

_IN_OTHER_PANELS = ("warp", "depth", "compensation")


def _scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def _arrow(name: str, arrow: Qt.ArrowType) -> QToolButton:
    tool = named(QToolButton(), name)
    tool.setArrowType(arrow)
    tool.setAutoRaise(True)
    return tool


class Card(QFrame):
    """One plugin."""

    chosen = signal(str, object)

    def __init__(self, view: PluginView) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.view, self._native_values = view, dict[str, Any]()
        self.enabled = named(QCheckBox(), f"{view.title} on", "Untick to bypass this plugin")
        title = named(text_label(view.title), view.title, view.summary)
        title.setStyleSheet("font-weight: bold")
        self.up, self.down = _arrow("Move up", Qt.ArrowType.UpArrow), _arrow("Move down", Qt.ArrowType.DownArrow)
        self.remove, self.fold = named(QToolButton(), f"Remove {view.title}"), named(QToolButton(), "Hide the controls")
        for tool, text in ((self.remove, "✕"), (self.fold, "−")):
            tool.setText(text)
            tool.setAutoRaise(True)
        self.fold.setCheckable(True)
        self.problem = text_label(wrap=True)
        self.problem.setObjectName("problem")
        self.form, self.native = (
            Form({k: p for k, p in view.params.items() if k != "enabled"}),
            Form(view.native_params),
        )
        body = QWidget()
        body.setLayout(column(text_label(view.summary, wrap=True), self.native, self.form))
        self.native.setVisible(bool(view.native_params))
        layout = column(row(self.enabled, (title, 1), self.up, self.down, self.fold, self.remove), self.problem, body)
        layout.setContentsMargins(6, 2, 6, 6)
        self.setLayout(layout)
        self.fold.toggled.connect(body.setHidden)
        self.enabled.clicked.connect(lambda ticked: self.chosen.emit("enabled", ticked))
        self.form.chosen.connect(self.chosen)
        self.native.chosen.connect(self._change_native)

    def _change_native(self, name: str, value: Any) -> None:
        self._native_values = {**self._native_values, name: value}
        self.chosen.emit("params", self._native_values)

    def fits(self, view: PluginView) -> bool:
        return (view.title, view.params, view.native_params) == (
            self.view.title,
            self.view.params,
            self.view.native_params,
        )

    def show_view(self, view: PluginView) -> None:
        self.enabled.setChecked(view.values["enabled"])
        self.problem.setText(view.problem)
        self.problem.setVisible(bool(view.problem))
        self.form.show_values({key: view.values.get(key, param.default) for key, param in view.params.items()})
        self._native_values = dict(view.values["params"]) if view.native_params else {}
        self.native.show_values(
            {name: self._native_values.get(name, p.default) for name, p in view.native_params.items()}
        )


class RackPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.cards: list[Card] = []
        self.add_menu = QMenu(self)
        self._empty = text_label("No plugins yet. Add one, or drag the EQ points in the plot.", wrap=True)
        content, self._list = QWidget(), column(self._empty, None)
        content.setLayout(self._list)
        self._area = _scrolling(content)
        layout = column(row(menu_button("Add plugin", self.add_menu, "Add a plugin at the end"), None), (self._area, 1))
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)

    def offer(self, offers: list[Offer]) -> None:
        fill_menu(self.add_menu, offers, lambda table: self._session.edit(lambda document: document.add_plugin(table)))

    def _card(self, index: int, view: PluginView) -> Card:
        card, edit = Card(view), self._session.edit
        card.chosen.connect(
            lambda key, value: edit(lambda document: document.change({f"plugins.{index}.{key}": value}))
        )
        card.up.clicked.connect(lambda: edit(lambda document: document.move_plugin(index, index - 1)))
        card.down.clicked.connect(lambda: edit(lambda document: document.move_plugin(index, index + 1)))
        card.remove.clicked.connect(lambda: edit(lambda document: document.remove_plugin(index)))
        self._list.insertWidget(index + 1, card)
        return card

    def show_snapshot(self, snapshot: Snapshot) -> None:
        old, self.cards = dict(enumerate(self.cards)), []
        for index, view in enumerate(snapshot.plugins):
            card = old.pop(index) if index in old and old[index].fits(view) else self._card(index, view)
            card.show_view(view)
            card.up.setEnabled(index > 0)
            card.down.setEnabled(index < len(snapshot.plugins) - 1)
            self.cards.append(card)
        for card in old.values():
            self._list.removeWidget(card)
            card.hide()
            card.deleteLater()
        self._empty.setVisible(not self.cards)


class BankPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._shown = session, ""
        self.kind = Combo("Bank", BANKS, "How the sound is split into bands")
        self.summary, self.form = text_label(wrap=True), Form({})
        self._layout = column(row(QLabel("Bank"), (self.kind, 1)), self.summary, self.form, None)
        self._layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(self._layout)
        self.kind.textActivated.connect(functools.partial(self._change, "kind"))

    def _change(self, key: str, value: Any) -> None:
        self._session.edit(lambda document: document.change({f"bank.{key}": value}))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        kind = snapshot.bank["kind"]
        self.kind.setCurrentText(kind)
        if kind != self._shown:
            self._shown, old = kind, self.form
            self.form = Form({key: param for key, param in snapshot.bank_params.items() if key not in _IN_OTHER_PANELS})
            self.form.chosen.connect(self._change)
            self._layout.replaceWidget(old, self.form)
            old.hide()
            old.deleteLater()
        centers = snapshot.centers_hz
        self.summary.setText(sentence(f"{centers.size} bands, centred from {centers[0]:.0f} to {centers[-1]:.0f} Hz."))
        self.form.show_values(snapshot.bank, snapshot.choices)
