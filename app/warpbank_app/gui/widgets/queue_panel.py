"""The files that are to be played, in order."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QPushButton, QWidget

from ...session import Entry, Opener, QueueView
from .basics import column, named, plain_tip, row, text_label
from .file_dialogs import SOUND_FILES, ask_to_open

_HINT = "Drop files, a folder or an M3U playlist here to add them. Anywhere else, they replace the queue."


class QueuePanel(QWidget):
    def __init__(self, opener: Opener) -> None:
        super().__init__()
        self._opener = opener
        self._entries: tuple[Entry, ...] = ()
        self._current: Entry | None = None
        self.list = named(QListWidget(), "Queue", "Double-click or Enter plays a file, and Delete removes it")
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setUniformItemSizes(True)
        self.add, self.remove, self.up, self.down = buttons = [
            named(QPushButton(text), name)
            for text, name in (
                ("Add…", "Add files to the queue"),
                ("Remove", "Remove the chosen files from the queue"),
                ("Up", "Play the chosen file earlier"),
                ("Down", "Play the chosen file later"),
            )
        ]
        for button in buttons:
            button.setMinimumWidth(1)
        layout = column(row(*buttons), (self.list, 1), text_label(_HINT, wrap=True))
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)
        self.list.itemActivated.connect(self._play)
        self.add.clicked.connect(self._ask_to_add)
        self.remove.clicked.connect(self._remove)
        self.up.clicked.connect(lambda: self._move(-1))
        self.down.clicked.connect(lambda: self._move(1))
        QShortcut(QKeySequence("Del"), self.list, self._remove, context=Qt.ShortcutContext.WidgetShortcut)

    def _chosen(self) -> list[Entry]:
        return [self._entries[self.list.row(item)] for item in self.list.selectedItems()]

    def _ask_to_add(self) -> None:
        if paths := ask_to_open(self, SOUND_FILES, self._entries[-1].path.parent if self._entries else Path(), True):
            self._opener.open(paths, append=True)

    def _play(self, item: QListWidgetItem) -> None:
        entry = self._entries[self.list.row(item)]
        self._opener.steer(lambda queue, preset: queue.jump_to(entry, preset))

    def _remove(self) -> None:
        entries = self._chosen()
        self._opener.steer(lambda queue, preset: queue.remove(entries, preset))

    def _move(self, by: int) -> None:
        if entries := self._chosen():
            self._opener.steer(lambda queue, _: queue.move(entries[0], by))

    def show_queue(self, queue: QueueView) -> None:
        chosen = set(self._chosen())
        self._entries = queue.entries
        while self.list.count() > len(queue.entries):
            self.list.takeItem(self.list.count() - 1)
        for index, entry in enumerate(queue.entries):
            if (item := self.list.item(index)) is None:
                self.list.addItem(item := QListWidgetItem())
            is_current, font = entry is queue.current, item.font()
            font.setBold(is_current)
            item.setFont(font)
            item.setText(f"{'▶ ' * is_current}{'⚠ ' * bool(entry.problem)}{entry.path.name}")
            item.setToolTip(plain_tip(entry.problem or str(entry.path)))
            item.setSelected(entry in chosen)
            if is_current and entry is not self._current:
                self.list.scrollToItem(item)
        self._current = queue.current
