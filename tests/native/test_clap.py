"""CLAP's rules, parameters and state, as a plugin that watches its host sees them."""

import gc
import json
import threading

import numpy as np
import pytest
import soundfile

import warpbank
from tests.native.support import WITNESS, alone, build, ladspa, zam
from tests.support.programs import WARPBANK, finish, script, start
from tests.support.signals import RATE, click_db, error_db, noise, rms_db, tone
from warpbank import WarpbankError, WarpbankWarning
from warpbank._engine import process
from warpbank._host.native import native_params
from warpbank._presets.preset import as_data, changed
from warpbank._presets.text import preset_text
from warpbank.live._playback import LiveEngine
from warpbank_app.cli import main


def playing(params=None, channels=1, **settings):
    return warpbank.Processor(alone({**WITNESS, "params": params or {}, **settings}), RATE, channels)


def across(processor, path, value):
    """The output while a setting changes, and the input."""
    x = tone(200, 24_000)
    before = processor.process(x[:6060])
    processor.set(path, value)
    return np.concatenate([before, processor.process(x[6060:])])[2000:], x


def test_parameters_are_declared(witness):
    params = native_params("clap", "test.witness")
    assert list(params) == ["Gain", "Delay", "Polarity", "Gain 2"]
    assert (params["Gain 2"].low, params["Gain 2"].high, params["Gain 2"].default) == (0.1, 2, 1)
    assert params["Polarity"].choices == ("Normal", "Inverted")


@pytest.mark.parametrize("polarity", ["inverted", 1, True])
def test_each_channel_has_an_instance_that_starts_at_its_values(witness, polarity):
    x = noise(2000, 3)
    y = warpbank.render(
        x, RATE, alone({**WITNESS, "params": {"gain": 2, "Gain 2": 0.1, "Delay": 77, "Polarity": polarity}})
    )
    assert error_db(y, -0.2 * x) < -120


@pytest.mark.parametrize(
    ("params", "gain", "most_db"), [({"Gain": 0.5}, 0.5, -55), ({}, 1, -55), ({"Gain": 2, "Polarity": 1}, -2, -70)]
)
def test_a_change_keeps_the_instance_and_makes_no_click(witness, params, gain, most_db):
    processor = playing({"Gain": 2})
    made = witness["made"]
    y, x = across(processor, "plugins.0.params", params)
    assert witness["made"] == made
    assert click_db(y, amplitude=1) < most_db
    assert error_db(y[-5000:], gain * x[-5064:-64]) < -120


def test_a_parameter_that_needs_a_restart_crossfades_to_a_new_instance(witness):
    processor = playing()
    y, x = across(processor, "plugins.0.params.Delay", 300)
    assert processor.latency == 364
    assert click_db(y) < -70
    assert error_db(y[-5000:], x[-5364:-364]) < -120


def test_a_restart_of_one_plugin_keeps_the_tail_of_another(witness):
    """The echo comes later than any history could give it to a new instance."""
    echo = ladspa("delay_5s", {"Delay (Seconds)": 4.5, "Dry/Wet Balance": 1})
    processor = warpbank.Processor(alone(echo, WITNESS), 8000, 1)
    processor.process(np.pad(noise(400), (0, 30_000)))
    processor.set("plugins.1.params.Delay", 300)
    assert processor.latency == 2 * 64 + 300
    assert rms_db(processor.process(np.zeros(7000))[5900:6500]) > -25


@pytest.mark.parametrize("late_delay", [-1, 200])
def test_a_late_request_for_a_restart_is_honoured(witness, late_delay):
    live, x = LiveEngine(warpbank.load_preset(alone({**WITNESS, "params": {"Gain": 0.5}})), RATE, 1), tone(200, 30_000)
    made, y, latency = witness["made"], x[:, None].copy(), 64 + max(late_delay, 0)
    witness["late_delay"] = late_delay
    for block in np.split(y, 30):
        process(live.engine.path, block)
        assert not live.take_notices()
    assert (witness["restarts"], witness["made"], witness["offline"]) == (1, made, 0)
    assert click_db(y[2000:, 0]) < -60
    assert error_db(y[-5000:, 0], 0.5 * x[-5000 - latency : -latency]) < -120
    live.apply(live.engine.plan.preset.replace({"plugins.0.params.Gain": 1}))
    assert (live.engine.plan.latency, live.live.latency, witness["made"]) == (latency, latency, made)


