"""Plugins that let tests reach into the chain."""

import numpy as np
import pytest

from warpbank._host import registry as _registry
from warpbank.plugins import GainPlugin, Number, State


def random_gains_db(bands, seed):
    return np.random.default_rng(int(seed)).uniform(-12, 12, bands)


class RandomGains(GainPlugin):
    seed = Number(0, 0, 1000)

    def prepare(self):
        self.drawn = random_gains_db(self.band_count, self.seed)

    def process(self, levels_db, gains_db):
        for channel in range(self.channel_count):
            for band in range(self.band_count):
                gains_db[channel, band] = self.drawn[band]


class Meter(GainPlugin):
    power = State()

    def process(self, levels_db, gains_db):
        for band in range(self.band_count):
            self.power[0, band] += 0.02 * (10 ** (levels_db[0, band] / 10) - self.power[0, band])


class Follower(GainPlugin):
    """Gains that move with the sound."""

    def process(self, levels_db, gains_db):
        for channel in range(self.channel_count):
            for band in range(self.band_count):
                gains_db[channel, band] = -0.2 * max(levels_db[channel, band] + 60, 0.0)


PROBES = {"random": RandomGains, "meter": Meter, "follower": Follower}


def meter_db(processor):
    return 10 * np.log10(processor._engine._in_bank[-1].plugin.power[0] + 1e-30)


@pytest.fixture(autouse=True)
def probes(monkeypatch):
    """Import this to use the probes in presets. Add more to the dictionary that it gives."""
    monkeypatch.setattr(_registry, "pinned", dict(PROBES))
    return _registry.pinned
