"""`warpbank import`"""

import argparse
from pathlib import Path

from warpbank import WarpbankError, import_preset
from warpbank._core import check_target
from warpbank._import import KINDS
from warpbank._presets import save_preset

from ..typed_values import typed_value
from . import options
from .terminal import say, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    help = "an equaliser's settings, a curve, an audiogram or an impulse response"
    parser.add_argument("file", type=Path, metavar="FILE", help=help)
    parser.add_argument("output", type=Path, metavar="OUT.toml")
    parser.add_argument("--as", dest="kind", choices=KINDS, help="what a table holds, where its header does not say")
    help = "the row, column or test to take, or one for each ear, as in left=NAME,right=NAME"
    parser.add_argument("--pick", metavar="NAME", help=help)
    help = "a gain to add; 'auto' is the cut that keeps every tone within full scale"
    parser.add_argument("--preamp", type=typed_value, default=0.0, metavar="DB", help=help)
    help = "the sample rate for which the file was written, where it does not say"
    parser.add_argument("--rate", type=options.RATE, metavar="HZ", help=help)
    options.add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    check_target(arguments.output, arguments.force)
    if arguments.output.exists() and arguments.file.exists() and arguments.output.samefile(arguments.file):
        raise WarpbankError(f"{arguments.output} is the file to import; name a new .toml file")
    preset = import_preset(
        arguments.file, kind=arguments.kind, pick=arguments.pick, preamp_db=arguments.preamp, sample_rate=arguments.rate
    )
    save_preset(preset, arguments.output, arguments.force)
    say(preset.description)
    show(f"{arguments.output}: {', '.join(plugin['type'] for plugin in preset.to_dict()['plugins'])}")
