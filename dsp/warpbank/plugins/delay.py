"""Private: the `delay` plugin.

H(z) = 1 - mix + mix · z^-D / (1 - feedback · z^-D),    in each band, with D at the band's rate
"""

import math

import numpy as np
from numpy.typing import NDArray

from . import (
    Curve,
    SignalPlugin,
    State,
)


class Delay(SignalPlugin):
    """An echo for each band. With a curve for the time, a sound comes back as a sweep."""

    delay_ms = Curve(250, 0, 2000, "ms", help="The time between echoes")
    feedback = Curve(0.3, 0, 0.9, help="The level of each echo against the one before")
    mix = Curve(0.3, 0, 1, help="0 is only the input, and 1 only the echoes")

    lines = State(0j, shape=lambda self: (self.channel_count, self.starts[-1]))
    positions = State(0)

    def prepare(self) -> None:
        # Whole numbers, so a new time crossfades. Moving it smoothly would bend the pitch out of its band.
        lengths = np.rint(self.delay_ms / 1000 * self.band_rates_hz).astype(int)
        self.starts = np.concatenate([[0], np.cumsum(lengths)])
        repeats = 1 + math.log(1e-4) / math.log(max(self.feedback.max(), 1e-9))
        self.memory_s = float(repeats * self.delay_ms.max()) / 1000

    def process(self, samples: NDArray[np.complex64], channel: int, band: int) -> None:
        line = self.lines[channel, self.starts[band] : self.starts[band + 1]]
        if line.size == 0:
            return
        position = self.positions[channel, band]
        feedback, mix = np.float32(self.feedback[band]), np.float32(self.mix[band])
        while samples.size:  # in runs that end with the line, as plain floats, which the compiler makes vectors of
            count = min(samples.size, line.size - position)
            sound, echoes = samples[:count].view(np.float32), line[position : position + count].view(np.float32)
            for i in range(sound.size):
                sound[i], echoes[i] = sound[i] + mix * (echoes[i] - sound[i]), sound[i] + feedback * echoes[i]
            samples, position = samples[count:], (position + count) % line.size
        self.positions[channel, band] = position
