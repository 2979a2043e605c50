"""All of the desktop's sound through a session, with a preset for each output device."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from warpbank import Preset
from warpbank.live._playback import Devices

from ..session import FLAT, Document, Session, Status
from ..session.events import reporting
from .memory import Memory
from .route import Route

_SAVE_S = 1.0
FirstPreset = Callable[[Preset | None], Preset]
"""From the preset that the first device remembers, if it has one, to the one that it is to get."""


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
        self._present: set[str] = set()  # the keys of the devices that could play now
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

    def describe(self) -> dict[str, object]:
        """For `warpbank ctl status`."""
        return {"system_sound": self.status.on, "problem": self.status.problem or None}

    def _play_on(self, key: str, title: str, devices: Devices) -> None:
        """The old chain has ended before the new device is opened, and no Undo brings its preset back."""
        session = self.session
        session.transport.end_route()
        if not self._owner or key != self._owner[0]:
            self._save(with_state=True)
            self._owner = None
            self._take_up(key, title)
            self._owner, self._first_preset = (key, title), None
        document = session.editor.document
        name = document.preset.name
        through = f"through {name!r}" if name else "through its preset" if document.plugins() else "unchanged"
        self._play(replace(devices, block=self.wishes.block), title, f"all sound plays on {title!r}, {through}")

    def _take_up(self, key: str, title: str) -> None:
        session, remembered = self.session, self.memory.preset_of(key)
        preset = own = remembered or FLAT
        if self._first_preset:
            preset = self._first_preset(remembered)
            if preset != own and (owner := self._absent_owner(preset)):
                cure = "to use it here all the same, load it now"
                self._notify(f"that preset belongs to {owner!r}, which is away, so {title!r} keeps its own; {cure}")
                preset = own
        document, playable = session.editor.document, session.playable(preset)
        if not self._first_preset:
            document = Document(document.holding(document.active, playable).presets, document.active)
        session.editor.restore(document if playable == document.preset else document.load(playable))
        self._saved = session.editor.document.preset if preset == own else own

    def _absent_owner(self, preset: Preset) -> str | None:
        """As when a script names a headphone correction, and runs while the headphones are unplugged."""
        owners = self.memory.owners_of(preset)
        if self.wishes.output or owners.keys() & self._present or not preset.to_dict()["plugins"]:
            return None
        return next(iter(owners.values()), None)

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
