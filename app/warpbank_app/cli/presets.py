"""`warpbank presets`"""

import argparse
import json

from warpbank._presets import bundled_descriptions, description_in, own_presets

from . import options
from .terminal import show_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    descriptions = bundled_descriptions()
    for file in own_presets():  # one that has a bundled preset's name can only be given by its path
        descriptions[str(file) if file.stem.lower() in descriptions else file.stem] = description_in(file) or "Your own"
    if arguments.json:
        print(json.dumps([{"name": name, "description": text} for name, text in descriptions.items()]))
    else:
        show_table(descriptions.items())
