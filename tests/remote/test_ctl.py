"""`warpbank ctl` against sessions in this process."""

import json
import os
import threading

import numpy as np
import pytest
import soundfile

import warpbank
from tests.support.programs import finish, script, start
from warpbank._engine import Engine
from warpbank_app.cli import main
from warpbank_app.remote.server import chain

HEARING = {"type": "hearing", "left": [[1000, 60]], "right": [[1000, 60]]}


def test_each_request_is_in_force_when_it_is_answered(serve, command):
    served = serve()
    assert command("ctl", "set", "plugins.0.gain_db=-6", "bank.warp=.5") == ""
    heard = served.session.editor.live_engine.engine.plan.preset.to_dict()
    assert (heard["plugins"][0]["gain_db"], heard["bank"]["warp"]) == (-6, 0.5)
    command("ctl", "preset", "warm")
    for word, wanted in (("on", True), ("on", True), ("toggle", False), ("toggle", True), ("off", False)):
        command("ctl", "bypass", word)
        assert served.session.transport.listening.bypass is wanted
    status = json.loads(command("ctl", "status", "--json"))
    assert (status["program"], status["pid"], status["preset"], status["osc"]) == ("live", os.getpid(), "Warm", None)
    assert warpbank.load_preset(status["settings"]) == warpbank.load_preset("warm")
    assert "Warm" in command("ctl", "status")
    assert len(served.session.editor.document.undos) == 2
    for _ in range(2):
        command("ctl", "quit")
    assert served.quits == [True]


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ("set plugins.0.gain_db=-3 bank.size=7", "bank.size must be"),
        ("set bank.wrap=0.5", "did you mean 'warp'"),
        ("set plugins.0.gain_db=nan", "must be a number"),
        ("set plugins.0.gain_db=2020-01-01", "must be a number"),
        ("set plugins.0.gain_db", "PATH=VALUE"),
        ("set plugins.1.type=ladspa plugins.1.id=no_such_plugin", "no_such_plugin"),
        ("preset wram", "did you mean 'warm'"),
        ("preset missing.toml", "missing.toml"),
        ("preset .", "no preset file"),
        ("--mic bypass on", "no 'mic' chain"),
        ("quit --mic", "leave out --mic"),
        ("quit --to window", "'window' is not running"),
    ],
)
def test_a_refusal_goes_to_the_asker_alone(serve, command, request_, cause):
    served = serve()
    before = served.settings
    assert cause in command("ctl", *request_.split(), refused=True)
    assert (served.settings, served.failures, served.quits) == (before, [], [])


def test_what_only_the_engine_refuses_comes_back_too(serve, command, monkeypatch):
    def refuse(*_):
        raise warpbank.WarpbankError("too heavy")

    served = serve()
    monkeypatch.setattr(Engine, "apply", refuse)
    assert "too heavy" in command("ctl", "set", "plugins.0.gain_db=-6", refused=True)
    assert (served.settings["plugins"][0]["gain_db"], served.failures) == (0, [])


def test_a_hearing_gain_keeps_its_limiter_or_is_warned_of(serve, command, tmp_path, capsys):
    serve(HEARING, {"type": "limiter"})
    assert "needs a limiter" in command("ctl", "set", "plugins.1.enabled=false", refused=True)
    warpbank.save_preset({"format": 1, "plugins": [HEARING]}, tmp_path / "bare.toml")
    assert main(["ctl", "preset", str(tmp_path / "bare.toml")]) == 0
    assert "no limiter" in capsys.readouterr().err


def test_files_are_found_from_the_askers_folder_and_nothing_slow_is_imported(serve, tmp_path):
    served = serve()
    warpbank.save_preset({"format": 1, "name": "Mine"}, tmp_path / "mine.toml")
    soundfile.write(tmp_path / "room.wav", np.eye(1, 32)[0] / 2, 48_000)
    code = """
        import sys
        from warpbank_app.cli import main
        for request in ("preset mine.toml", "set plugins.0.type=convolver plugins.0.file=room.wav", "status"):
            assert main(["ctl", *request.split()]) == 0
        assert not (slow := {"numba", "numpy", "scipy", "PyQt6", "sounddevice"} & sys.modules.keys()), slow
    """
    finish(start(script(code), cwd=tmp_path))
    assert served.settings["name"] == "Mine"
    assert (tmp_path / "room.wav").samefile(served.settings["plugins"][0]["file"])


def test_of_several_programs_none_is_guessed(serve, command):
    assert "no Warpbank is running" in command("ctl", "status", refused=True)
    system, window = serve(kind="system"), serve(kind="window")
    error = command("ctl", "bypass", "on", refused=True)
    assert all(word in error for word in ("--to", "system", "window", str(os.getpid())))
    command("ctl", "--to", "system", "set", "plugins.0.gain_db=-1")
    command("ctl", "set", "plugins.0.gain_db=-2", "--to", "window")
    assert [each.settings["plugins"][0]["gain_db"] for each in (system, window)] == [-1, -2]
    assert not any(each.session.transport.listening.bypass for each in (system, window))


def test_the_microphone_has_a_chain_of_its_own(serve, command):
    system = serve(kind="system")
    mic = serve(mic_of=system)
    command("ctl", "--mic", "set", "plugins.0.gain_db=-9")
    command("ctl", "bypass", "on", "--mic", "--to", os.getpid())
    assert [each.settings["plugins"][0]["gain_db"] for each in (system, mic)] == [0, -9]
    status = json.loads(command("ctl", "status", "--json"))
    assert (status["bypass"], status["mic"]["bypass"]) == (False, True)
    assert "mic bypass" in command("ctl", "status")


def test_a_busy_session_gives_its_status_and_never_makes_a_change_that_timed_out(serve, command, monkeypatch):
    served, go_on = serve(), threading.Event()
    served.session.ask(lambda: go_on.wait(60))
    assert "stopped" in command("ctl", "status")
    with monkeypatch.context() as impatient:
        impatient.setattr(chain, "_PATIENCE_S", 0.05)
        assert "nothing was changed" in command("ctl", "set", "plugins.0.gain_db=20", refused=True)
    go_on.set()
    command("ctl", "bypass", "on")
    assert served.settings["plugins"][0]["gain_db"] == 0
