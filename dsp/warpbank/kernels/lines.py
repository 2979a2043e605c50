"""Signals at rational fractions of the sample rate.

After T input frames, a line at the rate up/down has ceil(T·up/down) samples: sample n exists as soon
as the frame at or before its own time has come. So a chain of causal filters adds no delay of its own.
"""

from fractions import Fraction

from .._jit import BLOCK, LANES, Floats2, Struct, copy, helper, inline, splat, store, zeros

_SLACK = BLOCK + LANES  # a span of new samples, and the rest of its last vector


class Line(Struct):
    up: int
    down: int
    samples: Floats2  # [channel, position]: the past, and then the new samples
    history: int  # how much of the past is kept
    first: int  # the number of the first new sample
    count: int  # of new samples
    at: int  # the position of the first new sample

    def __init__(self, rate: Fraction, channels: int) -> None:
        self.rate, self.up, self.down = rate, rate.numerator, rate.denominator
        self.samples = zeros(channels, 4 * _SLACK)

    def keep(self, history: int) -> None:
        """Before the line is used: make room for a reader that looks this far back."""
        if history > self.history:
            self.history = self.at = history
            self.samples = zeros(len(self.samples), 2 * history + 4 * _SLACK)


@inline
def samples_by(line: Line, frames: int) -> int:
    return (frames * line.up + line.down - 1) // line.down


@helper
def move_on(line: Line, frames: int) -> None:
    """Make the new samples those that are due by `frames`, at most a block later. They start at zero."""
    line.first += line.count
    line.at += line.count
    line.count = samples_by(line, frames) - line.first
    samples = line.samples
    if line.at + _SLACK > samples.shape[1]:
        for channel in range(len(samples)):
            copy(samples, channel, samples, (channel, line.at - line.history), line.history)
        line.at = line.history
    for channel in range(len(samples)):
        for at in range(line.at, line.at + line.count, LANES):
            store(samples, (channel, at), splat(0.0))
