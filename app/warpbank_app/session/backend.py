"""The window's control thread. It owns the document and the stream, and designs, compiles and saves."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QObject

from warpbank import Preset, WarpbankError, load_preset
from warpbank._core.progress import reporting_to, tracked
from warpbank._engine.reloader import Reloader
from warpbank._import import import_eq
from warpbank._presets.files import PresetLike, save_preset
from warpbank._presets.preset import as_data, changed
from warpbank.banks import BANKS
from warpbank.live._playback.devices import list_devices, rescan
from warpbank.live._playback.live_engine import Listening, LiveEngine
from warpbank.live._playback.player import Devices
from warpbank.live._playback.portaudio import compiled_callback

from ..gui.signals import signal
from .background_jobs import BackgroundJobs, reporting
from .document import Document
from .stored import Stored, keep_a_copy, write_stored
from .transport import INPUT, Status, Transport
from .views import NATIVE, Snapshot, native_problem, snapshot

_POLL_S = 0.04
_SAVE_S = 1.0
_QUIT_S = 5.0
_SLOW_S = 0.3


class Backend(QObject):
    """Requests return at once, and results come as signals. Of many quick edits, only the last is built."""

    changed = signal(Snapshot)
    status = signal(Status)
    devices_found = signal(list)
    noticed = signal(str)
    failed = signal(str)

    def __init__(self, stored: Stored, preset: Preset | None, devices: Devices) -> None:
        super().__init__()
        self.stored, self.serial = stored, 0
        self.chores = BackgroundJobs(self.failed.emit)
        self.transport = Transport(devices, stored.loop, Listening(match_loudness=stored.match_loudness))
        self._first_preset, self._reloader = preset, Reloader()
        flat = Preset({"format": 1})
        self._document = self._in_force = Document((flat, flat))  # the first may be ahead of the second
        self._idle: LiveEngine | None = None  # checks and compiles presets while nothing plays
        self._problems: dict[str, str] = {}
        self._saved: Stored | None = None
        self._saved_at, self._done = 0.0, 0
        self._busy_since: float | None = None
        self.progress: float | None = None  # of the slow job in hand, if it can tell
        self._jobs: queue.SimpleQueue[tuple[int, Callable[[], object] | None]] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="warpbank-backend", daemon=True)

    # Called on the window's thread.

    def start(self) -> None:
        self._ask(self._restore)
        self._thread.start()

    @property
    def busy(self) -> bool:
        since = self._busy_since
        return since is not None and time.monotonic() - since > _SLOW_S

    def edit(self, change: Callable[[Document], Document]) -> None:
        self._ask(lambda: setattr(self, "_document", change(self._document)))

    def load(self, source: PresetLike) -> None:
        self._ask(lambda: self._load(load_preset(source)))

    def import_file(self, path: Path) -> None:
        self._ask(lambda: self._import(path))

    def save(self, path: Path) -> None:
        self._ask(lambda: self._save(path))

    def choose(self, address: str, preset: str | None = None) -> None:
        """Play a source, with that preset if one is named."""
        self._ask(lambda: self._choose(address, preset))

    def toggle_play(self) -> None:
        self._ask(lambda: self.transport.pause() if self.transport.player else self._play())

    def steer(self, action: Callable[[Transport], object]) -> None:
        self._ask(lambda: action(self.transport))

    def listen(self, **ways: bool) -> None:
        self.steer(lambda transport: transport.listen(replace(transport.listening, **ways)))

    def record(self, path: Path | None) -> None:
        self._ask(lambda: self._record(path))

    def export(self, path: Path) -> None:
        self._ask(lambda: self.chores.export(self.transport.source, path, self._with_state().heard()))

    def find_devices(self) -> None:
        self._ask(self._find_devices)

    def use_devices(self, devices: Devices) -> None:
        self._ask(lambda: self._use_devices(devices))

    def quit(self) -> None:
        self.chores.quit()
        self._ask(None)
        self._thread.join(_QUIT_S)

    def _ask(self, job: Callable[[], object] | None) -> None:
        self.serial += 1
        self._jobs.put((self.serial, job))

    # The rest runs on the control thread.

    def _work(self) -> None:
        while True:
            jobs = []
            with contextlib.suppress(queue.Empty):
                jobs.append(self._jobs.get(timeout=_POLL_S))
                while True:
                    jobs.append(self._jobs.get_nowait())
            self._busy_since = time.monotonic()
            for self._done, job in jobs:
                if job is None:
                    self._close()
                    return
                self._try(job)
            if jobs:
                self._try(self._apply)
                self._try(self._publish)
            self._try(self._poll)
            self._busy_since = None
            self.status.emit(self.transport.status())

    def _try(self, job: Callable[[], object]) -> None:
        with reporting(self.failed.emit), reporting_to(lambda _, share: setattr(self, "progress", share)):
            job()
        self.progress = None

    @property
    def _monitor(self) -> LiveEngine:
        if player := self.transport.player:
            return player.monitor
        if self._idle is None:
            self._idle = LiveEngine(self._in_force.heard(), self.transport.devices.sample_rate or 48_000, 2)
        return self._idle

    def _apply(self) -> None:
        wanted, self._document = self._document, self._in_force
        heard, monitor = wanted.heard(), self._monitor
        if heard != monitor.engine.plan.preset:
            monitor.apply(heard)
            self._problems.clear()
        self._document = self._in_force = wanted

    def _publish(self) -> None:
        engine = self._monitor.engine
        self._reloader.watch(engine)
        self.changed.emit(snapshot(self._done, self._in_force, engine.plan, self._problems | self._reloader.errors))
        self.chores.measure(engine.plan.bank)

    def _poll(self) -> None:
        player = self.transport.player
        try:
            notices = list(map(str, self._reloader.poll(self._in_force.preset, self._adopt)))
            notices += self.transport.poll(self._in_force.heard)
            notices += [] if player else self._monitor.take_notices()
        finally:
            if player is not self.transport.player:
                self._apply()
                self._publish()
        for notice in notices:
            self.noticed.emit(notice)
            if notice.startswith("the plugin "):
                self._problems[notice.split()[2]] = notice
        if notices:
            self._publish()
        matched = self.transport.player if self.transport.listening.match_loudness else None
        self.chores.match_loudness(self.transport.source, matched.monitor if matched else None)
        if time.monotonic() - self._saved_at > _SAVE_S:
            self._remember(still_open=True)

    def _adopt(self, preset: Preset) -> None:
        self._document = self._in_force.holding(self._in_force.active, preset)
        self._monitor.apply(self._document.heard())  # an equal preset, but with new code
        self._in_force = self._document

    def _restore(self) -> None:
        stored, presets = self.stored, list(self._document.presets)
        for side, data in enumerate(stored.presets[:2]):
            try:
                presets[side] = load_preset(data)
            except WarpbankError as error:
                self.failed.emit(f"saved preset {'AB'[side]} did not open ({error}); it is kept in {keep_a_copy()}")
        self._try(lambda: write_stored(replace(stored, open=True)))  # a plugin may crash as it is loaded
        presets = [self._playable(preset, after_crash=stored.open) for preset in presets]
        steps: list[Callable[[], object]] = [
            BANKS["warped-fir"].compile,
            BANKS["warped"].compile,
            compiled_callback,
            lambda: self._monitor,
        ]
        self._in_force = Document((presets[0], presets[1]), int(stored.active == 1))
        try:
            for step in tracked("kernels", steps):
                step()
        except WarpbankError as error:  # Undo brings it back, to be mended
            self.failed.emit(f"the last preset cannot play: {error}")
            self._in_force = self._in_force.load(self._document.preset)
        self._document = self._in_force
        if self._first_preset:
            self._load(self._first_preset)
        self._try(lambda: self._open(stored.source))
        if not self.transport.address:
            self._open(Stored.source)
        self.chores.find_choices()

    def _playable(self, preset: Preset, after_crash: bool = False) -> Preset:
        """With native plugins switched off that are missing, or that may have ended the last run."""
        off = {}
        for index, part in enumerate(preset._plugins):
            if part.kind in NATIVE and part.settings["enabled"] and (after_crash or native_problem(part)):
                off[f"plugins.{index}.enabled"] = False
                reason = (
                    native_problem(part) or f"Warpbank did not close properly, and {part.settings['id']} may be why"
                )
                self.failed.emit(f"{reason}. It is switched off, and keeps its settings")
        return changed(preset, off) if off else preset

    def _load(self, preset: Preset) -> None:
        self.noticed.emit(preset.description)
        self._document = self._document.load(self._playable(preset))

    def _import(self, path: Path) -> None:
        preset, skipped = (load_preset(path), []) if path.suffix.lower() == ".toml" else import_eq(path)
        self._load(preset)
        if skipped:
            self.noticed.emit(f"imported {path.name}, but not all of it: {'; '.join(skipped)}")

    def _with_state(self) -> Document:
        """The document, with the state that its CLAP plugins have now."""
        self._apply()
        document = self._in_force
        if not any(part.kind == "clap" for part in document.preset._plugins):
            return document
        plugins = as_data(self._monitor.engine.saved_preset())["plugins"][: len(document.plugins())]
        return document.holding(document.active, changed(document.preset, {"plugins": plugins}))

    def _save(self, path: Path) -> None:
        preset = changed(self._with_state().preset, {"name": path.stem})
        save_preset(preset, path, force=True)  # the dialog has asked
        self._document = self._document.change({"name": path.stem})
        self.noticed.emit(f"saved {path}")
        self.chores.find_choices()

    def _open(self, address: str) -> None:
        self.transport.choose(address)
        self.stored.source = address
        if address.startswith("file:"):
            self.stored.remember_file(address.removeprefix("file:"))
        self.chores.outline(address, self.transport.source)

    def _choose(self, address: str, preset: str | None) -> None:
        self._open(address)  # which stops the old sound before it can meet the new preset
        if preset:
            self._document = self._document.load(load_preset(preset))
            self.transport.listen(replace(self.transport.listening, bypass=False, difference=False))
        self._play()

    def _play(self) -> None:
        self._apply()
        self.transport.play(self._in_force.heard())
        if self.transport.address == INPUT:
            self.noticed.emit(
                "the input is muted, because a microphone near a speaker howls. Put on headphones, then unmute"
            )

    def _record(self, path: Path | None) -> None:
        if path and not self.transport.player:
            self._play()
        if player := self.transport.player:
            if path:
                player.record(path, force=True)
            else:
                player.stop_recording()
            self.noticed.emit(f"recording to {path}" if path else "the recording is saved")

    def _find_devices(self) -> None:
        devices = []
        try:
            rescan()
            devices = list_devices()
        finally:
            self.devices_found.emit(devices)

    def _use_devices(self, devices: Devices) -> None:
        self.transport.devices, self._idle = devices, None
        self.stored.input, self.stored.output = devices.input or "", devices.output or ""
        self.stored.sample_rate, self.stored.block = devices.sample_rate or 0, devices.block or 0
        if self.transport.player:
            self._play()

    def _remember(self, still_open: bool) -> None:
        self._saved_at, document, transport = time.monotonic(), self._in_force, self.transport
        presets = [as_data(preset) for preset in document.presets]
        stored = replace(self.stored, presets=presets, active=document.active, open=still_open, loop=transport.loop)
        stored.match_loudness = transport.listening.match_loudness
        if stored != self._saved:
            self._saved = stored  # first, so that a full disk is reported once for each change
            write_stored(stored)

    def _close(self) -> None:
        """Saving comes first, because a dead sound server can hold up the rest."""
        self._try(lambda: setattr(self, "_in_force", self._with_state()))
        self._try(lambda: self._remember(still_open=False))
        self._try(self.transport.stop)
        self._reloader.close()
