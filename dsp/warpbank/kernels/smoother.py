"""The one way in which a value moves without a click: settings, faders and crossfades all use it.

    left(t) = t² · (3 - 2t)    from rest (the cubic Hermite step, level at both ends)
    left(t) = t²               when it was already moving, or a stream of new targets would stall it

`left` is the share of the way that remains while t falls from 1 to 0. It ends exactly on the target.
"""

from .._jit.compiler import helper
from .._jit.structs import Struct


class Smoother(Struct):
    """One number on its way to a target. For one thread at a time."""

    value: float
    target: float
    origin: float
    frames: int  # that a move takes
    remaining: int
    from_rest: int

    def __init__(self, frames: int, value: float) -> None:
        self.frames = max(frames, 1)
        jump(self, value)


@helper
def jump(smoother: Smoother, value: float) -> None:
    smoother.value = smoother.target = value
    smoother.remaining = 0


@helper
def restart(smoother: Smoother, origin: float, target: float) -> None:
    smoother.value = smoother.origin = origin
    smoother.target = target
    smoother.from_rest, smoother.remaining = smoother.remaining == 0, smoother.frames


@helper
def aim(smoother: Smoother, target: float) -> None:
    """Set out for `target` from where it is. Asking again for the same one changes nothing."""
    if target != smoother.target:
        restart(smoother, smoother.value, target)


@helper
def step(smoother: Smoother, frames: int) -> float:
    """Let time pass, and give the new value."""
    if smoother.remaining:
        smoother.remaining = max(0, smoother.remaining - frames)
        t = smoother.remaining / smoother.frames
        left = t * t * (3 - 2 * t if smoother.from_rest else 1.0)
        smoother.value = smoother.target + left * (smoother.origin - smoother.target)
    return smoother.value
