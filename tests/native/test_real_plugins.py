"""Debian's plugins, against other hosts and against what they are known to do."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import warpbank
from tests.native import support
from tests.native.support import alone, bursts, ladspa, zam
from tests.support.programs import finish, script, start
from tests.support.signals import RATE, click_db, error_db, in_blocks, noise, preset, response_db, rms_db, tone
from warpbank._core.params import Choice, Toggle
from warpbank._host.native import NativePlugin, native_params
from warpbank._host.native.ladspa.plugin import _control, _Hint


@pytest.mark.parametrize(("label", "channels", "params"), support.APPLYPLUGIN_CASES)
def test_ladspa_matches_applyplugin(label, channels, params, tmp_path):
    from_theirs, from_input = support.applyplugin_steps(label, channels, params, tmp_path)
    assert from_theirs < 1.01  # it truncates, after scaling by 32767.5
    assert from_input > 100


def test_clap_and_vst3_match_vst3_in_pedalboard():
    names = ["ZamComp", "ZamCompX2", "ZamEQ2", "ZamGate", "ZamPhono", "ZamAutoSat"]
    code = f"""
        import json, sys
        from tests.native.support import vst3_errors_db
        print("errors", json.dumps([vst3_errors_db(name) for name in {names}]), flush=True)
    """
    errors = np.array(json.loads(finish(start(script(code)))[0].partition("errors")[2].splitlines()[0]))
    assert errors[:, :2].max() < -80
    assert errors[:, 2].min() > -30


@pytest.mark.parametrize("name", support.ZAM_CASES)
def test_each_zam_plugin_runs_the_same_however_the_input_is_cut(name):
    x, settings = bursts(12_000, 2), alone(zam(name, support.ZAM_CASES[name][1]))
    whole = warpbank.Processor(settings).process(x)
    np.testing.assert_array_equal(in_blocks(warpbank.Processor(settings), x, [1, 37, 500, 64]), whole)
    assert -60 < rms_db(whole) < 0
    assert error_db(whole[64:], x[:-64]) > -40


@settings(max_examples=15)
@given(st.lists(st.integers(1, 300), min_size=1, max_size=5), st.floats(-20, 0), st.sampled_from(["all", [500, 4000]]))
def test_a_change_to_a_plugin_that_minds_its_blocks_is_independent_of_the_cuts(sizes, limit_db, range_hz):
    def run(sizes):
        processor = warpbank.Processor(preset(None, ladspa("fastLookaheadLimiter", range_hz=range_hz)))
        first = in_blocks(processor, 5 * noise(1500, 2), sizes)
        processor.set("plugins.0.params.Limit (dB)", limit_db)
        return np.concatenate([first, in_blocks(processor, 5 * noise(3000, 2), sizes)])

    np.testing.assert_array_equal(run(sizes), run([5000]))


@pytest.mark.parametrize(
    ("plugin", "reported"),
    [
        (ladspa("fastLookaheadLimiter"), 240),
        (ladspa("ZaMaximX2"), 480),
        (ladspa("ZaMaximX2", channels="left"), 480),
        (zam("ZaMaximX2"), 480),
    ],
)
def test_reported_latency_is_removed(plugin, reported):
    x = noise(6000, 2)
    assert warpbank.Processor(alone(plugin)).latency == reported + 64
    assert error_db(warpbank.render(x, RATE, alone(plugin)), x) < -90


def test_latency_follows_a_parameter():
    """This plugin reports a delay and makes none. The channel that goes round it gets the delay."""
    plugin = ladspa("artificialLatency", {"Delay (ms)": 10}, channels="left")
    processor, x = warpbank.Processor(alone(plugin)), noise(RATE, 2)
    processor.process(x[:5000])
    processor.set("plugins.0.params", {"Delay (ms)": 20})
    assert processor.latency == 960 + 64
    assert error_db(processor.process(x[5000:])[-9000:, 1], x[-9000 - 1024 : -1024, 1]) < -90


@pytest.mark.parametrize("label", ["amp_mono", "amp_stereo", "sc2", "sc3", "split"])
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_each_channel_keeps_its_own_sound(label, channels):
    """sc2 and sc3 list a side chain first, and fade in."""
    x = noise(6000, channels)
    assert error_db(warpbank.render(x, RATE, alone(ladspa(label)))[3000:], x[3000:]) < -60


def test_an_audio_port_that_carries_a_control_is_not_taken_for_the_input():
    x = noise(3000, 2)
    y = warpbank.render(x, RATE, alone(ladspa("modDelay", {"Base delay (s)": 0.015625})))
    assert min(error_db(y[lag:], x[:-lag]) for lag in range(745, 756)) < -60


def test_a_side_chain_hears_silence():
    x, squeeze = noise(9000, 2), {"Threshold": -50, "Ratio": 10}
    for plugin in (zam, ladspa):
        assert rms_db(warpbank.render(x, RATE, alone(plugin("ZamCompX2", squeeze)))) < rms_db(x) - 10
        keyed = warpbank.render(x, RATE, alone(plugin("ZamCompX2", {**squeeze, "Sidechain": True})))
        assert error_db(keyed, x) < -90


@pytest.mark.parametrize("change", [("plugins.0.params.dry/wet balance", 0.9), ("bank.warp", 0.5)])
def test_a_change_keeps_the_tail(change):
    """The echo comes later than any history could give it to a new instance."""
    echo = ladspa("delay_5s", {"Delay (Seconds)": 4.5, "Dry/Wet Balance": 1}, stage="pre")
    processor = warpbank.Processor(preset(None, echo), 8000, 1)
    processor.process(np.pad(noise(400), (0, 35_000)))
    processor.set(*change)
    assert rms_db(processor.process(np.zeros(2000))) > -30


def test_a_ladspa_parameter_glides():
    processor, x = warpbank.Processor(alone(ladspa("amp_mono")), RATE, 1), tone(200, 12_000)
    before = processor.process(x[:6000])
    processor.set("plugins.0.params.Gain", 0.25)
    after = processor.process(x[6000:])
    assert click_db(np.concatenate([before, after])[1000:]) < -55
    assert error_db(after[-3000:], 0.25 * x[-3064:-64]) < -100


def test_hints_become_declarations():
    stages, cutoff = (
        native_params("ladspa", "lowpass_iir")[name] for name in ("Stages(2 poles per stage)", "Cutoff Frequency")
    )
    assert (type(stages), stages.choices) == (Choice, tuple(range(1, 11)))
    assert (cutoff.low, cutoff.high, cutoff.scale) == (4.8, 21_600, "log")
    assert cutoff.default == pytest.approx(4.8**0.25 * 21_600**0.75)
    assert native_params("ladspa", "lpf", 8000)["Cutoff Frequency (Hz)"].default == 440
    assert isinstance(native_params("ladspa", "ZamComp")["Sidechain"], Toggle)
    assert "Gain Reduction" not in native_params("clap", zam("ZamComp")["id"])


@pytest.mark.parametrize(("hint", "default"), [(0x80, 0), (0xC0, 0), (0x100, 0), (0x140, 2000)])
def test_a_logarithmic_range_from_zero_has_the_default_that_analyseplugin_gives(hint, default):
    assert _control("Time", _Hint(0x13 | hint, 0, 2000)).default == default


@pytest.mark.parametrize("stride", [64, 640])
def test_a_heavy_plugin_gets_new_values_only_now_and_then(stride, monkeypatch):
    monkeypatch.setattr(NativePlugin, "stride", stride)
    processor = warpbank.Processor(alone(ladspa("amp_mono", stage="pre")), RATE, 1)
    processor.process(np.ones(6400))
    processor.set("plugins.0.params.Gain", 0.25)
    y = processor.process(np.ones(6400))
    assert set(np.diff(np.flatnonzero(np.abs(np.diff(y)) > 1e-5))) == {stride}
    assert y[-1] == pytest.approx(0.25)


def test_a_frequency_above_nyquist_is_held_back():
    with pytest.warns(warpbank.WarpbankWarning, match="lowpass_iir: Cutoff Frequency is held at 3600"):
        gain_db = response_db(alone(ladspa("lowpass_iir", {"Cutoff Frequency": 9000})), [500], 8000)
    assert abs(gain_db[0]) < 1
