"""Real streams on a real JACK server, heard at the server."""

import json
import signal
import time

import numpy as np
import pytest
import soundfile
import soxr

import warpbank
from tests.support.jack_server import aligned_with
from tests.support.programs import LIVE_ON_JACK, WARPBANK, finish, script, start
from tests.support.signals import RATE, click_db, db, error_db, noise, shared, tone
from warpbank_app.cli import main
from warpbank_app.sounds import synthesise


@pytest.fixture(params=["synthesised", "recorded"])
def music(request):
    if request.param == "recorded":
        return 0.5 * soundfile.read(shared("music/lossless_48k.flac"), 2 * RATE, RATE, dtype="float32")[0]
    return np.hstack([synthesise("drums").samples, synthesise("vowel").samples])[: 2 * RATE]


def test_what_the_server_gets_is_the_rendered_file(jack_server, music, tmp_path):
    song, rendered, recorded = (str(tmp_path / name) for name in ("song.wav", "rendered.wav", "recorded.wav"))
    soundfile.write(song, music, RATE, "FLOAT")
    assert main(["render", song, rendered, "--preset", "warm"]) == 0
    probe = jack_server.probe()
    command = [*LIVE_ON_JACK, "--file", song, "--preset", "warm", "--record", recorded, "--json"]
    figures = json.loads(finish(start(command, jack_server.env))[0])
    wanted, sent = soundfile.read(rendered, dtype="float32")[0], soundfile.read(recorded, dtype="float32")[0]
    np.testing.assert_array_equal(aligned_with(probe.captured(), wanted), wanted)
    np.testing.assert_array_equal(sent[figures["latency"] :][: len(wanted)], wanted)
    assert figures["frames"] == len(sent)
    assert 0 < figures["load"] < 1


HOLD_THE_GIL = """
    import ctypes, json, sys, time
    from pathlib import Path
    import warpbank
    from warpbank._files.reader import AudioFile
    from warpbank.live._playback import live_block as live
    from warpbank.live._playback import Devices, Player

    live._BUFFER_S = 4.0  # shorter than the file, so that it has to be streamed
    source = AudioFile(Path(sys.argv[1])) if sys.argv[1] else None
    devices = Devices("system", "system")
    hold = ctypes.PyDLL(None).usleep  # PyDLL keeps the GIL
    with Player(warpbank.load_preset("warm"), source, devices, seconds=9) as player:
        player.record(Path(sys.argv[2]), force=False)
        player.start()
        advances = []
        while player.poll():
            before = player.live_engine.live.calls
            hold(300_000)
            advances.append(player.live_engine.live.calls - before)
            time.sleep(0.002)
    print(json.dumps({**player.statistics(), "advances": advances, "starved": player.live_engine.live.starved}))
"""


@pytest.mark.parametrize("source", ["file", "device"])
def test_holding_the_gil_loses_no_audio(jack_server, source, tmp_path):
    x = noise(8 * RATE - 9000, 2)
    soundfile.write(tmp_path / "song.flac", x, RATE, "PCM_24")
    x = soundfile.read(tmp_path / "song.flac", dtype="float32")[0]
    probe = jack_server.probe(x)
    song = tmp_path / "song.flac" if source == "file" else ""
    process = start([*script(HOLD_THE_GIL), song, tmp_path / "sent.wav"], jack_server.env)
    if source == "device":
        probe.play_into_product()
    figures, wanted = json.loads(finish(process)[0]), warpbank.render(x, RATE, "warm")
    assert error_db(aligned_with(probe.captured(), wanted), wanted) < -100
    assert error_db(aligned_with(soundfile.read(tmp_path / "sent.wav")[0], wanted), wanted) < -100
    # This server waits for its clients, so a callback that needed the GIL would show here, and not as a gap.
    assert np.median(figures["advances"]) >= 0.8 * 0.3 * RATE / jack_server.block
    assert figures["starved"] == 0


