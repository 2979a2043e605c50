"""The `direct` and `chained` synthesis of Parfieniuk and Petrovsky, figs. 3a and 3b.

    y(z) = sum over n of C(z)^n · z^-delay[n] · tap_n(z)

Tap n has passed n allpass sections, so it takes n compensating ones, and a delay for the rest.
"""

from collections.abc import Sequence

import numpy as np

from .._jit import BLOCK, PHASES, Floats1, Floats3, Struct, kernel, zeros
from .allpass_chain import AllpassChain
from .sparse_cascade import SparseCascade, Terms, run_cascade
from .tap_delays import delay_taps


class Branches(Struct):
    delays: AllpassChain  # only its tap delays run
    cascades: list[SparseCascade]  # [tap]
    is_chained: int  # the sum so far passes one section at each tap, by Horner's rule
    branch: Floats1

    def __init__(
        self, delays: AllpassChain, section: Sequence[tuple[Terms, Terms]], is_chained: bool, channels: int
    ) -> None:
        self.delays, self.is_chained, self.branch = delays, is_chained, zeros(BLOCK)
        self.cascades = [SparseCascade(section, min(n, 1) if is_chained else n, channels) for n in range(delays.count)]


@kernel
def run_branches(branches: Branches, channel: int, taps: Floats3, tile: Floats1, clock: int, complete: bool) -> None:
    """tile = the sum of the skewed taps, each delayed and compensated."""
    delays, branch = branches.delays, branches.branch
    frames, carried = PHASES * delays.lanes, np.float32(branches.is_chained)
    delay_taps(delays.tap_delays, channel, taps, clock, True)
    for i in range(BLOCK):
        tile[i] = 0.0
    for tap in range(delays.count - 1, -1, -1):
        for lane in range(delays.lanes):
            for phase in range(PHASES):
                frame = np.uint64(PHASES * lane + phase)
                branch[frame] = taps[np.uint64(tap + lane), phase, lane] + carried * tile[frame]
        run_cascade(branches.cascades[tap], channel, branch, frames, complete)
        for i in range(frames):
            tile[i] = branch[i] if branches.is_chained else tile[i] + branch[i]
        for i in range(frames, BLOCK):
            branch[i] = 0.0
