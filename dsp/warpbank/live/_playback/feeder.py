"""Keeps the callback's ring full of a source, at the device's rate and channel count."""

import bisect
import contextlib
import threading

import numpy as np
import soxr
from numpy.typing import NDArray

from ..._files import Blocks, Source
from .live_block import NEVER, Live

_POLL_S = 0.02
_SEAM_S = 0.005
_SHORTEST_PASS_S = 0.25
Audio = NDArray[np.float32]


def _channel_map(inputs: int, outputs: int) -> Audio:
    """[input, output]. Mono goes everywhere. Channels that the device lacks are shared by all that it has."""
    if inputs == 1:
        return np.ones((1, outputs), np.float32)
    weights = np.eye(inputs, outputs, dtype=np.float32)
    weights[outputs:] = 1 / np.sqrt(outputs)
    scaled: Audio = weights / np.maximum(weights.sum(axis=0), 1)
    return scaled


def converted(source: Source, start_s: float, sample_rate: float, channels: int, frames: int) -> Blocks:
    """Blocks of about `frames` frames. They are long, since each step may have to wait for the GIL."""
    resampler = None
    if source.sample_rate != sample_rate:
        resampler = soxr.ResampleStream(source.sample_rate, sample_rate, channels, quality="VHQ")
    size = max(1, int(frames * source.sample_rate / sample_rate))
    with contextlib.closing(source.blocks(size, round(start_s * source.sample_rate))) as blocks:
        for block in blocks:
            if source.channels != channels:
                block = block @ _channel_map(source.channels, channels)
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
    `loop` only says whether to end at the next seam, so it can be changed at any time.
    """

    def __init__(self, live: Live, source: Source, sample_rate: float, start_s: float, loop: bool | None) -> None:
        self.error: Exception | None = None
        self.loop = loop
        self._live, self._source, self._sample_rate = live, source, sample_rate
        self._closing = threading.Event()
        self._wanted_s: float | None = None
        self._passes: list[tuple[int, float]] = []  # (frame of the ring, seconds into the source)
        self._begin(start_s)
        self._fill()
        self._thread = threading.Thread(target=self._run, name="warpbank-feeder", daemon=True)
        self._thread.start()

    @property
    def position_s(self) -> float:
        passes, read, wanted_s = self._passes, self._live.source_read, self._wanted_s
        frame, start_s = passes[max(0, bisect.bisect_left(passes, (read, -1.0)) - 1)]
        return start_s + max(0, read - frame) / self._sample_rate if wanted_s is None else wanted_s

    def seek(self, seconds: float) -> None:
        self._wanted_s = seconds

    def _begin(self, start_s: float, after_skip: bool = False) -> None:
        ring, rate = self._live.source, self._sample_rate
        self._blocks = converted(self._source, start_s, rate, len(ring.samples), ring.capacity // 2)
        if self.loop is not None:
            least_frames = round(_SHORTEST_PASS_S * rate)
            self._blocks = _with_soft_ends(self._blocks, round(_SEAM_S * rate), len(ring.samples), least_frames)
        self._passes = [*([] if after_skip else self._passes[-100:]), (ring.written, start_s)]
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
                self._begin(0.0)
        if self._waiting is None:
            live.source_end = ring.written
        elif self.loop is False:
            live.source_end = next((frame for frame, _ in self._passes[1:] if frame >= live.source_read), NEVER)
        else:
            live.source_end = NEVER

    def _run(self) -> None:
        try:
            while self._waiting is not None and not self._closing.wait(_POLL_S):
                if (wanted_s := self._wanted_s) is not None:
                    self._blocks.close()
                    self._live.source_skip, self._live.source_end = self._live.source.written, NEVER
                    self._begin(wanted_s, after_skip=True)
                    if self._wanted_s == wanted_s:
                        self._wanted_s = None
                self._fill()
        except Exception as error:
            self.error = error  # and the ring runs dry, which fades out
        finally:
            self._blocks.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1.0)
