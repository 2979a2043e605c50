"""Keeps the document and the engine in step. For the session's thread alone."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from warpbank import Preset, WarpbankError
from warpbank.live._playback import LiveEngine

from .document import FLAT, Document
from .events import Event, reporting
from .transport import Transport

Change = Callable[[Document], Document]
"""It may be called more than once, so it must do nothing else."""

_IDLE_RATE = 48_000


class Superseded(BaseException):
    """Ends a design that a newer edit makes needless. It is no `Exception`, so that nothing takes it for a fault."""


class _Edit(NamedTuple):
    change: Change
    paths: tuple[str, ...]  # of the settings, if it is a part of a drag


class Editor:
    def __init__(self, preset: Preset, transport: Transport, failed: Event[Exception]) -> None:
        self.document = self._draft = Document((preset, FLAT))  # the one in force, and that with the waiting edits
        self.faults: dict[str, str] = {}  # of the running plugins, by their paths
        self.idle_engine: LiveEngine | None = None  # checks and compiles presets while nothing plays
        self._transport, self._failed = transport, failed
        self._waiting: list[_Edit] = []
        self._can_go_back = False

    @property
    def live_engine(self) -> LiveEngine:
        if player := self._transport.player:
            return player.live_engine
        if self.idle_engine is None:
            self.idle_engine = LiveEngine(self.document.heard(), self._transport.devices.sample_rate or _IDLE_RATE, 2)
        return self.idle_engine

    def edit(self, change: Change) -> None:
        """It waits for `commit`, so that of many quick edits only the last is built."""
        self._draft = change(self._draft)
        self._waiting.append(_Edit(change, self._draft.gesture[0]))

    def commit(self) -> None:
        """If that is `Superseded`, the edits go on waiting."""
        edits, self._waiting = self._waiting, []
        if edits:
            try:
                self._build(edits, self._draft)
            except Superseded:
                self._waiting = edits
                raise
            finally:
                self._can_go_back = False
        elif self.idle_engine and not self._transport.player:  # it fell behind while the sound played
            self._put_in_force(self.document)
        self._draft = self.document

    def is_superseded_by(self, changes: Iterable[Change]) -> bool:
        """Whether they ask for another bank than the one that `commit` is designing."""
        document = self._draft
        for change in changes:
            with contextlib.suppress(WarpbankError):
                document = change(document)
        return self._can_go_back and document.preset.to_dict()["bank"] != self._draft.preset.to_dict()["bank"]

    def _build(self, edits: Sequence[_Edit], result: Document | None = None) -> bool:
        """If they are refused together, halve them until the culprits stand alone. Returns whether the last holds."""
        self._can_go_back = result is not None  # later, some of the edits may be in force
        with reporting(self._failed if len(edits) == 1 else Event()):
            self._put_in_force(result or functools.reduce(lambda done, edit: edit.change(done), edits, self.document))
            return True
        if len(edits) == 1:
            return False
        first, rest = edits[: len(edits) // 2], edits[len(edits) // 2 :]
        is_one_drag = bool(first[-1].paths) and all(edit.paths == first[-1].paths for edit in rest)
        if not self._build(first) and is_one_drag:  # it has run into a limit: spare the slow designs beyond that
            rest = rest[-1:]
        return self._build(rest)

    def _put_in_force(self, document: Document) -> None:
        heard, live_engine = document.heard(), self.live_engine
        if heard != live_engine.engine.plan.preset:
            live_engine.apply(heard)
            self.faults.clear()
        self.document = document

    def restore(self, document: Document) -> None:
        """Begin with a stored document. If that cannot play, Undo brings it back to be mended."""
        self.document, self.idle_engine = document, None
        try:
            self._put_in_force(document)
        except WarpbankError as error:
            self._failed.emit(WarpbankError(f"the last preset cannot play: {error}"))
            self.document = document.load(FLAT)
        self._draft = self.document

    def adopt(self, preset: Preset) -> None:
        """Hear a preset that may be equal to the one in force, but whose plugins have new code."""
        document = self.document.holding(self.document.active, preset)
        self.live_engine.apply(document.heard())
        self.document = self._draft = document

    def with_state(self) -> Document:
        """The document, with the state that its native plugins have now."""
        self.commit()
        document = self.document
        if not any("state" in table for table in document.plugins()):
            return document
        plugins = self.live_engine.engine.saved_preset().to_dict()["plugins"][: len(document.plugins())]
        return document.holding(document.active, document.preset.replace({"plugins": plugins}))
