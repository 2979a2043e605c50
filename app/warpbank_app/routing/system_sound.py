"""All of the desktop's sound through a session, with a preset for each output device."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from warpbank import Preset
from warpbank.live._playback import Devices

from ..session import Document, Session, Status
from ..session.events import reporting
from .memory import Memory
from .route import Route

_SAVE_S = 1.0
FirstPreset = Callable[[str, Preset], Preset]
"""From the key of the first device, and the preset that it remembers, to the one that it gets."""


@dataclass(frozen=True)
class Wishes:
    output: str | None = None  # None follows the device that the user picks
    left_out: Sequence[str] = ()
    block: int | None = None


class SystemSound(Route):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.memory, self.wishes = Memory(self._notify), Wishes()
        self._first_preset: FirstPreset | None = None
        self._owner: tuple[str, str] | None = None  # the key and title of the device that the document is for
        self._saved: Preset | None = None
        self._saved_at = 0.0
        session.status.connect(self._save_soon)

    def switch_on(self, wishes: Wishes, first_preset: FirstPreset | None = None) -> None:
        def job() -> None:
            self._switch_off()
            self.wishes, self._first_preset = wishes, first_preset
            self._switch_on()

        self.session.ask(job)

    def leave_out(self, programs: Sequence[str]) -> None:
        def job() -> None:
            self.wishes, self._is_due = replace(self.wishes, left_out=programs), True

        self.session.ask(job)

    def _play_on(self, key: str, title: str, devices: Devices) -> None:
        """The old chain has ended before the new device is opened, and no Undo brings its preset back."""
        session = self.session
        session.transport.end_route()
        if not self._owner or key != self._owner[0]:
            self._save(with_state=True)
            self._owner, first, document = None, self._first_preset, session.editor.document
            remembered = self.memory.preset_of(key)
            preset = first(key, remembered) if first else remembered
            playable = session.playable(preset)
            if not first:
                document = Document(document.holding(document.active, playable).presets, document.active)
            session.editor.restore(document if playable == document.preset else document.load(playable))
            self._saved = remembered if first and preset != remembered else session.editor.document.preset
            self._owner, self._first_preset = (key, title), None
        name = session.editor.document.preset.name
        through = f"through {name!r}" if name else "unchanged" if self._is_flat() else "through its preset"
        self._play(replace(devices, block=self.wishes.block), title, f"all sound plays on {title!r}, {through}")

    def _is_flat(self) -> bool:
        return not self.session.editor.document.plugins()

    def _save_soon(self, _: Status) -> None:
        if time.monotonic() - self._saved_at > _SAVE_S:
            self._save()

    def _save(self, with_state: bool = False) -> None:
        editor = self.session.editor
        if not self._owner:
            return
        with reporting(self.session.failed):
            preset = (editor.with_state() if with_state else editor.document).preset
            if preset is not self._saved and preset != self._saved:
                self._saved, self._saved_at = preset, time.monotonic()  # first, so that a full disk is reported once
                self.memory.remember(*self._owner, preset)

    def _end(self, _: None = None) -> None:
        try:
            super()._end()
        finally:
            self._save()
            self._owner = None

    def _known_output(self, wanted: str) -> str | None:
        """The key of a remembered device, which may be switched off just now."""
        keys = [key for key, title in self.memory.titles().items() if wanted.lower() in f"{key}\n{title}".lower()]
        return keys[0] if len({key.partition(":")[0] for key in keys}) == 1 else None
