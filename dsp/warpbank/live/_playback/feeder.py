"""Keeps the callback's ring full of a source, at the device's rate and channel count."""

import bisect
import contextlib
import threading
from typing import NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from ..._files import Blocks, Source
from .fold_down import channel_map
from .gapless import GaplessRun, Queued
from .live_block import NEVER, Live

_POLL_S = 0.02
_SEAM_S = 0.005
_SHORTEST_PASS_S = 0.25
Audio = NDArray[np.float32]


class _Pass(NamedTuple):
    """A stretch of the ring that holds one source."""

    frame: int  # of the ring
    start_s: float  # in the source
    source: Source
    is_gapless: bool  # it runs on from the one before, so the sound does not end here


def converted(source: Source, start_s: float, sample_rate: float, channels: int, frames: int) -> Blocks:
    """Blocks of about `frames` frames. They are long, since each step may have to wait for the GIL."""
    resampler = None
    if source.sample_rate != sample_rate:
        resampler = soxr.ResampleStream(source.sample_rate, sample_rate, channels, quality="VHQ")
    weights = None if source.channels == channels else channel_map(source, channels)
    size = max(1, int(frames * source.sample_rate / sample_rate))
    with contextlib.closing(source.blocks(size, round(start_s * source.sample_rate))) as blocks:
        for block in blocks:
            if weights is not None:
                block = block @ weights
            yield resampler.resample_chunk(block) if resampler else block
    if resampler:
        yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)


def _with_soft_ends(blocks: Blocks, seam: int, channels: int, least_frames: int) -> Blocks:
    """So that the end can meet the start without a click. A very short sound is followed by silence."""
    rise = (np.sin(np.pi / 2 * (np.arange(seam)[:, None] + 0.5) / seam) ** 2).astype(np.float32)
    held, frames = np.zeros((0, channels), np.float32), 0
    with contextlib.closing(blocks):
        for block in blocks:
            joined, ramp = np.concatenate([held, block]), rise[frames : frames + len(block)]
            joined[len(held) : len(held) + len(ramp)] *= ramp
            held, frames = joined[-seam:], frames + len(block)
            yield joined[:-seam]
    yield np.pad(held * rise[: len(held)][::-1], [(0, max(0, least_frames - frames)), (0, 0)])


class Feeder:
    """Fills the ring before it returns, and then from a thread. A failure ends the sound, and is kept in `error`.

    With `loop` None the source plays once, exactly as it is. Otherwise it is fed again and again, and
    `loop` only says whether to end at the next seam, so it can be changed at any time. A `Queued` source
    runs on into those that can follow it, and the sound ends after the last of them.
    """

    def __init__(self, live: Live, source: Source, sample_rate: float, start_s: float, loop: bool | None) -> None:
        self.error: Exception | None = None
        self.loop = loop
        self._live, self._sample_rate = live, sample_rate
        self._closing = threading.Event()
        self._wanted: _Pass | None = None
        self._passes: list[_Pass] = []
        self._begin(source, start_s)
        self._fill()
        self._thread = threading.Thread(target=self._run, name="warpbank-feeder", daemon=True)
        self._thread.start()

    def heard(self) -> tuple[Source, float]:
        """The source that plays now, and the seconds into it."""
        wanted, passes, read = self._wanted, self._passes, self._live.source_read
        if wanted:
            return wanted.source, wanted.start_s
        now = passes[max(0, bisect.bisect_left(passes, read, key=lambda one: one.frame) - 1)]
        return now.source, now.start_s + max(0, read - now.frame) / self._sample_rate

    @property
    def position_s(self) -> float:
        return self.heard()[1]

    def seek(self, seconds: float) -> None:
        self._wanted = _Pass(0, seconds, self.heard()[0], False)

    def follow_anew(self) -> None:
        """After a change of the queue. If the ring already holds what was to come next, that is dropped."""
        if self._passes[-1].frame > self._live.source_read:
            self.seek(self.position_s)

    def _begin(self, source: Source, start_s: float, after_skip: bool = False) -> None:
        ring, rate = self._live.source, self._sample_rate
        first, channels = ring.written, len(ring.samples)

        def entered(following: Source, seconds: float) -> None:
            self._passes = [*self._passes, _Pass(first + round(seconds * rate), 0.0, following, True)]

        self._blocks = converted(GaplessRun(source, channels, entered), start_s, rate, channels, ring.capacity // 2)
        if self.loop is not None:
            least_frames = round(_SHORTEST_PASS_S * rate)
            self._blocks = _with_soft_ends(self._blocks, round(_SEAM_S * rate), channels, least_frames)
        read = self._live.source_read
        played = sum(one.frame < read for one in self._passes)
        self._passes = [
            *([] if after_skip else self._passes[max(0, played - 1) :]),
            _Pass(first, start_s, source, False),
        ]
        self._waiting = next(self._blocks, None)

    def _fill(self) -> None:
        live, ring = self._live, self._live.source
        while self._waiting is not None:
            room = ring.capacity - (ring.written - live.source_read)
            if room < min(len(self._waiting), ring.capacity // 8):
                break
            ring.append(self._waiting[:room])
            self._waiting = self._waiting[room:] if room < len(self._waiting) else next(self._blocks, None)
            if self._waiting is None and self.loop is not None:
                self._begin(self._passes[-1].source, 0.0)
        source = self._passes[0].source
        if self._waiting is None:
            live.source_end = ring.written
        elif self.loop is False or (isinstance(source, Queued) and not source.is_alone):
            seams = (one.frame for one in self._passes[1:] if not one.is_gapless)
            live.source_end = next((frame for frame in seams if frame >= live.source_read), NEVER)
        else:
            live.source_end = NEVER

    def _run(self) -> None:
        try:
            while self._waiting is not None and not self._closing.wait(_POLL_S):
                if (wanted := self._wanted) is not None:
                    self._blocks.close()
                    self._live.source_skip, self._live.source_end = self._live.source.written, NEVER
                    self._begin(wanted.source, wanted.start_s, after_skip=True)
                    if self._wanted is wanted:
                        self._wanted = None
                self._fill()
        except Exception as error:
            self.error = error  # and the ring runs dry, which fades out
        finally:
            self._blocks.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1.0)
