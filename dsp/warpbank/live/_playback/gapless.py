"""Sources that follow each other with no gap."""

import contextlib
from collections.abc import Callable
from typing import Protocol, runtime_checkable

from ..._files import Blocks, Source
from .fold_down import channel_map


@runtime_checkable
class Queued(Protocol):
    """A source that has a place in a queue. Both members are read on the feeder's thread."""

    @property
    def is_alone(self) -> bool:
        """Only then can it loop by itself."""

    def following(self) -> Source | None: ...


def _next_in_stream(source: Source, channels: int) -> Source | None:
    """One that needs another rate, or more channels, needs another stream."""
    following = source.following() if isinstance(source, Queued) else None
    if following is None or following.sample_rate != source.sample_rate:
        return None
    return following if following.channels <= max(channels, source.channels) else None


class GaplessRun:
    """A source and all that can follow it in one stream, as one source. So a resampler meets no edge between them.

    `entered` is told of each that follows, and of the seconds before it, when it is first read.
    """

    frames = speakers = None

    def __init__(self, first: Source, channels: int, entered: Callable[[Source, float], None]) -> None:
        self.sample_rate, self.channels = first.sample_rate, channels
        self._first, self._entered = first, entered

    def blocks(self, frames: int, start: int = 0) -> Blocks:
        source, done = self._first, 0
        while True:
            weights = None if source.channels == self.channels else channel_map(source, self.channels)
            with contextlib.closing(source.blocks(frames, start)) as blocks:
                for block in blocks:
                    done += len(block)
                    yield block if weights is None else block @ weights
            if (following := _next_in_stream(source, self.channels)) is None:
                return
            source, start = following, 0
            self._entered(source, done / self.sample_rate)
