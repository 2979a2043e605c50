"""`warpbank import`"""

import argparse
from pathlib import Path

from warpbank import WarpbankError
from warpbank._core.atomic import check_target
from warpbank._import import KINDS, import_eq
from warpbank._presets.files import save_preset

from . import options
from .terminal import say, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    help = "from AutoEq, Equalizer APO or Room EQ Wizard, or a curve or an audiogram as CSV"
    parser.add_argument("file", type=Path, metavar="FILE", help=help)
    parser.add_argument("output", type=Path, metavar="OUT.toml")
    parser.add_argument("--as", dest="kind", choices=KINDS, help="what a table holds, where its header does not say")
    parser.add_argument("--pick", metavar="NAME", help="the row or column to take, where a table has several")
    options.add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    check_target(arguments.output, arguments.force)
    if arguments.output.exists() and arguments.file.exists() and arguments.output.samefile(arguments.file):
        raise WarpbankError(f"{arguments.output} is the file to import; name a new .toml file")
    preset, skipped = import_eq(arguments.file, arguments.kind, arguments.pick)
    for message in skipped:
        say(f"note: {message}")
    save_preset(preset, arguments.output, arguments.force)
    show(f"{arguments.output}: {', '.join(plugin.kind for plugin in preset._plugins)}")
