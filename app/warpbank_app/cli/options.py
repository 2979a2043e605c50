"""Flags that several commands take."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from warpbank import Preset, WarpbankError, load_preset
from warpbank._core import LEAST_RATE, MOST_RATE
from warpbank._presets import changed
from warpbank.plugins import add_folder

from ..typed_values import typed_value


def number(kind: type[int] | type[float], low: float, high: float) -> Callable[[str], float]:
    """An argparse type for a number in a range."""

    def convert(text: str) -> float:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a {'whole ' * (kind is int)}number from {low} to {high}")

    return convert


RATE = number(int, LEAST_RATE, MOST_RATE)
BLOCK = number(int, 1, 65_536)


def add_plugin_dir(parser: argparse.ArgumentParser, dest: str = "plugin_dirs") -> None:
    help = "a folder of your own plugins; repeatable"
    parser.add_argument("--plugin-dir", dest=dest, action="append", default=[], type=Path, metavar="DIR", help=help)


def use_plugin_dirs(folders: list[Path]) -> None:
    for folder in reversed(folders):
        add_folder(folder)


def add_preset(parser: argparse.ArgumentParser, several: bool = False) -> None:
    add_plugin_dir(parser)
    how: dict[str, Any] = {"action": "append"} if several else {"default": "flat"}
    help = f"see 'warpbank presets'{'; repeat it to compare' * several} (default: flat)"
    parser.add_argument("--preset", metavar="NAME_OR_PATH", help=help, **how)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="PATH=VALUE",
        help="change a setting, as in bank.warp=0.5; repeatable",
    )


def add_output_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="DEV", help="the output device: its name, part of it, or its number")
    parser.add_argument("--rate", type=RATE, metavar="HZ", help="the device's sample rate")
    parser.add_argument("--block", type=BLOCK, metavar="N", help="frames in a device buffer")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def chosen_preset(arguments: argparse.Namespace) -> Preset:
    use_plugin_dirs(arguments.plugin_dirs)
    changes = {}
    for assignment in arguments.set:
        path, equals, text = assignment.partition("=")
        if not equals:
            raise WarpbankError(f"--set takes PATH=VALUE, as in bank.warp=0.5, not {assignment!r}")
        changes[path.strip()] = typed_value(text)
    return changed(load_preset(arguments.preset), changes)
