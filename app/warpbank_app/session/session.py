"""The one owner of the document and the stream. It designs, compiles and saves, on one thread."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from warpbank import Preset, WarpbankError, load_preset, save_preset
from warpbank._core import Notice, NoticeKind, reporting_to
from warpbank._engine import Engine, Reloader
from warpbank._host.native import join_serving
from warpbank._import import import_eq
from warpbank._presets import PresetLike
from warpbank.live._playback import Device, Devices, list_devices, rescan

from .document import FLAT, tables
from .editor import Change, Editor, Superseded
from .events import Event, reporting
from .hearing_safety import UNLIMITED, is_unlimited
from .notice_board import ABOUT_THE_PRESET
from .transport import Recording, Status, Transport
from .views import NATIVE, Snapshot, native_problem, snapshot

_POLL_S = 0.04
_RESTING_POLL_S = 0.5  # while the chain sleeps
_QUIT_S = 5.0
_SLOW_S = 0.3
Job = Callable[[], object]


def _loading(source: PresetLike) -> Change:
    return lambda document: document.load(load_preset(source))


def _problem_apart(table: dict[str, Any]) -> str:
    """Why a native plugin cannot start even in a process of its own, or nothing."""
    try:
        Engine(Preset({"format": 1, "plugins": [{**table, "isolate": True}]}), 48_000, 2)
    except WarpbankError as error:
        return str(error)
    return ""


class Session:
    """Any thread may make requests. They return at once, and results come as events, on the session's thread.

    That is a thread of its own after `start`, until `quit`. Or it is the caller's, who repeats `step` and ends
    with `close`.
    """

    def __init__(self, preset: Preset, transport: Transport) -> None:
        self.changed = Event[Snapshot]()
        self.status = Event[Status]()  # after each step
        self.noticed = transport.noticed
        self.failed = Event[Exception]()  # any but a `WarpbankError` is a bug
        self.devices_found = Event[list[Device]]()
        self.saved = Event[Path]()
        self.closing = Event[None]()  # before the stream is closed, which a dead sound server can hold up
        self.transport, self.editor = transport, Editor(preset, transport, self.failed)
        self.serial = 0  # of the last request
        self.progress: float | None = None  # of the slow job in hand, if it can tell
        self._reloader = Reloader()
        self._done, self._open = 0, True
        self._busy_since: float | None = None
        self._jobs: queue.SimpleQueue[tuple[int, Job] | None] = queue.SimpleQueue()  # None only wakes
        self._is_resting = False
        self._coming: list[tuple[int, Change]] = []  # what the waiting requests will do to the document
        self._may_cancel = False
        self._asking = threading.RLock()  # a signal handler may ask too
        self._thread = threading.Thread(target=self._work, name="warpbank-session", daemon=True)

    # Requests.

    def ask(self, job: Job, foreseen: Change | None = None) -> None:
        """Run anything on the session's thread, in its turn. If `foreseen` changes the bank, it ends a slow design."""
        with self._asking:
            self.serial += 1
            if foreseen:
                self._coming.append((self.serial, foreseen))
            self._jobs.put((self.serial, job))

    def wake(self) -> None:
        """Make a `step` that waits go on at once."""
        self._jobs.put(None)

    def edit(self, change: Change) -> None:
        self.ask(lambda: self.editor.edit(change), change)

    def load(self, source: PresetLike) -> None:
        self.ask(lambda: self._load(load_preset(source)), _loading(source))

    def import_file(self, path: Path, **options: Any) -> None:
        """The options are those of `import_preset`."""
        self.ask(lambda: self.import_now(path, **options))

    def save(self, path: Path) -> None:
        """It replaces a file that is there."""
        self.ask(lambda: self._save(path))

    def choose(self, address: str, preset: str | None = None) -> None:
        """Play a source, with that preset if one is named."""
        self.ask(lambda: self._choose(address, preset), _loading(preset) if preset else None)

    def play(self, seconds: float | None = None, recording: Recording | None = None) -> None:
        self.ask(lambda: self._play(seconds, recording))

    def toggle_play(self) -> None:
        self.ask(lambda: self.transport.pause() if self.transport.player else self._play())

    def steer(self, action: Callable[[Transport], object]) -> None:
        self.ask(lambda: action(self.transport))

    def listen(self, **ways: Any) -> None:
        self.steer(lambda transport: transport.listen(replace(transport.listening, **ways)))

    def record(self, path: Path | None) -> None:
        """Start a recording, which replaces a file that is there, or with None end it."""
        self.ask(lambda: self._record(path))

    def tell(self, notice: Notice) -> None:
        """In its turn, so that it comes with the result of what was asked before."""
        self.ask(lambda: self.noticed.emit(notice))

    def find_devices(self) -> None:
        self.ask(self._find_devices)

    def use_devices(self, devices: Devices) -> None:
        self.ask(lambda: self._use_devices(devices))

    # Running it.

    def start(self) -> None:
        self._thread.start()

    def quit(self) -> None:
        self.ask(self.close, _loading(FLAT))
        join_serving(self._thread, _QUIT_S)

    @property
    def busy(self) -> bool:
        since = self._busy_since
        return since is not None and time.monotonic() - since > _SLOW_S

    def _work(self) -> None:
        with reporting_to(self._note_progress):
            while self._open:
                self.step()

    def _note_progress(self, _: str, share: float) -> None:
        """A quick design is finished all the same, or nothing would be heard of a drag until it ended."""
        self.progress = share
        if self._may_cancel and self.busy and share < 1:
            with self._asking:
                coming = [change for _, change in self._coming]
            if coming and self.editor.is_superseded_by(coming):
                raise Superseded

    def _commit(self) -> bool:
        """Returns False if newer requests have made it needless."""
        with self._asking:
            self._coming = [(serial, change) for serial, change in self._coming if serial > self._done]
        self._may_cancel = True
        try:
            self._try(self.editor.commit)
        except Superseded:
            return False
        finally:
            self._may_cancel = False
        return True

    def step(self) -> None:
        """Wait a moment for requests, serve all that have come, and look after the stream."""
        taken = []
        with contextlib.suppress(queue.Empty):
            taken.append(self._jobs.get(timeout=_RESTING_POLL_S if self._is_resting else _POLL_S))
            while True:
                taken.append(self._jobs.get_nowait())
        jobs = list(filter(None, taken))
        self._busy_since = time.monotonic()
        for self._done, job in jobs:
            self._try(job)
            if not self._open:
                return
        if jobs:
            if not self._commit():
                return
            self._try(self._publish)
        self._try(self._poll)
        self._busy_since = None
        self._try(self._tell_status)

    def close(self) -> None:
        self._open = False
        self._try(lambda: self.closing.emit(None))
        self._try(self.transport.stop)
        self._reloader.close()

    # The rest runs on the session's thread.

    def playable(self, preset: Preset, after_crash: bool = False) -> Preset:
        """With native plugins switched off that are missing, and isolated that may have ended the last run."""
        changes = {}
        for index, table in enumerate(tables(preset)["plugins"]):
            if table["type"] not in NATIVE or not table["enabled"]:
                continue
            if problem := native_problem(table) or (after_crash and _problem_apart(table)):
                changes[f"plugins.{index}.enabled"] = False
                self.failed.emit(WarpbankError(f"{problem}. It is switched off, and keeps its settings"))
            elif after_crash and not table["isolate"]:
                changes[f"plugins.{index}.isolate"] = True
                reason = f"Warpbank did not close properly, and {table['id']} may be why"
                self.failed.emit(WarpbankError(f"{reason}. It now runs in a process of its own"))
        return preset.replace(changes) if changes else preset

    def _try(self, job: Job) -> None:
        with reporting(self.failed):
            job()
        self.progress = None

    def _inform(self, text: str) -> None:
        self.noticed.emit(Notice(NoticeKind.INFO, text))

    def _tell_status(self) -> None:
        status = self.transport.status()
        self._is_resting = status.asleep
        self.status.emit(status)

    def _publish(self) -> None:
        editor = self.editor
        if self.transport.player or self.changed.listeners:  # or an engine would be built for nobody
            self._reloader.watch(editor.live_engine.engine)
        if self.changed.listeners:
            plan = editor.live_engine.engine.plan
            self.changed.emit(snapshot(self._done, editor.document, plan, editor.faults, self._reloader.errors))

    def _poll(self) -> None:
        editor, player = self.editor, self.transport.player
        notices = self._reloader.poll(editor.document.preset, editor.adopt)
        if player or editor.idle_engine:
            notices += (player or editor.live_engine).take_notices()
        for notice in notices:
            self.noticed.emit(notice)
            if notice.kind is NoticeKind.FAULT and notice.setting:
                editor.faults[notice.setting] = notice.text
        self._try(lambda: self.transport.poll(editor.document.heard))
        if notices or player is not self.transport.player:
            editor.commit()
            self._publish()

    def _load(self, preset: Preset) -> None:
        self.noticed.emit(Notice(NoticeKind.INFO, preset.description, ABOUT_THE_PRESET))
        if is_unlimited(tables(preset)["plugins"]):
            self.noticed.emit(Notice(NoticeKind.OUTPUT, UNLIMITED, subject="hearing"))
        playable = self.playable(preset)
        self.editor.edit(lambda document: document.load(playable))

    def import_now(self, path: Path, **options: Any) -> None:
        is_preset = path.suffix.lower() == ".toml"
        preset, remarks = (load_preset(path), []) if is_preset else import_eq(path, **options)
        self._load(preset)
        if remarks:
            brief = (str(remark).removeprefix(str(path)).lstrip(":, ") for remark in remarks)
            text = f"imported {path.name}: {'; '.join(brief)}"
            self.noticed.emit(Notice(NoticeKind.INPUT, text, ABOUT_THE_PRESET))

    def _save(self, path: Path) -> None:
        save_preset(self.editor.with_state().preset.replace({"name": path.stem}), path, force=True)
        self.editor.edit(lambda document: document.change({"name": path.stem}))
        self._inform(f"saved {path}")
        self.saved.emit(path)

    def _choose(self, address: str, name: str | None) -> None:
        self.transport.choose(address)  # which stops the old sound before it can meet the new preset
        if name:
            preset = load_preset(name)
            self.editor.edit(lambda document: document.load(preset))
            self.transport.listen(replace(self.transport.listening, bypass=False, difference=False))
        self._play()

    def _play(self, seconds: float | None = None, recording: Recording | None = None) -> None:
        self.editor.commit()
        self.transport.play(self.editor.document.heard(), seconds, recording)

    def _record(self, path: Path | None) -> None:
        if player := self.transport.player:
            player.record(path, force=True) if path else player.stop_recording()
        elif path:
            self._play(recording=Recording(path, force=True))
        if self.transport.player:
            self._inform(f"recording to {path}" if path else "the recording is saved")

    def _find_devices(self) -> None:
        devices = []
        try:
            rescan()
            devices = list_devices()
        finally:
            self.devices_found.emit(devices)

    def _use_devices(self, devices: Devices) -> None:
        self.transport.use_devices(devices)
        self.editor.idle_engine = None
        if self.transport.player:
            self._play()
