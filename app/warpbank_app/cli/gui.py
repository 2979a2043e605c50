"""`warpbank gui`, and `warpbank` alone."""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from warpbank import WarpbankError
from warpbank.live._playback import Devices

from ..demos import DEMOS
from ..remote import Program, WindowClaim
from ..remote.server import add_osc
from ..session import settings_file
from . import options
from .ctl import working_folder
from .demo import write_demos_instead
from .terminal import say


def has_screen() -> bool:
    """Qt aborts the process when it finds none, so look first."""
    return sys.platform in ("win32", "darwin") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    )


@contextlib.contextmanager
def loading_qt() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise WarpbankError(f"Qt did not load ({error}); install that library, as ./run does") from error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a file, a folder or a playlist to play")
    options.add_preset(parser)
    options.add_output_device(parser)
    add_osc(parser)
    parser.add_argument("--tray", action="store_true", help="start in the tray, and go back there when closed")
    parser.set_defaults(preset=None)


def _hand_over(window: Program, arguments: argparse.Namespace, preset: str | None) -> None:
    flags = {flag: getattr(arguments, flag) for flag in ("output", "rate", "block", "osc")}
    if fixed := [f"--{flag}" for flag, value in {**flags, "plugin-dir": arguments.plugin_dirs}.items() if value]:
        cure = "end it first, with 'warpbank ctl quit --to window'"
        raise WarpbankError(f"the window is open already, and takes {', '.join(fixed)} only as it starts; {cure}")
    if arguments.file and not arguments.file.exists():
        raise WarpbankError(f"there is no file {arguments.file}")
    file = str(arguments.file.absolute()) if arguments.file else ""
    details = {"file": file, "preset": preset, "set": arguments.set, "tray": arguments.tray}
    for note in window.ask("show", folder=working_folder(), **details).get("notes", []):
        say(f"note: {note}")
    say(f"passed to the window that is open already, as process {window.endpoint.pid}")


def run(arguments: argparse.Namespace) -> int:
    is_given = arguments.preset or arguments.set  # otherwise the last state comes back
    arguments.preset = arguments.preset or "flat"
    preset = options.chosen_preset(arguments)
    if not has_screen():
        if arguments.file:
            raise WarpbankError("there is no screen for the window; use 'warpbank live --file' or 'warpbank render'")
        write_demos_instead("there is no screen for the window", list(DEMOS))
        return 0
    with WindowClaim(settings_file()) as claim:
        if window := claim.first_window():
            _hand_over(window, arguments, arguments.preset if is_given else None)
            return 0
        with loading_qt():
            from ..gui.application import run_window
        devices = Devices(None, arguments.output, arguments.rate, arguments.block)
        return run_window(preset if is_given else None, arguments.file, devices, arguments.osc, arguments.tray)
