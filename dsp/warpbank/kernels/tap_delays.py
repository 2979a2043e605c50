"""A delay for each tap of an `allpass_chain`, on the skewed taps as they lie.

    tap_n(z) · z^-delay[n]

Single mapping needs (K - 1) · (N - n) of it for a warp of order K (Kappelan, Strauß and Vary). The copies are scalar,
so where only every stride-th frame is wanted, or given, the lines hold only those.
"""

import numpy as np
from numpy.typing import NDArray

from .._jit import BLOCK, LANES, PHASES, Floats3, Ints1, Struct, flat_floats, helper, load_one, zeros


class TapDelays(Struct):
    delays: Ints1  # empty if all are 0
    lanes: int
    stride: int
    lines: Floats3  # [channel, tap, time / stride modulo a power of two]

    def __init__(self, delays: NDArray[np.int64], channels: int, lanes: int, stride: int) -> None:
        self.delays, self.lanes, self.stride = delays if delays.any() else delays[:0], lanes, stride
        length = 1 << int(delays.max() + BLOCK).bit_length()
        self.lines = zeros(channels, self.delays.size, length // stride)


@helper
def delay_taps(state: TapDelays, channel: int, taps: Floats3, clock: int, summing: bool) -> None:
    """Delay each of the skewed taps in place: from the phases of the stride if `summing`, or else to them."""
    delays, lines, stride, lanes = state.delays, state.lines, state.stride, state.lanes
    cells, mask, shift = flat_floats(taps), lines.shape[2] - 1, stride >> 1
    pace = PHASES >> shift  # from lane to lane, in a line
    for tap in range(delays.size):
        line, delay = lines[channel, tap], delays[tap]
        source, target = (0, delay & (stride - 1)) if summing else (-delay & (stride - 1), 0)
        for skipped in range(0, PHASES, stride):
            at, time = tap * BLOCK + (source + skipped) * LANES, ((clock + skipped) >> shift) & mask  # cannot wrap
            for lane in range(lanes):
                line[np.uint64(time + lane * pace)] = load_one(cells, at + lane * (BLOCK + 1))
                if summing and target:
                    cells[np.uint64(at + lane * (BLOCK + 1))] = 0.0
        for skipped in range(0, PHASES, stride):
            at, time = tap * BLOCK + (target + skipped) * LANES, (clock + target + skipped - delay) >> shift
            for lane in range(lanes):
                cells[np.uint64(at + lane * (BLOCK + 1))] = load_one(line, (time + lane * pace) & mask)
