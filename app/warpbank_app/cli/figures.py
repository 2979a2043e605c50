"""`warpbank figures`"""

import argparse
import json

from warpbank._analysis import figures

from . import options
from .terminal import show_table


def _written(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    return f"{value:.2e}" if 0 < abs(value) < 0.1 else f"{value:.4g}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    rows = figures()
    if arguments.json:
        print(json.dumps([row._asdict() for row in rows]))
        return
    cases = [row.case * (index == 0 or row.case != rows[index - 1].case) for index, row in enumerate(rows)]
    cells = [(case, row.figure, *map(_written, row[2:])) for case, row in zip(cases, rows, strict=True)]
    show_table([("Case", "Figure", "Measured", "Published"), *cells])
