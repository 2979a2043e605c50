"""`warpbank soak`"""

import argparse
import dataclasses
import faulthandler
import json
import os
import secrets

from warpbank._core import unknown
from warpbank._host.native import native_plugins
from warpbank.live._playback import Devices

from ..soak.findings import Findings
from . import options
from .gui import has_screen, loading_qt
from .progress import Progress
from .terminal import say, show, show_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    help = "how long to change things; an empty callback runs for a fifth as long again (default: 1800)"
    parser.add_argument("--seconds", type=options.number(float, 1, 10**7), default=1800, metavar="S", help=help)
    parser.add_argument("--seed", type=options.number(int, 0, 2**32), metavar="N", help="(default: a new one)")
    help = "use this native plugin too; repeatable"
    parser.add_argument("--native", action="append", default=[], metavar="ID", help=help)
    options.add_plugin_dir(parser)
    options.add_output_device(parser)
    parser.set_defaults(block=256)
    options.add_json(parser)


def _native_tables(ids: list[str]) -> list[dict[str, str]]:
    formats = {plugin.id: plugin.format for plugin in (native_plugins() if ids else [])}
    for id in ids:
        if id not in formats:
            raise unknown("native plugin", id, formats)
    return [{"type": formats[id], "id": id} for id in ids]


def _dropouts(count: int, seconds: float) -> str:
    return f"{count} in {seconds:.0f} s ({60 * count / max(seconds, 1):.2f} a minute)"


def _show_callbacks(found: Findings) -> None:
    empty = {"an empty callback": found.empty_callbacks["all"]} if found.empty_callbacks else {}
    rows = [
        (
            name,
            *(f"{row[key]:.0f}" for key in ("callbacks", "over_half")),
            *(f"{row[key]:.1%}" for key in ("median_share", "p9999_share")),
            f"{row['longest_ms']:.2f} ms",
        )
        for name, row in (found.callbacks | empty).items()
    ]
    if rows:
        show("")
        show_table([("Processor time", "Callbacks", "Over half a block", "Median", "99.99% under", "Longest"), *rows])
        show("")


def _show(found: Findings) -> None:
    sizes, thirds = [mb for _, mb in found.memory_mb], found.memory_thirds_mb()
    trend = "median {:.0f} MB in the middle third, {:.0f} MB in the last".format(*thirds) if thirds else ""
    errors, nulls = [abs(error) for _, error, _ in found.delays], [null for *_, null in found.delays]
    refused = f"{found.changes_refused} refused as invalid, {found.changes_too_heavy} as too heavy"
    rows = {
        "Played": f"{found.seconds:.0f} s on {found.device!r} at {found.sample_rate} Hz, seed {found.seed}",
        "Changes": f"{found.changes_asked} asked for, {found.chains_heard} chains heard, {refused}",
        "Samples": f"{found.frames_checked} frames: {found.not_finite} not finite, {found.overs} over full scale",
        "Delay": errors and f"{len(errors)} checks: at most {max(errors)} samples off, null {max(nulls):.0f} dB",
        "Memory": sizes and " ".join(f"{mb:.0f}" for mb in sizes[:: len(sizes) // 12 + 1]) + " MB",
        "Memory trend": trend or "the run is too short to tell",
        "Longest callback": found.longest_callback_ms and f"{found.longest_callback_ms:.2f} ms of processor time",
        "Dropouts": _dropouts(found.dropouts, found.seconds),
        "Empty callback": _dropouts(found.empty_dropouts, found.empty_seconds),
        "By chance": f"an equal callback would drop out this often in {found.dropouts_by_chance():.0%} of runs",
    }
    show_table((name, text or "not measured") for name, text in rows.items())
    _show_callbacks(found)
    for line in [f"FAILED: {failure}" for failure in found.failures()] or ["Passed"]:
        show(line)


def run(arguments: argparse.Namespace) -> int:
    options.use_plugin_dirs(arguments.plugin_dirs)
    native = _native_tables(arguments.native)
    if not has_screen():
        say("note: there is no screen, so the window is drawn in memory")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with loading_qt():
        from ..soak.run import soak
    seed, bar = secrets.randbelow(10**6) if arguments.seed is None else arguments.seed, Progress()
    say(f"soaking with seed {seed}; the device gets only silence")
    faulthandler.enable()  # a crash then says where it was
    try:
        devices = Devices(None, arguments.output, arguments.rate, arguments.block)
        findings = soak(devices, arguments.seconds, seed, native, bar.update)
    finally:
        bar.clear()
    if arguments.json:
        print(json.dumps({**dataclasses.asdict(findings), "failures": findings.failures()}))
    else:
        _show(findings)
    return 1 if findings.failures() else 0
