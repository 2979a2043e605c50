"""`warpbank presets`"""

import argparse
import json

from warpbank._presets import bundled_descriptions

from . import options
from .terminal import show_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    descriptions = bundled_descriptions()
    if arguments.json:
        print(json.dumps([{"name": name, "description": text} for name, text in descriptions.items()]))
    else:
        show_table(descriptions.items())
