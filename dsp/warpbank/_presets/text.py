"""A preset as TOML text, made by editing an earlier text so that its comments and layout stay."""

import contextlib
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from .._core import Param, WarpbankError, declared, is_list
from .._host import find_plugin
from ..banks import BANKS
from .preset import FORMAT, Preset, Settings, as_data

_HEADER = re.compile(r"\s*(?:\[\s*(bank)\s*\]|\[\[\s*(plugins)\s*\]\])", re.IGNORECASE)
_LONGEST_ROW = 100


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if is_list(value):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{tomlkit.key(k).as_string()} = {_spelled(v)}' for k, v in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_spelled, value))}]"
    if isinstance(value, str):  # tomlkit would use escapes that only TOML 1.1 has
        return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda char: f"\\u{ord(char[0]):04x}", value) + '"'
    return str(tomlkit.item(value).as_string())


def _item(value: Any) -> Any:
    text = _spelled(value)
    if isinstance(value, list) and len(text) > _LONGEST_ROW:
        text = "[\n" + "".join(f"    {_spelled(row)},\n" for row in value) + "]"
    return tomlkit.value(text)


def _put(container: Any, key: str | int, value: Any) -> None:
    """Replace as little as possible, since a comment can stand beside any item."""
    old = container[key] if isinstance(key, int) or key in container else None
    if isinstance(old, list) and isinstance(value, list) and value:
        for index in reversed(range(len(old))):
            if len(old) > len(value) and old[index] not in value:
                del old[index]
        del old[len(value) :]
        for index, item in enumerate(value):
            if len(old) < len(value) and (index == len(old) or old[index] != item):
                old.insert(index, item if isinstance(old, AoT) else _item(item))
            else:
                _put(old, index, item)
    elif isinstance(old, dict) and isinstance(value, dict):
        _edit(old, value, {})
    elif old != value:
        container[key] = _item(value)


def _edit(table: Any, wanted: Mapping[str, Any], implied: Mapping[str, Any]) -> None:
    """`implied` is what the table means as it stands, whether by default or in another spelling."""
    spellings = {key.lower(): key for key in table}
    for key in spellings.keys() - {key.lower() for key in wanted}:
        del table[spellings[key]]
    for key, value in wanted.items():
        if key not in implied or implied[key] != value:
            _put(table, spellings.get(key.lower(), key), _plain(value))


def _edit_part(table: Any, name_key: str, owner: type, new: Settings, old: Settings | None) -> None:
    implied = {key: param.default for key, param in declared(owner, Param).items()}
    written = {key.lower() for key in table}
    if old is not None:
        implied |= {key: value for key, value in old.settings.items() if key.lower() in written}
        implied[name_key] = old.kind
    _edit(table, {name_key: new.kind, **new.settings}, implied)


def _sections(text: str) -> list[tuple[str, str]]:
    """Cut before each [bank] and [[plugins]]. Comments right above a header go with it, which tomlkit would not do."""
    sections: list[tuple[str, list[str]]] = [("head", [])]
    for line in text.split("\n"):
        if header := _HEADER.match(line):
            above, comments = sections[-1][1], []
            while above and above[-1].lstrip().startswith("#"):
                comments.append(above.pop())
            sections.append(((header[1] or header[2]).lower(), comments[::-1]))
        sections[-1][1].append(line)
    return [(kind, "\n".join(lines).strip("\n") + "\n") for kind, lines in sections]


def _plugin_sections(preset: Preset, earlier: list[tuple[Settings, str]]) -> list[str]:
    """Each plugin takes over the section of an equal one, or else of the next of its type."""
    found: dict[int, tuple[Settings, str]] = {}
    for exact in (True, False):
        for index, new in enumerate(preset._plugins):
            alike = (pair for pair in earlier if (pair[0] == new if exact else pair[0].kind == new.kind))
            if index not in found and (pair := next(alike, None)):
                earlier.remove(pair)
                found[index] = pair
    sections = []
    for index, new in enumerate(preset._plugins):
        old, text = found.get(index, (None, "[[plugins]]\n"))
        document = tomlkit.parse(text)
        _edit_part(next(iter(document.values()))[0], "type", find_plugin(new.kind), new, old)
        sections.append(document.as_string())
    return sections


def _edited(preset: Preset, model: str) -> str:
    old, sections = Preset(tomllib.loads(model)), _sections(model)
    kinds = [kind for kind, _ in sections]
    head = tomlkit.parse(sections[0][1])
    inline = {key.lower(): key for key in head}
    for key in ("name", "description"):
        if getattr(old, key) != getattr(preset, key):
            _put(head, inline.get(key, key), getattr(preset, key))
    bank = tomlkit.parse(dict(sections).get("bank", "[bank]\n"))
    table = head[inline["bank"]] if "bank" in inline else next(iter(bank.values()))
    _edit_part(table, "kind", BANKS[preset._bank.kind], preset._bank, old._bank)
    banks = [bank.as_string()] if "bank" in kinds or (table and "bank" not in inline) else []
    plugins = []
    if "plugins" not in inline or old._plugins != preset._plugins:
        head.pop(inline.get("plugins", "plugins"), None)
        texts = [text for kind, text in sections if kind == "plugins"]
        plugins = _plugin_sections(preset, list(zip(old._plugins, texts, strict=False)))
    place = kinds.index("bank") - 1 if "bank" in kinds else 0
    parts = [head.as_string(), *plugins[:place], *banks, *plugins[place:]]
    return "\n\n".join(part.strip("\n") for part in parts) + "\n"


def preset_text(preset: Preset, model: str = "") -> str:
    """`model` is the text of any valid preset. If editing it would not give this preset back, it is not used."""
    with contextlib.suppress(WarpbankError, TOMLKitError, ValueError):
        text = _edited(preset, model)
        if as_data(Preset(tomllib.loads(text))) == as_data(preset):
            return text
    return _edited(preset, f"format = {FORMAT}\n")
