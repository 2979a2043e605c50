import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import warpbank
from tests.support.audio_files import ffmpeg
from tests.support.programs import WARPBANK, finish, start
from tests.support.signals import RATE, noise
from warpbank import WarpbankError
from warpbank._rendering.batches.plan import plan_batch
from warpbank_app.cli import main, progress

# A plugin that tells a test where the work stands. It stops in any file at 32 kHz while the file "hold" exists.
PLUGIN = """
import os, pathlib, time
from warpbank.plugins import InsertPlugin

class Halve(InsertPlugin):
    def prepare(self):
        folder = pathlib.Path(__file__).parent
        while self.sample_rate == 32_000 and (folder / "hold").exists():
            (folder / f"{os.getpid()}.pid").touch()
            time.sleep(0.02)

    def process(self, samples):
        for channel in range(samples.shape[0]):
            for frame in range(samples.shape[1]):
                samples[channel, frame] *= 0.5
"""


def make(*names, rate=RATE, frames=5000):
    for seed, name in enumerate(names):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, noise(frames, 2, seed), rate)


def tree(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def plugin_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    (folder / "halve.py").write_text(PLUGIN)
    return folder


@pytest.fixture
def held(plugin_folder):
    """Starts a batch, and returns once a worker is held in the file at 32 kHz."""
    make(*(f"in/{index}.flac" for index in range(5)))
    make("in/held.wav", rate=32_000, frames=4000)
    command = [*WARPBANK, "render", "in", "--plugin-dir", plugin_folder, "--set", "plugins.0.type=halve", "--json"]
    started = []

    def begin(*flags):
        (plugin_folder / "hold").touch()
        started.append(process := start([*command, "--out-dir", "out", *flags], cwd=Path.cwd(), start_new_session=True))
        while not (marks := list(plugin_folder.glob("*.pid"))):
            assert process.poll() is None, process.communicate()
            time.sleep(0.02)
        return process, int(marks[0].stem)

    begin.command, begin.release = command, lambda: (plugin_folder / "hold").unlink(missing_ok=True)
    yield begin
    begin.release()
    for process in started:
        process.kill()
    for mark in plugin_folder.glob("*.pid"):
        mark.unlink()


def test_a_tree_is_kept_a_bad_file_stops_nothing_and_a_rerun_skips(capsys):
    make("in/a.wav", "in/deep/er/b.FLAC", "in/deep/a.wav", "in/.hidden/c.wav")
    Path("in/bad.wav").write_text("la la la")
    Path("in/cover.jpg").write_text("not audio")
    Path("in/deep/circle").symlink_to("..")
    command = ["render", "in", "--out-dir", "in/out", "--jobs", "2", "--preset", "warm", "--subtype", "PCM_24"]
    assert main([*command, "--json"]) == 1
    out, err = capsys.readouterr()
    summary = json.loads(out)
    assert [summary[key] for key in ("done", "failed", "skipped", "ignored")] == [3, 1, 0, 1]
    assert [file["input"] for file in summary["files"] if file["error"]] == ["in/bad.wav"]
    assert "in/bad.wav" in err
    assert tree("in/out").keys() == {"a.wav", "deep/er/b.FLAC", "deep/a.wav"}
    for name in tree("in/out"):
        wanted = warpbank.render(soundfile.read(f"in/{name}")[0], RATE, "warm")
        np.testing.assert_allclose(soundfile.read(f"in/out/{name}")[0], wanted, atol=2**-23)
    Path("in/bad.wav").unlink()
    assert main(command) == 1
    assert "--skip-existing" in capsys.readouterr().err
    assert main([*command, "--skip-existing"]) == 0
    assert "0 done, 3 skipped" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [("one/a.wav two/a.wav", "both become"), ("two", "both become"), ("empty", "no audio"), ("-", "standard input")],
)
def test_refusals_come_before_any_work(inputs, cause, capsys):
    make("one/a.wav", "two/a.wav", "two/a.flac")
    Path("empty").mkdir()
    assert main(["render", *inputs.split(), "--out-dir", "out", "--format", "wav", "--force"]) == 1
    assert cause in capsys.readouterr().err
    assert not Path("out").exists()


