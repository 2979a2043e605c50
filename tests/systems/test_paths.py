"""Names and files, where Windows differs."""

import argparse
import sys
import threading
from pathlib import Path

import pytest
import soundfile

from tests.support.signals import RATE, noise, rms_db
from warpbank import WarpbankError
from warpbank._core.atomic import written_atomically
from warpbank_app.cli import main
from warpbank_app.cli.wildcards import expand_inputs

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="for Windows; see ./run systems windows")
SONGS = ["a.wav", "b.wav", "Live [1999]/c.wav"]


@pytest.fixture(autouse=True)
def _songs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Live [1999]").mkdir()
    for name in [*SONGS, ".hidden.wav"]:
        soundfile.write(name, noise(2000), RATE, "FLOAT")


def expanded(**given):
    expand_inputs(arguments := argparse.Namespace(**given))
    return arguments


@pytest.mark.parametrize(
    ("pattern", "names"),
    [("*.wav", SONGS[:2]), ("?.wav", SONGS[:2]), ("Live [1999]/*", SONGS[2:]), ("**/*.wav", SONGS), ("[ab]", ["[ab]"])],
)
@pytest.mark.parametrize("absolute", [False, True])
def test_wildcards_give_the_inputs_of_a_batch(pattern, names, absolute, tmp_path):
    folder = tmp_path if absolute else Path()
    assert sorted(expanded(paths=[folder / pattern], out_dir=Path("out")).paths) == sorted(folder / n for n in names)


def test_a_wildcard_never_gives_an_output():
    assert expanded(paths=[Path("a*"), Path("b*")], out_dir=None).paths == [Path("a.wav"), Path("b*")]
    with pytest.raises(WarpbankError, match=r"matches 2 files; .*--out-dir"):
        expanded(paths=[Path("*.wav")], out_dir=None)


def test_a_wildcard_for_one_file_must_match_one():
    assert expanded(file=Path("b*")).file == Path("b.wav")
    for pattern, cause in (("*.wav", "matches 2 files"), ("*.mp3", "no file matches")):
        with pytest.raises(WarpbankError, match=cause):
            expanded(file=Path(pattern))


@on_windows
def test_the_command_expands_wildcards():
    assert main(["render", "*.wav", "--out-dir", "out", "--jobs", "1"]) == 0
    assert sorted(file.name for file in Path("out").iterdir()) == SONGS[:2]


@on_windows
@pytest.mark.parametrize("name", ["*.wav", "a.wav:b.wav", "what?.wav"])
def test_a_name_that_windows_forbids_is_refused(name, capsys):
    assert main(["render", "a.wav", name, "--force"]) == 1
    assert "Windows allows no" in capsys.readouterr().err


@pytest.mark.parametrize("extension", ["wav", "flac", "mp3", "m4a", "opus"])
def test_a_file_can_be_rendered_over_itself(extension):
    assert main(["render", "a.wav", song := f"song.{extension}"]) == 0
    assert main(["render", song, song, "--force", "--set=plugins.0.type=gain", "--set=plugins.0.gain_db=-20"]) == 0
    assert main(["render", song, "back.wav"]) == 0
    assert rms_db(soundfile.read("back.wav")[0]) == pytest.approx(-40, abs=4)


@on_windows
def test_a_file_that_a_player_has_open_is_named_and_left_whole(capsys):
    before = Path("b.wav").read_bytes()
    with Path("b.wav").open("rb"):
        assert main(["render", "a.wav", "b.wav", "--force"]) == 1
    assert "cannot write b.wav: it is open in a program" in capsys.readouterr().err
    assert Path("b.wav").read_bytes() == before
    assert not list(Path().glob("*.part"))


def test_a_file_that_is_open_for_a_moment_is_replaced():
    with Path("b.wav").open("rb") as scanned, written_atomically(Path("b.wav"), force=True) as temporary:
        temporary.write_text("new")
        threading.Timer(0.1, scanned.close).start()
    assert Path("b.wav").read_text() == "new"


@on_windows
def test_a_read_only_file_is_refused_before_any_work(capsys):
    Path("b.wav").chmod(0o444)
    assert main(["render", "a.wav", "b.wav", "--force"]) == 1
    assert "read-only" in capsys.readouterr().err
