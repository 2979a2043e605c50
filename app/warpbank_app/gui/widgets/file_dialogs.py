"""Asking for files."""

from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from ...session.playlists import PLAYLIST_SUFFIXES, SETTINGS_SUFFIXES, SOUND_SUFFIXES


def _kinds(title: str, *suffixes: str) -> str:
    return f"{title} ({' '.join(f'*{suffix}' for suffix in suffixes)});;All files (*)"


SOUND_FILES = _kinds("Audio and playlists", *SOUND_SUFFIXES, *PLAYLIST_SUFFIXES)
IMPULSE_FILES = _kinds("Impulse responses", ".wav", ".flac", ".irs", ".aif", ".aiff")
VST3_PRESETS = _kinds("VST3 presets", ".vstpreset")
SETTINGS_FILES = _kinds("Presets, EQ files, audiograms and impulse responses", *SETTINGS_SUFFIXES, ".wav", ".flac")


def _chosen(dialog: QFileDialog) -> list[Path]:
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    return paths


def ask_to_open(parent: QWidget, kinds: str, folder: Path, several: bool = False) -> list[Path]:
    dialog = QFileDialog(parent, "Open", str(folder), kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def ask_for_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return next(iter(_chosen(dialog)), None)


def ask_to_save(parent: QWidget, title: str, suggestion: Path, kinds: str) -> Path | None:
    """The dialog adds a missing suffix itself, so that it asks about the very file that would be replaced."""
    dialog = QFileDialog(parent, title, str(suggestion), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    return next(iter(_chosen(dialog)), None)
