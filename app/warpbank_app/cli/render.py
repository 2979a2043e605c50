"""`warpbank render`"""

import argparse
import dataclasses
import os
import time
import warnings
from pathlib import Path
from typing import Any

from warpbank import Preset, WarpbankError, WarpbankWarning, render_file
from warpbank._files import PIPE, extension_of
from warpbank._rendering import LOUDNESS_RANGE_LUFS, PEAK_RANGE_DB, Options, bits_a_second, path_of
from warpbank._rendering.batches import Job, Outcome, Recipe

from . import options
from .batch import print_json, run_batch
from .progress import Progress
from .terminal import say


def _bit_rate(text: str) -> str:
    try:
        bits_a_second(text)
    except WarpbankError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    return text


def _track(text: str) -> int | str:
    return text if text.isalpha() else int(options.number(int, 1, 999)(text))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s IN OUT [options]\n       %(prog)s IN... --out-dir DIR [options]"
    parser.set_defaults(refuse=parser.error)
    help = "files, or with --out-dir also folders; - is standard input or output"
    parser.add_argument("paths", nargs="+", type=path_of, metavar="IN, OUT", help=help)
    options.add_preset(parser)
    options.add_force(parser)
    options.add_json(parser)
    help = "the audio track to take: a number from 1, or a language such as eng (default: as a player would)"
    parser.add_argument("--track", type=_track, metavar="N", help=help)
    output = parser.add_argument_group("output")
    output.add_argument(
        "--format", type=lambda text: text.lstrip(".").lower(), metavar="EXT", help="for a batch or a pipe, as in flac"
    )
    output.add_argument("--subtype", help="PCM_16, PCM_24, FLOAT, ... (default: as the input)")
    help = "kbit/s for MP3, AAC, Opus and Vorbis, as in 192 or 192k (default: as a lossy input)"
    output.add_argument("--bitrate", type=_bit_rate, metavar="KBPS", help=help)
    help = "scale so that the largest sample is at DB; with --normalize-lufs, at most there"
    output.add_argument("--normalize-peak", type=options.number(float, *PEAK_RANGE_DB), metavar="DB", help=help)
    help = "scale to this integrated loudness, as in -16"
    output.add_argument("--normalize-lufs", type=options.number(float, *LOUDNESS_RANGE_LUFS), metavar="LUFS", help=help)
    help = "hold true peaks under --normalize-peak (default: -1) with a limiter, so that the loudness is met"
    output.add_argument("--limit", action="store_true", help=help)
    output.add_argument("--tail", action="store_true", help="go on past the end until effects have died away")
    output.add_argument("--no-dither", action="store_true", help="only round, at 16 bits or fewer")
    help = "leave out tags, cover art, chapters, markers and broadcast metadata"
    output.add_argument("--no-tags", action="store_true", help=help)
    help = "with --force, replace the input itself even if that loses something that it holds"
    output.add_argument("--allow-loss", action="store_true", help=help)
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


def _render_one(job: Job, preset: Preset, flags: dict[str, Any], as_json: bool) -> None:
    bar, began = Progress(), time.monotonic()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", WarpbankWarning)
            render_file(job.source, job.target, preset, progress=bar.update, **flags)
    except WarpbankError as error:
        if as_json:
            print_json([Outcome(job, "failed", str(error))], time.monotonic() - began, ignored=0)
        raise
    finally:
        bar.clear()
    notices = [str(warning.message) for warning in caught]
    for notice in notices:
        say(f"note: {notice}")
    if as_json:
        print_json([Outcome(job, "done", notices=notices)], time.monotonic() - began, ignored=0)


def run(arguments: argparse.Namespace) -> int:
    _check_usage(arguments)
    flags = {field.name: getattr(arguments, field.name) for field in dataclasses.fields(Options)}
    preset = options.chosen_preset(arguments)
    if arguments.out_dir:
        return run_batch(arguments, Recipe(preset, Options(**flags)))
    source, target = arguments.paths
    _render_one(Job(source, target, 0), preset, flags, arguments.json)
    return 0
