"""Long work that must hold up neither the window nor a drag. Each kind has a thread of its own."""

import contextlib
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QObject

from warpbank import Preset, WarpbankError
from warpbank._engine.plan import Plan
from warpbank._files.reader import Blocks, Source
from warpbank._files.render import render_file
from warpbank._host import registry
from warpbank._host.native import native_plugins
from warpbank._presets.files import bundled_descriptions
from warpbank.banks.base import Bank
from warpbank.live._playback.feeder import converted
from warpbank.live._playback.live_engine import LiveEngine

from ..gui.signals import signal
from .stored import user_presets_folder
from .views import NATIVE, Measurement, measure

_OUTLINE_POINTS = 1500
_OUTLINE_FRAMES = 256
_QUIT_S = 3.0
_MATCH_AFTER_S = 0.3  # so that a drag starts none
_LONGEST_MATCHED_S = 900  # a longer file is more than one piece, and a running gain suits it better
_MEASURE_REST_S = 0.08  # during a drag, leaves time for the sound and the spectra


@contextlib.contextmanager
def reporting(fail: Callable[[str], None]) -> Iterator[None]:
    """Turn errors into messages. The window must outlive even a bug."""
    try:
        yield
    except WarpbankError as error:
        fail(str(error))
    except Exception as error:
        traceback.print_exc()
        fail(f"internal error: {error!r}")


@dataclass(frozen=True, eq=False)
class Outline:
    address: str
    seconds: float
    peaks: NDArray[np.float32]


@dataclass(frozen=True)
class Offer:
    """Something that can be picked from a menu."""

    group: str
    label: str
    tip: str
    value: object


class _OvertakenError(Exception):
    pass


class _Lane:
    """Runs one job at a time. A new job replaces one that waits, and makes `check` end one that runs."""

    def __init__(self, name: str, fail: Callable[[str], None]) -> None:
        self._fail, self._lock = fail, threading.Lock()
        self._name = f"warpbank-{name}"
        self._next: Callable[[], None] | None = None
        self.thread: threading.Thread | None = None

    def submit(self, job: Callable[[], None]) -> None:
        with self._lock:
            self._next = job
            if self.thread is None:
                self.thread = threading.Thread(target=self._run, name=self._name, daemon=True)
                self.thread.start()

    def check(self) -> None:
        if self._next:
            raise _OvertakenError

    def _run(self) -> None:
        while True:
            with self._lock:
                job, self._next = self._next, None
                if job is None:
                    self.thread = None
                    return
            with reporting(self._fail), contextlib.suppress(_OvertakenError):
                job()


class BackgroundJobs(QObject):
    measured = signal(Measurement)
    outlined = signal(Outline)
    presets_found = signal(list)
    plugins_found = signal(list)
    exporting = signal(float)  # the share that is done, or -1 once it has ended
    noticed = signal(str)

    def __init__(self, fail: Callable[[str], None]) -> None:
        super().__init__()
        self._lanes = {name: _Lane(name, fail) for name in ("measure", "outline", "choices", "export", "match")}
        self._bank: Bank | None = None
        self._matched: Plan | None = None

    def measure(self, bank: Bank) -> None:
        if bank is not self._bank:
            self._bank = bank
            self._lanes["measure"].submit(lambda: self._measure(bank))

    def _measure(self, bank: Bank) -> None:
        self.measured.emit(measure(bank))
        time.sleep(_MEASURE_REST_S)

    def outline(self, address: str, source: Source | None) -> None:
        self._lanes["outline"].submit(lambda: self._outline(address, source))

    def match_loudness(self, source: Source | None, monitor: LiveEngine | None) -> None:
        """Once for each plan. With no monitor, stop."""
        plan = monitor.engine.plan if monitor else None
        if plan is not self._matched:
            self._matched = plan
            self._lanes["match"].submit(lambda: self._match(source, monitor) if source and monitor else None)

    def _match(self, source: Source, monitor: LiveEngine) -> None:
        if source.frames is None or source.frames > _LONGEST_MATCHED_S * source.sample_rate:
            return
        time.sleep(_MATCH_AFTER_S)
        check, rate = self._lanes["match"].check, monitor.engine.sample_rate
        check()
        with contextlib.closing(converted(source, 0.0, rate, monitor.engine.channels, round(rate))) as blocks:

            def checked() -> Blocks:
                for block in blocks:
                    check()
                    yield block

            monitor.match_loudness(checked())

    def find_choices(self) -> None:
        self._lanes["choices"].submit(self._find_choices)

    def export(self, source: Source | None, path: Path, preset: Preset) -> None:
        if source is None:
            raise WarpbankError("a live input cannot be exported; record it instead")
        self._lanes["export"].submit(lambda: self._export(source, path, preset))

    def cancel_export(self) -> None:
        self._lanes["export"].submit(lambda: None)

    def quit(self) -> None:
        for lane in self._lanes.values():
            lane.submit(lambda: None)
        for name in ("export", "outline", "measure", "match"):  # so that an export can remove its unfinished file
            if thread := self._lanes[name].thread:
                thread.join(_QUIT_S if name == "export" else 0.5)

    def _outline(self, address: str, source: Source | None) -> None:
        peaks, frames = [np.zeros(0, np.float32)], 0
        if source:
            with contextlib.closing(source.blocks(1024 * _OUTLINE_FRAMES)) as blocks:
                for block in blocks:
                    self._lanes["outline"].check()
                    starts = np.arange(0, block.size, _OUTLINE_FRAMES * source.channels)
                    peaks.append(np.maximum.reduceat(np.abs(np.nan_to_num(block.ravel())), starts))
                    frames += len(block)
        joined = np.concatenate(peaks)
        if joined.size > _OUTLINE_POINTS:
            joined = np.maximum.reduceat(joined, np.arange(_OUTLINE_POINTS) * joined.size // _OUTLINE_POINTS)
        self.outlined.emit(Outline(address, frames / source.sample_rate if source else 0.0, joined))

    def _find_choices(self) -> None:
        with contextlib.suppress(OSError):  # the Save dialog opens there
            user_presets_folder().mkdir(parents=True, exist_ok=True)
        own = [Offer("Yours", file.stem, str(file), file) for file in sorted(user_presets_folder().glob("*.toml"))]
        self.presets_found.emit([*own, *(Offer("", name, tip, name) for name, tip in bundled_descriptions().items())])
        offers = []
        for name, origin in registry.plugin_origins().items():
            if name not in NATIVE:
                tip = registry.summary_of(registry.find_plugin(name)) if origin == "bundled" else origin
                offers.append(Offer("" if origin == "bundled" else "Yours", name, tip, {"type": name}))
        self.plugins_found.emit(offers)
        for plugin in native_plugins():
            table = None if plugin.problem else {"type": plugin.format, "id": plugin.id}
            offers = [
                *offers,
                Offer(plugin.format.upper(), plugin.name or plugin.id, plugin.problem or plugin.id, table),
            ]
        self.plugins_found.emit(offers)

    def _export(self, source: Source, path: Path, preset: Preset) -> None:
        def progress(share: float) -> None:
            self._lanes["export"].check()
            self.exporting.emit(share)

        try:
            progress(0.0)
            notices = render_file(source, path, preset, force=True, progress=progress, safe=True)
            self.noticed.emit("; ".join([f"exported {path}", *(notices or [])]))
        except _OvertakenError:
            self.noticed.emit("the export was cancelled, and nothing was written")
        finally:
            self.exporting.emit(-1.0)
