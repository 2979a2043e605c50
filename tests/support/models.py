"""Slow float64 models, written from the equations. They share no code with the product."""

import numpy as np
from scipy import signal


def poles_of(warp):
    if np.isscalar(warp):
        return [warp]
    poles = []
    for radius, degrees in warp:
        pole = radius * np.exp(1j * np.radians(degrees))
        poles += [pole] if degrees % 180 == 0 else [pole, pole.conjugate()]
    return poles


def allpass(x, poles, times=1):
    for pole in list(poles) * times:
        x = signal.lfilter([-np.conj(pole), 1], [1, -pole], x)
    return np.real(x)


def delayed(x, frames):
    return np.concatenate([np.zeros((frames, *x.shape[1:])), x])[: len(x)]


def taps(x, poles, count):
    rows = [np.asarray(x, float)]
    while len(rows) < count:
        rows.append(allpass(rows[-1], poles))
    return np.array([delayed(row, (len(poles) - 1) * (count - 1 - n)) for n, row in enumerate(rows)])


def spectra(x, poles, prototype, size, hop):
    """[band, frame]"""
    weighted = taps(x, poles, prototype.size)[:, ::hop] * prototype[:, None]
    return np.fft.rfft(weighted.reshape(-1, size, weighted.shape[1]).sum(axis=0), axis=0)


def warped_bank(x, poles, prototype, size, hop, gains):
    """Analysis, gains and synthesis, with no compensator."""
    frames = np.fft.irfft(spectra(x, poles, prototype, size, hop) * gains[:, None], axis=0)
    y = np.zeros(len(x))
    for n, weight in enumerate(prototype):
        expanded = np.zeros(len(x))
        expanded[::hop] = hop * weight * frames[n % size]
        y = allpass(y, poles) + delayed(expanded, (len(poles) - 1) * n)
    return y


def unequal_bank(x, poles, analysis, synthesis, gains):
    """At a hop of 1, the whole bank is one filter in A: the gains' impulse response under the window p * q."""
    window = np.convolve(np.trim_zeros(analysis), np.trim_zeros(synthesis))
    lags = np.arange(window.size) - window.size // 2
    return window * np.fft.irfft(gains)[lags] @ taps(x, poles, window.size)


def linear_warped_fir(x, poles, size, gains):
    coefficients = np.roll(np.fft.irfft(gains), size // 2)
    return np.append(coefficients, 0) * np.hanning(size + 1) @ taps(x, poles, size + 1)


def resampled(x, taps, up, down):
    return signal.upfirdn(taps, x, up, down)[: -(-len(x) * up // down)]


def rational_bank(x, filters, ratios, gains):
    y = np.zeros(len(x))
    for taps, (up, down), gain in zip(filters, ratios, gains, strict=True):
        y += resampled(gain * resampled(x, taps, up, down), taps[::-1], down, up)[: len(x)]
    return y


def sparse_allpass(x, coefficient, delay):
    top = np.r_[-coefficient, np.zeros(delay - 1), 1]
    return signal.lfilter(top, top[::-1], x)


def allpass_dft_bank(x, poles, degrees, design, equalizer, gains):
    """`poles` and `degrees` are [branch][section]. The equaliser is found by dividing T by A."""
    size = len(poles)

    def equalized(u, a, d):
        return sparse_allpass(u, a**d, d) if equalizer == "allpass" else delayed(u, d) - a**d * u

    def equalizer_of(u, a, d):
        top = signal.deconvolve(np.r_[1, np.zeros(d - 1), -(a**d)], [1, -a])[0][::-1]
        return signal.lfilter(np.convolve(top, [1, -a]), np.r_[1, np.zeros(d - 1), -(a**d) * (equalizer != "fir")], u)

    branches = np.array([allpass(delayed(x, branch)[::size], poles[branch]) for branch in range(size)])
    folded = np.minimum(np.arange(size), size - np.arange(size))
    branches = np.fft.fft(np.fft.ifft(branches, axis=0) * gains[folded, None], axis=0).real
    y = np.zeros((branches.shape[1], size))
    for branch, u in enumerate(branches):
        for other in range(size):
            for a, d in zip(poles[other], degrees[other], strict=True):
                u = equalizer_of(u, a, d) if other == branch else equalized(u, a, d) if design == "II" else u
        y[:, size - 1 - branch] = delayed(u, (max(map(sum, degrees)) - sum(degrees[branch])) * (design == "I"))
    return y.ravel()[: len(x)]


def qmf_tree(x, analysis, synthesis, delay, levels, uniform, gains):
    """`gains` rise in frequency. Each filter pair is (lowpass, highpass)."""
    if levels == 0:
        return gains[0] * x
    low, high = (resampled(x, taps, 1, 2) for taps in analysis)
    cut = len(gains) // 2 if uniform else -1
    low = qmf_tree(low, analysis, synthesis, delay, levels - 1, uniform, gains[:cut])
    if uniform:
        high = qmf_tree(high, analysis, synthesis, delay, levels - 1, uniform, gains[cut:][::-1])
    else:
        high = gains[-1] * delayed(high, delay * (2 ** (levels - 1) - 1))
    return sum(resampled(band, taps, 2, 1)[: len(x)] for band, taps in zip((low, high), synthesis, strict=True))


def branched_bank(x, poles, prototype, size, hop, gains, depth):
    """Parfieniuk and Petrovsky's fig. 3a, with F as in their eq. 8."""
    frames = np.fft.irfft(spectra(x, poles, prototype, size, hop) * gains[:, None], axis=0)
    y, order = np.zeros(len(x)), len(poles)
    for n, weight in enumerate(prototype):
        branch = np.zeros(len(x), complex)
        branch[::hop] = hop * weight * frames[n % size]
        for pole in list(poles) * n:
            branch = signal.lfilter(np.convolve([1, -pole], np.conj(pole) ** np.arange(depth)[::-1]), 1, branch)
        y += delayed(branch.real, order * depth * (prototype.size - 1 - n) + (order - 1) * n)
    return y
