"""The script that opens the API's page, run as it is printed, and heard at a real server."""

import ast
import re
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

import warpbank
import warpbank.live
from tests.support.jack_server import aligned_with
from tests.support.programs import finish, script, start
from tests.support.signals import RATE, ROOT, db, error_db, noise

PAGE = (ROOT / "docs" / "api.md").read_text("utf-8")
SCRIPT = re.search(r"```python\n(.*?)```", PAGE, re.S)[1]


def test_the_page_names_all_that_is_public():
    assert [name for name in (*warpbank.__all__, *warpbank.live.__all__) if f"`{name}" not in PAGE] == []


def test_the_script_imports_edits_saves_renders_and_plays(jack_server, tmp_path, monkeypatch):
    assert len(SCRIPT.splitlines()) <= 20
    assert not re.search(r"\b_\w", ast.unparse(ast.parse(SCRIPT)))
    monkeypatch.chdir(tmp_path)
    Path("ParametricEQ.txt").write_text("Preamp: -6 dB\nFilter 1: ON PK Fc 1000 Hz Gain 5 dB Q 1\n")
    soundfile.write("song.flac", x := noise(3 * RATE, 2), RATE, "PCM_24")
    probe = jack_server.probe()
    on_jack = SCRIPT.replace('file="song.flac"', 'file="song.flac", output="system"')  # and never on a real card
    assert on_jack != SCRIPT
    finish(start(script(on_jack), jack_server.env, cwd=tmp_path))

    assert warpbank.load_preset("mine.toml").to_dict()["bank"]["warp"] == 0.5
    rendered = soundfile.read("corrected.wav", dtype="float32")[0]
    hz, cross = signal.csd(x[:, 0], rendered[:, 0], RATE, nperseg=4800)
    gain_db = db(cross / signal.welch(x[:, 0], RATE, nperseg=4800)[1])
    np.testing.assert_allclose(np.interp([1000, 20_000], hz, gain_db), [-1, -6], atol=0.05)
    late = rendered[2 * RATE : -RATE // 4]  # by then the new warp is in, and a flat bank sounds the same at any
    assert error_db(aligned_with(probe.captured(), late), late) < -90
