"""Lowpass filters for two-channel banks: Johnston's kind, the paraunitary lattice, and IIR ones."""

import numpy as np
from numpy.typing import NDArray

from .._core import tracked
from .fitting import least_squares, minimax
from .warp import Doubles

Complexes = NDArray[np.complex128]

_RIPPLE_WEIGHT = 0.36  # against the stopband: ±0.0045 dB of ripple for 75 dB


def stop_edge(taps: int) -> float:
    """0.586π at 64 taps, as in Johnston's 64D. The transition narrows with length, so the quality stays."""
    return np.pi * min(0.5 + 0.086 * 64 / taps, 0.9)


def johnston(taps: int) -> Doubles:
    """A symmetric lowpass of unit gain, minimax in its stopband and in the bank's ripple together."""
    times = np.arange(taps // 2) + 0.5

    def amplitudes(omega: Doubles) -> Doubles:
        return 2 * np.cos(np.outer(omega, times))

    omega = np.linspace(0, np.pi / 2, 5 * taps)
    own, mirrored = amplitudes(omega), amplitudes(np.pi - omega)
    stop = amplitudes(np.linspace(stop_edge(taps), np.pi, 5 * taps))

    def model(half: Doubles) -> tuple[Doubles, Doubles]:
        low, high = own @ half, mirrored @ half
        slopes = 2 * (low[:, None] * own + high[:, None] * mirrored)
        return np.r_[_RIPPLE_WEIGHT * (low**2 + high**2 - 1), stop @ half], np.r_[_RIPPLE_WEIGHT * slopes, stop]

    cutoff = 0.5 + 1.2 / taps  # which puts the half-power point near π/2
    start = cutoff * np.sinc(cutoff * times) * np.kaiser(taps, 6.0)[taps // 2 :]
    half = minimax(model, start, "the Johnston filter")
    return np.concatenate([half[::-1], half])


def lattice_filters(angles: Doubles) -> Doubles:
    """[(lowpass, highpass), ..., tap], of unit gain, for angles [..., stage]."""
    cos, sin = np.cos(angles)[..., None], np.sin(angles)[..., None]
    pair = np.zeros((2, *angles.shape[:-1], 2 * angles.shape[-1]))
    pair[0, ..., 0] = pair[1, ..., 1] = np.sqrt(0.5)
    for stage in range(angles.shape[-1]):
        if stage:
            pair[1, ..., 2:], pair[1, ..., :2] = pair[1, ..., :-2].copy(), 0
        c, s = cos[..., stage, :], sin[..., stage, :]
        pair[0], pair[1] = c * pair[0] + s * pair[1], c * pair[1] - s * pair[0]
    return pair


def lattice_angles(taps: int) -> Doubles:
    """Minimax angles. The lattice grows a stage at a time, because a full-length start stalls."""
    stop = np.exp(-1j * np.outer(np.linspace(stop_edge(taps), np.pi, 3 * taps), np.arange(taps)))

    def model(angles: Doubles) -> tuple[Complexes, Complexes]:
        # A rotation's derivative is the same rotation, a quarter turn on.
        turned = angles + np.pi / 2 * np.eye(angles.size + 1, angles.size, -1)
        responses = stop[:, : 2 * angles.size] @ lattice_filters(turned)[0].T
        return responses[:, 0], responses[:, 1:]

    angles = np.array([np.pi / 4])
    for _ in tracked("the lattice", range(taps // 2 - 1)):
        angles = least_squares(model, np.append(angles, 0), 20)
    return minimax(model, angles, "the lattice's stopband")


def balanced_reduction(taps: Doubles, order: int) -> tuple[float, Complexes, Complexes]:
    """An FIR cut down to its `order` strongest states, as direct + sum Re(residue / (z - pole)).

    Of each conjugate pair only the upper pole is given, with twice its residue.
    """
    tail = taps[1:]
    hankel = np.pad(tail, (0, tail.size))[np.add.outer(np.arange(tail.size), np.arange(tail.size))]
    strengths, vectors = np.linalg.eigh(hankel)
    states = vectors[:, np.argsort(-np.abs(strengths))[:order]]
    poles, modes = np.linalg.eig(states[1:].T @ states[:-1])
    residues = (tail @ states @ modes) * np.linalg.solve(modes, states[0])
    upper = poles.imag >= 0
    return float(taps[0]), poles[upper].astype(complex), (residues * (1 + (poles.imag > 0)))[upper].astype(complex)
