"""Makes a session begin where the last one ended."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from warpbank import WarpbankError, load_preset
from warpbank._core import tracked
from warpbank.banks import BANKS
from warpbank.live._playback import Devices, compiled_callback

from .document import FLAT, Document
from .events import reporting
from .queue_transport import QueueTransport, QueueView
from .session import Session
from .stored import Stored, keep_a_copy, write_stored
from .transport import Status

_SAVE_S = 1.0
_FIRST_PRESET = "first-steps"


class Persistence:
    """Attach it before any other request. It keeps `stored` up to date, and writes it within a second."""

    def __init__(self, session: Session, stored: Stored) -> None:
        self._session, self._stored = session, stored
        self._written: Stored | None = None
        self._written_at = 0.0
        session.transport.chosen.connect(self._note_source)
        session.transport.devices_chosen.connect(self._note_devices)
        if isinstance(session.transport, QueueTransport):
            session.transport.queue_changed.connect(self._note_queue)
        session.status.connect(self._tick)
        session.closing.connect(self._close)
        session.ask(self._restore)

    def _restore(self) -> None:
        session, stored, presets = self._session, self._stored, [FLAT, FLAT]
        if not stored.presets:
            presets[0] = load_preset(_FIRST_PRESET)
        for side, data in enumerate(stored.presets[:2]):
            try:
                presets[side] = load_preset(data)
            except WarpbankError as error:
                text = f"saved preset {'AB'[side]} did not open ({error}); it is kept in {keep_a_copy()}"
                session.failed.emit(WarpbankError(text))
        with reporting(session.failed):
            write_stored(replace(stored, open=True))  # a plugin may crash as it is loaded
        a, b = (session.playable(preset, after_crash=stored.open) for preset in presets)
        steps: list[Callable[[], object]] = [
            BANKS["warped-fir"].compile,
            BANKS["warped"].compile,
            compiled_callback,
            lambda: session.editor.restore(Document((a, b), int(stored.active == 1))),
        ]
        for step in tracked("kernels", steps):
            with reporting(session.failed):
                step()
        if isinstance(session.transport, QueueTransport):
            session.transport.extend([Path(path) for path in stored.queue])
        with reporting(session.failed):
            session.transport.choose(stored.source)
        if not session.transport.address:
            session.transport.choose(Stored.source)

    def _note_source(self, address: str) -> None:
        self._stored.source = address
        if address.startswith("file:"):
            self._stored.remember_file(address.removeprefix("file:"))

    def _note_queue(self, queue: QueueView) -> None:
        self._stored.queue = [str(entry.path) for entry in queue.entries]

    def _note_devices(self, devices: Devices) -> None:
        stored = self._stored
        stored.input, stored.output = (str(getattr(d, "name", d or "")) for d in (devices.input, devices.output))
        stored.sample_rate, stored.block = devices.sample_rate or 0, devices.block or 0
        stored.input_channel = devices.input_channel or 0

    def _tick(self, _: Status) -> None:
        if time.monotonic() - self._written_at > _SAVE_S:
            self._write(self._session.editor.document, still_open=True)

    def _close(self, _: None) -> None:
        document = self._session.editor.document
        with reporting(self._session.failed):
            document = self._session.editor.with_state()
        self._write(document, still_open=False)

    def _write(self, document: Document, still_open: bool) -> None:
        self._written_at, transport = time.monotonic(), self._session.transport
        presets = [preset.to_dict() for preset in document.presets]
        stored = replace(self._stored, presets=presets, active=document.active, open=still_open)
        stored.loop, stored.match_loudness = bool(transport.loop), transport.listening.match_loudness
        stored.volume_db = float(transport.listening.volume_db)
        if stored != self._written:
            self._written = stored  # first, so that a full disk is reported once for each change
            write_stored(stored)
