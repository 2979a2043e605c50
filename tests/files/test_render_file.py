"""`warpbank.render_file`, and what happens when memory or a pipe's reader runs out."""

import argparse
import errno
import inspect
import io
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import warpbank
from tests.support.audio_files import render
from tests.support.signals import RATE, noise
from warpbank import WarpbankError, WarpbankWarning
from warpbank._files import writer
from warpbank._rendering import render as rendering
from warpbank._rendering.batches.plan import Job, Recipe
from warpbank_app.cli.render import add_arguments


@pytest.fixture(autouse=True)
def _input(_in_a_folder_of_its_own):
    soundfile.write("in.flac", noise(RATE, 2), RATE)


def test_it_writes_what_the_command_writes():
    warpbank.render_file("in.flac", "a.wav", warpbank.load_preset("warm"), subtype="FLOAT", normalize_lufs=-20)
    render("in.flac", "b.wav", "--preset", "warm", "--subtype", "FLOAT", "--normalize-lufs", "-20")
    assert Path("a.wav").read_bytes() == Path("b.wav").read_bytes()
    assert soundfile.info("a.wav").subtype == "FLOAT"


def test_each_flag_for_one_file_is_a_documented_keyword():
    add_arguments(parser := argparse.ArgumentParser())
    others = {"paths", "refuse", "set", "plugin_dirs", "json", "out_dir", "skip_existing", "jobs", "scheduler"}
    keywords = inspect.signature(warpbank.render_file).parameters
    assert set(vars(parser.parse_args(["a", "b"]))) - others == set(keywords) - {"source", "target", "progress"}
    assert [name for name in keywords if f" {name}: " not in warpbank.render_file.__doc__] == []


def test_notices_are_warnings_that_point_at_the_caller():
    loud = {"format": 1, "plugins": [{"type": "gain", "gain_db": 20}]}
    with pytest.warns(WarpbankWarning, match="clipped") as caught:
        warpbank.render_file(Path("in.flac"), Path("a.flac"), loud)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"source": np.zeros(9)}, "names of files"),
        ({"target": "in.flac"}, "exists"),
        ({"format": "flac"}, "extension"),
        ({"subtype": 16}, "subtype"),
        ({"normalize_peak": 3}, "-100 to 0"),
        ({"normalize_lufs": "loud"}, "-70 to 0"),
        ({"normalize_lufs": float("nan")}, "-70 to 0"),
        ({"track": 0}, "from 1"),
        ({"bitrate": -5}, "kbit/s"),
    ],
)
def test_mistakes(arguments, cause):
    with pytest.raises(WarpbankError, match=cause):
        warpbank.render_file(**{"source": "in.flac", "target": "a.wav", **arguments})
    assert [path.name for path in Path().iterdir()] == ["in.flac"]


def test_progress_rises_through_every_pass_and_ends_with_the_file_in_place():
    calls = []
    flags = {"normalize_lufs": -10, "limit": True}
    warpbank.render_file(
        "in.flac", "a.mp3", progress=lambda share: calls.append((share, Path("a.mp3").exists())), **flags
    )
    assert calls == sorted(calls)
    assert 0 < calls[0][0] < calls[-2][0] < 1
    assert calls[-1] == (1, True)


@pytest.mark.parametrize(
    "error",
    [MemoryError(), OSError(errno.ENOMEM, "no room"), ImportError("x.so: failed to map segment from shared object")],
)
@pytest.mark.parametrize("place", [(rendering, "_QuietEngine"), (writer.Writer, "write")])
def test_too_little_memory_is_one_plain_error(monkeypatch, place, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(*place, fail)
    with pytest.raises(WarpbankError, match=r"in\.flac: there is not enough memory; close"):
        warpbank.render_file("in.flac", "a.wav")
    outcome = Recipe(warpbank.load_preset("flat")).run(Job(Path("in.flac"), Path("a.wav"), 0))
    assert "not enough memory" in outcome.error
    assert [path.name for path in Path().iterdir()] == ["in.flac"]


@pytest.mark.parametrize("flags", [{}, {"format": "flac"}, {"normalize_peak": -1}])
def test_a_closed_pipe_looks_the_same_on_windows(monkeypatch, flags):
    class Closed(io.BytesIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    stdout = SimpleNamespace(buffer=Closed(), isatty=lambda: False)
    monkeypatch.setattr(writer, "sys", SimpleNamespace(platform="win32", stdout=stdout))
    with pytest.raises(BrokenPipeError):
        warpbank.render_file("in.flac", "-", **flags)
