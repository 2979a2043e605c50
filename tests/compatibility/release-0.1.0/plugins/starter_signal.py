import cmath

from warpbank.plugins import Curve, SignalPlugin, State


class StarterSignal(SignalPlugin):
    """Shifts each band by a few hertz."""

    shift_hz = Curve(5, -50, 50, "Hz", help="One number, or a curve over frequency")
    phasor = State(1 + 0j)  # [channel, band], kept between calls

    def process(self, samples, channel, band):
        """Compiled by Numba, and called with one band's newest complex samples."""
        turn = cmath.exp(2j * cmath.pi * self.shift_hz[band] / self.band_rates_hz[band])
        for i in range(samples.size):
            phasor = self.phasor[channel, band] * turn
            self.phasor[channel, band] = phasor / abs(phasor)
            samples[i] *= phasor
