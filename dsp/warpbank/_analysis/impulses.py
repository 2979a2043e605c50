"""A bank's responses to impulses, on the running kernels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._engine import lone_path, process, start_bank
from .._host import PluginDesign
from ..banks import Bank, Doubles
from ..plugins import GainPlugin


class _FixedGains(GainPlugin):
    reads_levels = False
    given_db: Doubles  # [channel, band]

    def process(self, levels_db: NDArray[np.float32], gains_db: NDArray[np.float32]) -> None:
        for channel in range(self.channel_count):
            for band in range(self.band_count):
                gains_db[channel, band] = self.given_db[channel, band]


def fixed_gains(bank: Bank, gains_db: Doubles) -> PluginDesign:
    """A plugin that gives these gains, [channel, band]."""
    settings = {"channels": "all", "given_db": gains_db}
    return PluginDesign("gains", _FixedGains, settings, bank.sample_rate, len(gains_db), bank.bands)


def channel_responses(bank: Bank, plugins: Sequence[PluginDesign], channels: int) -> Doubles:
    """[channel, phase, time]: the response to an impulse at each frame of the bank's hop, from that frame on."""
    stage, hop = start_bank(bank, plugins, channels)[0], bank.bands.hop
    # Impulses follow each other at one frame more than a multiple of the hop.
    audio: NDArray[np.float32] = np.zeros((hop, hop * (stage.settle // hop + 1) + 1, channels), np.float32)
    audio[:, 0] = 1
    process(lone_path(stage), audio.reshape(-1, channels))
    return np.moveaxis(audio, 2, 0).astype(float)


def impulse_responses(bank: Bank, unequal_gains: bool = False) -> Doubles:
    """[phase, time], with flat gains, or with the same random ones within ±12 dB each time."""
    drawn_db = np.random.default_rng(0).uniform(-12, 12, (1, bank.bands.centers_hz.size))
    responses: Doubles = channel_responses(bank, [fixed_gains(bank, drawn_db)] if unequal_gains else [], 1)[0]
    return responses
