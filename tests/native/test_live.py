"""One plugin of each format on a real JACK server, heard at the server."""

import itertools
import json
import re

import numpy as np
import soundfile

import warpbank
from tests.native.support import build_unruly, ladspa, zam
from tests.support.jack_server import aligned_with
from tests.support.programs import finish, script, start
from tests.support.signals import RATE, click_db, db, error_db, noise, preset, tone

BOTH = [ladspa("amp_stereo", {"Gain": 0.5}), zam("ZamEQ2", {"Master Gain": -3}, range_hz=[0, 4000])]
PLAY = """
    import ctypes, json, sys, time
    from pathlib import Path
    import warpbank
    from warpbank._files.reader import AudioFile
    from warpbank.live._playback import Devices, Player

    first, *others = map(warpbank.load_preset, json.loads(sys.argv[2]))
    for preset in others:  # so that the file does not end while kernels compile
        warpbank.Processor(preset)
    with Player(first, AudioFile(Path(sys.argv[1])), Devices(None, "system")) as player:
        live = player.live_engine.live
        player.start()
        time.sleep(0.5)
        calls = live.calls
        if not others:
            ctypes.PyDLL(None).usleep(2_000_000)  # PyDLL keeps the GIL
        calls = live.calls - calls
        for preset in others:
            player.live_engine.apply(preset)
            until = live.sent.written + 24_000
            while player.poll() and live.sent.written < until:
                time.sleep(0.01)
            assert not player.take_notices()
        while player.poll():
            time.sleep(0.01)
    print(json.dumps({"calls": calls, "starved": live.starved}))
"""


def played(jack_server, tmp_path, x, presets):
    soundfile.write(tmp_path / "song.wav", x, RATE, "FLOAT")
    probe = jack_server.probe()
    out, _ = finish(start([*script(PLAY), tmp_path / "song.wav", json.dumps(presets)], jack_server.env))
    return probe.captured(), json.loads(out)


def test_holding_the_gil_loses_no_audio(jack_server, tmp_path):
    x, settings = noise(3 * RATE, 2), preset(None, *BOTH)
    captured, figures = played(jack_server, tmp_path, x, [settings])
    wanted = warpbank.render(x, RATE, settings)
    print(f"error {(error := error_db(aligned_with(captured, wanted), wanted)):.0f} dB, {figures}")
    assert error < -100
    # This server waits for its clients, so a callback that needed the GIL would show here, and not as a gap.
    assert figures["calls"] >= 0.8 * 2 * RATE / jack_server.block
    assert figures["starved"] == 0


ISOLATED = """
    import json, os, signal, sys, time
    from pathlib import Path
    import warpbank.live

    song, preset, trigger = sys.argv[1], json.loads(sys.argv[2]), Path(sys.argv[3])
    with warpbank.live.Stream(preset, file=song, output="system") as stream:
        engine = stream._player.live_engine.engine
        (instance,) = engine.running()
        process = instance.design._probe.process

        def play_wet():
            start = instance.clock
            while instance.clock < start + 24_000:
                start = start if instance.wet.value == 1 else instance.clock
                time.sleep(0.01)

        for count, harm in enumerate([lambda: os.kill(process.worker.process.pid, signal.SIGKILL), trigger.touch]):
            play_wet()
            harm()
            while process._failures == count or instance.wet.value:
                time.sleep(0.01)
            trigger.unlink(missing_ok=True)
        play_wet()
        print(json.dumps(stream._player.statistics()))
"""


def test_an_isolated_plugin_that_is_killed_or_loops_leaves_the_music_playing(jack_server, tmp_path):
    halve, trigger = "for (int i = 0; i < frames; i++) ports[1][i] /= 2", tmp_path / "loop-now"
    build_unruly(tmp_path, "moody", at_run=f'{halve}; if (!access("{trigger}", F_OK)) for (;;)')
    soundfile.write(tmp_path / "song.wav", tone(1000, 120 * RATE), RATE, "FLOAT")
    settings, probe = preset(None, ladspa("moody", isolate=True)), jack_server.probe()
    command = [*script(ISOLATED), tmp_path / "song.wav", json.dumps(settings), trigger]
    out, err = finish(start(command, {**jack_server.env, "LADSPA_PATH": str(tmp_path)}))
    captured = probe.captured()[:, 0]
    sounding = np.flatnonzero(np.abs(captured) > 0.01)
    y = captured[sounding[0] + 4000 : sounding[-1] - 4000]
    peaks = np.abs(y[: len(y) // 48 * 48]).reshape(-1, 48).max(axis=1)  # of each period of the tone
    print(f"peaks {peaks.min():.4f} to {peaks.max():.4f}, click {click_db(y):.0f} dB, {out}")
    assert 0.23 < peaks.min() < 0.255
    assert 0.495 < peaks.max() < 0.52
    assert click_db(y) < -50  # it returns in steps of four frames
    assert re.findall(r"the plugin moody (crashed|hung)", err) == ["crashed", "hung"]


def test_adding_and_removing_plugins_makes_no_click(jack_server, tmp_path):
    chains = [[], BOTH[:1], BOTH, BOTH[1:], []]
    captured, _ = played(jack_server, tmp_path, tone(997, 5 * RATE), [preset(None, *chain) for chain in chains])
    sounding = np.flatnonzero(np.abs(captured[:, 0]) > 0.01)
    y = captured[sounding[0] + 4000 : sounding[-1] - 4000, 0]
    print(f"click {click_db(y):.0f} dB")
    assert click_db(y) < -70
    levels_db = np.round(db(np.abs(y[: len(y) // 4800 * 4800]).reshape(-1, 4800).max(axis=1) / 0.5))
    held = [level for level, following in itertools.pairwise(levels_db) if level == following]
    assert [level for index, level in enumerate(held) if not index or level != held[index - 1]] == [0, -6, -9, -3, 0]