def test_a_latency_that_changes_during_a_render_is_reported(witness):
    processor, witness["late_delay"] = playing(), 200
    with pytest.warns(WarpbankWarning, match=r"test.witness: its latency changed by \+200 samples"):
        processor.process(noise(8000))
    assert (processor.latency, witness["offline"]) == (264, 1)


@pytest.mark.parametrize(("tail", "least", "most"), [(0, 2, 2), (10 * RATE, 10, 10), (2**31 - 1, 1e6, 1e12)])
def test_the_tail_that_it_reports_is_its_memory(witness, tail, least, most):
    witness["tail"] = tail
    assert least <= playing()._engine.plan.inserts[0].memory / RATE <= most


def test_a_saved_parameter_is_found_after_it_is_renamed(witness):
    saved, x = playing({"gain": 3})._engine.saved_preset().replace({"plugins.0.state": ""}), noise(1000)
    assert saved.to_dict()["plugins"][0]["param_ids"] == {"gain": "100"}
    gc.collect()
    witness["renamed"] = 1  # and the name Gain now belongs to another parameter, which goes only up to 2
    assert error_db(warpbank.render(x, RATE, saved), 3 * x) < -120
    assert error_db(warpbank.render(x, RATE, saved.replace({"plugins.0.params.Volume": 4})), 4 * x) < -120


def test_a_menu_that_is_declared_as_two_steps_has_all_its_entries(tmp_path, monkeypatch):
    build("witness.c", tmp_path / "menu.clap", "-DMENU")
    monkeypatch.setenv("CLAP_PATH", str(tmp_path))
    gains, x = {"Normal": 1, "Half": 0.5, "Silent": 0, "Half inverted": -0.5, "Inverted": -1}, noise(500)
    assert native_params("clap", "test.witness")["Polarity"].choices == tuple(gains)
    for value, gain in {**gains, True: -1, 0: 1}.items():
        y = warpbank.render(x, RATE, alone({**WITNESS, "params": {"Polarity": value}}))
        np.testing.assert_allclose(y, gain * x, atol=1e-6)


def test_the_main_thread_can_be_the_programs_own_and_the_library_is_closed_at_exit(witness):
    code = """
        import ctypes, sys, threading, warpbank
        from warpbank._host.native import main_thread
        woken = threading.Event()
        thread = main_thread(woken.set)
        user = threading.Thread(target=warpbank.render, args=([0.0] * 999, 48000, eval(sys.argv[1])))
        user.start()
        while user.is_alive():
            woken.wait(0.01)
            thread.pump()
        broken = ctypes.c_int.in_dll(ctypes.CDLL(sys.argv[2]), "broken_rule").value
        print("threads", [each.name for each in threading.enumerate() if "native" in each.name], broken, flush=True)
    """
    out, _ = finish(start([*script(code), repr(alone(WITNESS)), witness.file]))
    assert "threads [] 0" in out
    assert out.endswith("the witness leaves\n")


def test_a_removed_plugin_is_closed_only_after_it_has_faded_out(witness):
    processor = playing(channels=2)
    processor.process(noise(1000, 2))
    assert witness.settled("callbacks") == 2
    processor.set("plugins.0.enabled", False)
    processor.process(noise(500, 2))
    assert witness.settled("alive") == 3  # one for each channel, and the latency probe of their design
    processor.process(noise(5000, 2))
    assert witness.settled("alive") == 0


