"""A transport that goes on from one file to the next."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warpbank import Preset, WarpbankError
from warpbank._core import Notice, NoticeKind
from warpbank._files import AudioFile, Source

from .events import Event
from .transport import Transport

_RESTART_AFTER_S = 3.0  # later in a file than this, "previous" means its start


@dataclass(eq=False)
class Entry:
    """A place in the queue. One file may have several."""

    path: Path
    problem: str = ""  # why it could not be opened, the last time that was tried


@dataclass(frozen=True)
class QueueView:
    entries: tuple[Entry, ...]
    current: Entry | None


class _Track(AudioFile):
    def __init__(self, entry: Entry, transport: "QueueTransport") -> None:
        super().__init__(entry.path, quiet=True)
        self.entry, self._transport = entry, transport

    @property
    def is_alone(self) -> bool:
        return len(self._transport.entries) < 2

    def following(self) -> Source | None:
        return self._transport.first_readable(self._transport.after(self.entry))


class QueueTransport(Transport):
    """Files that agree in rate play in one stream, with no gap. `loop` repeats the whole queue."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.queue_changed = Event[QueueView]()
        self.entries: tuple[Entry, ...] = ()  # the feeder's thread reads it, so it is replaced and never changed
        self._unreadable: list[str] = []

    @property
    def current(self) -> Entry | None:
        return self.source.entry if isinstance(self.source, _Track) else None

    def after(self, entry: Entry | None) -> tuple[Entry, ...]:
        entries = self.entries
        return entries[entries.index(entry) + 1 :] if entry in entries else ()

    def first_readable(self, entries: Iterable[Entry]) -> _Track | None:
        """For any thread. Those that are passed over are reported by the next `poll`."""
        for entry in entries:
            try:
                track, entry.problem = _Track(entry, self), ""
            except WarpbankError as error:
                self._unreadable += [str(error)] * (entry.problem != str(error))
                entry.problem = str(error)
            else:
                return track
        return None

    def choose(self, address: str, source: Source | None = None) -> None:
        """A file that is not in the queue becomes the whole queue."""
        if source is None and address.startswith("file:"):
            path = Path(address.removeprefix("file:")).absolute()
            entry = next((entry for entry in self.entries if entry.path == path), None)
            source = _Track(entry or Entry(path), self)
            self.entries = self.entries if entry else (source.entry,)
        super().choose(address, source)
        self._publish()

    def replace_queue(self, paths: Sequence[Path]) -> None:
        """If none of them can be read, nothing changes."""
        entries = tuple(map(Entry, paths))
        if (track := self.first_readable(entries)) is None:
            self._unreadable = []
            raise WarpbankError(entries[0].problem + ". Nor can the others be read" * (len(entries) > 1))
        self.pause()
        self.entries = entries
        self._choose_track(track)

    def extend(self, paths: Sequence[Path]) -> None:
        self._rearrange((*self.entries, *map(Entry, paths)))

    def remove(self, entries: Sequence[Entry], preset: Preset) -> None:
        """If the one that plays goes, the next takes over."""
        gone = set(entries)
        if self.current in gone and not self._skip(
            (one for one in self.after(self.current) if one not in gone), preset
        ):
            self.stop()
        self._rearrange(tuple(entry for entry in self.entries if entry not in gone))

    def move(self, entry: Entry, by: int) -> None:
        if entry in self.entries:
            others = [other for other in self.entries if other is not entry]
            others.insert(max(self.entries.index(entry) + by, 0), entry)
            self._rearrange(tuple(others))

    def jump_to(self, entry: Entry, preset: Preset) -> None:
        if entry in self.entries:
            self._choose_track(_Track(entry, self))
            self.play(preset)

    def next(self, preset: Preset) -> None:
        self._skip(self._coming(), preset)

    def previous(self, preset: Preset) -> None:
        earlier = self.entries[: self.entries.index(self.current)] if self.current in self.entries else ()
        if self.status().position_s > _RESTART_AFTER_S or not self._skip(reversed(earlier), preset):
            self.seek(0.0)

    def poll(self, preset: Callable[[], Preset]) -> None:
        player = self.player
        heard = player.feeder.heard()[0] if player and player.feeder else self.source
        if heard is not self.source and isinstance(heard, _Track):
            self.address, self.source, self._told = f"file:{heard.path}", heard, 0
            self.chosen.emit(self.address)
            self._publish()
        if self._unreadable:
            (first, *others), self._unreadable = self._unreadable, []
            more = f". So are {len(others)} more" * bool(others)
            self.noticed.emit(Notice(NoticeKind.INPUT, f"{first}. It is passed over{more}"))
            self._publish()
        was_recording = bool(player and player.recorder)
        super().poll(preset)
        has_ended = player and not self.player and len(self.entries) > 1 and self.current
        if has_ended and (track := self.first_readable(self._coming())):
            self._choose_track(track)
            self.play(preset())
            if was_recording:
                self.noticed.emit(Notice(NoticeKind.INPUT, "the recording is saved; this file began a new stream"))

    def _coming(self) -> tuple[Entry, ...]:
        return (*self.after(self.current), *(self.entries if self.loop or not self.current else ()))

    def _skip(self, entries: Iterable[Entry], preset: Preset) -> bool:
        """To the first that can be read, playing or paused as before."""
        was_playing = self.player is not None
        if (track := self.first_readable(entries)) is None:
            return False
        self._choose_track(track)
        if was_playing:
            self.play(preset)
        return True

    def _choose_track(self, track: _Track) -> None:
        self.choose(f"file:{track.path}", track)

    def _rearrange(self, entries: tuple[Entry, ...]) -> None:
        self.entries = entries
        if self.current and self.player and self.player.feeder:
            self.player.feeder.follow_anew()
        self._publish()

    def _publish(self) -> None:
        self.queue_changed.emit(QueueView(self.entries, self.current))
