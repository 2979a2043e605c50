"""From floating point to what a coding stores: overs clip and never wrap."""

import numpy as np
from numpy.typing import NDArray

from ..decoding.decoder import Block
from ..formats import BITS, FLOATING, LOSSY

Coded = NDArray[np.float32 | np.int32]  # whole numbers fill the top bits
_INAUDIBLE_OVER = 1.0001  # rounding in the bank takes a full-scale sample this far


class Quantiser:
    def __init__(self, subtype: str, dither: bool) -> None:
        self.peak = 0.0
        self.clipped = 0
        self._subtype, self._bits = subtype, BITS.get(subtype, 16)
        # Seeded, so that a render can be repeated to the bit.
        self._noise = np.random.default_rng(0) if dither and BITS.get(subtype, 32) <= 16 else None

    def coded(self, block: Block) -> Coded:
        sizes = np.abs(block)
        if not np.isfinite(peak := float(sizes.max())):
            return self.coded(np.nan_to_num(block, posinf=0, neginf=0))
        self.peak = max(self.peak, peak)
        if self._subtype in FLOATING:
            return block
        if peak > _INAUDIBLE_OVER:
            self.clipped += int(np.count_nonzero(sizes > _INAUDIBLE_OVER))
        if self._subtype in LOSSY:
            return np.clip(block, -1, 1)
        top = 2.0 ** (self._bits - 1)
        steps = block.astype(float) * top
        if self._noise:  # triangular, two steps wide; digital silence stays silent
            pairs = self._noise.random((*block.shape, 2))
            steps += (pairs[..., 0] - pairs[..., 1]) * (block != 0)
        bottom = -top if self._subtype in BITS else 1 - top  # libsndfile's μ-law and A-law wrap at -top
        whole: NDArray[np.int32] = np.clip(np.rint(steps), bottom, top - 1).astype(np.int32)
        return whole << (32 - self._bits)
