"""Everything that a menu, a button or a shortcut can do."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QFileDialog, QMainWindow, QMenu, QMenuBar

from ..demos import DEMOS
from ..session import (
    INPUT,
    BackgroundJobs,
    Document,
    Offer,
    Session,
    Snapshot,
    Status,
    Stored,
    Transport,
    user_presets_folder,
)
from ..sounds import SOUNDS
from .widgets.basics import fill_menu, plain_tip
from .widgets.devices_dialog import DevicesDialog

_AUDIO_IN = "Audio (*.wav *.flac *.ogg *.oga *.opus *.mp3 *.m4a *.aif *.aiff *.caf *.w64 *.rf64);;All files (*)"
_AUDIO_OUT = "Audio (*.wav *.flac *.ogg *.mp3 *.aiff)"
_SETTINGS = "Presets and EQ files (*.toml *.txt *.csv);;All files (*)"
_SETTINGS_SUFFIXES = (".toml", ".txt", ".csv")


class Actions:
    def __init__(
        self, window: QMainWindow, session: Session, jobs: BackgroundJobs, stored: Stored, say: Callable[[str], None]
    ) -> None:
        self._window, self._session, self._jobs, self._stored, self._say = window, session, jobs, stored, say
        self.devices_dialog = DevicesDialog(window, session)
        self.sources, self.demos, self.presets = (QMenu(title, window) for title in ("&Source", "&Demos", "&Browse"))
        self._bar = QMenuBar()
        window.setMenuBar(self._bar)
        self._file_menu()
        self._preset_menu()
        self._listen_menu()
        self._bar.addMenu(self.demos)
        view = self._menu("&View")
        self.dark = self._add(view, "&Dark theme", "Ctrl+T", "Switch between the dark and light themes")
        self.bark_axis = self._add(view, "&Bark axis", "Ctrl+K", "Space the plot's frequencies as the ear does")
        self.sources.aboutToShow.connect(self._offer_sources)
        self._offer_sources()
        fill_menu(
            self.demos, [Offer("", demo.title, demo.listen_for, name) for name, demo in DEMOS.items()], self._demo
        )

    def offer_presets(self, offers: list[Offer]) -> None:
        fill_menu(self.presets, offers, self._session.load)

    def _menu(self, title: str) -> QMenu:
        menu = QMenu(title, self._window)
        self._bar.addMenu(menu)
        return menu

    def _add(self, menu: QMenu, text: str, keys: str, tip: str, do: Callable[[], Any] | None = None) -> QAction:
        """With nothing to `do`, it is a switch."""
        action = QAction(text, self._window)
        action.setShortcut(QKeySequence(keys))
        action.setToolTip(plain_tip(f"{tip} ({keys})" if keys else tip))
        action.setCheckable(do is None)
        if do:
            action.triggered.connect(lambda _: do())
        menu.addAction(action)
        return action

    def _file_menu(self) -> None:
        menu = self._menu("&File")
        self.open = self._add(menu, "&Open…", "Ctrl+O", "Play an audio file", lambda: self._ask_to_open(_AUDIO_IN))
        menu.addMenu(self.sources)
        self.export = self._add(menu, "&Export as heard…", "Ctrl+E", "Write the processed file", self._export)
        self.record = self._add(menu, "&Record", "Ctrl+R", "Write the output to a file as it plays")
        self.record.triggered.connect(self._record)
        menu.addSeparator()
        self._add(menu, "Sound &devices…", "Ctrl+,", "Choose devices, rate and block size", self.devices_dialog.ask)
        self._add(menu, "&Quit", "Ctrl+Q", "Quit", self._window.close)

    def _preset_menu(self) -> None:
        menu, edit = self._menu("&Preset"), self._session.edit
        menu.addMenu(self.presets)
        self._add(
            menu, "Open or &import…", "Ctrl+I", "A preset, EQ file or audiogram", lambda: self._ask_to_open(_SETTINGS)
        )
        self.save = self._add(menu, "&Save…", "Ctrl+S", "Save this preset", self._save)
        menu.addSeparator()
        self.undo = self._add(menu, "&Undo", "Ctrl+Z", "Undo", lambda: edit(Document.undo))
        self.redo = self._add(menu, "&Redo", "Ctrl+Shift+Z", "Redo", lambda: edit(Document.redo))
        menu.addSeparator()
        self.sides, group = [], QActionGroup(self._window)
        for side, name in enumerate("AB"):
            self.sides.append(self._add(menu, name, f"Ctrl+{side + 1}", f"Hear and edit setting {name}"))
            self.sides[side].triggered.connect(lambda _, side=side: edit(lambda document: document.switch(side)))
            group.addAction(self.sides[side])
        self.copy = self._add(
            menu, "&Copy", "Ctrl+3", "Copy this setting to the other side", lambda: edit(Document.copy_to_other)
        )

    def _listen_menu(self) -> None:
        menu, session = self._menu("&Listen"), self._session
        self.play = self._add(menu, "&Play", "Space", "Play or pause", session.toggle_play)
        self.stop = self._add(
            menu, "&Stop", "Ctrl+.", "Stop, and go back to the start", lambda: session.steer(Transport.stop)
        )
        self.loop = self._add(menu, "&Loop", "Ctrl+L", "Start again at the end")
        self.loop.setChecked(self._stored.loop)
        self.loop.triggered.connect(lambda loop: session.steer(lambda transport: transport.set_loop(loop)))
        menu.addSeparator()
        self.ways = {
            "mute": self._add(menu, "&Mute", "Ctrl+M", "Silence the output"),
            "bypass": self._add(menu, "&Bypass", "Ctrl+B", "Hear the input, delayed by the same latency"),
            "match_loudness": self._add(
                menu, "Match l&oudness", "Ctrl+U", "Make the bypass as loud as the processed sound"
            ),
            "difference": self._add(menu, "&Difference", "Ctrl+D", "Hear only what the processing changes"),
        }
        for way, action in self.ways.items():
            action.triggered.connect(lambda on, way=way: session.listen(**{way: on}))
        self.unsolo = self._add(
            menu, "&End solo", "Esc", "Hear all bands again", lambda: session.edit(lambda d: d.solo(None))
        )

    def show_snapshot(self, snapshot: Snapshot) -> None:
        document = snapshot.document
        self.undo.setEnabled(bool(document.undos))
        self.redo.setEnabled(bool(document.redos))
        self.unsolo.setEnabled(document.solo_hz is not None)
        self.sides[document.active].setChecked(True)
        self.copy.setText(f"&Copy to {'BA'[document.active]}")

    def show_status(self, status: Status) -> None:
        self.play.setText("&Pause" if status.playing else "&Play")
        self.record.setChecked(status.recording)
        self.export.setEnabled(status.source != INPUT)
        for way, action in self.ways.items():
            action.setChecked(getattr(status.listening, way))

    def open_file(self, path: Path) -> None:
        """Sound is played; presets, EQ files and audiograms are loaded."""
        self._say("")
        if path.suffix.lower() in _SETTINGS_SUFFIXES:
            self._session.import_file(path)
        else:
            self._session.choose(f"file:{path.absolute()}")

    def _offer_sources(self) -> None:
        offers = [Offer("", "Live input", "A microphone or line input. It starts muted", INPUT)]
        offers += [Offer("Test sounds", name.capitalize(), "", f"sound:{name}") for name in SOUNDS]
        offers += [Offer("Recent files", Path(path).name, path, f"file:{path}") for path in self._stored.recent]
        fill_menu(self.sources, offers, self._choose)

    def _choose(self, address: str) -> None:
        self._say("")
        self._session.choose(address)

    def _demo(self, name: str) -> None:
        self._say(DEMOS[name].listen_for)
        self._session.choose(f"sound:{DEMOS[name].sound}", DEMOS[name].preset)

    def _ask_to_open(self, kinds: str) -> None:
        recent = self._stored.recent
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Open", str(Path(recent[0]).parent) if recent else "", kinds
        )
        if name:
            self.open_file(Path(name))

    def _ask_to_save(self, title: str, suggestion: Path, kinds: str) -> Path | None:
        """The dialog adds a missing suffix itself, so that it asks about the very file that would be replaced."""
        dialog = QFileDialog(self._window, title, str(suggestion), kinds)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suggestion.suffix)
        chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return chosen

    def _save(self) -> None:
        if path := self._ask_to_save("Save the preset", user_presets_folder() / "my-preset.toml", "Presets (*.toml)"):
            self._session.save(path)

    def _export(self) -> None:
        source = Path(self._stored.source.partition(":")[2])
        if path := self._ask_to_save("Export", source.with_name(f"{source.stem}-warpbank.wav"), _AUDIO_OUT):
            self._jobs.export(path)

    def _record(self, start: bool) -> None:
        self._session.record(self._ask_to_save("Record to", Path("recording.wav"), _AUDIO_OUT) if start else None)
