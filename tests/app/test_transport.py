"""Pausing, seeking and lost devices, heard at real sound servers."""

import contextlib
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import warpbank
from tests.conftest import require
from tests.support.pipewire_server import wait_until
from tests.support.programs import WARPBANK, finish, script, start
from tests.support.pulse_server import pulseaudio
from tests.support.signals import RATE, click_db, tone

SESSION = """
    import subprocess, sys, time, warpbank
    from warpbank.live._playback import Devices
    from warpbank_app.session import Session, Transport

    folder, device = sys.argv[1:]
    transport = Transport(Devices(output=device), loop=True, waits_for_device=True)
    session = Session(warpbank.load_preset(f"{folder}/preset.toml"), transport)
    session.failed.connect(print)

    def run(seconds):
        session.step()
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            session.step()
        print("playing" if transport.player else "silent")

    def pactl(*words):
        return subprocess.run(["pactl", *words], capture_output=True, text=True, check=True).stdout.strip()

    session.choose(f"file:{folder}/a.wav")
    run(0.4)
"""
STEERING = """
    for request in (
        session.toggle_play,
        session.toggle_play,
        lambda: session.steer(lambda transport: transport.seek(5.4321)),
        lambda: [session.steer(lambda transport, n=n: transport.seek(n / 7)) for n in range(5)],
        lambda: session.choose(f"file:{folder}/b.wav"),
        lambda: session.steer(Transport.stop),
        lambda: session.steer(lambda transport: transport.seek(3.21)),
        session.play,
    ):
        request()
        run(0.25)
    session.close()
"""


def write_inputs(folder, plugins=""):
    """Tones that start at their peak."""
    for name, hz in (("a", 997), ("b", 440)):
        soundfile.write(
            folder / f"{name}.wav", 0.25 * np.cos(2 * np.pi * hz / RATE * np.arange(20 * RATE)), RATE, "FLOAT"
        )
    (folder / "preset.toml").write_text(f"format = 1\n{plugins}")
    warpbank.Processor(folder / "preset.toml")  # so that it is compiled


def bursts(y):
    sounding = np.abs(y[: len(y) // 480 * 480]).reshape(-1, 480).max(axis=1) > 0.01
    return int((np.diff(sounding.astype(int), prepend=0) == 1).sum())


def test_no_way_of_steering_clicks_even_while_echoes_ring(jack_server, tmp_path):
    write_inputs(tmp_path, '[[plugins]]\ntype = "delay"\n')
    probe = jack_server.probe()
    out, _ = finish(start([*script(SESSION + STEERING), tmp_path, "system"], jack_server.env))
    assert [word == "playing" for word in out.split()] == [1, 0, 1, 1, 1, 1, 0, 0, 1]
    y = probe.captured()[:, 0]
    print(f"click {click_db(y, 0.25):.0f} dB")
    assert bursts(y) >= 3
    assert click_db(y, 0.25) < -70


def test_a_loud_file_begins_without_a_click_through_a_hearing_gain(jack_server, tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(2000, 20 * RATE, 0.9), RATE, "FLOAT")
    warpbank.save_preset("hearing-moderate", tmp_path / "preset.toml")
    probe = jack_server.probe()
    finish(start([*script(SESSION + "    session.close()"), tmp_path, "system"], jack_server.env))
    y = probe.captured()[:, 0]
    print(f"click {click_db(y, 0.9):.0f} dB")
    assert bursts(y) == 1
    assert click_db(y, 0.9) < -60


@pytest.fixture
def pulse():
    require("pulseaudio")
    with tempfile.TemporaryDirectory() as folder, pulseaudio(folder):  # a socket's path must be short
        yield {"PULSE_SERVER": f"unix:{folder}/socket"}


@contextlib.contextmanager
def listening_to_loudspeakers(env):
    """Gives a function that returns all that the sink `loop` has played."""
    with tempfile.NamedTemporaryFile() as file:
        command = ["parec", "-d", "loop.monitor", "--format=float32le", "--rate=48000", "--latency-msec=10"]
        with start(command, env, stdout=file) as listener:

            def heard():
                time.sleep(0.2)
                raw = Path(file.name).read_bytes()
                assert len(raw) > 8 * RATE // 2
                return np.frombuffer(raw, np.float32, len(raw) // 8 * 2)[::2]

            try:
                yield heard
            finally:
                listener.terminate()


PLUG_IN = ["load-module", "module-null-sink", "sink_name=phones", "norewinds=1"]


def plug_in_headphones(env):
    finish(start(["pactl", "set-default-source", "loop.monitor"], env))  # or the listener would go with the default
    module = finish(start(["pactl", *PLUG_IN], env))[0].strip()
    finish(start(["pactl", "set-default-sink", "phones"], env))
    return module


@pytest.mark.alone
def test_the_fade_of_a_stop_gets_through_pulseaudios_buffers(pulse, tmp_path):
    write_inputs(tmp_path)
    with listening_to_loudspeakers(pulse) as heard:
        finish(start([*script(SESSION + "    session.close()"), tmp_path, "pulse"], pulse))
        y = heard()
    end = np.flatnonzero(y)[-1]
    assert click_db(y[end - 1000 : end + 1000], 0.25) < -70
    assert np.abs(y[end - 1000 : end]).max() > 0.2


@pytest.mark.alone
def test_loudspeakers_never_take_over_and_the_headphones_play_on_when_back(pulse, tmp_path):
    write_inputs(tmp_path)
    code = f"""
    pactl("unload-module", "{plug_in_headphones(pulse)}")
    run(1.5)
    pactl(*{PLUG_IN})
    pactl("set-default-sink", "loop")
    run(1.5)
    session.close()
    """
    with listening_to_loudspeakers(pulse) as heard:
        out, _ = finish(start([*script(SESSION + code), tmp_path, "pulse"], pulse))
        y = heard()
    before, message, lost, back = out.splitlines()
    assert (before, lost, back) == ("playing", "silent", "playing")
    assert "has gone" in message
    assert not y.any()


@pytest.mark.alone
def test_live_follows_a_move_that_was_asked_for_and_ends_at_one_that_was_not(pulse, tmp_path):
    soundfile.write(tmp_path / "tone.wav", tone(997, 60 * RATE), RATE)
    with listening_to_loudspeakers(pulse) as heard:
        process = start([*WARPBANK, "live", "--file", tmp_path / "tone.wav", "--output", "pulse"], pulse)
        assert any("playing" in line for line in process.stderr)
        time.sleep(0.5)
        module = plug_in_headphones(pulse)
        assert any("goes on at" in line for line in process.stderr)
        wait_until(lambda: not heard()[-RATE // 10 :].any())
        so_far = len(heard())
        finish(start(["pactl", "unload-module", module], pulse))
        assert "has gone" in finish(process, status=1, timeout=20)[1]
        assert not heard()[so_far:].any()
