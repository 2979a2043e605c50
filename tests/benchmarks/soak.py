"""The soak on a JACK server, with a real window: ./run bench soak [flags of 'warpbank soak']

Beside it, `warpbank system` plays noise on a PipeWire of its own, with a microphone, and gets a new preset each second.
A virtual machine can lose time whenever it is busy. So an empty callback also runs all the while, on a second server.
"""

import argparse
import contextlib
import os
import random
import subprocess
import sys
import time

import numpy as np
import psutil

from tests.support.jack_server import JackServer
from tests.support.pipewire_server import PipeWire
from tests.support.programs import WARPBANK
from tests.support.signals import RATE, noise
from tests.support.stage import staged
from tests.support.system_sound import system
from warpbank._presets import bundled_descriptions
from warpbank.live._playback import empty_stream, find_device
from warpbank_app.soak.run import _EMPTY_SHARE

NATIVE = ["amp_mono", "lpf", "delay_5s", "com.zamaudio.ZamComp", "http://drobilla.net/plugins/mda/Dynamics"]
_NOISE_S = 120


def change_system_sound(pipewire, program, soak, empty):
    """Until the soak ends. Returns a row a second: the time, its resident MB, and the empty callback's dropouts."""
    names, chance, rows = [name for name in bundled_descriptions() if "paper" not in name], random.Random(0), []
    process = psutil.Process(program.process.pid)
    while soak.poll() is None:
        x = noise(_NOISE_S * RATE)
        with pipewire.playing(x) as player, pipewire.talking(x, "Microphone:input_MONO"):
            while player.poll() is None and soak.poll() is None:
                program.ask("preset", preset=chance.choice(names), folder="/")
                rows.append((time.monotonic(), process.memory_info().rss / 1e6, empty.xruns))
                with contextlib.suppress(subprocess.TimeoutExpired):
                    soak.wait(1)
    return np.array(rows)


def main():
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--block", type=int, default=256)
    parser.add_argument("--seconds", type=float, default=1800)
    flags = parser.parse_known_args()[0]
    block, seconds = flags.block, flags.seconds
    native = [word for id in NATIVE for word in ("--native", id)]
    command = [*WARPBANK, "soak", "--output", "system", *native, *sys.argv[1:]]
    with staged(block=block) as server, JackServer(block, "warpbank-control") as control, PipeWire() as pipewire:
        os.environ.update(control.env)
        stream, live = empty_stream(find_device("system", "output"), RATE, None)
        with contextlib.closing(stream), system(pipewire, "--mic", "Microphone") as program:
            stream.start()
            with subprocess.Popen(command, env={**os.environ, **server.env}) as soak:
                times, sizes, dropouts = change_system_sound(pipewire, program, soak, live).T
            status = program.ask("status")
            empty = stream.log.summary()["all"]
        thirds = ", ".join(f"{np.median(part):.0f}" for part in np.array_split(sizes, 3))
    print(f"system sound: {len(sizes)} presets, playing {status['playing']}, {status['xruns']} dropouts, {thirds} MB")
    end = times[-1] - _EMPTY_SHARE * seconds
    meanwhile = np.ptp(np.interp([end - seconds, end], times, dropouts))
    print(f"the empty callback beside it: {live.xruns} dropouts, {meanwhile:.0f} of them during the changes, {empty}")
    return soak.returncode or not status["playing"]


if __name__ == "__main__":
    sys.exit(main())
