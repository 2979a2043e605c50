"""Private: the `convolver` plugin."""

import functools
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._core import FilePath, WarpbankError
from .._files import MOST_SAMPLES, Impulse, read_impulse
from .._jit import BLOCK, LANES, copy
from ..design import resampled_responses, spectra_at
from ..kernels import Partitions, end_block, partitioned, sum_head
from . import Choice, Constant, InsertPlugin, Number, NumberOr, ScalarState, State
from ._arrays import Doubles, Floats

_MOST_GAIN_DB = 60.0
_TRUE_STEREO = (((0, 0), (1, 2)), ((0, 1), (1, 3)))  # [output]: (input, the file's channel), from LL, LR, RL, RR
_NOTHING = Impulse(np.ones((1, 1)), 0, ())


@functools.lru_cache(maxsize=8)
def _designed(impulse: Impulse, used: tuple[int, ...], sample_rate: int) -> tuple[Doubles, Partitions, float]:
    """The responses at the stream's rate, their partitions, and their highest gain in dB."""
    taps = impulse.taps[list(used)]
    if impulse.sample_rate not in (0, sample_rate):
        if taps.size * sample_rate / impulse.sample_rate > MOST_SAMPLES:
            raise WarpbankError(
                f"at {sample_rate} Hz the response passes the limit of {MOST_SAMPLES} samples; shorten it"
            )
        taps = resampled_responses(taps, impulse.sample_rate, sample_rate)
    highest = max(np.abs(np.fft.rfft(row, 1 << row.size.bit_length())).max() for row in taps)
    return taps, partitioned(taps), 20 * float(np.log10(highest + 1e-30))


class Convolver(InsertPlugin):
    """Convolves with an impulse response of a room, a headphone or a filter, and adds no latency."""

    file = FilePath("", help="An impulse response of up to 10 s; a relative path starts at the preset's folder")
    gain_db = Number(0, -120, 40, "dB", help="Added to the response's own gain")
    routing = Choice("auto", ["auto", "per-channel"], help="auto takes four channels on two as LL, LR, RL and RR")
    file_channel = NumberOr("all", 0, 31, "", whole=True, help="The one channel of the file to use, counted from 0")

    head = Constant()
    spectra = Constant()
    twiddles = Constant()

    recent = State(np.float32(0), lambda self: (self.channel_count, 2 * BLOCK + LANES))
    direct = State(np.float32(0), lambda self: (self.channel_count, BLOCK))
    memory = State(np.float32(0), lambda self: (self.channel_count, self.memory_size))
    heard = State(np.float32(0), lambda self: (self.channel_count, self.ring_size // 2))
    due = State(np.float32(0), lambda self: (self.channel_count, self.ring_size))
    now = ScalarState(0)

    def _routes(self, held: int) -> NDArray[np.int64]:
        """[output, route]: an input, and which of the file's `held` channels it goes through."""
        count = self.channel_count
        if self.file and self.file_channel != "all":
            if self.file_channel >= held:
                raise WarpbankError(f"{self.file} has no channel {self.file_channel}; it has {held}, counted from 0")
            return np.array([[(channel, self.file_channel)] for channel in range(count)], int).reshape(-1, 1, 2)
        if held == 4 and self.routing == "auto":
            if count == 2:
                return np.array(_TRUE_STEREO)
            if count == 1:
                self.notice("one channel stands for both sides of the true-stereo response, and gets its left output")
                return np.array([[(0, source) for _, source in _TRUE_STEREO[0]]])
        if count and held not in (1, count):
            self.notice(f"the file has {held} channels and the sound {count}, so each takes the next of the file's")
        return np.array([[(channel, channel % held)] for channel in range(count)], int).reshape(-1, 1, 2)

    def prepare(self) -> None:
        impulse = read_impulse(Path(self.file)) if self.file else _NOTHING
        for notice in impulse.notices:
            self.notice(notice)
        self.routes = self._routes(len(impulse.taps))
        used = np.unique(self.routes[..., 1])
        self.routes[..., 1] = np.searchsorted(used, self.routes[..., 1])
        self._taps, partitions, highest_db = _designed(impulse, tuple(used.tolist()) or (0,), round(self.sample_rate))
        if highest_db + self.gain_db > _MOST_GAIN_DB:
            cure = f"set gain_db to {-highest_db:.0f}"
            raise WarpbankError(f"{self.file} would give a gain of {highest_db + self.gain_db:.0f} dB; {cure}")
        self.head, self.spectra, self.twiddles, self.levels, self.memory_size, self.ring_size = partitions
        self.gain = 10 ** (self.gain_db / 20)
        self.memory_s = self._taps.shape[1] / self.sample_rate

    def response(self, hz: Doubles) -> NDArray[np.complex128]:
        spectra = self.gain * spectra_at(self._taps, hz / self.sample_rate)
        gains = np.zeros((self.channel_count, self.channel_count, hz.size), complex)
        for output, routes in enumerate(self.routes):
            for channel, source in routes:
                gains[output, channel] += spectra[source]
        return gains

    def process(self, samples: Floats) -> None:
        recent, direct, due, done = self.recent, self.direct, self.due, 0
        while done < samples.shape[1]:
            first, at = self.now & (BLOCK - 1), self.now & (self.ring_size - 1)
            count = min(samples.shape[1] - done, BLOCK - first)
            for channel in range(self.channel_count):
                copy(recent, (channel, BLOCK + first), samples, (channel, done), count)
            sum_head(self.head, self.routes, recent, first, count, direct)
            for channel in range(self.channel_count):
                for frame in range(count):
                    samples[channel, done + frame] = self.gain * (direct[channel, frame] + due[channel, at + frame])
            done += count
            self.now += count
            if first + count == BLOCK:
                end_block(
                    self.levels,
                    self.spectra,
                    self.twiddles,
                    self.routes,
                    recent,
                    self.memory,
                    self.heard,
                    due,
                    self.now,
                )
