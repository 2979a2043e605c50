"""Everything that a menu, a button or a shortcut can do."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu, QMenuBar

from warpbank._core import Notice, NoticeKind
from warpbank._presets import user_presets_folder

from ..demos import DEMOS
from ..session import (
    INPUT,
    BackgroundJobs,
    Document,
    Offer,
    Opener,
    QueueTransport,
    QueueView,
    Session,
    Snapshot,
    Status,
    Stored,
    Transport,
)
from ..session.notice_board import ABOUT_THE_PRESET
from ..sounds import SOUNDS
from .theme import DARK, Theme
from .widgets.basics import fill_menu, plain_tip
from .widgets.devices_dialog import DevicesDialog
from .widgets.file_dialogs import SETTINGS_FILES, SOUND_FILES, ask_for_folder, ask_to_open, ask_to_save
from .widgets.icons import icon
from .widgets.import_dialog import ImportDialog
from .widgets.search_dialogs import HeadphoneSearch, PresetSearch
from .widgets.status import StatusPanel

_AUDIO_OUT = "Audio (*.wav *.flac *.ogg *.mp3 *.aiff)"
_LINEAR_FORMS = {  # the text in the menu, what it is for, and the suffix
    "apo": ("&Equalizer APO text…", "Filters and curves, as Equalizer APO and Peace read them", ".txt"),
    "graphic": ("One &GraphicEQ line…", "The whole response as one curve, as apps on phones take it", ".txt"),
    "impulse": ("&Impulse response…", "For any convolver or DSP box", ".wav"),
}


class Actions:
    def __init__(
        self,
        window: QMainWindow,
        session: Session,
        opener: Opener,
        jobs: BackgroundJobs,
        stored: Stored,
        status: StatusPanel,
    ) -> None:
        self._window, self._session, self._opener = window, session, opener
        self._jobs, self._stored, self._status = jobs, stored, status
        self._offers: list[Offer] | None = None
        self._theme, self._is_playing = DARK, False
        self.devices_dialog, self.import_dialog = DevicesDialog(window, session), ImportDialog(window, session)
        self.preset_search, self.headphone_search = PresetSearch(window), HeadphoneSearch(window, jobs, stored)
        self.preset_search.picked.connect(session.load)
        self.headphone_search.picked.connect(self._import)
        status.options.clicked.connect(lambda: self.import_dialog.ask(status.board.messages[-1].text))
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
        if offers != self._offers:
            self._offers = offers
            self.preset_search.offer(offers)
            fill_menu(self.presets, offers, self._session.load)
            self.presets.addSeparator()
            self.presets.addActions([self.search, self.headphones, self.import_])

    def note_import(self, path: Path) -> None:
        self.import_dialog.use_file(path)
        self._status.can_import_again = path.suffix.lower() != ".toml"
        self.import_again.setEnabled(self._status.can_import_again)

    def restyle(self, theme: Theme) -> None:
        self._theme = theme
        names = "previous", "pause" if self._is_playing else "play", "stop", "next"
        for action, name in zip((self.previous, self.play, self.stop, self.next), names, strict=True):
            action.setIcon(icon(name, theme.text))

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
        self.open = self._add(menu, "&Open…", "Ctrl+O", "Play audio files or a playlist", self._ask_to_play)
        self.open_folder = self._add(menu, "Open a &folder…", "Ctrl+Shift+O", "Play an album", self._ask_for_album)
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
        self.search = self._add(menu, "Searc&h…", "Ctrl+F", "Search the presets", self.preset_search.ask)
        tip = "Search a folder of AutoEq results by name"
        self.headphones = self._add(menu, "Find head&phones…", "Ctrl+Shift+F", tip, self.headphone_search.ask)
        tip = "A preset, an equaliser's file, an audiogram or an impulse response"
        self.import_ = self._add(menu, "Open or &import…", "Ctrl+I", tip, self._ask_to_import)
        tip = "Import the last file again, with other choices"
        self.import_again = self._add(menu, "Import a&gain…", "", tip, lambda: self.import_dialog.ask(""))
        self.import_again.setEnabled(False)
        self.save = self._add(menu, "&Save…", "Ctrl+S", "Save this preset", self._save)
        menu.addMenu(linear := QMenu("&Export the linear part", menu))
        linear.setToolTipsVisible(True)
        self.export_linear = {
            form: self._add(linear, text, "", tip, functools.partial(self._export_linear, form, suffix))
            for form, (text, tip, suffix) in _LINEAR_FORMS.items()
        }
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
        steer = self._opener.steer
        tip = "To the start of this file, and from there to the one before"
        self.previous = self._add(menu, "P&revious", "Ctrl+PgUp", tip, lambda: steer(QueueTransport.previous))
        self.next = self._add(menu, "&Next", "Ctrl+PgDown", "To the next file", lambda: steer(QueueTransport.next))
        self.next.setEnabled(False)
        self.loop = self._add(menu, "&Loop", "Ctrl+L", "Start again at the end of the queue")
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
        if status.playing != self._is_playing:
            self._is_playing = status.playing
            self.play.setText("&Pause" if status.playing else "&Play")
            self.restyle(self._theme)
        self.record.setChecked(status.recording)
        self.export.setEnabled(status.source != INPUT)
        for way, action in self.ways.items():
            action.setChecked(getattr(status.listening, way))

    def show_queue(self, queue: QueueView) -> None:
        self.next.setEnabled(len(queue.entries) > 1)

    def open_file(self, path: Path) -> None:
        """Sound is played; presets, EQ files and audiograms are loaded."""
        self._opener.open([path])

    def _offer_sources(self) -> None:
        offers = [Offer("", "Live input", "A microphone or line input. It starts muted", INPUT)]
        offers += [Offer("Test sounds", name.capitalize(), "", f"sound:{name}") for name in SOUNDS]
        offers += [Offer("Recent files", Path(path).name, path, f"file:{path}") for path in self._stored.recent]
        fill_menu(self.sources, offers, self._session.choose)

    def _demo(self, name: str) -> None:
        demo = DEMOS[name]
        self._session.choose(f"sound:{demo.sound}", demo.preset)
        self._session.tell(Notice(NoticeKind.INFO, demo.listen_for, ABOUT_THE_PRESET))

    def _last_folder(self) -> Path:
        return Path(self._stored.recent[0]).parent if self._stored.recent else Path()

    def _ask_to_play(self) -> None:
        if paths := ask_to_open(self._window, SOUND_FILES, self._last_folder(), several=True):
            self._opener.open(paths)

    def _ask_for_album(self) -> None:
        if folder := ask_for_folder(self._window, "Play a folder", self._last_folder()):
            self._opener.open([folder])

    def _ask_to_import(self) -> None:
        for path in ask_to_open(self._window, SETTINGS_FILES, self._last_folder()):
            self._import(path)

    def _import(self, path: Path) -> None:
        self.note_import(path)
        self._session.import_file(path)

    def _ask_to_save(self, title: str, suggestion: Path, kinds: str) -> Path | None:
        return ask_to_save(self._window, title, suggestion, kinds)

    def _export_linear(self, form: str, suffix: str) -> None:
        if path := self._ask_to_save("Export the linear part", Path(f"warpbank-eq{suffix}"), f"*{suffix}"):
            self._jobs.export_linear(path, form)

    def _save(self) -> None:
        if path := self._ask_to_save("Save the preset", user_presets_folder() / "my-preset.toml", "Presets (*.toml)"):
            self._session.save(path)

    def _export(self) -> None:
        source = Path(self._stored.source.partition(":")[2])
        if path := self._ask_to_save("Export", source.with_name(f"{source.stem}-warpbank.wav"), _AUDIO_OUT):
            self._jobs.export(path)

    def _record(self, start: bool) -> None:
        self._session.record(self._ask_to_save("Record to", Path("recording.wav"), _AUDIO_OUT) if start else None)
