"""One session, as a remote control sees it."""

import concurrent.futures
import dataclasses
from collections.abc import Callable
from typing import TypeVar

from warpbank import Preset, WarpbankError
from warpbank._core import Notice, NoticeKind

from ...session import Document, Session, Status
from ...session.hearing_safety import UNLIMITED, is_unlimited
from ..messages import Message

T = TypeVar("T")
_PATIENCE_S = 120.0


class Chain:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._status: Status | None = None
        session.status.connect(lambda status: setattr(self, "_status", status))

    def describe(self) -> Message:
        """From any thread. It does not wait for the session, which may be compiling."""
        status, transport = self._status, self.session.transport
        preset, player = self.session.editor.document.preset, transport.player
        engine = player.live_engine.engine if player else None
        return {
            "preset": preset.name,
            "playing": bool(player),
            "bypass": transport.listening.bypass,
            "mute": transport.listening.mute,
            "output": player.output.name if player else None,
            "sample_rate": player.sample_rate if player else None,
            "latency": int(engine.plan.latency) if engine else None,
            "load": float(status.load) if status else 0.0,
            "xruns": int(status.dropouts) if status else 0,
            "settings": preset.to_dict(),
        }

    def call(self, job: Callable[[], T]) -> T:
        """From another thread: run it on the session's, and bring back its result or its error."""
        future = concurrent.futures.Future[T]()

        def run() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)

        self.session.ask(run)
        if not concurrent.futures.wait([future], _PATIENCE_S).done and future.cancel():
            raise WarpbankError(f"Warpbank was busy for {_PATIENCE_S:g} s, and nothing was changed; try again")
        return future.result()

    def tell(self, text: str, kind: NoticeKind = NoticeKind.INPUT) -> None:
        self.session.noticed.emit(Notice(kind, text))

    # The rest runs on the session's thread.

    def edit(self, change: Callable[[Document], Document]) -> list[str]:
        """Gives the new remarks on the preset. A refusal is raised: through `session.failed` it would end `live`."""
        editor = self.session.editor
        editor.commit()
        document, live_engine = change(editor.document), editor.live_engine
        before, heard = live_engine.engine.plan, document.heard()
        if heard != before.preset:
            live_engine.apply(heard)
            editor.faults.clear()
        editor.edit(lambda _: document)
        editor.commit()
        return [str(notice) for notice in live_engine.engine.plan.notices if notice not in before.notices]

    def load(self, preset: Preset) -> list[str]:
        notes = self.edit(lambda document: document.load(preset))
        if is_unlimited(self.session.editor.document.plugins()):
            notes.append(f"hearing: {UNLIMITED}")
            self.tell(notes[-1], NoticeKind.OUTPUT)
        return notes

    def bypass(self, on: bool | None) -> None:
        """None turns it over."""
        transport = self.session.transport
        on = not transport.listening.bypass if on is None else on
        transport.listen(dataclasses.replace(transport.listening, bypass=on))
