"""The choices that an imported file leaves open."""

from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from warpbank._import import KINDS

from ...session import Session
from .basics import Combo, named, text_label

_FROM_THE_FILE = "as the file says"
_RATES = ("44100", "48000", "88200", "96000", "192000")


class ImportDialog(QDialog):
    """Each field also bears the name of its flag, since the messages of an import speak of those."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import again")
        self.setMinimumWidth(80 * self.fontMetrics().averageCharWidth())
        self._session = session
        self.file: Path | None = None
        self.why = text_label(wrap=True)
        self.kind = Combo("What the table holds", (_FROM_THE_FILE, *KINDS))
        self.pick = named(QLineEdit(), "Row, column or test")
        self.pick.setPlaceholderText("NAME, or left=NAME,right=NAME")
        self.rate = Combo("Sample rate of the file", (_FROM_THE_FILE, *_RATES))
        self.preamp = named(QCheckBox("Keep every tone within full scale"), "Automatic preamp")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        layout = QFormLayout(self)
        layout.addRow(self.why)
        for field, flag in ((self.kind, "as"), (self.pick, "pick"), (self.rate, "rate"), (self.preamp, "preamp")):
            layout.addRow(f"{field.accessibleName()} (--{flag})", field)
        layout.addRow(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(self._import)

    def use_file(self, file: Path) -> None:
        self.file = file
        self.pick.clear()
        self.preamp.setChecked(False)
        for combo in (self.kind, self.rate):
            combo.setCurrentIndex(0)

    def ask(self, why: str) -> None:
        self.why.setText(why[:1500])
        self.open()

    def _import(self) -> None:
        if self.file:
            self._session.import_file(
                self.file,
                kind=self.kind.currentText() if self.kind.currentIndex() else None,
                pick=self.pick.text().strip() or None,
                preamp_db="auto" if self.preamp.isChecked() else 0.0,
                sample_rate=int(self.rate.currentText()) if self.rate.currentIndex() else None,
            )
