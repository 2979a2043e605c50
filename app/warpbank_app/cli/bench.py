"""`warpbank bench`"""

import argparse
import dataclasses
import json
import platform

from warpbank import Preset, load_preset
from warpbank._core import MOST_CHANNELS
from warpbank._presets import bundled_descriptions
from warpbank.banks import BANKS
from warpbank.live._playback import time_callback

from . import options
from .progress import Line
from .terminal import show, show_table

_EQ = {"type": "eq", "points": [[100, 3.0], [1000, 0.0], [4000, -4.0]]}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    help = "time only this one; repeatable (default: each bank with an equaliser, and every bundled preset)"
    parser.add_argument("--preset", action="append", metavar="NAME_OR_PATH", help=help)
    options.add_plugin_dir(parser)
    parser.add_argument("--rate", type=options.RATE, default=48_000, metavar="HZ", help="(default: 48000)")
    channels = options.number(int, 1, MOST_CHANNELS)
    parser.add_argument("--channels", type=channels, default=2, metavar="N", help="(default: 2)")
    help = "frames in each timed block (default: 256)"
    parser.add_argument("--block", type=options.BLOCK, default=256, metavar="N", help=help)
    options.add_json(parser)


def _cases(names: list[str] | None) -> list[tuple[str, str, Preset]]:
    banks = [("bank", kind, Preset({"format": 1, "bank": {"kind": kind}, "plugins": [_EQ]})) for kind in BANKS]
    presets = [("preset", name, load_preset(name)) for name in names or bundled_descriptions()]
    return presets if names else banks + presets


def run(arguments: argparse.Namespace) -> None:
    options.use_plugin_dirs(arguments.plugin_dirs)
    cases, line, results = _cases(arguments.preset), Line(), []
    rate, channels, block = arguments.rate, arguments.channels, arguments.block
    try:
        for number, (kind, name, preset) in enumerate(cases, 1):
            line.draw(f"timing {number} of {len(cases)}: {name}")
            timing = time_callback(preset, rate, channels, block)
            results.append({"kind": kind, "name": name, **dataclasses.asdict(timing)})
    finally:
        line.clear()
    if arguments.json:
        setting = {"machine": platform.machine(), "sample_rate": rate, "channels": channels, "block": block}
        print(json.dumps({**setting, "results": results}))
        return
    show(f"One core, {rate} Hz, {channels} channels. A block of {block} frames lasts {1e6 * block / rate:.0f} us.")
    heading = ("", "Name", "Times real time", "Median us", "99.9% us", "Worst us", "Smallest safe block")
    show_table([heading, *(["none" if value is None else value for value in result.values()] for result in results)])
