"""The prototype and hop of the `warped` bank, chosen for the warp in use.

Decimation by R mixes ω with ω + 2πl/R. What comes through depends only on how far apart the two
are on the warped axis, so each prototype has one table of aliasing against that distance. Of the
prototypes that alias little enough, the narrowest is taken, at the largest hop that has one.

`unequal_prototypes` is for less delay than those can give.
"""

import functools

import numpy as np

from .warp import Doubles, Warp

_AUTO_HOPS = (4, 2, 1)  # the kernels gain nothing from a larger one
_FLAT_LIMIT = 10 ** (-112 / 10)
_UNEQUAL_LIMIT = 10 ** (-78 / 10)  # the mean over random gains: single draws scatter round it
_KAISER_BETAS = np.arange(7.0, 11.01, 0.25)  # below 7, side lobes leak into the band levels
_STOP_EDGES = np.arange(1.0, 3.01, 0.25)  # in band spacings


def _long_prototype(size: int, overlap: int, edge: float) -> Doubles:
    """Least stopband energy among filters that are orthogonal to their own shifts by `size`."""
    length = size * overlap
    time = np.arange(length) - (length - 1) / 2
    degree = min(length - 2, 12 * overlap + 12)
    basis = np.linalg.qr(np.polynomial.chebyshev.chebvander(2 * time / length, degree)[:, ::2])[0]
    lags = np.arange(length)
    cutoff = min(2 * edge / size, 0.95)
    passed = cutoff * np.sinc(cutoff * (lags[:, None] - lags))
    stop_energy = np.eye(basis.shape[1]) * (1 + 1e-14) - basis.T @ passed @ basis
    shifts = [basis[shift:].T @ basis[: length - shift] for shift in range(0, length, size)]
    forms = np.array([(shift + shift.T) / 2 for shift in shifts])
    wanted = np.eye(overlap)[0]
    x = basis.T @ (np.sinc(1.2 * time / size) * np.kaiser(length, 6.0))
    x /= np.linalg.norm(x)
    for _ in range(60):  # halfway to the best filter under the linearised constraints
        rows = forms @ x
        system = np.block([[stop_energy, rows.T], [rows, np.zeros((overlap, overlap))]])
        x = (x + np.linalg.solve(system, np.r_[np.zeros(x.size), wanted])[: x.size]) / 2
    for _ in range(4):  # Newton steps make the constraints exact
        x -= np.linalg.lstsq(2 * forms @ x, forms @ x @ x - wanted)[0]
    prototype: Doubles = basis @ x
    return prototype


@functools.lru_cache(maxsize=8)
def _candidates(size: int, overlap: int) -> tuple[Doubles, Doubles, Doubles]:
    """Unit-energy prototypes, narrowest first, and their aliased power with flat and with unequal gains."""
    if overlap == 1:
        prototypes = np.array([np.kaiser(size, beta) for beta in _KAISER_BETAS])
        prototypes /= np.linalg.norm(prototypes, axis=1, keepdims=True)
    else:
        prototypes = np.array([_long_prototype(size, overlap, edge) for edge in _STOP_EDGES])
    length = size * overlap
    points = 16 * length
    flat = np.zeros((len(prototypes), points))
    for shift in range(0, length, size):
        products = prototypes[:, shift:] * prototypes[:, : length - shift]
        flat += (2 if shift else 1) * np.abs(np.fft.fft(products, points)) ** 2
    autocorrelations = np.fft.ifft(np.abs(np.fft.fft(prototypes, points)) ** 2).real
    return prototypes, flat, np.abs(np.fft.fft(autocorrelations**2)) / size


def design_prototype(warp: Warp, size: int, overlap: int, hop: int | None) -> tuple[Doubles, int]:
    """The prototype and the hop. With a given hop that must alias, the prototype that aliases least."""
    prototypes, flat, unequal = _candidates(size, overlap)
    points = flat.shape[1]
    for candidate_hop in _AUTO_HOPS if hop is None else (hop,):
        per_image = max(2048 // candidate_hop, 32)
        theta = warp.warped(np.linspace(0, 2 * np.pi, per_image * candidate_hop, endpoint=False))
        share = np.zeros(points)
        for image in range(1, candidate_hop):
            distance = np.rint((np.roll(theta, image * per_image) - theta) * points / (2 * np.pi)).astype(int)
            share += np.bincount(distance % points, minlength=points) / theta.size
        excess = np.maximum(flat @ share / _FLAT_LIMIT, unequal @ share / _UNEQUAL_LIMIT)
        if excess.min() <= 1:
            break
    return prototypes[np.maximum(excess, 1).argmin()], candidate_hop


def unequal_prototypes(size: int, sections: int) -> tuple[Doubles, Doubles]:
    """Analysis and synthesis prototypes p and q, for a hop of 1, whose flat response is A^sections.

    A band responds with the spectrum of w = p * q, which is symmetric about `sections`. That is less than `size`,
    so w ends before it could meet itself, and the bank rebuilds exactly. p is as long as it can be, up to `size`:
    levels and subbands stay sharp, and q takes what is left. q is as square, and so w as wide in time, as it can
    be while its first null lies outside the main lobe of p. Then a step in the gains cannot overshoot by more than
    the side lobes of p.
    """
    length, beta = min(size, 2 * sections + 1), _KAISER_BETAS[0]
    rest = 2 * sections + 2 - length
    first_null = np.hypot(1, beta / np.pi) * rest / length  # of p, in bins of q
    analysis = np.kaiser(length, beta)
    analysis /= np.linalg.norm(analysis)
    synthesis = np.kaiser(rest, np.pi * np.sqrt(max(first_null**2 - 1, 0)))
    synthesis = np.pad(synthesis, (sections + 1 - rest, 0))  # its middle meets that of p
    return analysis, synthesis / (synthesis @ analysis[: sections + 1])
