import json
import sys
import tomllib

import numpy as np
import pytest
import soundfile

import warpbank
from tests.support.programs import WARPBANK, finish, script, start
from tests.support.signals import ROOT, error_db
from warpbank_app.cli import main
from warpbank_app.demos import DEMOS

PNG = b"\x89PNG"


def test_inspect_prints_what_the_api_returns(capsys, tmp_path):
    arguments = ["--rate", "16000", "--set", "bank.warp=[[0.5, 90]]", "--plot", str(tmp_path / "bank.png")]
    assert main(["inspect", "--json", *arguments]) == 0
    wanted = warpbank.inspect({"format": 1, "name": "Flat", "bank": {"warp": [[0.5, 90]]}}, 16_000)
    assert json.loads(capsys.readouterr().out) == wanted
    assert (tmp_path / "bank.png").read_bytes().startswith(PNG)


def test_tables(capsys):
    assert main(["inspect"]) == main(["presets"]) == 0
    out = capsys.readouterr().out
    assert f"{warpbank.Processor().latency} samples" in out
    assert warpbank.load_preset("warm").description in out


@pytest.mark.parametrize("name", DEMOS)
def test_each_demo_writes_a_difference_worth_hearing(name, tmp_path):
    assert main(["demo", name, "--out-dir", str(tmp_path)]) == 0
    before, after = (soundfile.read(tmp_path / f"{name}-{when}.wav")[0] for when in ("before", "after"))
    assert error_db(after, before) > -20
    assert 0.05 < np.abs(after).max() < 0.99
    assert (tmp_path / f"{name}.png").read_bytes().startswith(PNG)


@pytest.mark.parametrize("arguments", ["rendr", "live --block 0", "render", "inspect --rate 5"])
def test_wrong_usage_gives_one_line(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split())
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_live_with_no_device_says_so(no_device):
    assert "no sound output device" in finish(start([*WARPBANK, "live"]), status=1)[1]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the wheel brings PortAudio")
def test_a_missing_portaudio_is_named():
    code = """
        import ctypes.util, sys
        ctypes.util.find_library = lambda name: None
        from warpbank_app.cli import main
        sys.exit(main(["devices"]))
    """
    assert "libportaudio2" in finish(start(script(code)), status=1)[1]


def test_help_and_the_library_import_only_what_they_need():
    code = """
        import contextlib, sys
        from warpbank_app.cli import main
        with contextlib.suppress(SystemExit):
            main(["--help"])
        assert "numpy" not in sys.modules
        from warpbank import *
        assert not {"PyQt6", "sounddevice", "matplotlib"} & set(sys.modules)
    """
    assert "render" in finish(start(script(code)))[0]


def test_the_version_is_the_projects(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert capsys.readouterr().out == f"warpbank {wanted}\n"


def test_a_lack_of_memory_gives_one_line(capsys, monkeypatch):
    monkeypatch.setattr("warpbank_app.cli.presets.run", lambda _: np.empty(2**60, np.uint8))
    assert main(["presets"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "not enough memory" in line
