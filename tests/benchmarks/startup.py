"""Start-up times of whole processes, beside the time that importing their libraries takes: ./run bench startup"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import soundfile

from tests.support.programs import WARPBANK, finish, script, start
from tests.support.signals import RATE, noise
from tests.support.stage import x_server

ROUNDS = 7
# It ends once the window shows its preset, and so is ready to play.
WINDOW = script("""
    import os, sys
    from warpbank_app.cli import program
    from warpbank_app.gui.window import MainWindow
    show = MainWindow._show_snapshot
    def show_and_end(window, snapshot):
        show(window, snapshot)
        window.repaint()
        os._exit(0)
    MainWindow._show_snapshot = show_and_end
    sys.argv[1:] = "gui", "--preset", "warm"
    program()
""")
RENDER_LIBRARIES = "numpy, numba, soundfile"
WINDOW_LIBRARIES = "numpy, numba, soundfile, PyQt6.QtWidgets, pyqtgraph"


def seconds(command, env):
    began = time.perf_counter()
    finish(start(command, env))
    return time.perf_counter() - began


def main():
    with tempfile.TemporaryDirectory() as name, x_server() as display:
        folder = Path(name)
        soundfile.write(folder / "in.wav", noise(3 * RATE, 2), RATE)
        render = [*WARPBANK, "render", folder / "in.wav", folder / "out.wav", "--preset", "warm", "--force"]
        os.environ.update(DISPLAY=display, QT_QPA_PLATFORM="xcb", XDG_CONFIG_HOME=name, XDG_DATA_HOME=name)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode
        cases = {
            "--help": ([*WARPBANK, "--help"], [sys.executable, "-c", "pass"], "Python alone"),
            "render, 3 s": (render, script(f"import {RENDER_LIBRARIES}"), RENDER_LIBRARIES),
            "window": (WINDOW, script(f"import os, {WINDOW_LIBRARIES}; os._exit(0)"), WINDOW_LIBRARIES),
        }
        print(f"Seconds. Warm figures are medians of {ROUNDS}, in turn with the peer")
        for number, (title, (command, peer, libraries)) in enumerate(cases.items()):
            env = {"WARPBANK_CACHE_DIR": str(folder / f"cache-{number}")}
            first = seconds(command, env)
            turns = [(seconds(command, env), seconds(peer, env)) for _ in range(ROUNDS)]
            ours, theirs = map(statistics.median, zip(*turns, strict=True))
            print(f"{title:12} first {first:5.2f}, warm {ours:.2f}: {ours / theirs:.2f}x {libraries} ({theirs:.2f})")
        env = {"WARPBANK_CACHE_DIR": str(folder / "cache-set-up")}
        set_up = seconds([sys.executable, "-m", "warpbank_app.precompile"], env)
        print(f"after {set_up:.1f} of compiling at set-up, the window's first start takes {seconds(WINDOW, env):.2f}")


if __name__ == "__main__":
    main()
