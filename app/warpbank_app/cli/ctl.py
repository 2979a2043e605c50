"""`warpbank ctl`. It must answer at once, so it imports none of the other commands' helpers that load NumPy."""

import argparse
import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..remote import find_program
from .terminal import say, show_table


def _add_choice_of_chain(parser: argparse.ArgumentParser) -> None:
    """They may stand before the request or after it."""
    help = "which one, if several run: system, live, window or a process id"
    parser.add_argument("--to", default=argparse.SUPPRESS, metavar="PROGRAM", help=help)
    help = "the microphone's chain"
    parser.add_argument("--mic", dest="chain", action="store_const", const="mic", default=argparse.SUPPRESS, help=help)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(is_light=True)
    _add_choice_of_chain(parser)
    requests = parser.add_subparsers(dest="request", metavar="REQUEST", required=True)

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        request = requests.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        _add_choice_of_chain(request)
        return request

    add("status", "say what is playing").add_argument("--json", action="store_true", help="as JSON, with all settings")
    add("set", "change settings, all or none").add_argument(
        "set", nargs="+", metavar="PATH=VALUE", help="as in bank.warp=0.5"
    )
    add("preset", "load a preset").add_argument("preset", metavar="NAME_OR_PATH", help="see 'warpbank presets'")
    add("bypass", "hear the input as it is").add_argument("bypass", choices=["on", "off", "toggle"])
    add("quit", "end the program")


def working_folder() -> str:
    with contextlib.suppress(OSError):  # it may have been removed
        return str(Path.cwd())
    return ""


def _chain_rows(chain: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    plugins = (
        f"{index} {table['type']}{' (off)' * (not table['enabled'])}"
        for index, table in enumerate(chain["settings"]["plugins"])
    )
    sound = f"waiting: {chain['problem']}" if chain.get("problem") else "stopped"
    if chain["playing"]:
        sound = (
            f"{'muted' if chain['mute'] else 'playing'} on {chain['output']!r} at {chain['sample_rate']} Hz, "
            f"{chain['xruns']} dropouts, load {chain['load']:.1%}, latency {chain['latency']} samples"
        )
    yield f"{prefix}preset", chain["preset"] or "unnamed"
    yield f"{prefix}plugins", ", ".join(plugins) or "none"
    yield f"{prefix}bypass", "on" if chain["bypass"] else "off"
    yield f"{prefix}sound", sound


def run(arguments: argparse.Namespace) -> None:
    program = find_program(getattr(arguments, "to", None))
    details = {key: value for key, value in vars(arguments).items() if key in ("chain", "set", "preset", "bypass")}
    answer = program.ask(arguments.request, folder=working_folder(), **details)
    for note in answer.get("notes", []):
        say(f"note: {note}")
    if arguments.request == "status" and arguments.json:
        print(json.dumps(answer))
    elif arguments.request == "status":
        mic = _chain_rows(answer["mic"], "mic ") if "mic" in answer else ()
        show_table([("program", program), *_chain_rows(answer), *mic, ("OSC", answer["osc"] or "off")])
