"""The soak on a JACK server at blocks of 256, with a real window: ./run bench soak [flags of 'warpbank soak']

A virtual machine can lose time whenever it is busy. So an empty callback also runs all the while, on a second server.
"""

import contextlib
import os
import subprocess
import sys

from tests.support.jack_server import JackServer
from tests.support.programs import WARPBANK
from tests.support.stage import staged
from warpbank.live._playback import empty_stream, find_device

NATIVE = ["amp_mono", "lpf", "delay_5s", "com.zamaudio.ZamComp"]


def main():
    native = [word for id in NATIVE for word in ("--native", id)]
    command = [*WARPBANK, "soak", "--output", "system", *native, *sys.argv[1:]]
    with staged(block=256) as server, JackServer(256, "warpbank-control") as control:
        os.environ.update(control.env)
        stream, live = empty_stream(find_device("system", "output"), 48_000, None)
        with contextlib.closing(stream):
            stream.start()
            status = subprocess.run(command, env={**os.environ, **server.env}).returncode
            print(f"the empty callback beside it had {live.xruns} dropouts", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
