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
from . import options
from .demo import write_demos_instead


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
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a file to play")
    options.add_preset(parser)
    options.add_output_device(parser)
    parser.set_defaults(preset=None)


def run(arguments: argparse.Namespace) -> int:
    is_given = arguments.preset or arguments.set  # otherwise the last state comes back
    arguments.preset = arguments.preset or "flat"
    preset = options.chosen_preset(arguments)
    if not has_screen():
        if arguments.file:
            raise WarpbankError("there is no screen for the window; use 'warpbank live --file' or 'warpbank render'")
        write_demos_instead("there is no screen for the window", list(DEMOS))
        return 0
    with loading_qt():
        from ..gui.application import run_window
    return run_window(
        preset if is_given else None, arguments.file, Devices(None, arguments.output, arguments.rate, arguments.block)
    )
