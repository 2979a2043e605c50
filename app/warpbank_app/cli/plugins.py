"""`warpbank plugins`: list, describe, start and check plugins."""

import argparse
import json
import keyword
import re
from pathlib import Path

from warpbank import WarpbankError, describe
from warpbank._analysis import check_plugin
from warpbank._core import written_atomically
from warpbank._host import NATIVE_FORMATS, describe_all, registry, user_folder

from ..plugin_templates import TEMPLATES
from . import options
from .progress import Progress
from .terminal import say, show, show_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_plugin_dir(parser)
    options.add_json(parser)
    parser.add_argument("--rescan", action="store_true", help="try broken native plugins again")
    parser.set_defaults(action=_list)
    actions = parser.add_subparsers(metavar="ACTION", help="with none, all plugins are listed")
    one = actions.add_parser("show", help="list a plugin's settings")
    one.add_argument("name", metavar="NAME", help="a type, or a native plugin's id")
    one.set_defaults(action=_show)
    search = actions.add_parser("search", help="find native plugins by name, maker or category")
    search.add_argument("words", metavar="WORD", nargs="+")
    search.set_defaults(action=_search)
    new = actions.add_parser("new", help="write a working plugin to start from")
    new.add_argument("name", metavar="NAME")
    new.add_argument("--kind", choices=TEMPLATES, default="gain", help="(default: gain)")
    new.set_defaults(action=_new)
    check = actions.add_parser("check", help="run the conformance suite")
    check.add_argument("file", metavar="FILE", help="a plugin's file, or its name")
    check.set_defaults(action=_check)
    for action in (one, new, check):
        options.add_plugin_dir(action, dest="more_plugin_dirs")


def _list(arguments: argparse.Namespace, folders: list[Path]) -> None:
    bar = Progress()
    plugins = describe_all(arguments.rescan, arguments.json, lambda share: bar.update(share, "trying plugins: "))
    bar.clear()
    if arguments.json:
        print(json.dumps(plugins))
        return
    rows = [
        (p["name"], p["format"], p["kind"], p["description"] + f" ({p['origin']})" * (p["origin"] != "bundled"))
        for p in plugins
    ]
    show_table(rows)
    say(f"'warpbank plugins show NAME' lists settings. Your own plugins go in {user_folder()}")


def _search(arguments: argparse.Namespace, folders: list[Path]) -> int:
    from warpbank._host.native import grouped_builds, native_plugins, search_builds

    bar = Progress()
    plugins = native_plugins(arguments.rescan, lambda _, done, count: bar.update(done / count, "trying plugins: "))
    bar.clear()
    found = search_builds(grouped_builds(plugins), " ".join(arguments.words))
    if arguments.json:
        tables = [[{"type": p.format, "id": p.id, "problem": p.problem} for p in each.plugins] for each in found]
        facts = ({"name": each.name, "maker": each.maker, "category": each.category} for each in found)
        print(json.dumps([fact | {"builds": builds} for fact, builds in zip(facts, tables, strict=True)]))
        return 0
    for each in found:
        show(" · ".join(filter(None, (each.name, each.maker, each.category))))
        for plugin in each.plugins:
            show(f"    {plugin.format:6}  {plugin.id}" + f"  (broken: {plugin.problem})" * bool(plugin.problem))
    if not found:
        say("no native plugin matches; 'warpbank plugins' lists them all")
    return 0


def _show(arguments: argparse.Namespace, folders: list[Path]) -> None:
    plugin = describe(arguments.name)
    if arguments.json:
        print(json.dumps(plugin))
        return
    show(f"{plugin['name']} ({plugin['kind']}, {plugin['origin']}): {plugin['description']}")
    for key, facts in plugin["parameters"].items():
        show(f"  {key} = {json.dumps(facts['default'])}")
        show(f"      {facts['help'] + '. ' if facts['help'] else ''}Takes {facts['allowed']}.")
    if presets := plugin.get("presets"):
        show(f"  Its own presets, for the key preset: {', '.join(map(repr, presets))}")


def _new(arguments: argparse.Namespace, folders: list[Path]) -> None:
    name = arguments.name.removesuffix(".py").lower()
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", name):
        raise WarpbankError(f"a plugin's name is a letter and then letters, digits, - or _, not {arguments.name!r}")
    if origin := registry.plugin_origins().get(name):
        raise WarpbankError(f"there is a plugin {name!r} already ({origin}); choose another name")
    file = (folders[0] if folders else user_folder()) / f"{name}.py"
    class_name = re.sub(r"[-_]", "", name.title())
    text = TEMPLATES[arguments.kind].replace(
        "class Name(", f"class {class_name}{'Plugin' * keyword.iskeyword(class_name)}("
    )
    _make_folder(file.parent)
    with written_atomically(file, force=False) as temporary:
        temporary.write_text(text, "utf-8")
    show(str(file))
    where = f" --plugin-dir {file.parent}" if folders else ""
    say(f"hear it, and again at each save: warpbank live --file SONG{where} --set plugins.0.type={name}")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WarpbankError(f"cannot make the folder {folder}: {error.strerror}") from error


def _check(arguments: argparse.Namespace, folders: list[Path]) -> int:
    if arguments.file.lower() in NATIVE_FORMATS:
        raise WarpbankError(
            "check is for Python plugins; 'warpbank plugins' tries the native ones, and marks the broken"
        )
    file = Path(arguments.file)
    plugin = registry.load_file(file) if file.suffix or file.is_file() else registry.find_plugin(arguments.file.lower())
    results = check_plugin(file.stem.lower(), plugin)
    show_table(("pass" if result.passed else "FAIL", result.check, result.detail) for result in results)
    return 0 if all(result.passed for result in results) else 1


def run(arguments: argparse.Namespace) -> int | None:
    folders = [*arguments.plugin_dirs, *getattr(arguments, "more_plugin_dirs", [])]
    if arguments.action is _new and folders:
        _make_folder(folders[0])
    options.use_plugin_dirs(folders)
    status: int | None = arguments.action(arguments, folders)
    return status
