import signal
import time

import numpy as np
import pytest
import soundfile

import warpbank
from tests.support.programs import WARPBANK, finish, start
from tests.support.signals import RATE, noise, tone
from warpbank_app.cli import main


@pytest.fixture
def song(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("in.wav", noise(150_000, 2), 44_100, "FLOAT")
    return tmp_path / "in.wav"


def test_a_streamed_render_equals_the_api(song):
    assert main(["render", "in.wav", "out.wav", "--preset", "warm"]) == 0
    x, rate = soundfile.read(song, dtype="float32")
    np.testing.assert_array_equal(soundfile.read("out.wav", dtype="float32")[0], warpbank.render(x, rate, "warm"))


@pytest.mark.parametrize("name", ["out.wav", "out.flac", "out.aif"])
def test_16_bits_pass_through_flat_unchanged(song, name):
    soundfile.write("16.wav", noise(9000, 2), RATE, "PCM_16")
    assert main(["render", "16.wav", name]) == 0
    assert soundfile.info(name).subtype == "PCM_16"
    np.testing.assert_array_equal(soundfile.read(name)[0], soundfile.read("16.wav")[0])


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_32", "ULAW"])
def test_overs_clip_and_are_reported(song, subtype, capsys):
    soundfile.write("loud.wav", tone(100, 9000, 2.0), RATE, "FLOAT")
    assert main(["render", "loud.wav", "out.wav", "--subtype", subtype]) == 0
    np.testing.assert_allclose(soundfile.read("out.wav")[0], np.clip(tone(100, 9000, 2.0), -1, 1), atol=0.03)
    assert "clipped" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.wav out.wav", "No such file"),
        ("notes.txt out.wav", "as audio"),
        ("in.wav notes.txt", "extension"),
        ("in.wav in.wav", "--force"),
        ("in.wav .", "--out-dir ."),
        ("in.wav nowhere/out.wav", "no folder"),
        ("in.wav out.flac --subtype FLOAT", "subtype"),
        ("in.wav out.wav --set bank.warp=2", "bank.warp"),
        ("in.wav out.wav --set bank.warp", "PATH=VALUE"),
    ],
)
def test_mistakes_give_one_line_and_leave_no_file(song, arguments, cause, capsys):
    (song.parent / "notes.txt").write_text("la la la")
    before = {path: path.read_bytes() for path in song.parent.iterdir()}
    assert main(["render", *arguments.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path: path.read_bytes() for path in song.parent.iterdir()} == before


def test_a_file_can_be_rendered_onto_itself_with_force(song):
    x = soundfile.read(song)[0]
    gain = ["--set", "plugins.0.type=gain", "--set", "plugins.0.gain_db=-20"]
    assert main(["render", "in.wav", "in.wav", "--force", *gain]) == 0
    np.testing.assert_allclose(soundfile.read(song)[0], x / 10, atol=1e-6)


def test_a_full_disk_leaves_the_old_output(song):
    resource = pytest.importorskip("resource")
    assert main(["render", "in.wav", "out.wav"]) == 0
    old = (song.parent / "out.wav").read_bytes()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    command = [*WARPBANK, "render", "in.wav", "out.wav", "--force"]
    assert "cannot write out.wav" in finish(start(command, cwd=song.parent, preexec_fn=limit), status=1)[1]
    assert (song.parent / "out.wav").read_bytes() == old
    assert len(list(song.parent.iterdir())) == 2


def stopped_midway(song, stop, status):
    soundfile.write("in.wav", noise(3_000_000, 2), RATE)
    process = start([*WARPBANK, "render", "in.wav", "out.wav", "--set", "bank.size=512"], cwd=song.parent)
    while process.poll() is None and not any(path.stat().st_size > 1000 for path in song.parent.glob(".*.part")):
        time.sleep(0.01)
    process.send_signal(stop)
    finish(process, status)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing_behind(song, stop):
    stopped_midway(song, stop, 130)
    assert list(song.parent.iterdir()) == [song]


def test_the_next_render_removes_what_a_kill_left(song):
    stopped_midway(song, signal.SIGKILL, -signal.SIGKILL)
    assert sorted(path.suffix for path in song.parent.iterdir()) == [".part", ".wav"]
    soundfile.write("in.wav", noise(100), RATE)
    assert main(["render", "in.wav", "out.wav"]) == 0
    assert sorted(path.name for path in song.parent.iterdir()) == ["in.wav", "out.wav"]


@pytest.mark.parametrize("kind", ["warped", "warped-fir"])
def test_the_lowest_sample_rate_nulls(song, kind):
    soundfile.write("slow.wav", noise(3000), 1000, "FLOAT")
    assert main(["render", "slow.wav", "out.wav", "--set", f"bank.kind={kind}"]) == 0
    np.testing.assert_allclose(soundfile.read("out.wav")[0], noise(3000), atol=1e-5)
