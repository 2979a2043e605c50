"""Sharing a stream's channels among a plugin's instances."""

from typing import NamedTuple

import numpy as np

from ..._jit import zeros
from .instance import ChannelMap, Ports


class Wiring(NamedTuple):
    ports: Ports
    main_inputs: list[int]  # rows of `ports.inputs`; the others are side chains
    main_outputs: list[int]


def channel_map(instance: Wiring, first: int, channels: int) -> ChannelMap:
    """The instance takes channels from `first` on, as many as it has main inputs."""
    ports, inputs, outputs = instance
    feeds, shares = np.full(len(ports.inputs), -1, np.int64), zeros(channels, len(ports.outputs))
    if len(inputs) == 2 and first == channels - 1:  # a lone channel stands in the middle of a stereo plugin
        feeds[inputs] = first
        shares[first, outputs[:2]] = 1 / len(outputs[:2])
        return ChannelMap(ports, feeds, shares)
    for channel, row in zip(range(first, channels), inputs, strict=False):
        feeds[row] = channel
        # Of a mono-to-stereo plugin, the left channel takes the left output, and the right the right.
        place = channel % 2 if (len(inputs), len(outputs)) == (1, 2) else (channel - first) % len(outputs)
        shares[channel, outputs[place]] = 1
    return ChannelMap(ports, feeds, shares)
