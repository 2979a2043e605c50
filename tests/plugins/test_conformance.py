import numpy as np
import pytest

from warpbank._analysis.conformance import check_plugin
from warpbank._host import registry as _registry
from warpbank.plugins import GainPlugin, InsertPlugin, Number
from warpbank.plugins._interface import NATIVE_FORMATS

BUSY = {
    "eq": {"points": [[100, 9], [3000, -9]]},
    "hearing": {"left": [[250, 30], [6000, 70]], "right": [[500, 50]], "ratio": 2, "ceiling_db": -10},
    "peq": {"filters": [{"type": "low-shelf", "hz": 30, "gain_db": 9}, {"hz": 7000, "gain_db": -9, "q": 30}]},
    "delay": {"delay_ms": [[100, 1], [4000, 9]]},
}


def failures(plugin, name="tried", settings=None):
    """Cost is timed, so it is left to the benchmarks."""
    results = check_plugin(name, plugin, settings)
    return {result.check: result.detail for result in results if not result.passed and result.check != "cost"}


@pytest.mark.parametrize("name", sorted({*_registry.bundled_names()} - {*NATIVE_FORMATS}))
def test_bundled_plugins_conform(name):
    plugin = _registry.find_plugin(name)
    assert failures(plugin, name, BUSY.get(name)) == {}
    assert _registry.summary_of(plugin)


class Hums(InsertPlugin):
    def process(self, samples):
        samples[0, 0] += 0.01


class Overreaches(GainPlugin):
    def process(self, levels_db, gains_db):
        gains_db[0, 32] = 1.0


class Divides(GainPlugin):
    amount = Number(1, 0, 1)

    def process(self, levels_db, gains_db):
        gains_db[0, 0] = 1 / self.amount


class Allocates(GainPlugin):
    def process(self, levels_db, gains_db):
        gains_db[0, 0] = np.ones(self.band_count).sum()


@pytest.mark.parametrize(
    ("plugin", "failed"),
    [
        (Hums, {"silence", "block independence"}),
        (Overreaches, {"bounds checked"}),
        (Divides, {"finite output"}),
        (Allocates, {"compiles, with no allocation"}),
    ],
)
def test_each_check_can_fail(plugin, failed):
    assert set(failures(plugin)) == failed
