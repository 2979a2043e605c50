import json

import numpy as np

from warpbank._presets import bundled_descriptions
from warpbank.banks import BANKS
from warpbank.live._playback import timing
from warpbank_app.cli import main


def test_every_bank_and_preset_gets_figures_that_agree(capsys, monkeypatch):
    monkeypatch.setattr(timing, "_SOUND_S", 0.1)
    monkeypatch.setattr(timing, "_BLOCKS", [64, 256])
    assert main(["bench", "--json", "--block", "128"]) == 0
    results = json.loads(capsys.readouterr().out)["results"]
    assert [result["name"] for result in results] == [*BANKS, *bundled_descriptions()]
    for result in results:
        assert 0 < result["median_us"] <= result["p999_us"] <= result["worst_us"]
        assert 128 / 0.048 / result["worst_us"] - 0.1 <= result["real_time_factor"] < 128 / 0.024 / result["median_us"]


def test_the_table_follows_the_clock(capsys, monkeypatch):
    """Every call takes 300 us, which is a quarter of 57.6 frames."""
    ticks = iter(range(0, 10**12, 300_000))
    monkeypatch.setattr(timing.time, "perf_counter_ns", lambda: next(ticks))
    assert main(["bench", "--preset", "flat"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split() == ["preset", "flat", "17.8", *["300.0"] * 3, "64"]


def test_one_late_block_makes_a_size_unsafe():
    times_s = np.full(5000, 1e-4)
    assert timing.is_safe(times_s, 1e-3)
    times_s[7] = 1.1e-3
    assert not timing.is_safe(times_s, 1e-3)
