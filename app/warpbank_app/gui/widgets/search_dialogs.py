"""Finding a preset, or a headphone's correction, by typing."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QPushButton, QTreeWidget, QTreeWidgetItem, QWidget

from ...session import BackgroundJobs, Offer, Stored, search_offers
from ..signals import signal
from .basics import column, named, plain_tip, sentence, text_label
from .file_dialogs import ask_for_folder

_MOVING_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)
_NO_FOLDER = "Choose a folder of AutoEq results, such as 'results' in a copy of that project. Warpbank brings none."


class SearchDialog(QDialog):
    """The arrow keys move through what is found while the typing goes on, and Enter takes it."""

    picked = signal(object)

    def __init__(self, parent: QWidget, title: str, example: str, headings: list[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(90 * self.fontMetrics().averageCharWidth(), 24 * self.fontMetrics().height())
        self.found: list[Offer] = []
        self.query, self.list = named(QLineEdit(), title), named(QTreeWidget(), "What was found")
        self.query.setPlaceholderText(example)
        self.list.setHeaderLabels(headings)
        self.list.setRootIsDecorated(False)
        self.list.setToolTip("")
        self.remark = text_label(wrap=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.load = named(QPushButton("Load"), "Load")
        self.buttons.addButton(self.load, QDialogButtonBox.ButtonRole.AcceptRole)
        self.load.setDefault(True)
        layout = column(self.query, (self.list, 1), self.remark, self.buttons)
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)
        self.query.textChanged.connect(lambda _: self._search())
        self.list.itemDoubleClicked.connect(lambda *_: self.accept())
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.accepted.connect(self._pick)

    def ask(self) -> None:
        self.query.clear()
        self._search()
        self.open()
        self.query.setFocus()

    def _search(self) -> None:
        raise NotImplementedError

    def _show_found(self, offers: list[Offer], remark: str) -> None:
        self.found = offers
        self.list.clear()
        for offer in offers:
            self.list.addTopLevelItem(item := QTreeWidgetItem([offer.label, offer.tip]))
            item.setToolTip(1, plain_tip(offer.tip))
        self.list.resizeColumnToContents(0)
        self.list.setCurrentItem(self.list.topLevelItem(0))
        self.load.setEnabled(bool(offers))
        self.remark.setText("Nothing matches. " * (not offers and bool(self.query.text())) + sentence(remark))

    def _pick(self) -> None:
        if (index := self.list.currentIndex().row()) >= 0:
            self.picked.emit(self.found[index].value)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in _MOVING_KEYS and self.query.hasFocus():
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)


class PresetSearch(SearchDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Search the presets", "A name, or a word such as bass", ["Preset", "What it does"])
        self._offers: list[Offer] = []

    def offer(self, offers: list[Offer]) -> None:
        if offers != self._offers:
            self._offers = offers
            self._search()

    def _search(self) -> None:
        self._show_found(search_offers(self._offers, self.query.text()), "")


class HeadphoneSearch(SearchDialog):
    def __init__(self, parent: QWidget, jobs: BackgroundJobs, stored: Stored) -> None:
        super().__init__(parent, "Find your headphones", "A name, such as HD 650", ["Headphone", "Measured by"])
        self._jobs, self._stored = jobs, stored
        self.folder = named(QPushButton("Folder…"), "Choose the folder of AutoEq results")
        self.folder.setAutoDefault(False)
        self.buttons.addButton(self.folder, QDialogButtonBox.ButtonRole.ResetRole)
        self.folder.clicked.connect(self._ask_for_folder)

    def use_folder(self, folder: Path) -> None:
        self._stored.headphones_folder = str(folder.absolute())
        self.ask()

    def _ask_for_folder(self) -> None:
        if folder := ask_for_folder(self, "The folder of AutoEq results", Path(self._stored.headphones_folder)):
            self.use_folder(folder)

    def _search(self) -> None:
        self.load.setEnabled(False)  # or Enter would take what an older text found
        if self._stored.headphones_folder:
            self._jobs.search_headphones(Path(self._stored.headphones_folder), self.query.text())
        else:
            self._show_found([], _NO_FOLDER)

    def show_result(self, result: tuple[str, list[Offer]]) -> None:
        self._show_found(result[1], result[0])
