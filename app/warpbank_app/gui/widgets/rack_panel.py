"""The plugin rack, and the bank's own settings."""

import functools
from typing import Any

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QApplication, QCheckBox, QFrame, QLabel, QMenu, QScrollArea, QToolButton, QWidget

from warpbank.banks import BANKS

from ...session import Offer, PluginEditors, PluginView, Session, Snapshot
from ..signals import signal
from .basics import Combo, column, fill_menu, is_within, menu_button, named, row, sentence, text_label
from .controls import Form
from .plugin_finder import PluginFinder
from .value_table import ValueTable

_WITH_EDITORS, _EDITOR_MODULE = ("clap", "vst3"), "warpbank_app.gui.plugin_window"
_LAID_OUT_MS = 30
_IN_OTHER_PANELS = ("depth", "compensation", "max_latency_ms")  # not the warp, whose poles can only be typed here


def _scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(content)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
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
    pressed = signal()

    def __init__(self, view: PluginView) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setAccessibleName(view.title)
        self.view, self._native_values = view, dict[str, Any]()
        self.enabled = named(QCheckBox(), f"{view.title} on", "Untick to bypass this plugin")
        title = named(text_label(view.title), view.title, view.summary)
        title.setStyleSheet("font-weight: bold")
        self.up = _arrow(f"Move {view.title} up", Qt.ArrowType.UpArrow)
        self.down = _arrow(f"Move {view.title} down", Qt.ArrowType.DownArrow)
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
        summary = text_label(view.summary, wrap=True)
        summary.setObjectName("hint")
        body.setLayout(column(summary, self.native, self.form))
        self.native.setVisible(bool(view.native_params))
        self.editor = named(QToolButton(self), f"Open the editor of {view.title}", "Open the plugin's own window")
        self.editor.setText("Editor")
        self.editor.setVisible(view.values["type"] in _WITH_EDITORS and bool(view.native_params or not view.problem))
        layout = column(
            row(self.enabled, (title, 1), self.editor, self.up, self.down, self.fold, self.remove), self.problem, body
        )
        layout.setContentsMargins(6, 2, 6, 6)
        self.setLayout(layout)
        self.fold.toggled.connect(body.setHidden)
        self.enabled.clicked.connect(lambda ticked: self.chosen.emit("enabled", ticked))
        self.form.chosen.connect(self.chosen)
        self.native.chosen.connect(self._change_native)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.pressed.emit()

    def show_selected(self, is_selected: bool) -> None:
        if is_selected != self.property("selected") and (style := self.style()):
            self.setProperty("selected", is_selected)
            style.unpolish(self)
            style.polish(self)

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
            {name: view.native_values.get(name, p.default) for name, p in view.native_params.items()}
        )


class RackPanel(QWidget):
    """One plugin is selected: the one last touched. The main plot marks its share."""

    selection_changed = signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.cards: list[Card] = []
        self.selected: int | None = None
        self._name = ""
        self._offers: list[Offer] = []
        application: object = QApplication.instance()
        if isinstance(application, QApplication):
            application.focusChanged.connect(self._follow_focus)
        self.add_menu = QMenu(self)
        self.editors, self.finder = PluginEditors(session, _EDITOR_MODULE), PluginFinder(self)
        self.search = named(QToolButton(), "Find a plugin", "Search the CLAP, LADSPA, LV2 and VST3 plugins")
        self.search.setText("Find…")
        self.search.clicked.connect(self.finder.ask)
        self.finder.picked.connect(self._add)
        self._empty = text_label("No plugins yet. Add one, or drag the EQ points in the plot.", wrap=True)
        content, self._list = QWidget(), column(self._empty, None)
        content.setLayout(self._list)
        self._area = _scrolling(content)
        layout = column(
            row(menu_button("Add plugin", self.add_menu, "Add a plugin at the end"), self.search, None), (self._area, 1)
        )
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)

    def offer(self, offers: list[Offer]) -> None:
        if offers != self._offers:
            self._offers = offers
            fill_menu(self.add_menu, offers, self._add)

    def _add(self, table: dict[str, Any]) -> None:
        self._session.edit(lambda document: document.add_plugin(table))

    def select(self, index: int | None) -> None:
        for at, card in enumerate(self.cards):
            card.show_selected(at == index)
        if index != self.selected:
            self.selected = index
            self.selection_changed.emit(index)

    def _follow_focus(self, _: QWidget | None, focused: QWidget | None) -> None:
        for index, card in enumerate(self.cards):
            if is_within(focused, card):
                self.select(index)

    def _move(self, index: int, to: int) -> None:
        self._session.edit(lambda document: document.move_plugin(index, to))
        self.select(to)

    def show_filter(self, index: int, number: int) -> None:
        """Mark the row of a filter that is being dragged."""
        self.select(index)
        if table := self.cards[index].findChild(ValueTable):
            table.setCurrentCell(number, 1)
            self._area.ensureWidgetVisible(table, 0, 0)

    def _selection_for(self, snapshot: Snapshot, before: list[str]) -> int | None:
        """In another preset, its first equaliser. After an addition, the new plugin."""
        titles = [view.title for view in snapshot.plugins]
        if not titles:
            return None
        if snapshot.document.preset.name != self._name or self.selected is None:
            return next((index for index, title in enumerate(titles) if title in ("eq", "peq")), 0)
        if len(titles) > len(before):
            return next(index for index, title in enumerate(titles) if before[index : index + 1] != [title])
        return min(self.selected, len(titles) - 1)

    def _change(self, index: int, view: PluginView, key: str, value: Any) -> None:
        changes = {f"plugins.{index}.{key}": value}
        if key in ("preset", "file") and value and "state" in view.values:  # or older values would hide the new ones
            changes |= {f"plugins.{index}.params": {}, f"plugins.{index}.state": ""}
        self._session.edit(lambda document: document.change(changes))

    def _card(self, index: int, view: PluginView) -> Card:
        card, edit = Card(view), self._session.edit
        card.chosen.connect(functools.partial(self._change, index, view))
        card.editor.clicked.connect(lambda: self.editors.open(index))
        card.pressed.connect(lambda: self.select(index))
        card.chosen.connect(lambda *_: self.select(index))
        card.up.clicked.connect(lambda: self._move(index, index - 1))
        card.down.clicked.connect(lambda: self._move(index, index + 1))
        card.remove.clicked.connect(lambda: edit(lambda document: document.remove_plugin(index)))
        self._list.insertWidget(index + 1, card)
        return card

    def show_snapshot(self, snapshot: Snapshot) -> None:
        before = [card.view.title for card in self.cards]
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
        self.select(self._selection_for(snapshot, before))
        if len(self.cards) > len(before) and snapshot.document.preset.name == self._name:
            QTimer.singleShot(_LAID_OUT_MS, self._scroll_to_selected)
        self._name = snapshot.document.preset.name

    def _scroll_to_selected(self) -> None:
        if self.selected is not None and (bar := self._area.verticalScrollBar()):
            bar.setValue(self.cards[self.selected].y())


class BankPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._shown = session, ""
        self.kind = Combo("Bank", BANKS, "How the sound is split into bands")
        self.summary, self.form = text_label(wrap=True), Form({})
        self._layout = column(row(QLabel("Bank"), (self.kind, 1)), self.summary, self.form, None)
        self._layout.setContentsMargins(4, 4, 4, 4)
        content = QWidget()
        content.setLayout(self._layout)
        self.setLayout(column(_scrolling(content)))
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
