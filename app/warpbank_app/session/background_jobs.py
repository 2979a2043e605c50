"""Long work that must hold up neither the window nor a drag. Each kind has a thread of its own."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from warpbank import Preset, WarpbankError
from warpbank._core import Notice, NoticeKind
from warpbank._engine import Plan
from warpbank._export import export_preset
from warpbank._files import Blocks, Source
from warpbank._host import plugin_files
from warpbank._import import Headphone, headphones_in, search_headphones
from warpbank._presets import own_presets, user_presets_folder
from warpbank._rendering import render_source
from warpbank.banks import Bank
from warpbank.live._playback import LiveEngine, converted

from .events import Event, reporting
from .library import Offer, Scan, plugin_offers, preset_offers, scan_natives
from .responses import Response, respond
from .session import Session
from .views import Measurement, measure

_OUTLINE_POINTS = 1500
_OUTLINE_FRAMES = 256
_QUIT_S = 3.0
_MATCH_AFTER_S = 0.3  # so that a drag starts none
_LONGEST_MATCHED_S = 900  # a longer file is more than one piece, and a running gain suits it better
_LOOK_AGAIN_S = 1.0  # for new files of plugins and presets
_RESPONSE_REST_S, _BANK_RESPONSE_REST_S = 0.025, 0.1  # a drag of the bank needs the processor for its designs
_MEASURE_REST_S = 0.08  # during a drag, leaves time for the sound and the spectra


@dataclass(frozen=True, eq=False)
class Outline:
    address: str
    seconds: float
    peaks: NDArray[np.float32]


class _OvertakenError(Exception):
    pass


class _Lane:
    """Runs one job at a time. A new job replaces one that waits, and makes `check` end one that runs."""

    def __init__(self, name: str, failed: Event[Exception]) -> None:
        self._failed, self._lock = failed, threading.Lock()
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
            with reporting(self._failed), contextlib.suppress(_OvertakenError):
                job()


class BackgroundJobs:
    """Works out what a display shows of a session. Its events come on threads of its own."""

    def __init__(self, session: Session) -> None:
        self.measured = Event[Measurement]()
        self.responded = Event[Response]()
        self.headphones_found = Event[tuple[str, list[Offer]]]()  # a line about them, and the best
        self.outlined = Event[Outline]()
        self.presets_found = Event[list[Offer]]()
        self.plugins_found = Event[list[Offer]]()
        self.scanned = Event[Scan]()
        self.exporting = Event[float]()  # the share that is done, or -1 once it has ended
        self._session, self._transport = session, session.transport
        names = "measure", "outline", "choices", "scan", "export", "match", "response", "headphones", "linear"
        self._lanes = {name: _Lane(name, session.failed) for name in names}
        self._measured: Bank | None = None
        self._matched: Plan | None = None
        self._selected: int | None = None
        self._responded: tuple[Plan, int | None] | None = None
        self._responded_bank: Bank | None = None
        self._natives: list[Offer] = []
        self._own_files: object = None
        self._looked_at = time.monotonic()
        self._headphones: tuple[Path, list[Headphone]] | None = None
        session.changed.connect(lambda _: self._respond_once())
        session.status.connect(lambda _: self._look_for_new_files())
        session.changed.connect(lambda _: self._measure_once(session.editor.live_engine.engine.plan.bank))
        session.status.connect(lambda _: self._match_once())
        session.saved.connect(lambda _: self.find_choices())
        session.transport.chosen.connect(self._outline_source)

    def _measure_once(self, bank: Bank) -> None:
        if bank is not self._measured:
            self._measured = bank
            self._lanes["measure"].submit(lambda: self._measure(bank))

    def _measure(self, bank: Bank) -> None:
        self.measured.emit(measure(bank))
        time.sleep(_MEASURE_REST_S)

    def select(self, index: int | None) -> None:
        """The plugin whose own share the response is to hold."""
        self._session.ask(lambda: setattr(self, "_selected", index))

    def _respond_once(self) -> None:
        engine = self._session.editor.live_engine.engine
        plan, selected = wanted = engine.plan, self._selected
        if wanted != self._responded:
            self._responded = wanted
            self._lanes["response"].submit(lambda: self._respond(plan, engine.channels, selected))

    def _respond(self, plan: Plan, channels: int, selected: int | None) -> None:
        is_new_bank, self._responded_bank = plan.bank is not self._responded_bank, plan.bank
        self.responded.emit(respond(plan, channels, selected))
        time.sleep(_BANK_RESPONSE_REST_S if is_new_bank else _RESPONSE_REST_S)

    def _look_for_new_files(self) -> None:
        if time.monotonic() - self._looked_at > _LOOK_AGAIN_S:
            self._looked_at = time.monotonic()
            if self._own_files not in (None, (plugin_files(), own_presets())):
                self.find_choices()

    def search_headphones(self, folder: Path, query: str) -> None:
        self._lanes["headphones"].submit(lambda: self._search_headphones(folder, query))

    def _search_headphones(self, folder: Path, query: str) -> None:
        try:
            if self._headphones is None or self._headphones[0] != folder or not query:
                self._headphones = folder, headphones_in(folder)
        except WarpbankError as error:
            self.headphones_found.emit((str(error), []))
            return
        known = self._headphones[1]
        offers = [Offer("", one.name, one.source, one.file) for one in search_headphones(known, query)]
        cure = "" if known else "; choose the folder 'results' of AutoEq"
        self.headphones_found.emit((f"results in {folder}: {len(known)}{cure}", offers))

    def export_linear(self, path: Path, form: str) -> None:
        """The preset's linear part, at the stream's rate, for another equaliser. It replaces a file that is there."""

        def start() -> None:
            editor = self._session.editor
            editor.commit()
            preset, engine = editor.document.preset, editor.live_engine.engine
            self._lanes["linear"].submit(lambda: write(preset, round(engine.sample_rate), engine.channels))

        def write(preset: Preset, rate: int, channels: int) -> None:
            remarks = export_preset(preset, path, form=form, sample_rate=rate, channels=channels, force=True)
            text = "; ".join([f"exported {path} for {rate} Hz", *remarks])
            self._session.noticed.emit(Notice(NoticeKind.INFO, text))

        self._session.ask(start)

    def _outline_source(self, address: str) -> None:
        source = self._transport.source
        self._lanes["outline"].submit(lambda: self._outline(address, source))

    def _match_once(self) -> None:
        """For each plan that plays while loudness is matched."""
        player, source = self._transport.player, None if self._transport.routed else self._transport.source
        live_engine = player.live_engine if player and self._transport.listening.match_loudness else None
        plan = live_engine.engine.plan if live_engine else None
        if plan is not self._matched:
            self._matched = plan
            self._lanes["match"].submit(lambda: self._match(source, live_engine) if source and live_engine else None)

    def _match(self, source: Source, live_engine: LiveEngine) -> None:
        if source.frames is None or source.frames > _LONGEST_MATCHED_S * source.sample_rate:
            return
        time.sleep(_MATCH_AFTER_S)
        check, rate = self._lanes["match"].check, live_engine.engine.sample_rate
        check()
        with contextlib.closing(converted(source, 0.0, rate, live_engine.engine.channels, round(rate))) as blocks:

            def checked() -> Blocks:
                for block in blocks:
                    check()
                    yield block

            live_engine.match_loudness(checked())

    def find_choices(self) -> None:
        self._lanes["choices"].submit(self._find_choices)

    def export(self, path: Path) -> None:
        """Render the source as it is heard. It replaces a file that is there."""
        self._session.ask(lambda: self._start_export(path))

    def _start_export(self, path: Path) -> None:
        if (source := self._transport.source) is None:
            raise WarpbankError("a live input cannot be exported; record it instead")
        preset = self._session.editor.with_state().heard()
        self._lanes["export"].submit(lambda: self._export(source, path, preset))

    def cancel_export(self) -> None:
        self._lanes["export"].submit(lambda: None)

    def quit(self) -> None:
        for lane in self._lanes.values():
            lane.submit(lambda: None)
        for name, lane in self._lanes.items():  # an export must have time to remove its unfinished file
            if name not in ("choices", "headphones") and (thread := lane.thread):
                thread.join(_QUIT_S if name in ("export", "linear") else 0.5)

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
        self._own_files = plugin_files(), own_presets()
        self.presets_found.emit(preset_offers())
        self.plugins_found.emit([*plugin_offers(), *self._natives])
        self._lanes["scan"].submit(self._scan)

    def _scan(self) -> None:
        if (natives := scan_natives(self.scanned.emit)) != self._natives:
            self._natives = natives
            self.plugins_found.emit([*plugin_offers(), *natives])

    def _export(self, source: Source, path: Path, preset: Preset) -> None:
        def progress(share: float) -> None:
            self._lanes["export"].check()
            self.exporting.emit(share)

        try:
            progress(0.0)
            notices = render_source(source, path, preset, force=True, progress=progress, safe=True)
            text = "; ".join([f"exported {path}", *map(str, notices)])
        except _OvertakenError:
            text = "the export was cancelled, and nothing was written"
        finally:
            self.exporting.emit(-1.0)
        self._session.noticed.emit(Notice(NoticeKind.INFO, text))
