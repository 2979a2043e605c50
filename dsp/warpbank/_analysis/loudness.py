"""Integrated loudness as in ITU-R BS.1770, of a stream of any length in constant memory."""

import math

import numpy as np
from numpy.typing import NDArray

from .._files import LFE, SIDE, SURROUND, USUAL_MASKS, Block, places
from ..kernels import k_weighting

_OFFSET_DB = -0.691
_GATE_LUFS = -70.0
_BINS_A_LU = 100
_BINS = 170 * _BINS_A_LU


def _channel_weights(channels: int, speakers: int | None) -> NDArray[np.float64]:
    mask = USUAL_MASKS.get(channels, 0) if speakers is None else speakers
    sides = SIDE if mask & SIDE else SURROUND  # with a side pair, the back pair is past 120 degrees
    weights = [0.0 if bit == LFE and channels > 1 else 1.41 if bit & sides else 1.0 for bit in places(mask)[:channels]]
    return np.array(weights + [1.0] * (channels - len(weights)))


class LoudnessMeter:
    def __init__(self, sample_rate: int, channels: int, speakers: int | None = None) -> None:
        self._sections, self._state = k_weighting(sample_rate), np.zeros((2, 2, channels))
        self._weights = _channel_weights(channels, speakers)
        self._hop = round(sample_rate / 10)
        self._pending = np.zeros(0)  # power, from the start of the next 400 ms window
        self._counts, self._sums = np.zeros(_BINS), np.zeros(_BINS)  # of windows, by loudness

    def add(self, block: Block) -> None:
        from scipy.signal import sosfilt  # slow to import

        if not len(block):
            return
        weighted, self._state = sosfilt(self._sections, block.astype(float), axis=0, zi=self._state)
        power = np.concatenate([self._pending, weighted**2 @ self._weights])
        hops = len(power) // self._hop
        if hops >= 4:
            means = power[: hops * self._hop].reshape(hops, -1).mean(axis=1)
            windows = np.convolve(means, np.full(4, 0.25), "valid")
            bins = (_OFFSET_DB + 10 * np.log10(windows + 1e-30) - _GATE_LUFS) * _BINS_A_LU
            places = np.minimum(bins[bins > 0], _BINS - 1).astype(int)
            np.add.at(self._counts, places, 1)
            np.add.at(self._sums, places, windows[bins > 0])
        self._pending = power[max(0, hops - 3) * self._hop :]

    def _mean_lufs(self, first_bin: int) -> float:
        return _OFFSET_DB + 10 * math.log10(self._sums[first_bin:].sum() / self._counts[first_bin:].sum())

    def lufs(self) -> float | None:
        """None for silence, or for less than 400 ms."""
        if not self._counts.any():
            return None
        relative_gate = self._mean_lufs(0) - 10
        return self._mean_lufs(min(max(0, round((relative_gate - _GATE_LUFS) * _BINS_A_LU)), _BINS - 1))
