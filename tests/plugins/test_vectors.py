"""The plugins that work on vectors. `tests/kernels/test_targets.py` runs these again with every index checked."""

import numpy as np
import pytest

import warpbank
from tests.support.signals import MINIMUM, RATE, error_db, noise, preset
from warpbank._host import registry as _registry
from warpbank.plugins import GainPlugin, State

SHAPES = [(8, 1), (32, 3), (64, 2), (128, 2)]


class Witness(GainPlugin):
    """Keeps the first 400 levels that it is given."""

    seen_db = State(shape=lambda self: (400, self.channel_count, self.band_count))
    calls = State(0, shape=lambda self: (1,))

    def process(self, levels_db, gains_db):
        if self.calls[0] < len(self.seen_db):
            for channel in range(self.channel_count):
                for band in range(self.band_count):
                    self.seen_db[self.calls[0], channel, band] = levels_db[channel, band]
            self.calls[0] += 1


@pytest.mark.parametrize(("size", "channels"), SHAPES)
@pytest.mark.parametrize("link", [True, False])
def test_the_compressor_matches_a_float64_model(monkeypatch, size, channels, link):
    monkeypatch.setattr(_registry, "pinned", {"witness": Witness})
    compressor = {"type": "compressor", "threshold_db": -45, "ratio": 4, "knee_db": 10, "makeup_db": 2, "link": link}
    x = noise(400 * 64, channels) * np.geomspace(1, 0.1, channels) + 0.5 * np.sin(np.arange(400 * 64) / 3)[:, None]
    settings = preset({**MINIMUM, "size": size}, {"type": "witness"}, compressor, {"type": "witness"})
    processor = warpbank.Processor(settings, RATE, channels)
    processor.process(x)
    before, running, after = (item.plugin for item in processor._engine._in_bank)

    bands = np.arange(size // 2 + 1)
    beyond = np.maximum(np.abs(bands - bands[:, None]) - running.reach, 0)
    cut_db = np.zeros((channels, bands.size))
    for levels_db, result_db in zip(before.seen_db, after.seen_db, strict=True):
        heard_db = (levels_db[:, None, :] - np.where(beyond > 8, np.inf, 9 * beyond)).max(axis=2)
        over_db = (heard_db.max(axis=0) if link else heard_db) + 45
        wanted_db = 0.75 * np.where(np.abs(over_db) < 5, (over_db + 5) ** 2 / 20, np.maximum(over_db, 0))
        cut_db = wanted_db + (cut_db - wanted_db) * np.exp(-64 / RATE / np.where(wanted_db > cut_db, 0.01, 0.12))
        np.testing.assert_allclose(result_db - levels_db, 2 - cut_db, atol=1e-3)
    assert cut_db.max() > 20


@pytest.mark.filterwarnings("error::warpbank.WarpbankWarning")
@pytest.mark.parametrize(("size", "channels"), SHAPES)
def test_the_last_channel_sounds_as_it_would_alone(size, channels):
    plugins = [
        {"type": "gate", "threshold_db": -40},
        {"type": "denoise"},
        {"type": "deesser", "threshold_db": -70},
        {"type": "hearing", "left": [[1000, 50]], "right": [[1000, 50]], "ratio": 2, "ceiling_db": -40},
        {"type": "limiter", "ceiling_db": -40},
    ]
    settings, x = preset({**MINIMUM, "size": size}, *plugins), noise(RATE + 999)
    together = warpbank.render(np.tile(x[:, None], channels), RATE, settings)
    assert error_db(together[:, -1], warpbank.render(x, RATE, settings)) < -100
