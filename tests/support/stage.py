"""Real servers for scripts that are not tests: benchmarks, and the README's picture."""

import contextlib
import os
import subprocess
import tempfile

from tests.support.folders import move_into
from tests.support.jack_server import JackServer


@contextlib.contextmanager
def x_server(size="1280x720"):
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


@contextlib.contextmanager
def staged(size="1280x720", block=1024):
    """This process's environment, pointed at a screen, a JACK server and empty user folders."""
    with x_server(size) as display, JackServer(block) as jack, tempfile.TemporaryDirectory() as home:
        os.environ.update(jack.env, DISPLAY=display, QT_QPA_PLATFORM="xcb")
        move_into(home)
        yield jack
