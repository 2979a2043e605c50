"""The `warpbank` command."""

import argparse
import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext

from warpbank import WarpbankError, WarpbankWarning
from warpbank._core import reporting_to

from .designing import DesignProgress
from .foreign_output import divert_foreign_output
from .parser import parse
from .terminal import say


def program() -> int:
    """`main` for a process of its own. Searching the libraries for garbage would take much of a short run."""
    gc.disable()
    divert_foreign_output()
    try:
        return main(loaded=_collect_from_here)
    finally:
        gc.freeze()


def _collect_from_here() -> None:
    gc.freeze()
    gc.enable()


def _showing_compilation(arguments: argparse.Namespace) -> AbstractContextManager[object]:
    """A command that `is_light` compiles nothing, and is spared the import of Numba."""
    if getattr(arguments, "is_light", False):
        return nullcontext()
    from .compiling import showing_compilation

    return showing_compilation()


def main(argv: Sequence[str] | None = None, loaded: Callable[[], None] = lambda: None) -> int:
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, so that files are tidied
    try:
        with warnings.catch_warnings(), reporting_to(DesignProgress()):
            warnings.simplefilter("always", WarpbankWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
            arguments = parse(sys.argv[1:] if argv is None else list(argv))
            with _showing_compilation(arguments):
                loaded()
                status = arguments.run(arguments)
            sys.stdout.flush()
            return int(status or 0)
    except WarpbankError as error:
        say(f"error: {error}")
        return 1
    except MemoryError:
        say("error: there is not enough memory; close other programs, or ask for fewer channels, plugins or --jobs")
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        signal.signal(signal.SIGTERM, previous)
