"""Private: the `saturation` plugin.

y = x · (1 - mix + mix · makeup / sqrt(1 + drive · |x|²)),    on each band's analytic signal
"""

import numpy as np
from numpy.typing import NDArray

from . import (
    Curve,
    SignalPlugin,
)


class Saturation(SignalPlugin):
    """Rounds off each band's envelope, which thickens a sound without letting its bass distort its treble.

    A band passes only its own frequencies, so this gives intermodulation within bands, and no harmonics.
    """

    drive_db = Curve(18, 0, 60, "dB", help="Bands level off this far below full scale")
    mix = Curve(1, 0, 1, help="0 is only the input")
    makeup_db = Curve(0, -40, 40, "dB", help="Gain added to the saturated sound")

    def prepare(self) -> None:
        self.drive = 10 ** (self.drive_db / 10)
        self.wet = self.mix * 10 ** (self.makeup_db / 20)

    def process(self, samples: NDArray[np.complex64], channel: int, band: int) -> None:
        drive, wet, dry = np.float32(self.drive[band]), np.float32(self.wet[band]), np.float32(1 - self.mix[band])
        for i in range(samples.size):
            x = samples[i]
            gain = dry + wet / np.sqrt(np.float32(1) + drive * (x.real * x.real + x.imag * x.imag))
            samples[i] = complex(gain * x.real, gain * x.imag)
