"""Linear maps from band gains to the size + 1 taps of the `warped-fir` bank.

They work on the warped axis, so they are the same for every warp.
"""

import numpy as np

from .warp import Doubles


def hann(size: int) -> Doubles:
    """size + 1 weights, symmetric about the middle tap."""
    return np.sin(np.pi * np.arange(size + 1) / size) ** 2


def linear_phase_map(size: int, middle: int) -> Doubles:
    """[band, tap], symmetric about a tap up to size/2. The window keeps the response smooth between band centres."""
    responses = np.fft.irfft(np.eye(size // 2 + 1))
    taps = responses[:, np.arange(-middle, middle + 1)] * hann(2 * middle)
    return np.pad(taps, [(0, 0), (0, size - 2 * middle)])


def minimum_phase_maps(size: int) -> tuple[Doubles, Doubles]:
    """The two linear halves of a minimum-phase design, on a grid twice as fine as the bands.

    The first, [band, 2·points], takes gains in dB to the grid's gains in dB and then its phases in
    turns. The second, [2·points, tap], takes the grid's real and then imaginary parts to taps.
    """
    points = max(size, 16)
    theta = np.pi * (np.arange(points) + 0.5) / points
    centers = np.linspace(0, np.pi, size // 2 + 1)
    decibels = np.array([np.interp(theta, centers, band) for band in np.eye(centers.size)])
    angles = np.outer(theta, np.arange(points))
    cepstra = decibels @ np.cos(angles) * (2 / points * np.log(10) / 20)
    turns = -cepstra @ np.sin(angles).T / (2 * np.pi)
    angles = np.outer(theta, np.arange(size + 1))
    taper = np.minimum(1, 2 * np.cos(np.pi / 2 * np.arange(size + 1) / size) ** 2)
    return np.hstack([decibels, turns]), np.vstack([np.cos(angles), -np.sin(angles)]) * taper / points
