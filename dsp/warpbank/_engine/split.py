"""An insert on a part of the spectrum, as a stage.

    y = insert(S·x) + (x - S·x),    with S the splitter, and delays to line the parts up

The rest is the input less the part, so whatever the splitter's faults, the two add up to the input.
"""

from .._jit import BLOCK, Floats2, Struct, copy, kernel, zeros
from ..kernels import Delay, delay_block
from .slot import Stage, run_stage


class Split(Struct):
    splitter: Stage
    insert: Stage
    beside_splitter: Delay
    beside_insert: Delay
    part: Floats2

    def __init__(self, splitter: Stage, splitter_latency: int, insert: Stage, insert_latency: int) -> None:
        channels = len(insert.block)
        self.splitter, self.beside_splitter = splitter, Delay(splitter_latency, channels)
        self.insert, self.beside_insert = insert, Delay(insert_latency, channels)
        self.part = zeros(channels, BLOCK)


@kernel
def run_split(split: Split, block: Floats2, start: int, stop: int) -> None:
    part = split.part
    copy(part, 0, block, 0, block.size)
    run_stage(split.splitter, part, start, stop)
    delay_block(split.beside_splitter, block, start, stop)
    for channel in range(len(block)):
        for i in range(start, stop):
            block[channel, i] -= part[channel, i]
    run_stage(split.insert, part, start, stop)
    delay_block(split.beside_insert, block, start, stop)
    for channel in range(len(block)):
        for i in range(start, stop):
            block[channel, i] += part[channel, i]
