"""`warpbank export`"""

import argparse
from pathlib import Path

from warpbank._export import FORMS, export_preset

from ..typed_values import typed_value
from . import options
from .terminal import say, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    help = "a .txt file for Equalizer APO's commands, or a .wav file for an impulse response"
    parser.add_argument("output", type=Path, metavar="OUT", help=help)
    options.add_preset(parser)
    help = "'graphic' puts the whole response in one GraphicEQ line, as apps on phones take it"
    parser.add_argument("--as", dest="form", choices=FORMS, help=help)
    parser.add_argument("--rate", type=options.RATE, default=48_000, metavar="HZ", help="(default: 48000)")
    parser.add_argument("--channels", type=options.number(int, 1, 32), default=2, metavar="N", help="(default: 2)")
    parser.add_argument("--taps", type=int, metavar="N", help="the length of the impulse response")
    help = "a gain to add; 'auto' keeps every tone within full scale, and is the default if a plugin is left out"
    parser.add_argument("--preamp", metavar="DB", type=typed_value, help=help)
    options.add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    messages = export_preset(
        options.chosen_preset(arguments),
        arguments.output,
        form=arguments.form,
        sample_rate=arguments.rate,
        channels=arguments.channels,
        preamp_db=arguments.preamp,
        taps=arguments.taps,
        force=arguments.force,
    )
    for message in messages:
        say(f"note: {message}")
    show(str(arguments.output))