def test_an_output_never_replaces_another_input():
    make("x/a.wav", "out/x/a.wav")
    with pytest.raises(WarpbankError, match="would replace the input"):
        plan_batch([Path("x"), Path("out/x/a.wav")], Path("out"), force=True)


def test_several_folders_keep_their_names():
    make("clean/a.wav", "noisy/a.wav")
    jobs = plan_batch([Path("clean"), Path("noisy"), Path("clean")], Path("out"), "flac").jobs
    assert sorted(str(job.target) for job in jobs) == ["out/clean/a.flac", "out/noisy/a.flac"]


def test_videos_with_sound_are_taken_and_audiobooks_stay_audiobooks():
    Path("in").mkdir()
    for name in ("a.mkv", "b.MOV", "c.ts", "d.m4b"):
        ffmpeg(f"-f lavfi -i sine=d=0.2 in/{name}")
    ffmpeg("-f lavfi -i color=s=16x16:d=0.2 in/mute.avi")
    Path("in/script.ts").write_text("let loud = true;")
    Path("in/damaged.mp4").write_text("la la la")
    batch = plan_batch([Path("in")], Path("out"))
    assert sorted(job.target.name for job in batch.jobs) == ["a.flac", "b.flac", "c.flac", "d.m4b", "damaged.flac"]
    assert batch.ignored == 2


def test_time_left_comes_from_the_pace_since_work_began(monkeypatch, capsys):
    clock = iter([100, 101, 160])
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    bar = progress.Progress()
    for share in (0.1, 0.11, 0.3):
        bar.update(share)
    assert capsys.readouterr().err == "warpbank: 30%, 3:30 left\n"


def test_a_worker_that_dies_costs_one_file(held):
    process, worker = held("--jobs", "1")
    os.kill(worker, signal.SIGKILL)
    summary = json.loads(finish(process, status=1)[0])
    assert [file["input"] for file in summary["files"] if file["status"] != "done"] == ["in/held.wav"]
    assert "memory" in "".join(file["error"] or "" for file in summary["files"])
    assert len(tree("out")) == 5


def test_ctrl_c_stops_the_workers_and_says_what_is_left(held):
    process, worker = held("--jobs", "1")
    os.killpg(process.pid, signal.SIGINT)
    summary = json.loads(finish(process, status=130)[0])
    assert summary["unfinished"] == 6 - summary["done"] > 0
    assert len(tree("out")) == summary["done"]
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_kill_leaves_the_old_output_and_a_rerun_tidies_up():
    make("in/a.wav", "out/a.wav")
    old = tree("out")
    command = [*WARPBANK, "render", "-", "out/a.wav", "--force"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        process.stdin.write(Path("in/a.wav").read_bytes()[:-100])
        process.stdin.flush()
        while not list(Path("out").glob(".*.part")):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    assert tree("out")["a.wav"] == old["a.wav"]
    assert main(["render", "in", "--out-dir", "out", "--force"]) == 0
    assert tree("out").keys() == {"a.wav"}


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_audio(held):
    from distributed import LocalCluster

    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster:
        process, worker = held("--scheduler", cluster.scheduler_address)
        assert worker in [nanny.pid for nanny in cluster.workers.values()]
        os.kill(worker, signal.SIGKILL)
        held.release()
        assert json.loads(finish(process)[0])["done"] == 6
    finish(start([*held.command, "--out-dir", "local", "--jobs", "1"], cwd=Path.cwd()))
    assert tree("out") == tree("local")
    np.testing.assert_allclose(soundfile.read("out/held.wav")[0], soundfile.read("in/held.wav")[0] / 2, atol=1e-4)


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:x", "127.0.0.1", "pigeon://127.0.0.1:1"])
def test_a_malformed_scheduler_address_is_refused_in_one_line(address, capsys):
    make("in/a.wav")
    assert main(["render", "in", "--out-dir", "out", "--scheduler", address]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "tcp://HOST:8786" in line
