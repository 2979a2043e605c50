"""Choosing the command. Each is a module here with `add_arguments(parser)` and `run(arguments)`."""

import argparse
import importlib
import sys
from pathlib import Path
from typing import Any, NoReturn

from .terminal import say, show
from .wildcards import expand_inputs

_COMMANDS = {
    "gui": "open the window (the default)",
    "live": "play a file or an input device through a preset",
    "system": "send all of the desktop's sound through a preset, and clean a microphone",
    "render": "process a file into another",
    "ctl": "control a running system, live or window",
    "demo": "play a synthesised sound before and after a preset",
    "import": "make a preset from an equaliser file, a curve, an audiogram or an impulse response",
    "export": "write a preset's linear part for another equaliser, or as an impulse response",
    "inspect": "measure a preset's bank, or compare several",
    "figures": "measure the papers' examples, beside the published figures",
    "desktop": "install or remove the menu entry and the start at login",
    "devices": "list the sound devices",
    "presets": "list the bundled presets",
    "plugins": "list the plugins, start a new one, or check one",
    "bench": "time each bank and preset on this machine",
    "soak": "play silently for a long time under random changes, and report any fault",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a new flag must not break a short spelling

    def error(self, message: str) -> NoReturn:
        say(f"error: {message}; see '{self.prog} --help'")
        self.exit(2)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import version  # slow to import

        show(f"warpbank {version('warpbank')}")
        parser.exit()


def _is_for_window(first: str) -> bool:
    if first in (*_COMMANDS, "-h", "--help", "--version"):
        return False
    path = Path(first)
    return first.startswith("-") or path.name != first or bool(path.suffix) or path.is_file()


def parse(argv: list[str]) -> argparse.Namespace:
    """Only the chosen command's module is imported, so `warpbank --help` is quick."""
    if not argv or _is_for_window(argv[0]):
        argv = ["gui", *argv]
    parser = _Parser(prog="warpbank", description="Process sound in bands spaced as the ear spaces them.")
    parser.add_argument("--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="show the version")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == argv[0]:
            module = importlib.import_module(f"{__package__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(argv)
    if sys.platform == "win32":
        expand_inputs(arguments)
    return arguments
