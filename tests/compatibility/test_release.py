"""What was stored by a release, or written against it, works as it did.

Nothing in a release's folder may be edited to make a test pass. The exception is a recorded result that was wrong:
correct that entry alone, and give the reason in the commit.
"""

import importlib.util
import json
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import platformdirs
import pytest
import soundfile

import warpbank
from tests.conftest import require
from tests.native.support import build
from tests.support.programs import WARPBANK, finish, start
from warpbank_app.cli import main

RELEASE = Path(__file__).with_name("release-0.1.0")
RECORDED = json.loads((RELEASE / "recorded.json").read_bytes())
SOUND_DB = -80  # room for the rounding of another processor or library, and far below what is heard

_spec = importlib.util.spec_from_file_location("released_script", RELEASE / "script.py")
_spec.loader.exec_module(script := importlib.util.module_from_spec(_spec))


def same_sound(then, now):
    (form, *before), (form_now, *after) = then.split()[1:], now.split()[1:]
    change = np.array(after, float) - np.array(before, float)
    return form == form_now and np.abs(change).max() <= float(before[0]) * 10 ** (SOUND_DB / 20)


def departures(then, now, where=""):
    """A table may have gained keys. All else must be as it was."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from departures(value, now[key], f"{where}/{key}") if key in now else [f"{where}/{key} is gone"]
    elif isinstance(then, list) and isinstance(now, list | tuple) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from departures(*pair, f"{where}/{index}")
    elif not is_same(then, now):
        yield f"{where} was {then!r}, and is {now!r}"


def is_same(then, now):
    if isinstance(then, str) and then.startswith("fingerprint "):
        return same_sound(then, now)
    return now == (pytest.approx(then, rel=1e-3) if isinstance(then, float) else then)


@pytest.fixture(autouse=True)
def _fresh_start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WARPBANK_PLUGIN_PATH", "")  # so that what `add_folder` does is undone


@pytest.fixture
def command(capsys):
    """In this process, where the release ran one of its own for each."""

    def run(*words):
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        print(err, file=sys.stderr)
        return status, out

    return run


@pytest.mark.parametrize("name", [key.removeprefix("presets/") for key in RECORDED if key.startswith("presets/")])
def test_a_stored_preset_opens_whole_and_sounds_the_same(name, tmp_path, monkeypatch):
    if name.startswith("native"):
        require("applyplugin")
    if name == "native-state":
        require("gcc")
        build("witness.c", tmp_path / "witness.clap")
        monkeypatch.setenv("CLAP_PATH", str(tmp_path))
    assert list(departures(RECORDED[f"presets/{name}"], script.stored_preset(name))) == []
    file = RELEASE / "presets" / f"{name}.toml"
    assert list(departures(tomllib.loads(file.read_text("utf-8")), warpbank.load_preset(file).to_dict())) == []


@pytest.mark.parametrize("part", [part for part in RECORDED if "/" not in part and part != "live"])
def test_the_script_finds_what_it_found(part, command):
    assert list(departures(RECORDED[part], getattr(script, part)(command))) == []


def test_the_script_plays(jack_server):
    """PortAudio finds its server once in a process, so here the commands get their own."""

    def command(*words):
        return 0, finish(start([*WARPBANK, *words], jack_server.env, cwd=None))[0]

    assert list(departures(RECORDED["live"], script.live(command))) == []


@pytest.mark.usefixtures("empty_home")
def test_the_window_comes_back_as_it_was_left(qtbot):
    """It names devices that no machine has, so it makes no sound."""
    from tests.support.window_driver import settle
    from warpbank_app.gui.window import MainWindow

    left = json.loads((RELEASE / "window.json").read_bytes())
    folder = platformdirs.user_config_path("warpbank", ensure_exists=True)
    file = Path(shutil.copy(RELEASE / "window.json", folder))
    warpbank.plugins.add_folder(RELEASE / "plugins")
    for name in left["recent"]:
        soundfile.write(name, script.sound(), script.RATE)
    qtbot.addWidget(window := MainWindow())
    window.show()
    shown = settle(window)
    assert list(departures({key: left["presets"][left["active"]][key] for key in ("bank", "plugins")}, shown)) == []
    assert not window.commands.dark.isChecked()
    assert not window.commands.loop.isChecked()
    assert window.commands.bark_axis.isChecked()
    assert window.height() == 690
    file.unlink()  # so that what is there afterwards is what the window itself holds
    window.close()
    qtbot.waitUntil(lambda: file.exists() and not json.loads(file.read_bytes())["open"], timeout=60_000)
    del left["geometry"]  # Qt fits it to this screen
    assert list(departures(left, json.loads(file.read_bytes()))) == []
    assert list(folder.glob("*.json")) == [file], "nothing was put aside as unreadable"


@pytest.mark.parametrize("fault", ["0.01 dB louder", "a sample late", "channels swapped", "one sample lost"])
def test_a_fingerprint_shows_a_small_change(fault):
    x = script.sound()
    lost = x * (np.arange(len(x)) != 5000)[:, None]
    changed = {"0.01 dB louder": x * 1.00115, "a sample late": np.roll(x, 1, 0), "channels swapped": x[:, ::-1]}
    assert not same_sound(script.fingerprint(x), script.fingerprint(changed.get(fault, lost)))
    assert same_sound(script.fingerprint(x), script.fingerprint(x + 1e-7))
