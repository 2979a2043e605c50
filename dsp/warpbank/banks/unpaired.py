"""The `warped` bank with complex poles that lack their conjugates (Kappelan, Strauß and Vary, eq. 17).

Its bands at negative frequencies are not mirror images of the others, so there are `size` of them.
Gains would give a complex output, so it serves `analyze` and `inspect` only, and is not a `Bank`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..design import Warp, chain_memory, design_prototype, fir_gain
from .base import Doubles
from .warp_setting import resolve_warp


class UnpairedAnalysis:
    def __init__(self, settings: Mapping[str, Any], sample_rate: float) -> None:
        self.sample_rate, self.size = sample_rate, settings["size"]
        self.allpass = resolve_warp(settings["warp"], sample_rate, settings["mapping"] == "multiple")
        hop = None if settings["hop"] == "auto" else settings["hop"]
        self.window, self.hop = design_prototype(self.allpass, self.size, settings["overlap"], hop)
        omega = np.linspace(-np.pi, np.pi, 1 << 16)
        theta = self.allpass.warped(omega)
        first = int(np.ceil(theta[0] * self.size / (2 * np.pi)))
        self._numbers = np.arange(first, first + self.size)  # band μ is centred where θ = 2πμ/size
        self.centers_hz = np.interp(2 * np.pi * self._numbers / self.size, theta, omega) * sample_rate / (2 * np.pi)
        slowest, sections = Warp.from_coefficient(np.abs(self.allpass.poles).max()), self.window.size - 1
        self.memory = chain_memory(slowest, sections * self.allpass.order) + self.allpass.tap_delay * sections

    def band_shapes(self, hz: Doubles) -> Doubles:
        theta = self.allpass.warped(2 * np.pi * hz / self.sample_rate)
        return fir_gain(self.window / self.window.sum(), theta - 2 * np.pi * self._numbers[:, None] / self.size)

    def analyse(self, audio: NDArray[np.floating[Any]]) -> NDArray[np.complex64]:
        """[band, frame, ...], running on until the chain is empty."""
        from scipy import signal  # slow to import

        tap = np.concatenate([audio, np.zeros((self.memory, *audio.shape[1:]))]).astype(complex)
        folded = np.zeros((self.size, *tap[:: self.hop].shape), np.complex64)
        for n, weight in enumerate(self.window):
            delayed = np.roll(tap, self.allpass.tap_delay * (self.window.size - 1 - n), axis=0)  # the end is silent
            folded[n % self.size] += weight * delayed[:: self.hop]
            for pole in self.allpass.poles:
                tap = signal.lfilter([-pole.conjugate(), 1], [1, -pole], tap, axis=0)
        bands = np.fft.ifft(folded, axis=0)[self._numbers % self.size] * (2 * self.size / self.window.sum())
        return np.asarray(bands, np.complex64)

    def coefficients(self) -> dict[str, NDArray[Any]]:
        return {"poles": self.allpass.poles, "prototype": self.window, "hop": np.array(self.hop)}
