"""The filters of a `peq`, with their exact values."""

from collections.abc import Mapping, Sequence
from typing import Any

from PyQt6.QtCore import QModelIndex
from PyQt6.QtWidgets import QComboBox, QHeaderView, QPushButton, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from warpbank._host import Filter

from ..signals import signal
from .basics import column, named, row
from .value_table import ValueTable, typed_number

Settings = Mapping[str, Any]
_KEYS = ("type", "hz", "gain_db", "q")
_TIP = "Type a value over a cell. A Q such as '1 oct' is a bandwidth. Delete removes the filter"


def has_gain(settings: Settings) -> bool:
    return bool(settings["type"] == "peak" or settings["type"].endswith("shelf"))


def width_text(settings: Settings) -> str:
    return f"{settings['q']:.4g}" if "q" in settings else f"{settings['bandwidth_oct']:.4g} oct"


def new_filter(hz: float = 1000.0, gain_db: float = 0.0) -> Settings:
    return {"type": "peak", "hz": hz, "gain_db": gain_db, "q": 1.41}


class _TypeMenu(QStyledItemDelegate):
    def createEditor(self, parent: QWidget | None, option: QStyleOptionViewItem, index: QModelIndex) -> QWidget:
        combo = named(QComboBox(parent), "Type of the filter")
        combo.addItems(Filter.type.choices)
        combo.activated.connect(lambda _: self.commitData.emit(combo))
        return combo


class FilterTable(QWidget):
    chosen = signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self._filters: list[Settings] = []
        self.table = ValueTable(name, _TIP, ("Type", "Hz", "dB", "Q"))
        self.table.setItemDelegateForColumn(0, _TypeMenu(self.table))
        self.table.across.setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        self.table.setColumnWidth(0, self.fontMetrics().horizontalAdvance("band-pass") + 28)
        self.add = named(QPushButton("Add"), "Add a filter")
        self.remove = named(QPushButton("Remove"), "Remove the chosen filter")
        self.setLayout(column(self.table, row(self.add, self.remove)))
        self.add.clicked.connect(lambda: self._choose([*self._filters, new_filter()]))
        self.remove.clicked.connect(lambda: self._replace(self.table.currentRow()))
        self.table.deleted.connect(lambda index, _: self._replace(index))
        self.table.typed.connect(self._change)
        self.table.currentCellChanged.connect(lambda index, *_: self.remove.setEnabled(index >= 0))

    def _choose(self, filters: list[Settings]) -> None:
        self._filters = filters
        self.chosen.emit(filters)

    def _replace(self, index: int, *by: Settings) -> None:
        self._choose([*self._filters[:index], *by, *self._filters[index + 1 :]])

    def _change(self, index: int, place: int, text: str) -> None:
        if index >= len(self._filters):
            return
        settings, key = dict(self._filters[index]), _KEYS[place]
        if key == "q":
            settings.pop("q" if "q" in settings else "bandwidth_oct")
            key = "bandwidth_oct" if "oct" in text.lower() else "q"
        self._replace(index, {**settings, key: text if key == "type" else typed_number(text)})

    def show_value(self, value: Sequence[Settings]) -> None:
        self._filters = list(value)
        self.table.show_cells(
            [(f["type"], f"{f['hz']:.7g}", f"{f['gain_db']:g}" if has_gain(f) else None, width_text(f)) for f in value]
        )
        self.table.setVisible(bool(value))
        self.remove.setEnabled(self.table.currentRow() >= 0)
