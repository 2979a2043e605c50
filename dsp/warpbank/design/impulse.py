"""Long impulse responses: at another sample rate, with the same gain and timing, and at any frequencies."""

import math

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]

_RING = 256  # samples at the lower rate, over which the resampler rings on each side
_PASSBAND = 0.91  # of the lower Nyquist frequency
_MENDED = 48  # samples at the lower rate
_GRID = 32  # frequencies for each tap that is mended
_STOPBAND_WEIGHT = 0.1
_ROUNDS = 150


def _on_grid(taps: Doubles, size: int) -> NDArray[np.complex128]:
    return np.fft.rfft(np.pad(taps, (0, -len(taps) % size)).reshape(-1, size).sum(axis=0))


def _causal(taps: Doubles, early: int, bandwidth: float) -> Doubles:
    """Without the `early` taps that ring ahead of time zero. The first that are left make up for their gain.

    Least squares fits the whole response in the passband. Each round then takes the phase that was reached as the
    aim, so that what cannot be met goes into the phase, and not into a peak above the passband.
    """
    kept, count = taps[early:].copy(), math.ceil(_MENDED / bandwidth)
    if np.abs(taps[:early]).max() < 1e-6 * np.abs(taps).max():
        return kept
    size = 1 << (_GRID * count).bit_length()
    cycles = np.fft.rfftfreq(size)
    passed = cycles <= _PASSBAND * bandwidth / 2
    weights = np.where(passed, 1.0, _STOPBAND_WEIGHT**2)
    lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    solver = np.linalg.inv(np.fft.irfft(weights)[lags])
    wanted, cut = _on_grid(taps, size) * np.exp(2j * np.pi * cycles * early), _on_grid(kept, size)
    aim, edge_gain = wanted, np.abs(wanted[cycles > 0.9 * _PASSBAND * bandwidth / 2]).max()
    for _ in range(_ROUNDS):
        mend = solver @ np.fft.irfft(weights * (aim - cut))[:count]
        reached = cut + np.fft.rfft(mend, size)
        gain = np.abs(reached) + 1e-300
        aim = reached / gain * np.where(passed, np.abs(wanted), np.minimum(gain, edge_gain))
    kept[:count] += mend
    return kept


def resampled_responses(responses: Doubles, rate: int, new_rate: int) -> Doubles:
    """[response, tap]. The gain holds up to 91% of the lower Nyquist frequency."""
    import soxr

    ring, period = math.ceil(_RING * max(rate / new_rate, 1)), rate // math.gcd(rate, new_rate)
    lead = -(-ring // period) * period  # a whole number of samples at both rates
    padded = np.pad(responses, [(0, 0), (lead, ring)])
    resampled = soxr.resample(padded.T, rate, new_rate, "VHQ").T * rate / new_rate
    return np.array([_causal(taps, lead * new_rate // rate, min(rate / new_rate, 1)) for taps in resampled])


def spectra_at(responses: Doubles, cycles: Doubles) -> NDArray[np.complex128]:
    """[response, frequency] of [response, tap], exactly, at so many cycles a sample."""
    width = math.isqrt(responses.shape[1]) + 1
    rows = np.pad(responses, [(0, 0), (0, -responses.shape[1] % width)]).reshape(len(responses), -1, width)
    spectra = []
    for piece in np.array_split(cycles, 1 + cycles.size // 512):
        along = np.exp(-2j * np.pi * np.outer(np.arange(width), piece))
        down = np.exp(-2j * np.pi * np.outer(width * np.arange(rows.shape[1]), piece))
        spectra.append([((row @ along.real + 1j * (row @ along.imag)) * down).sum(axis=0) for row in rows])
    return np.concatenate(spectra, axis=1)
