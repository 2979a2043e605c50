"""Doing the right thing with whatever is opened or dropped."""

from collections.abc import Callable, Sequence
from pathlib import Path

from warpbank import Preset, WarpbankError
from warpbank._core import Notice, NoticeKind
from warpbank._import import headphones_in, looks_like_impulse

from .events import Event
from .playlists import sort_out
from .queue_transport import QueueTransport
from .session import Session

_MOST_NAMED = 5


class Opener:
    """Its requests return at once, as a session's do."""

    def __init__(self, session: Session, transport: QueueTransport) -> None:
        self.importing = Event[Path]()
        self.headphones_offered = Event[Path]()  # a folder of AutoEq results
        self._session, self._transport = session, transport

    def open(self, paths: Sequence[Path], *, append: bool = False, may_be_impulse: bool = False) -> None:
        """Sounds become the queue, or join it. A preset, an equaliser's file or an audiogram is loaded."""
        self._session.ask(lambda: self._open(paths, append, may_be_impulse))

    def steer(self, action: Callable[[QueueTransport, Preset], object]) -> None:
        """The action also gets the preset to play with."""

        def job() -> None:
            self._session.editor.commit()
            action(self._transport, self._session.editor.document.heard())

        self._session.ask(job)

    def _open(self, paths: Sequence[Path], append: bool, may_be_impulse: bool) -> None:
        only = paths[0] if len(paths) == 1 else None
        if only and only.is_dir() and not append and headphones_in(only):  # its WAV files are no music
            self.headphones_offered.emit(only)
            return
        found = sort_out(paths)
        if only and may_be_impulse and not append and found.sounds == [only.absolute()] and looks_like_impulse(only):
            found.settings, found.sounds = found.sounds, []
        found.skipped += [f"{path.name} (one preset is loaded at a time)" for path in found.settings[1:]]
        more = f", and {len(found.skipped) - _MOST_NAMED} more" * (len(found.skipped) > _MOST_NAMED)
        skipped = f"skipped {', '.join(found.skipped[:_MOST_NAMED])}{more}"
        if not (found.sounds or found.settings):
            cure = skipped if found.skipped else "drop sound files, a folder of them, or a playlist"
            raise WarpbankError(f"there is nothing to play in {only or 'these'}; {cure}")
        if found.settings:
            self.importing.emit(found.settings[0])
            self._session.import_now(found.settings[0])
        if found.sounds and append:
            self._transport.extend(found.sounds)
        elif found.sounds:
            self._transport.replace_queue(found.sounds)
        try:
            if found.sounds and not append:
                self._session.editor.commit()
                self._transport.play(self._session.editor.document.heard())
        finally:
            if found.skipped:
                self._session.noticed.emit(Notice(NoticeKind.INPUT, skipped))
