"""`warpbank system` on a real PipeWire. Starting it is slow, so each test tells a longer story."""

import contextlib
import random
import signal

import numpy as np
import pytest

import warpbank
from tests.support.pipewire_server import more, wait_until
from tests.support.signals import RATE, click_db, db, noise, preset, rms_db, tone
from tests.support.system_sound import (
    await_level,
    await_route,
    cookbook_db,
    delay_through,
    error_after_a_rest_db,
    error_in_a_call_db,
    heard_response_db,
    system,
)
from warpbank_app.cli import main
from warpbank_app.sounds import synthesise

CORRECTION = """Preamp: -5.5 dB
Filter 1: ON LSC Fc 90 Hz Gain 5.0 dB Q 0.70
Filter 2: ON PK Fc 240 Hz Gain -2.5 dB Q 0.60
Filter 3: ON PK Fc 5200 Hz Gain 4.0 dB Q 3.50
Filter 4: ON HSC Fc 9000 Hz Gain -3.0 dB Q 0.70
"""
TONE, TONE_DB = np.tile(tone(200, 120 * RATE, 0.1)[:, None], 2), -20
TRIES = 5  # the machine itself drops a buffer at times; a fault of Warpbank's would show at each try


def gain(gain_db):
    return "--preset", "flat", "--set", "plugins.0.type=gain", "--set", f"plugins.0.gain_db={gain_db}"


def volume(pipewire, sink):
    return pipewire.run("pactl", "get-sink-volume", sink).split("/")[1].strip()


def test_a_player_is_heard_through_an_imported_correction_at_once_and_changes_do_not_click(pipewire, tmp_path):
    (tmp_path / "ParametricEQ.txt").write_text(CORRECTION)
    assert main(["import", str(tmp_path / "ParametricEQ.txt"), str(tmp_path / "phones.toml")]) == 0
    direct = delay_through(pipewire, "Speakers", "Speakers")
    with system(pipewire, "--preset", tmp_path / "phones.toml") as program:
        hz, heard_db = heard_response_db(pipewire, "Speakers")
        assert np.abs(heard_db - cookbook_db(CORRECTION, hz)[:, None]).max() < 0.1
        added = delay_through(pipewire, "warpbank", "Speakers") - direct - program.ask("status")["latency"]
        assert 0 <= added <= 2 * pipewire.quantum  # 10.7 ms at a quantum of 256
        assert main(["ctl", "set", "plugins.1.type=gain"]) == 0
        full_db = TONE_DB + cookbook_db(CORRECTION, [200])[0]
        with pipewire.recording("Speakers.monitor") as heard, pipewire.playing(TONE):
            await_level(heard, full_db)

            def click_of_change(gain_db):
                first = len(heard())
                assert main(["ctl", "set", f"plugins.1.gain_db={gain_db}"]) == 0
                await_level(heard, full_db + gain_db)
                return click_db(heard()[first:, 0], 0.1)

            assert any(click_of_change(-12 + 12 * (turn % 2)) < -70 for turn in range(TRIES))
        assert main(["ctl", "quit"]) == 0
        assert program.process.wait(20) == 0
    assert (pipewire.default(), "warpbank" in pipewire.devices()) == ("Speakers", False)


def test_in_silence_the_graph_stops_and_the_next_sound_is_whole_with_its_late_echo(pipewire, tmp_path):
    warpbank.save_preset(preset({}, {"type": "delay", "delay_ms": 800, "feedback": 0}), echo := tmp_path / "echo.toml")
    with system(pipewire, "--preset", echo) as program:
        assert any(error_after_a_rest_db(pipewire, program, echo) < -90 for _ in range(TRIES))


