"""Letting a signal that has broken off ring out, so that its end is no click.

    x[t] = sum over k of weights[k] · x[t - k],    under a fade

Its newest samples are kept. When it stops, Burg's method fits the weights to them.
"""

import numpy as np

from .._jit import Doubles1, Floats1, Struct, copy, helper, view, zeros
from .smoother import Smoother, restart, step

_KEPT = 256
_ORDER = 16


class RingOut(Struct):
    recent: Floats1
    forward: Doubles1  # prediction errors
    backward: Doubles1
    weights: Doubles1  # [lag]
    bound: float
    fade: Smoother
    running: int  # whether the signal still comes

    def __init__(self, fade_frames: int) -> None:
        self.recent = zeros(_KEPT)
        self.forward, self.backward, self.weights = (zeros(n, dtype=np.float64) for n in (_KEPT, _KEPT, _ORDER + 1))
        self.fade = Smoother(fade_frames, 0.0)


@helper
def _make_room(ring: RingOut, count: int) -> None:
    copy(ring.recent, 0, ring.recent, count, _KEPT - count)


@helper
def remember(ring: RingOut, wet: Floats1, dry: Floats1, share: float) -> None:
    """The signal goes on with share · (wet - dry)."""
    _make_room(ring, wet.size)
    room = view(ring.recent, _KEPT - wet.size, (wet.size,))
    for i in range(wet.size):
        room[i] = np.float32(share) * (wet[i] - dry[i])
    ring.running = 1


@helper
def _fit(ring: RingOut) -> None:
    """Burg's method, whose predictor is always stable. Without the taper, a tone would ring on out of tune."""
    forward, backward, weights = ring.forward, ring.backward, ring.weights
    ring.bound = 0.0
    for i in range(_KEPT):
        forward[i] = backward[i] = ring.recent[i]
        ring.bound = max(ring.bound, 2 * abs(forward[i]))
    for order in range(1, _ORDER + 1):
        product, power = 0.0, 1e-30
        for i in range(order, _KEPT):
            taper = (float(i - order + 1) * (_KEPT - i)) ** 2
            product += taper * forward[i] * backward[i - order]
            power += taper * (forward[i] ** 2 + backward[i - order] ** 2)
        k = 2 * product / power
        for i in range(order, _KEPT):
            ahead, behind = forward[i], backward[i - order]
            forward[i], backward[i - order] = ahead - k * behind, behind - k * ahead
        for lag in range(1, order // 2 + 1):
            low, high = weights[lag], weights[order - lag]
            weights[lag], weights[order - lag] = low - k * high, high - k * low
        weights[order] = k


@helper
def add_ringing(ring: RingOut, samples: Floats1) -> None:
    """Add what the signal would have been, fading."""
    if ring.running:
        _fit(ring)
        restart(ring.fade, 1.0, 0.0, 0.0)
        ring.running = 0
    for i in range(min(samples.size, ring.fade.remaining)):
        predicted = 0.0
        for lag in range(1, _ORDER + 1):
            predicted += ring.weights[lag] * ring.recent[_KEPT - lag]
        predicted = min(max(predicted, -ring.bound), ring.bound)
        _make_room(ring, 1)
        ring.recent[_KEPT - 1] = predicted
        samples[i] += predicted * step(ring.fade, 1)
