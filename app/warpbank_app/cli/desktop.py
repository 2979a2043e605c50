"""`warpbank desktop`"""

import argparse
from pathlib import Path

from warpbank import WarpbankError
from warpbank._presets import bundled_descriptions

from ..desktop import items
from . import options
from .parser import parse
from .terminal import say, show, show_table

_AT_LOGIN = ["gui", "--tray"]
_ITEMS = {
    "entry": "the entry in the desktop's menu, with its icon",
    "autostart": "the start at login",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(act=_list)
    actions = parser.add_subparsers(metavar="ACTION", help="with none, say what is installed")
    for verb, act in (("install", _install), ("remove", _remove)):
        action = actions.add_parser(verb, help=f"{verb} the menu entry or the start at login")
        action.set_defaults(act=act)
        choices = action.add_subparsers(dest="item", metavar="ITEM", required=True)
        for name, summary in _ITEMS.items():
            item = choices.add_parser(name, help=summary, description=f"{verb.capitalize()} {summary}.")
            item.add_argument("--force", action="store_true", help="even if Warpbank did not write that file")
            if (verb, name) == ("install", "autostart"):
                help = f"gui or system, with its flags (default: {' '.join(_AT_LOGIN)})"
                item.add_argument("command", nargs=argparse.REMAINDER, metavar="COMMAND", help=help)


def _checked(command: list[str]) -> list[str]:
    """At login nobody would see an error, and the working folder is another."""
    if command[0] not in ("gui", "system"):
        raise WarpbankError(f"only gui and system can start at login, not {command[0]!r}")
    arguments = parse(command)
    presets = [name for key in ("preset", "mic_preset") if (name := getattr(arguments, key, None))]
    files = [name for name in presets if name.lower() not in bundled_descriptions() and Path(name).exists()]
    for path in filter(None, (*files, *arguments.plugin_dirs, getattr(arguments, "file", None))):
        if not Path(path).is_absolute():
            raise WarpbankError(f"{path} would not be found at login; write it as {Path(path).absolute()}")
    options.chosen_preset(argparse.Namespace(**{**vars(arguments), "preset": arguments.preset or "flat"}))
    for name in presets:
        options.chosen_preset(argparse.Namespace(plugin_dirs=[], set=[], preset=name))
    return command


def _install(arguments: argparse.Namespace) -> None:
    item = items()[arguments.item]
    item.install(
        _checked(arguments.command or _AT_LOGIN) if arguments.item == "autostart" else ["gui"], arguments.force
    )
    for place in item.places():
        show(f"installed {place}")


def _remove(arguments: argparse.Namespace) -> None:
    item = items()[arguments.item]
    places = item.places()
    item.remove(arguments.force)
    for place in places:
        show(f"removed {place}")
    if not places:
        say(f"note: no {arguments.item} was installed")


def _list(_: argparse.Namespace) -> None:
    show_table((name, ", ".join(item.places()) or "not installed") for name, item in items().items())


def run(arguments: argparse.Namespace) -> None:
    arguments.act(arguments)
