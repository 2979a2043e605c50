"""A short soak on a real server, and proof that each of its checks can fail."""

import json
import time
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import warpbank
from tests.support.programs import WARPBANK, finish, start
from tests.support.signals import RATE, noise, preset
from warpbank._core.params import FilePath, Param, declared
from warpbank._engine.engine import TooHeavyError
from warpbank._host.registry import bundled_names, find_plugin
from warpbank.banks import BANKS
from warpbank.live._playback.live_block import run_live
from warpbank.live._playback.live_engine import LiveEngine
from warpbank.plugins._interface import NATIVE_FORMATS
from warpbank_app.soak.findings import Findings
from warpbank_app.soak.output import Output, noise_source
from warpbank_app.soak.values import random_value

SOAK = [*WARPBANK, "soak", "--output", "system", "--block", "1024", "--seed", "1"]


def test_a_short_soak_finds_nothing_and_leaves_no_trace(jack_server, display, tmp_path):
    probe = jack_server.probe()
    env = {**jack_server.env, "DISPLAY": display, "QT_QPA_PLATFORM": "xcb", "XDG_CONFIG_HOME": str(tmp_path)}
    process = start([*SOAK, "--seconds", "10", "--json"], env)
    out, err = process.communicate(timeout=300)
    assert "Traceback" not in err
    found = json.loads(out)
    assert process.returncode == bool(found["failures"])
    assert [failure for failure in found["failures"] if "dropouts" not in failure] == []  # those are the machine's
    assert found["changes_asked"] >= 50
    assert found["frames_checked"] > 5 * RATE
    assert found["peak"] > 0.1
    assert found["delays"]
    assert found["longest_callback_ms"] > 0
    assert not probe.captured().any()
    assert not (tmp_path / "warpbank").exists()


def test_a_soak_whose_server_dies_ends_and_fails(jack_server):
    probe = jack_server.probe()
    process = start([*SOAK, "--seconds", "5"], {**jack_server.env, "QT_QPA_PLATFORM": "offscreen"})
    while not probe.client.get_all_connections("system:playback_1"):
        assert process.poll() is None
        time.sleep(0.02)
    jack_server.stop()
    out, err = finish(process, status=1)
    assert "FAILED" in out or "error" in err


@pytest.mark.parametrize("name", [*BANKS, *(name for name in bundled_names() if name not in NATIVE_FORMATS)])
def test_every_setting_is_drawn_within_its_range(name):
    random = Random(0)
    for key, param in declared(BANKS.get(name) or find_plugin(name), Param).items():
        if isinstance(param, FilePath):
            assert random_value(random, param) is None  # a soak names no file of the user's
            continue
        drawn = {repr(param._checked(random_value(random, param), key)) for _ in range(40)}
        assert len(drawn) > 1 or len(param.choices) == 1, key


def pull(live_engine, frames):
    output = np.zeros((frames, live_engine.engine.channels), np.float32)
    run_live(live_engine.live, 0, output.ctypes.data, frames, 0)
    return output


def test_the_checks_of_the_output_see_drift_overs_and_what_is_not_finite():
    live_engine, source, findings = LiveEngine(warpbank.load_preset("flat"), RATE, 2), noise_source(0), Findings(0)
    live, output = live_engine.live, Output(live_engine.live, source, findings)
    live.source.append(source[:100_000])
    pull(live_engine, 9000)
    error, null_db = output.compare_with_source()
    assert (error, null_db < -100) == (0, True)
    live.source_read += 3
    pull(live_engine, 9000)
    assert output.compare_with_source()[0] == -3
    live.sent.samples[1, 100:103] = np.nan, 1.5, -1.001
    output.check_samples()
    assert (findings.frames_checked, findings.not_finite, findings.overs, findings.peak) == (18_000, 1, 2, 1.5)


GOOD = Findings(0, seconds=1800, chains_heard=9, frames_checked=9, dropouts=12, empty_seconds=360, empty_dropouts=2)
GOOD.memory_mb = [(at, min(300 + at, 600)) for at in range(0, 1800, 5)]


@pytest.mark.parametrize(
    ("word", "change"),
    [
        ("finite", {"not_finite": 1}),
        ("full scale", {"overs": 1}),
        ("drifted", {"delays": [(60, -1, -118.0)]}),
        ("flat", {"delays": [(60, 0, -40.0)]}),
        ("memory", {"memory_mb": [(at, 500 + at / 10) for at in range(0, 1800, 5)]}),
        ("dropouts", {"dropouts": 50}),
        ("checked", {"frames_missed": 1}),
        ("heard", {"chains_heard": 0}),
        ("internal", {"faults": ["internal error"]}),
    ],
)
def test_each_finding_fails_the_soak(word, change):
    assert GOOD.failures() == []
    (failure,) = replace(GOOD, **change).failures()
    assert word in failure


def test_settings_too_heavy_for_real_time_are_refused_and_the_stream_plays_on():
    """32 channels at 384 kHz leave 81 ns for a sample, and a bank of 256 takes several times that."""
    live_engines = [LiveEngine(warpbank.load_preset(preset({"size": 8})), 384_000, 32) for _ in range(2)]
    for live_engine in live_engines:
        live_engine.live.source.append(noise(60_000, 32))
        pull(live_engine, 45_000)
    with pytest.raises(TooHeavyError, match="of a processor core"):
        live_engines[0].apply(warpbank.load_preset(preset({"size": 256, "warp": 0.5})))
    np.testing.assert_array_equal(*(pull(live_engine, 12_000) for live_engine in live_engines))
