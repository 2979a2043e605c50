"""`warpbank render`"""

import argparse
import os
import time
from pathlib import Path

from warpbank import WarpbankError
from warpbank._core.atomic import remove_leftovers
from warpbank._files.batches.plan import Job, Outcome, Recipe
from warpbank._files.formats import choose_format, extension_of
from warpbank._files.reader import PIPE
from warpbank._files.render import Finish, render_file

from . import options
from .batch import print_json, run_batch
from .progress import Progress
from .terminal import say


def _path(text: str) -> Path:
    return Path(text).absolute() if text != "-" and Path(text) == PIPE else Path(text)  # ./- is a file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s IN OUT [options]\n       %(prog)s IN... --out-dir DIR [options]"
    parser.set_defaults(refuse=parser.error)
    help = "files, or with --out-dir also folders; - is standard input or output"
    parser.add_argument("paths", nargs="+", type=_path, metavar="IN, OUT", help=help)
    options.add_preset(parser)
    options.add_force(parser)
    options.add_json(parser)
    output = parser.add_argument_group("output")
    output.add_argument(
        "--format", type=lambda text: text.lstrip(".").lower(), metavar="EXT", help="for a batch or a pipe, as in flac"
    )
    output.add_argument("--subtype", help="PCM_16, PCM_24, FLOAT, ... (default: as the input)")
    help = "scale so that the largest sample is at DB; with --normalize-lufs, at most there"
    output.add_argument("--normalize-peak", type=options.number(float, -100, 0), metavar="DB", help=help)
    help = "scale to this integrated loudness, as in -16"
    output.add_argument("--normalize-lufs", type=options.number(float, -70, 0), metavar="LUFS", help=help)
    output.add_argument("--tail", action="store_true", help="go on past the end until effects have died away")
    output.add_argument("--no-dither", action="store_true", help="only round, at 16 bits or fewer")
    output.add_argument("--no-tags", action="store_true", help="leave out tags, cover art and broadcast metadata")
    batch = parser.add_argument_group("batches")
    batch.add_argument("--out-dir", type=Path, metavar="DIR", help="where the results go, keeping the tree")
    batch.add_argument("--skip-existing", action="store_true", help="leave out files whose output is there")
    where = batch.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=options.number(int, 1, 1024), metavar="N", help="processes (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as in tcp://HOST:8786")


def _check_usage(arguments: argparse.Namespace) -> None:
    if arguments.force and arguments.skip_existing:
        arguments.refuse("--force and --skip-existing contradict each other")
    if arguments.out_dir:
        return
    if len(arguments.paths) != 2:
        arguments.refuse("give IN and OUT, or any number of inputs and --out-dir DIR")
    if arguments.scheduler or arguments.skip_existing:
        arguments.refuse("--scheduler and --skip-existing need --out-dir")
    source, target = arguments.paths
    if target == PIPE and arguments.json:
        arguments.refuse("--json and the audio cannot share standard output")
    if target != PIPE and arguments.format not in (None, extension_of(target).lower()):
        arguments.refuse(f"the extension of {target} chooses its format; leave out --format")
    for path in (source, target):
        if path != PIPE and os.path.isdir(path):  # noqa: PTH112 (pathlib raises where it may not look)
            raise WarpbankError(f"{path} is a folder; use: warpbank render {source} --out-dir {target}")


def _render_one(job: Job, recipe: Recipe, as_json: bool) -> None:
    bar, began = Progress(), time.monotonic()
    try:
        notices = render_file(
            job.source,
            job.target,
            recipe.preset,
            recipe.subtype,
            recipe.force,
            progress=bar.update,
            finish=recipe.finish,
        )
    except WarpbankError as error:
        if as_json:
            print_json([Outcome(job, "failed", str(error))], time.monotonic() - began, ignored=0)
        raise
    finally:
        bar.clear()
    remove_leftovers([job.target])
    for notice in notices:
        say(f"note: {notice}")
    if as_json:
        print_json([Outcome(job, "done", notices=notices)], time.monotonic() - began, ignored=0)


def run(arguments: argparse.Namespace) -> int:
    _check_usage(arguments)
    if arguments.format:
        choose_format(arguments.format, arguments.subtype)  # refuse once, and not for each file
    finish = Finish(
        peak_db=arguments.normalize_peak,
        lufs=arguments.normalize_lufs,
        tail=arguments.tail,
        dither=not arguments.no_dither,
        tags=not arguments.no_tags,
        extension=arguments.format,
    )
    recipe = Recipe(options.chosen_preset(arguments), arguments.subtype, arguments.force, finish)
    if arguments.out_dir:
        return run_batch(arguments, recipe)
    source, target = arguments.paths
    _render_one(Job(source, target, 0), recipe, arguments.json)
    return 0