def test_changes_from_many_threads_keep_the_rules(witness):
    processor, x = playing(), noise(256)

    def change(delay):
        for step in range(6):
            processor.set("plugins.0.params", {"Delay": delay * (step // 2), "Gain": step / 2})
            processor._engine.saved_preset()

    threads = [threading.Thread(target=change, args=(delay,)) for delay in (10, 20, 30)]
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads):
        assert np.abs(processor.process(x)).max() < 2
    processor.set("plugins.0.params", {"Gain": 3})
    y = processor.process(np.tile(x, 200))
    assert error_db(y[-256:], 3 * np.roll(x, 64)) < -120


@pytest.mark.parametrize(("spoil", "cause"), [(1, "gave NaN"), (2, "reported an error")])
def test_a_fault_is_bypassed_reported_and_reset(witness, spoil, cause):
    processor, x = playing({"Gain": 0.5}), tone(200, 50_000)
    before = processor.process(x[:6060])
    witness["spoil"] = spoil
    with pytest.warns(WarpbankWarning, match=f"test.witness {cause}"):
        y = np.concatenate([before, processor.process(x[6060:])])
    assert witness["resets"] == 1
    assert click_db(y[2000:]) < -60  # it returns in steps of four frames; a hard cut would read -13 dB
    assert error_db(y[15_000:20_000], x[15_000 - 64 : 20_000 - 64]) < -100
    assert error_db(y[-5000:], 0.5 * x[-5064:-64]) < -120


def test_state_is_saved_in_the_preset_and_restored(witness, tmp_path):
    disabled = {**WITNESS, "enabled": False}
    processor = warpbank.Processor(alone(disabled, ladspa("amp_mono"), {**WITNESS, "params": {"Gain": 3}}), RATE, 1)
    processor.set("plugins.2.params.Gain 2", 0.5)
    processor.process(noise(4000))
    witness["mark"] = 1234
    (tmp_path / "saved.toml").write_text(preset_text(processor._engine.saved_preset()))
    witness["mark"], x = 0, noise(1000)
    saved = warpbank.load_preset(tmp_path / "saved.toml")
    assert [bool(table.get("state")) for table in as_data(saved)["plugins"]] == [False, False, True]
    assert error_db(warpbank.render(x, RATE, changed(saved, {"plugins.2.params": {}})), 1.5 * x) < -120
    assert error_db(warpbank.render(x, RATE, changed(saved, {"plugins.2.params": {"Gain": 1}})), 0.5 * x) < -120
    assert witness["mark"] == 1234
    for key, value in (("id", zam("ZamComp")["id"]), ("state", as_data(saved)["plugins"][2]["state"][:-8])):
        with pytest.raises(WarpbankError, match="damaged, or another plugin saved it"):
            warpbank.Processor(changed(saved, {f"plugins.2.{key}": value}))


def test_a_plugin_that_has_no_state_is_saved_by_its_parameters():
    processor, x = warpbank.Processor(alone(zam("ZamEQ2", {"Boost/Cut 1": -12}))), noise(3000, 2)
    wanted = processor.process(x)
    assert error_db(wanted[64:], x[:-64]) > -30
    np.testing.assert_array_equal(warpbank.Processor(processor._engine.saved_preset()).process(x), wanted)


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"Gian": 1}, "did you mean 'Gain'"),
        ({"Gain": 5}, "'Gain' must be a number from 0 to 4"),
        ({"Gain": "loud"}, "'Gain' must be a number"),
        ({"Polarity": 0.5}, "'Normal' or 'Inverted'"),
    ],
)
def test_a_bad_parameter_is_named_and_changes_nothing(witness, params, cause):
    processor, x = playing({"Gain": 2}), noise(1000)
    with pytest.raises(WarpbankError, match=f"test.witness.*{cause}"):
        processor.set("plugins.0.params", params)
    assert error_db(processor.process(x)[64:], 2 * x[:-64]) < -120


def test_a_refused_rate_is_named(witness):
    with pytest.raises(WarpbankError, match="refused to start at 192000 Hz"):
        warpbank.Processor(alone(WITNESS), 192_000)


@pytest.fixture
def batch(tmp_path):
    for name in ("a.wav", "b.wav"):
        soundfile.write(tmp_path / name, noise(500), RATE)
    return ["render", str(tmp_path), "--out-dir", str(tmp_path / "out"), "--jobs", "1"]


@pytest.mark.parametrize("in_a_worker", [False, True])
def test_what_a_plugin_prints_stays_out_of_the_results(witness, batch, in_a_worker):
    plugin = ["--set", "plugins.0.type=clap", "--set", "plugins.0.id=test.witness"]
    out, err = finish(start([*WARPBANK, *(batch if in_a_worker else ["inspect"]), "--json", *plugin]))
    assert "the witness starts" in err
    assert json.loads(out).keys() & {"done", "latency"}


@pytest.mark.parametrize(("setting", "cause"), [("id=gone", "is not installed"), ("params.Gian=1", "mean 'Gain'")])
def test_a_batch_is_refused_once_and_not_for_each_file(witness, batch, setting, cause, capsys, tmp_path):
    settings = [f"--set=plugins.0.{text}" for text in ("type=clap", "id=test.witness", setting)]
    assert main([*batch, *settings]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()