def test_each_device_has_its_preset_and_volume_through_unplugging_a_restart_and_a_kill(pipewire):
    pipewire.pick("Headphones")
    with contextlib.ExitStack() as parts:
        program = parts.enter_context(system(pipewire, *gain(12), "--exclude", "game", on="Headphones"))
        with pipewire.playing(TONE), pipewire.recording("Speakers.monitor") as speakers:
            with pipewire.recording("Headphones.monitor") as headphones:
                await_level(headphones, TONE_DB + 12)
                pipewire.run("pactl", "set-sink-volume", "@DEFAULT_SINK@", "50%")
                await_level(headphones, TONE_DB + 12 + db(0.5**3))
                assert volume(pipewire, "Headphones") == "50%"  # so it acts after the chain
                pipewire.run("pactl", "set-sink-mute", "@DEFAULT_SINK@", "toggle")
                wait_until(lambda: not more(headphones, 0.1).any())
            assert not speakers().any()
            pipewire.unplug("Headphones")
            await_level(speakers, TONE_DB)
            assert db(speakers()).max() < TONE_DB + 0.5
            wait_until(lambda: volume(pipewire, "warpbank") == "100%")
            with pipewire.playing(TONE, "Game"):
                wait_until(lambda: {("Game", "Speakers"), ("Player", "warpbank")} <= pipewire.links())
            pipewire.plug("Headphones")
            await_route(pipewire, "Headphones")
            assert program.ask("status")["settings"]["plugins"][0]["gain_db"] == 12
            pipewire.pick("Speakers")
            await_route(pipewire, "Speakers")
            assert not program.ask("status")["settings"]["plugins"]
            program.ask("set", set=["plugins.0.type=gain", "plugins.0.gain_db=-6"])
        told = len(program.notes())
        pipewire.stop()
        program.await_note("Warpbank waits")
        pipewire.start()
        await_route(pipewire, "Speakers")
        with pipewire.playing(TONE), pipewire.recording("Speakers.monitor") as speakers:
            await_level(speakers, TONE_DB - 6)
            assert len(program.notes()) == told + 2
            program.process.send_signal(signal.SIGKILL)
            await_level(speakers, TONE_DB)
        assert (pipewire.default(), "warpbank" in pipewire.devices()) == ("Speakers", False)
    pipewire.unplug("Headphones")
    with system(pipewire, *gain(12)) as program:
        assert "belongs to 'Headphones'" in program.notes()[0]
        assert program.ask("status")["settings"]["plugins"][0]["gain_db"] == -6


@pytest.mark.parametrize(("seed", "arguments"), [(1, ()), (2, ("--output", "Speakers"))])
def test_no_order_of_plugging_and_picking_makes_a_loop(pipewire, seed, arguments):
    """The gain would make any sound that came back louder than the tone."""
    choice, sinks = random.Random(seed).choice, ["Speakers", "Headphones", "Monitors"]
    with system(pipewire, *gain(6), "--mic", "Microphone", "--mic-preset", "flat", *arguments):
        with pipewire.recording("warpbank.monitor") as into_warpbank, pipewire.playing(TONE):
            for _ in range(25):
                present, name = pipewire.devices(), choice([*sinks, *sinks, "Microphone", "warpbank"])
                if name not in present:
                    pipewire.plug(name)
                elif name == "Microphone" or (name != "warpbank" and choice([True, False])):
                    pipewire.unplug(name)
                else:
                    pipewire.pick(name)
                more(into_warpbank, choice([0, 0, 0.1]))
                assert not pipewire.has_loop()
            assert db(into_warpbank()).max() == pytest.approx(TONE_DB, abs=0.5)
        if "Speakers" not in pipewire.devices():
            pipewire.plug("Speakers")
        wait_until(lambda: pipewire.pick("Speakers") or pipewire.goes("Warpbank", "Speakers"))
        pipewire.pick("warpbank")
        with pipewire.recording("Speakers.monitor") as speakers, pipewire.playing(TONE):
            await_level(speakers, TONE_DB + 6)


def test_a_call_hears_the_microphone_as_render_gives_it_and_never_another(pipewire):
    speech = synthesise("voice and typing").samples[RATE // 2 : 3 * RATE // 2, 0]
    x = np.r_[np.zeros(RATE // 4), speech].astype(np.float32)
    pipewire.plug("Preamp")
    with contextlib.ExitStack() as parts:

        def starts():
            """Each is new, since the denoiser learns."""
            for _ in range(TRIES):
                parts.close()
                yield parts.enter_context(system(pipewire, "--mic", "Microphone"))

        program = next(each for each in starts() if error_in_a_call_db(pipewire, x) < -100)
        assert program.ask("status")["mic"]["preset"] == "Neural denoise"
        call = parts.enter_context(pipewire.recording("warpbank-mic", 1))
        pipewire.unplug("Microphone")
        program.await_note("'Microphone' is not there")
        with pipewire.talking(noise(20 * RATE), "Preamp:input_FL"):
            assert not more(call, 0.3).any()
        pipewire.plug("Microphone")
        program.await_note("goes to the source", count=2)
        with pipewire.talking(noise(20 * RATE), "Microphone:input_MONO"):
            wait_until(lambda: rms_db(more(call, 0.1)) > -60)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--output warpbank", "its own sink"),
        ("--output tuba", "'Headphones'"),
        ("--mic tuba", "'Microphone'"),
        ("--mic Microphone --mic-channel 2", "has no channel 2"),
        ("--mic-preset voice", "need a microphone"),
        ("--set bank.size=7", "bank.size must be"),
        ("--preset flat --set plugins.0.type=ladspa --set plugins.0.id=tuba", "tuba"),
    ],
)
def test_a_mistake_is_named_and_leaves_the_desktop_as_it_was(pipewire, pipewire_here, capsys, arguments, cause):
    devices = pipewire.devices()
    assert main(["system", *arguments.split()]) == 1
    assert cause in capsys.readouterr().err
    wait_until(lambda: (pipewire.default(), pipewire.devices()) == ("Speakers", devices))
