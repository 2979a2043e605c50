"""What a bank and the plugins on its bands exchange. A bank knows no more of plugins than this."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import types

from .._jit import BLOCK, Complexes3, Floats2, Ints1, Struct, aligned, entry_point, whole_vectors, zeros

LEAST_GAIN_DB = -200.0
MOST_GAIN_DB = 80.0
SILENT_DB = -200.0


class BandData(Struct):
    """For one group of plugins. Its arrays of [channel, band] are padded to whole vectors."""

    # From the bank, if the group is `listening`.
    listening: int
    power: Floats2  # calibrated, and summed since the last control step ...
    heard: float  # ... over this many frames
    last_sample: Floats2  # for a bank whose bands may have no new sample in a step
    last_power: Floats2
    levels_db: Floats2

    # From the plugins, once a control step. The bank ramps from `previous` to `current` until the next.
    total_db: Floats2
    previous: Floats2
    current: Floats2
    moving: int  # whether those two differ

    samples: Complexes3  # [channel, band, frame]: the bands' analytic signals
    firsts: Ints1  # [band]: the part of them that is new
    counts: Ints1

    def __init__(self, channels: int, bands: int, listening: bool, has_samples: bool) -> None:
        shape = channels, whole_vectors(bands)
        self.listening = listening
        self.power, self.last_sample, self.last_power = (zeros(*shape) for _ in range(3))
        self.total_db, self.previous, self.current = (zeros(*shape) for _ in range(3))
        self.levels_db = aligned(np.full(shape, SILENT_DB))
        self.samples = zeros(channels, bands, BLOCK * has_samples, dtype=np.complex64)
        self.firsts, self.counts = zeros(bands, dtype=np.int64), zeros(bands, dtype=np.int64)


class BankKernels(NamedTuple):
    """The steps of a bank, which the engine calls in this order for frames that lie within one tile.

    A tile is a block or a control step, whichever is shorter. Each kernel takes the bank's `state` first.
    """

    state: type[Struct]
    analyse: Callable[..., None]  # (block, start, stop)
    apply_gains: Callable[..., None]  # (BandData)
    give_subbands: Callable[..., None] | None  # (BandData); None if the bank has none
    take_subbands: Callable[..., None] | None
    synthesise: Callable[..., None]  # (block, start, stop)

    def entries(self) -> list[int]:
        """The addresses of the five, compiled or loaded; 0 for one that is absent."""
        span, data = (types.float32[:, ::1], types.int64, types.int64), (BandData.numba_type,)
        signatures = zip(self[1:], (span, data, data, data, span), strict=True)
        return [entry_point(run, self.state.numba_type, *arguments) if run else 0 for run, arguments in signatures]
