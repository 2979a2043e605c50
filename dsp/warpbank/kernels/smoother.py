"""The one way in which a value moves without a click: settings, faders and crossfades all use it.

    left(t) = t² · (3 - m - (2 - m)·t)

`left` is the share of the way that remains while t falls from 1 to 0: a cubic Hermite curve that
starts with the slope m and ends level, exactly on the target. From rest m is 0. A value that is
already moving keeps its speed, up to m = 3, beyond which it would overshoot (Fritsch and Carlson).
"""

from .._jit import Struct, helper

_STEEPEST_START = 3.0


class Smoother(Struct):
    """One number on its way to a target. For one thread at a time."""

    value: float
    target: float
    origin: float
    start_slope: float  # m
    frames: int  # that a move takes
    remaining: int

    def __init__(self, frames: int, value: float) -> None:
        self.frames = max(frames, 1)
        jump(self, value)


@helper
def jump(smoother: Smoother, value: float) -> None:
    smoother.value = smoother.target = value
    smoother.remaining = 0


@helper
def slope(smoother: Smoother) -> float:
    """How fast it moves now, in whole ways for the time of a move."""
    t, m = smoother.remaining / smoother.frames, smoother.start_slope
    return t * (2 * (3 - m) - 3 * (2 - m) * t)


@helper
def restart(smoother: Smoother, origin: float, target: float, start_slope: float) -> None:
    smoother.value = smoother.origin = origin
    smoother.target, smoother.remaining = target, smoother.frames
    smoother.start_slope = min(start_slope, _STEEPEST_START) if start_slope > 0 else 0.0


@helper
def aim(smoother: Smoother, target: float) -> None:
    """Set out for `target` from where it is. Asking again for the same one changes nothing."""
    if target != smoother.target:
        speed, way = slope(smoother) * (smoother.target - smoother.origin), target - smoother.value
        restart(smoother, smoother.value, target, speed / way if way else 0.0)


@helper
def step(smoother: Smoother, frames: int) -> float:
    """Let time pass, and give the new value."""
    if smoother.remaining:
        smoother.remaining = max(0, smoother.remaining - frames)
        t, m = smoother.remaining / smoother.frames, smoother.start_slope
        smoother.value = smoother.target + t * t * (3 - m - (2 - m) * t) * (smoother.origin - smoother.target)
    return smoother.value
