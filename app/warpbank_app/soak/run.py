"""The course of a soak: an empty callback, the window under random changes, and the empty callback again."""

import contextlib
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from random import Random
from types import TracebackType

import numpy as np
import psutil
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from warpbank import Preset, WarpbankError
from warpbank._core import Notice, NoticeKind
from warpbank._engine import Engine, TooHeavyError
from warpbank._files import audio_writer
from warpbank.banks import BANKS
from warpbank.live._playback import Devices, Listening, Player, empty_stream, find_device

from ..gui.application import make_application
from ..gui.window import MainWindow
from ..session import FLAT, Snapshot, stored_in
from .changes import Changes, Table
from .findings import SETTLED_NULL_DB, Findings
from .output import Output, noise_source

_CHANGES_A_SECOND = 10
_TICK_MS = 50
_EMPTY_SHARE = 0.1  # of the soak's length, before it and again after it
_DELAY_EVERY_S = 60.0
_SETTLE_S = 10.0
_PATIENCE_S = 120.0
_MOST_LOAD = 0.2  # a hand-over runs the old chain, and the new one up to twice
_MOST_FAULTS = 20
_ROOM_FRAMES = (2000, 100_000)
_SWITCHES = [way for way, usual in asdict(Listening()).items() if usual is False]
Steps = Iterator[None]  # each yield gives the window's thread back for a tick


class _BrokenOffError(Exception):
    pass


class _Soak:
    def __init__(self, devices: Devices, changes: Changes, folder: Path, findings: Findings) -> None:
        self._changes, self._findings, self._block = changes, findings, devices.block
        self._device = find_device(devices.output, "output")
        findings.device, findings.sample_rate = self._device.name, devices.sample_rate or self._device.sample_rate
        self._source, self._file = noise_source(findings.seed), folder / "noise.wav"
        with audio_writer(self._file, findings.sample_rate, 2, subtype="FLOAT", force=False) as writer:
            writer.write(self._source)
        self._window = MainWindow(FLAT, Devices(None, devices.output, findings.sample_rate, devices.block, trial=True))
        self._session, self._heard, self._last_error = self._window.session, FLAT, ""
        self._window.relay.forward(self._session.failed, self._note_error)
        self._window.relay.forward(self._session.noticed, self._note_notice)
        self._window.relay.forward(self._session.changed, self._note_snapshot)

    def _fault(self, text: str) -> None:
        if text not in self._findings.faults and len(self._findings.faults) < _MOST_FAULTS:
            self._findings.faults.append(text)

    def _note_error(self, error: Exception) -> None:
        self._last_error = str(error)
        if not isinstance(error, WarpbankError):
            self._fault(f"internal error: {error!r}")
        elif isinstance(error, TooHeavyError):
            self._findings.changes_too_heavy += 1
        else:
            self._findings.changes_refused += 1

    def _note_notice(self, notice: Notice) -> None:
        if notice.kind is NoticeKind.FAULT:
            self._fault(str(notice))

    def _note_snapshot(self, snapshot: Snapshot) -> None:
        self._findings.chains_heard += snapshot.document.preset != self._heard
        self._heard = snapshot.document.preset

    def _settle(self) -> Steps:
        deadline, window = time.monotonic() + _PATIENCE_S, self._window
        while not window.snapshot or window.snapshot.serial != self._session.serial:
            if time.monotonic() > deadline:
                raise _BrokenOffError(f"the window's control thread did not answer for {_PATIENCE_S:g} s")
            yield

    def _run_empty(self, seconds: float) -> Steps:
        stream, live = empty_stream(self._device, self._findings.sample_rate, self._block)
        with contextlib.closing(stream):
            stream.start()
            began = time.monotonic()
            while time.monotonic() - began < seconds:
                yield
            self._findings.empty_seconds += time.monotonic() - began
            self._findings.empty_dropouts += live.xruns
            self._findings.empty_callbacks = stream.log.summary()

    def _change(self) -> None:
        findings, session = self._findings, self._session
        seed = f"{findings.seed} {findings.changes_asked}"
        random = Random(f"{seed} listening")
        findings.changes_asked += 1
        session.edit(lambda document: self._changes(Random(seed), document))
        if random.random() < 0.03:
            session.listen(**{way: random.random() < 0.2 for way in _SWITCHES})

    def _check_delay(self, output: Output) -> Steps:
        """Back on the flat preset, the output must be the source, as late as it was said to be."""
        self._session.listen(**asdict(Listening()))
        self._session.edit(lambda document: document.load(FLAT))
        yield from self._settle()
        deadline = time.monotonic() + _SETTLE_S
        while True:
            for _ in range(4):
                yield
            error, null_db = output.compare_with_source()
            if (null_db <= SETTLED_NULL_DB and not error) or time.monotonic() > deadline:
                break
        self._findings.delays.append((round(self._findings.seconds), error, null_db))

    def _keep_changing(self, output: Output, seconds: float) -> Steps:
        findings = self._findings
        while findings.seconds < seconds:
            began, asked = findings.seconds, findings.changes_asked
            while findings.seconds < min(began + _DELAY_EVERY_S, seconds):
                while findings.changes_asked - asked < (findings.seconds - began) * _CHANGES_A_SECOND:
                    self._change()
                yield
            yield from self._check_delay(output)

    def _play(self, player: Player, seconds: float) -> Steps:
        findings, began, process = self._findings, time.monotonic(), psutil.Process()
        output, before = Output(player.live_engine.live, self._source, findings), player.statistics()["xruns"]
        player.live_engine.engine.most_load = _MOST_LOAD
        for _ in self._keep_changing(output, seconds):
            yield
            if self._session.transport.player is not player:
                raise _BrokenOffError(f"playback stopped ({self._last_error})")
            output.check_samples()
            findings.callbacks = player.log.summary()
            findings.longest_callback_ms = findings.callbacks.get("all", {}).get("longest_ms", 0.0)
            findings.seconds, findings.dropouts = time.monotonic() - began, player.statistics()["xruns"] - before
            if findings.seconds >= 5 * len(findings.memory_mb):
                findings.memory_mb.append((round(findings.seconds), round(process.memory_info().rss / 1e6, 1)))

    def _steps(self, seconds: float) -> Generator[None, None, None]:
        yield from self._settle()
        yield from self._run_empty(_EMPTY_SHARE * seconds)
        self._session.choose(f"file:{self._file}")
        yield from self._settle()
        if not (player := self._session.transport.player):
            raise WarpbankError(self._last_error)
        yield from self._play(player, seconds)
        self._session.steer(lambda transport: transport.stop())
        yield from self._settle()
        yield from self._run_empty(_EMPTY_SHARE * seconds)

    def _survive(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        sys.__excepthook__(kind, error, trace)
        self._fault(f"internal error: {error!r}")

    def run(self, application: QApplication, seconds: float, progress: Callable[[float], None]) -> None:
        findings, steps, timer = self._findings, self._steps(seconds), QTimer()
        ending: list[Exception] = []

        def tick() -> None:
            try:
                next(steps)
                progress(min(1.0, (findings.seconds + findings.empty_seconds) / seconds / (1 + 2 * _EMPTY_SHARE)))
            except Exception as error:
                ending.append(error)
                self._window.close()

        sys.excepthook = self._survive
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self._window.close())
        timer.timeout.connect(tick)
        timer.start(_TICK_MS)
        self._window.show()
        application.exec()
        timer.stop()
        steps.close()
        end = ending[0] if ending else _BrokenOffError("it was interrupted")
        if isinstance(end, _BrokenOffError):
            self._fault(f"{end}, after {findings.seconds:.0f} of {seconds:g} s")
        elif not isinstance(end, StopIteration):
            raise end


