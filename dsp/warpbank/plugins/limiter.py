"""Private: the `limiter` plugin.

    need = 1 - ceiling / max(true peak, ceiling),    y = (1 - box * box * released(max of need)) · delayed x

The largest need in a window, averaged twice over half of that window, is never less than the need. True
peaks are found at four times the rate, as in ITU-R BS.1770.
"""

import math

import numpy as np

from . import (
    InsertPlugin,
    Number,
    ScalarState,
    State,
    Toggle,
)
from ._arrays import Doubles, Floats
from .vectors import (
    LANES,
    Vector,
    larger,
    load,
    magnitude,
    splat,
    store,
)

_REACH = 32  # samples on each side that the peak detector sees
_SHORT_REACH = 6
_PAD = 12  # the gain holds still for this many samples round a peak
_DOUBT = 2.0
_MOST_FRAMES = 64  # in a call
_KAISER_BETA = 6


def _interpolators(reach: int) -> Doubles:
    """[phase, tap]: the signal a quarter, a half and three quarters of a sample after the middle tap."""
    offsets = np.arange(1 - _REACH, _REACH + 1) - np.array([[0.25], [0.5], [0.75]])
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (offsets / reach) ** 2, 0))) * (np.abs(offsets) < reach)
    taps: Doubles = np.sinc(offsets) * window
    taps /= taps.sum(axis=1, keepdims=True)
    return taps


_LONG, _SHORT = _interpolators(_REACH), _interpolators(_SHORT_REACH)
_TAPS = np.vstack([_LONG, _DOUBT * (_LONG - _SHORT)]).T.astype(np.float32, order="C")  # [tap, 3 phases and 3 margins]


def _true_peaks(recent: Floats, channel: int, at: int) -> Vector:
    """For the frames from `at`: the largest of the sample and three points after it, each with its margin."""
    y0 = y1 = y2 = doubt0 = doubt1 = doubt2 = splat(0)
    for tap in range(2 * _REACH):
        x = load(recent, (channel, at + tap))
        y0, y1, y2 = y0 + _TAPS[tap, 0] * x, y1 + _TAPS[tap, 1] * x, y2 + _TAPS[tap, 2] * x
        doubt0, doubt1, doubt2 = doubt0 + _TAPS[tap, 3] * x, doubt1 + _TAPS[tap, 4] * x, doubt2 + _TAPS[tap, 5] * x
    peak = magnitude(load(recent, (channel, at + _REACH - 1)))
    for y, doubt in ((y0, doubt0), (y1, doubt1), (y2, doubt2)):
        peak = larger(peak, magnitude(y) + magnitude(doubt))
    return peak


def _limit_at_once(samples: Floats, ceiling: float, cut: float, release: float) -> float:
    """Returns the cut after the last frame."""
    for i in range(samples.shape[1]):
        peak = ceiling
        for channel in range(len(samples)):
            peak = max(peak, abs(samples[channel, i]))
        cut = max(cut * release, 1 - ceiling / peak)
        for channel in range(len(samples)):
            samples[channel, i] *= 1 - cut
    return cut


class Limiter(InsertPlugin):
    """Keeps true peaks under a ceiling, by looking ahead. All its channels get the same gain.

    Meters disagree about the peaks of sound near Nyquist. So the detector adds the difference between
    a long and a short interpolator as a margin, which is nil for ordinary sound.
    """

    ceiling_db = Number(-1, -60, 0, "dB", help="The highest true peak")
    lookahead_ms = Number(2, 0.5, 20, "ms", scale="log", help="The time that the gain has to fall; adds latency")
    release_ms = Number(80, 5, 2000, "ms", scale="log", help="The time constant with which the gain returns")
    instant = Toggle(False, help="Add no latency: hold only sample peaks, and flatten the first wave of an over")

    recent = State(np.float32(0), lambda self: (self.channel_count, 2 * _REACH + _MOST_FRAMES))
    peaks = State(np.float32(0), lambda self: (_MOST_FRAMES,))
    delayed = State(shape=lambda self: (self.channel_count, self.ring))
    needs = State(shape=lambda self: (self.ring,))  # a falling queue of the cuts needed in the window ...
    need_times = State(0, shape=lambda self: (self.ring,))  # ... and when each came
    boxes = State(shape=lambda self: (2, self.ring))
    box_sums = State(shape=lambda self: (2,))
    cut = ScalarState(0.0)  # after the release, and before the boxes
    now = ScalarState(0)  # frames so far
    head = ScalarState(0)  # the queue's two ends
    tail = ScalarState(0)

    def prepare(self) -> None:
        self.box = max(16, round(self.lookahead_ms * self.sample_rate / 2000))
        self.latency = 0 if self.instant else 2 * self.box - 2 + _PAD + _REACH
        self.ring = 1 << self.latency.bit_length()
        self.release = math.exp(-1000 / (self.release_ms * self.sample_rate))
        self.memory_s = 8 * self.release_ms / 1000

    def response(self, hz: Doubles) -> Doubles:
        """Under the ceiling."""
        return np.ones_like(hz)

    def process(self, samples: Floats) -> None:
        ceiling, mask, box = 10 ** (self.ceiling_db / 20), self.ring - 1, self.box
        if not self.latency:
            self.cut = _limit_at_once(samples, ceiling, self.cut, self.release)
            return
        frames, recent, peaks = samples.shape[1], self.recent, self.peaks
        peaks[:] = 0.0
        for channel in range(self.channel_count):
            new, room = samples[channel], recent[channel, 2 * _REACH - 1 :]
            for i in range(frames):
                room[i] = new[i]
            for at in range(0, frames, LANES):
                store(peaks, at, larger(load(peaks, at), _true_peaks(recent, channel, at)))
            for at in range(0, 2 * _REACH, LANES):
                store(recent, (channel, at), load(recent, (channel, at + frames)))

        needs, times, sums, boxes = self.needs, self.need_times, self.box_sums, self.boxes
        now, head, tail, released = self.now, self.head, self.tail, self.cut
        for i in range(frames):
            need = 1 - ceiling / max(peaks[i], ceiling)
            while tail > head and needs[(tail - 1) & mask] <= need:
                tail -= 1
            needs[tail & mask], times[tail & mask] = need, now
            tail += 1
            if now - times[head & mask] >= 2 * box + 2 * _PAD:
                head += 1
            held = needs[head & mask]
            cut = released = max(held, held + (released - held) * self.release)
            for stage in range(2):
                sums[stage] += cut - boxes[stage, (now - box) & mask]
                boxes[stage, now & mask] = cut
                cut = sums[stage] / box
            for channel in range(self.channel_count):
                self.delayed[channel, now & mask] = samples[channel, i]
                samples[channel, i] = (1 - cut) * self.delayed[channel, (now - self.latency) & mask]
            now += 1
        self.now, self.head, self.tail, self.cut = now, head, tail, released