def test_a_mono_file_at_another_rate_is_resampled_into_both_ears(jack_server, tmp_path):
    x = noise(22_050)
    soundfile.write(tmp_path / "song.wav", x, 22_050, "FLOAT")
    probe = jack_server.probe()
    finish(start([*LIVE_ON_JACK, "--file", tmp_path / "song.wav", "--output", "sys"], jack_server.env))
    wanted = np.tile(soxr.resample(x, 22_050, RATE, "VHQ")[:, None], 2)
    assert error_db(aligned_with(probe.captured(), wanted), wanted) < -100


def start_tone(jack_server, tmp_path):
    soundfile.write(tmp_path / "tone.wav", tone(997, 60 * RATE), RATE, "FLOAT")
    process = start(
        [*LIVE_ON_JACK, "--file", tmp_path / "tone.wav", "--record", tmp_path / "sent.wav"], jack_server.env
    )
    assert "playing" in process.stderr.readline()
    time.sleep(1)
    return process


def test_ctrl_c_fades_out_and_keeps_the_recording(jack_server, tmp_path):
    process = start_tone(jack_server, tmp_path)
    process.send_signal(signal.SIGINT)
    finish(process)
    sent = soundfile.read(tmp_path / "sent.wav")[0][:, 0]
    assert len(sent) > RATE // 4
    assert click_db(np.pad(sent[2000:], (0, 500))) < -70


def test_the_program_ends_and_keeps_the_recording_when_the_server_dies(jack_server, tmp_path):
    process = start_tone(jack_server, tmp_path)
    jack_server.stop()
    assert "stopped" in finish(process, status=1, timeout=30)[1]
    assert soundfile.info(tmp_path / "sent.wav").frames > RATE // 4


def test_devices_are_listed_and_mistakes_named(jack_server, tmp_path):
    devices = json.loads(finish(start([*WARPBANK, "devices", "--json"], jack_server.env))[0])
    assert [(device["name"], device["outputs"], device["sample_rate"]) for device in devices][-1] == ("system", 2, RATE)
    for arguments, cause in ((["--output", "tuba"], "'system'"), (["--rate", "44100"], "try --rate 48000")):
        command = [*LIVE_ON_JACK, "--record", tmp_path / "sent.wav", *arguments]
        assert cause in finish(start(command, jack_server.env), status=1)[1]
    assert not list(tmp_path.iterdir())


PUBLIC_STREAM = """
    import sys, warpbank, warpbank.live

    (system,) = [device for device in warpbank.live.devices() if device.name == "system"]
    source = {"file": sys.argv[1]} if sys.argv[1] else {"input": "system"}
    with warpbank.live.Stream({"format": 1, "plugins": [{"type": "gain"}]}, output=system, **source) as stream:
        assert not stream.wait(0.8)
        try:
            stream.set("plugins.0.gain_db", "loud")
        except warpbank.WarpbankError:
            stream.set("plugins.0.gain_db", -12)
        print(stream.wait(10 if sys.argv[1] else 0.5), stream.sample_rate, stream.latency)
"""


@pytest.mark.parametrize("source", ["file", "input"])
def test_a_script_plays_changes_and_waits(jack_server, source, tmp_path):
    soundfile.write(tmp_path / "tone.wav", tone(1000, 2 * RATE), RATE, "FLOAT")
    latency = warpbank.Processor({"format": 1, "plugins": [{"type": "gain"}]}).latency
    probe = jack_server.probe(np.tile(tone(1000, 9 * RATE)[:, None], 2))
    process = start([*script(PUBLIC_STREAM), tmp_path / "tone.wav" if source == "file" else ""], jack_server.env)
    if source == "input":
        probe.play_into_product()
    assert finish(process)[0].split() == [str(source == "file"), str(RATE), str(latency)]
    y = probe.captured()[:, 0]
    first, last = np.flatnonzero(np.abs(y) > 0.01)[[0, -1]]
    assert db(np.abs(y[first + 1000 :][:2000]).max() / np.abs(y[: last - 2000][-2000:]).max()) == pytest.approx(
        12, abs=0.1
    )
    assert click_db(y[first + 1000 : last - 1000]) < -70
    assert source == "input" or last - first == pytest.approx(2 * RATE, abs=50)
