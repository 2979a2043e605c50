"""The menu entry and the start at login, read back by the desktop's own programs."""

import json
import plistlib
import sys
import time
from pathlib import Path

import platformdirs
import pytest

from tests.conftest import require
from tests.support.programs import finish, start
from warpbank import WarpbankError
from warpbank_app.desktop import ICON, freedesktop, items

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, these would change the user's own login")


def installed():
    folders = platformdirs.user_config_path(), platformdirs.user_data_path()
    return {file.name + ":" + file.parent.name: file for top in folders for file in top.rglob("*") if file.is_file()}


def test_each_is_installed_valid_and_removed_without_a_trace(command):
    require("desktop-file-validate")
    for item in ("entry", "autostart", "entry"):
        command("desktop", "install", item)
    files = installed()
    assert files.keys() == {"warpbank.desktop:applications", "warpbank.desktop:autostart", "warpbank.svg:apps"}
    assert files.pop("warpbank.svg:apps").read_bytes() == ICON.read_bytes()
    assert finish(start(["desktop-file-validate", *files.values()])) == ("", "")
    assert " gui --tray\n" in files["warpbank.desktop:autostart"].read_text()
    assert "not installed" not in command("desktop")
    assert command("desktop", "remove", "entry").count("removed") == 2
    assert installed().keys() == {"warpbank.desktop:autostart"}
    for _ in range(2):
        command("desktop", "remove", "autostart")
    assert not installed()


def test_any_argument_reaches_the_program_as_it_was(tmp_path, monkeypatch):
    require("gio")
    awkward, out = ["a b", "", "100%", "%f", "$HOME", "`id`", 'a"b', "a\\b", "it's", "é#;~*", "a\nb"], tmp_path / "out"
    code = f"import json, os, sys; open('{out}~', 'w').write(json.dumps(sys.argv[1:])); os.rename('{out}~', '{out}')"
    monkeypatch.setattr(freedesktop, "own_command", lambda arguments: [sys.executable, "-c", code, *arguments])
    items()["autostart"].install(awkward, force=False)
    finish(start(["gio", "launch", *items()["autostart"].places()]))
    deadline = time.monotonic() + 30
    while not out.exists():
        assert time.monotonic() < deadline
        time.sleep(0.02)
    assert json.loads(out.read_text()) == awkward


def test_the_users_own_file_is_left_alone(command):
    file = platformdirs.user_config_path() / "autostart" / "warpbank.desktop"
    file.parent.mkdir(parents=True)
    file.write_text("mine")
    for verb in ("install", "remove"):
        assert "--force" in command("desktop", verb, "autostart", refused=True)
    assert file.read_text() == "mine"
    command("desktop", "install", "autostart", "--force", "gui", "--preset", "warm")
    assert " gui --preset warm\n" in file.read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("live", "only gui and system"),
        ("gui --preset wram", "did you mean"),
        ("gui --set bank.size=7", "bank.size"),
        ("gui --preset mine.toml", "would not be found at login"),
    ],
)
def test_what_would_fail_at_login_is_refused_now(command, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text("format = 1")
    assert cause in command("desktop", "install", "autostart", *words.split(), refused=True)
    assert not installed()


def test_macos_gets_a_launch_agent_and_advice(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    with monkeypatch.context() as macos:
        macos.setattr(sys, "platform", "darwin")
        entry, agent = items().values()
    agent.install(["gui", "a & b"], force=False)
    job = plistlib.loads((tmp_path / "Library/LaunchAgents/warpbank.autostart.plist").read_bytes())
    assert (job["RunAtLoad"], job["ProgramArguments"][-2:]) == (True, ["gui", "a & b"])
    agent.remove(force=False)
    assert not agent.places()
    with pytest.raises(WarpbankError, match="Automator"):
        entry.install(["gui"], force=False)
