"""The window under Xvfb, heard at a real sound server."""

import contextlib
import json
import re
import subprocess
import sys
import tempfile

import numpy as np
import pytest
import soundfile
from scipy import signal

import warpbank
from tests.conftest import require
from tests.support.jack_server import aligned_with
from tests.support.programs import finish, start
from tests.support.pulse_server import pulseaudio
from tests.support.signals import RATE, click_db, db, error_db, noise, rms_db, shared, tone
from warpbank_app.session.stored import settings_file
from warpbank_app.sounds import synthesise


def steps(scene, folder, display, env, device="system", *more):
    command = [sys.executable, "-m", "tests.gui.scenes", scene, folder, device, *more]
    process = start(command, {**env, "DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}, stdin=subprocess.PIPE)
    try:
        for line in process.stdout:
            yield line.strip()
            print(file=process.stdin, flush=True)
        finish(process, timeout=30)
    finally:
        process.kill()


def test_dragging_warp_depth_and_an_eq_point_while_music_plays(jack_server, display, tmp_path):
    """The music has nothing above 2 kHz, so whatever is heard above 5 kHz is a click or a dropout."""
    music = np.hstack([synthesise("drums").samples, synthesise("vowel").samples])
    music = signal.fftconvolve(
        np.tile(music, (8, 1)), signal.firwin(511, 1800, window=("kaiser", 14), fs=RATE)[:, None], axes=0
    )
    soundfile.write(tmp_path / "song.wav", music, RATE, "FLOAT")
    probe = jack_server.probe()
    heard = {step: probe.captured()[-RATE // 2 :] for step in steps("drags", tmp_path, display, jack_server.env)}
    for step, settings in (("before", "flat"), ("after", tmp_path / "last.toml")):
        assert (
            error_db(heard[step], aligned_with(warpbank.render(music[: 9 * RATE], RATE, settings), heard[step])) < -90
        )
    assert error_db(heard["after"], aligned_with(music[: 9 * RATE], heard["after"])) > -20
    assert max(click_db(channel, np.abs(music).max()) for channel in probe.captured().T) < -70


def test_a_dropped_correction_and_a_dragged_filter_are_heard_as_they_are_drawn(jack_server, display, tmp_path):
    """The sound repeats, so any one period of the capture has its spectrum times the response."""
    require("xdotool")
    file, size = shared("eq/autoeq_HD650_ParametricEQ.txt"), 2**14
    period = np.fft.irfft(np.exp(2j * np.pi * np.random.default_rng(0).random(size // 2 + 1)))
    soundfile.write(tmp_path / "song.wav", np.tile(4 * period, 360), RATE, "FLOAT")
    probe, hz, curves = jack_server.probe(), np.fft.rfftfreq(size, 1 / RATE), {}
    audible = (hz >= 20) & (hz <= 20_000)
    for step in steps("correction", tmp_path, display, jack_server.env, "system", file):
        heard_db = db(np.fft.rfft(probe.captured()[-size:].T) / 4)
        curves[step] = np.interp(hz, *np.load(tmp_path / f"{step}.npy"))
        worst_db = np.abs(heard_db - curves[step])[:, audible].max()
        print(f"{step}: within {worst_db:.4f} dB")
        assert worst_db < 0.1
    assert np.ptp(curves["dropped"][audible]) > 7
    assert np.interp(4000, hz, curves["dragged"] - curves["dropped"]) > 6


def test_an_album_has_no_gap_and_the_meters_and_moving_gains_tell_the_truth(jack_server, display, tmp_path):
    require("xdotool")
    (tmp_path / "album").mkdir()
    whole = np.round(noise(2 * RATE, 2) * 2**15) / 2**15
    for number, part in zip((1, 2, 10), np.split(whole, [30_011, 63_007]), strict=True):
        soundfile.write(tmp_path / "album" / f"{number}.flac", (part * 2**15).astype(np.int16), RATE)
    soundfile.write(tmp_path / "song.wav", tone(1000, 60 * RATE), RATE, "FLOAT")
    probe, gains_db = jack_server.probe(), {}
    for step in steps("album", tmp_path, display, jack_server.env):
        gains_db[step] = db(probe.captured()[-2000:]).max() - db(0.5)
    inner = warpbank.render(whole, RATE, "flat")[1000:-1000]  # the album's two ends fade
    print(f"album {error_db(aligned_with(probe.captured(), inner), inner):.0f} dB")
    assert error_db(aligned_with(probe.captured(), inner), inner) < -100
    assert gains_db["compressed"] < -8
    assert np.load(tmp_path / "shown.npy") == pytest.approx(gains_db["compressed"], abs=0.5)
    assert gains_db["turned down"] == pytest.approx(gains_db["compressed"] - 20, abs=0.05)


def test_comparing_seeking_looping_recording_and_live_input(jack_server, display, tmp_path):
    soundfile.write(tmp_path / "song.wav", np.r_[tone(1000, 50 * RATE), tone(1000, 10 * RATE, 0.25)], RATE, "FLOAT")
    probe, peaks = jack_server.probe(np.tile(tone(500, 30 * RATE, 0.1)[:, None], 2)), {}
    for step in steps("listening", tmp_path, display, jack_server.env):
        captured = probe.captured()
        peaks[step] = round(max(float(db(captured[-2000:]).max()), -99))
        if step == "looped":
            so_far = captured[:, 0]
        if step == "feed the input":
            probe.play_into_product()
    frames = warpbank.Processor("flat").latency
    for way in ("capture", "playback"):
        listing = finish(start(["jack_lsp", "-l", f"system:{way}_1"], jack_server.env))[0]
        frames += int(re.search(rf"{way} latency = \[ (\d+)", listing)[1])
    assert f"Delay {1000 * frames / RATE:.1f} ms" in (tmp_path / "delay").read_text()
    assert list(peaks.items()) == [
        *{"processed": -18, "bypass": -6, "matched": -18, "difference": -9, "mute": -99, "sought": -24}.items(),
        *{"looped": -18, "ended": -99, "feed the input": -99, "input muted": -99, "input": -32}.items(),
    ]
    assert click_db(so_far) < -70
    recorded = soundfile.read(tmp_path / "recorded.wav")[0]
    np.testing.assert_array_equal(aligned_with(captured, recorded), recorded)


def test_the_window_outlives_jack_saves_and_quits(jack_server, display, tmp_path):
    soundfile.write(tmp_path / "song.wav", tone(1000, RATE), RATE)
    for step in steps("lost_and_found", tmp_path, display, jack_server.env):
        if step == "playing":
            jack_server.stop()
    assert json.loads(settings_file().read_text())["presets"][0]["bank"]["warp"] == 0.25


def test_the_window_outlives_jack_while_paused(jack_server, display, tmp_path):
    """PortAudio aborts if it is shut down then, as a rescan or the exit would do."""
    soundfile.write(tmp_path / "song.wav", tone(1000, RATE), RATE)
    for _ in steps("lost_while_paused", tmp_path, display, jack_server.env):
        jack_server.stop()
    assert not json.loads(settings_file().read_text())["open"]


@pytest.mark.alone
def test_sound_returns_after_pulseaudio_restarts(display, tmp_path):
    require("pulseaudio")
    soundfile.write(tmp_path / "song.wav", tone(1000, 60 * RATE), RATE)
    levels = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as server:
        env = {"PULSE_SERVER": f"unix:{folder}/socket"}
        server.enter_context(pulseaudio(folder))
        for step in steps("lost_and_found", tmp_path, display, env, "pulse"):
            if step == "lost":
                server.enter_context(pulseaudio(folder))
                continue
            with start(
                ["parec", "-d", "loop.monitor", "--format=float32le", "--latency-msec=50"], env, text=False
            ) as listener:
                levels[step] = rms_db(np.frombuffer(listener.stdout.read(8 * RATE // 2), np.float32)[-9600:])
                listener.terminate()
            if step == "playing":
                server.close()
    assert levels == pytest.approx({"playing": -9, "back": -9}, abs=1)
