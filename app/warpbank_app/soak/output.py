"""Checks of what the chain hands to the device."""

import numpy as np
from numpy.typing import NDArray

from warpbank.live._playback import Live

from .findings import Findings

_SOURCE_FRAMES = 2**19
_COMPARED_FRAMES = 4096


def noise_source(seed: int) -> NDArray[np.float32]:
    """Stereo noise, to be looped. It falls silent for a while, as dynamics and denormals need."""
    noise = 0.1 * np.random.default_rng(seed).standard_normal((_SOURCE_FRAMES, 2))
    noise[-_SOURCE_FRAMES // 16 :] = 0
    return noise.astype(np.float32)


class Output:
    def __init__(self, live: Live, source: NDArray[np.float32], findings: Findings) -> None:
        self._live, self._source, self._findings = live, source[:, 0].astype(float), findings
        self._position = self._broken = 0

    def check_samples(self) -> None:
        """All that were sent since the last call."""
        sent, findings = self._live.sent, self._findings
        stop, broken = sent.written, self._live.limiter.broken
        start = max(self._position, stop - sent.capacity * 7 // 8)
        peaks = np.abs(sent.between(start, stop)).max(axis=1)
        findings.frames_missed += start - self._position
        findings.frames_checked += stop - start
        findings.not_finite += int((~np.isfinite(peaks)).sum()) + broken - self._broken
        findings.overs += int((peaks > 1).sum())
        findings.peak = max(findings.peak, float(peaks[np.isfinite(peaks)].max(initial=0)))
        self._position, self._broken = stop, broken

    def compare_with_source(self) -> tuple[int, float]:
        """By how many samples the newest output misses the reported latency, and its error in dB once aligned."""
        live, size = self._live, len(self._source)
        stop = live.sent.written
        heard = live.sent.between(stop - _COMPARED_FRAMES, stop)[:, 0].astype(float)
        found = int(np.fft.irfft(np.fft.rfft(self._source) * np.fft.rfft(heard, size).conj()).argmax())
        wanted = self._source.take(np.arange(found, found + _COMPARED_FRAMES), mode="wrap")
        error = (stop - _COMPARED_FRAMES - found - live.latency + size // 2) % size - size // 2
        null = (np.sum((heard - wanted) ** 2) + 1e-30) / (np.sum(wanted**2) + 1e-30)
        return error, round(float(10 * np.log10(null)), 1)
