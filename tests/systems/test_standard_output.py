"""Results and piped audio stay whole, whoever else prints."""

import io
import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from tests.support.programs import WARPBANK, finish, start
from tests.support.signals import RATE, error_db, noise

CHATTY = """
import ctypes, os, pprint, subprocess, sys, threading

from warpbank.plugins import InsertPlugin

print("at import")


class Chatty(InsertPlugin):
    def prepare(self):
        print("by print", flush=True)
        pprint.pprint("by the standard library")
        print("by the first stream", file=sys.__stdout__, flush=True)
        thread = threading.Thread(target=print, args=["by a thread"])
        thread.start()
        thread.join()
        os.write(1, b"by descriptor\\n")
        subprocess.run("echo by a child", shell=True)
        for name in ["ucrtbase", "msvcrt"] if sys.platform == "win32" else [None]:
            ctypes.CDLL(name).puts(f"by C in {name}".encode())
            ctypes.CDLL(name).fflush(None)
            ctypes.CDLL(name).puts(b"left in a buffer")

    def process(self, samples):
        pass
"""
WAYS = ["print", "the standard library", "the first stream", "a thread", "descriptor", "a child"]
WAYS += ["C in ucrtbase", "C in msvcrt"] if sys.platform == "win32" else ["C in None"]


@pytest.fixture(scope="module")
def chatty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    (folder / "chatty.py").write_text(CHATTY)
    return ["--plugin-dir", folder, "--set", "plugins.0.type=chatty"]


@pytest.fixture
def song(tmp_path):
    soundfile.write(tmp_path / "song.wav", noise(2 * RATE, 2), RATE, "FLOAT")
    return tmp_path / "song.wav"


def test_piped_audio_holds_nothing_that_a_plugin_prints(chatty, song):
    with song.open("rb") as file:
        process = start([*WARPBANK, "render", "-", "-", *chatty], text=False, stdin=subprocess.PIPE)
        out, err = process.communicate(file.read(), timeout=300)
    assert process.returncode == 0, err
    assert [way for way in WAYS if f"by {way}".encode() not in err] == []
    assert out.startswith(b"RIFF")
    assert len(out) - out.index(b"data") - 8 == 2 * RATE * 2 * np.float32().nbytes
    assert error_db(soundfile.read(io.BytesIO(out), frames=2 * RATE)[0], noise(2 * RATE, 2)) < -100


def test_nor_does_json(chatty, song):
    out, err = finish(start([*WARPBANK, "render", song, song.with_name("out.wav"), "--json", *chatty]))
    assert json.loads(out)["done"] == 1
    assert "at import" in err


@pytest.mark.parametrize("command", ["render {song} -", "render {song} - --format flac", "presets"])
def test_a_reader_that_has_had_enough_ends_it_quietly(command, song):
    with start([*WARPBANK, *(word.format(song=song) for word in command.split())]) as process:
        process.stdout.close()
        err = [line for line in process.stderr if "compiling" not in line]
    assert (process.returncode, err) == (141, [])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a device that is always full")
def test_results_that_cannot_be_written_give_one_line():
    with open("/dev/full", "w") as full:  # noqa: PTH123
        _, err = finish(start([*WARPBANK, "presets"], stdout=full), status=1)
    assert err == "warpbank: error: cannot write to standard output: No space left on device\n"