def _convolvers(folder: Path, seed: int) -> Iterator[Table]:
    """With rooms of dying noise, at a rate that most streams must resample."""
    for frames in _ROOM_FRAMES:
        room = noise_source(seed)[:frames] * np.geomspace(30 / frames**0.5, 1e-4, frames, dtype=np.float32)[:, None]
        with audio_writer(file := folder / f"room-{frames}.wav", 44_100, 2, subtype="FLOAT", force=False) as writer:
            writer.write(room)
        yield {"type": "convolver", "file": str(file)}


def _compile_all(changes: Changes) -> None:
    """Beforehand, so that the changes come as fast at the start as at the end."""
    for kind in BANKS:
        Engine(Preset({"format": 1, "bank": {"kind": kind}}), 48_000, 2)
    for table in changes.plugins:
        Engine(Preset({"format": 1, "plugins": [table]}), 48_000, 2)


def soak(
    devices: Devices, seconds: float, seed: int, native: Sequence[Table], progress: Callable[[float], None]
) -> Findings:
    """A run that is cut short gives what it saw until then, with that as a fault."""
    findings = Findings(seed)
    find_device(devices.output, "output")  # before the wait
    with tempfile.TemporaryDirectory() as folder, stored_in(Path(folder)):
        changes = Changes([*native, *_convolvers(Path(folder), seed)])
        _compile_all(changes)
        application = make_application()
        _Soak(devices, changes, Path(folder), findings).run(application, seconds, progress)
    return findings
