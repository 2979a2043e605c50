"""A table whose cells are typed into."""

import re
from collections.abc import Sequence

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ..signals import signal
from .basics import named

_MOST_ROWS = 14  # in view at once
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+))\s*(k?)\s*(?:hz|db|db hl|oct\w*)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def typed_number(text: str) -> float | str:
    """As in "1.5k", "-3,5 dB" or "440 Hz". What is none, or leaves doubt, stays text for the preset to refuse."""
    found = _NUMBER.fullmatch(text.strip().lower().replace("\N{MINUS SIGN}", "-"))
    if not found or _THOUSANDS.fullmatch(found[1]):
        return text
    return round(float(found[1].replace(",", ".")) * (1000 if found[2] else 1), 9)


class ValueTable(QTableWidget):
    """The arrow keys move in it, and Tab leaves it."""

    typed = signal(int, int, str)  # the row, the column, and the text
    deleted = signal(int, int)

    def __init__(self, name: str, tip: str, headings: Sequence[str]) -> None:
        super().__init__(0, len(headings))
        named(self, name, tip)
        self.setHorizontalHeaderLabels(headings)
        self.setTabKeyNavigation(False)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(self.editTriggers() | QAbstractItemView.EditTrigger.SelectedClicked)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setCornerButtonEnabled(False)
        across, down = self.horizontalHeader(), self.verticalHeader()
        assert across is not None
        assert down is not None
        self.across, self._down = across, down
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        down.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        down.setMinimumSectionSize(1)
        down.setDefaultSectionSize(self.fontMetrics().height() + 5)
        down.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.itemChanged.connect(lambda item: self.typed.emit(item.row(), item.column(), item.text()))

    def show_cells(self, rows: Sequence[Sequence[str | None]], titles: Sequence[str] = ()) -> None:
        """None is a cell that does not apply."""
        with QSignalBlocker(self):
            self.setRowCount(len(rows))
            self.setVerticalHeaderLabels(titles)
            for row, texts in enumerate(rows):
                for column, text in enumerate(texts):
                    if (item := self.item(row, column)) is None:
                        self.setItem(row, column, item := QTableWidgetItem())
                        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                    item.setText("\N{EN DASH}" if text is None else text)
                    editable = Qt.ItemFlag.ItemIsEditable
                    item.setFlags(item.flags() & ~editable if text is None else item.flags() | editable)
        height = min(len(rows), _MOST_ROWS) * self._down.defaultSectionSize()
        self.setFixedHeight(height + self.across.sizeHint().height() + 2 * self.frameWidth())

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key, is_editing = event.key() if event else 0, self.state() == QAbstractItemView.State.EditingState
        if key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.currentRow() >= 0 and not is_editing:
            self.deleted.emit(self.currentRow(), self.currentColumn())
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not is_editing:
            self.editItem(self.currentItem())
        else:
            super().keyPressEvent(event)
