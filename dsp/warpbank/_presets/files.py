"""Finding, reading and saving preset files."""

import contextlib
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

from .._core import MOST_BYTES, WarpbankError, check_target, decoded, unknown, written_atomically
from .names import bundled_names, own_preset, own_presets, read_bundled
from .paths import as_written, real_folder
from .preset import Preset, anchored, with_paths

PresetLike: TypeAlias = Preset | Mapping[str, Any] | str | os.PathLike[str]
_BOOLEAN = re.compile(r"(?<==)[ \t]*(?:true|false)(?=[ \t]*(?:[,}#]|$))", re.IGNORECASE | re.MULTILINE)
_LONG_KEY = re.compile(r"""\.(?:[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.){100}""")
_SLIPS = {  # in a line that is not TOML
    r"[\u2018\u2019\u201c-\u201e]": 'use straight quotes, "',
    r"[\u2212\u2013]": "use the plain minus sign, -",
    r"[^\S \t]": "it has a non-breaking or other unusual space; use plain ones",
    r"=\s*[-+]?\d+,\d": "write decimals with a point, and no thousands separators",
    r"[=\[,]\s*[-+]?\.\d": "put a zero before the decimal point",
    r"=\s*[-+]?[\d.]+\s*[a-zA-Z%]+\s*$": "leave out the unit",
    r"=\s*(?!true|false)[a-zA-Z]": "put text in quotes",
    r"^\s*\w+\s*:": "write key = value",
}


def _is_bundled(source: str | os.PathLike[str]) -> TypeGuard[str]:
    return isinstance(source, str) and source.lower() in bundled_names()


def _read(source: str | os.PathLike[str]) -> bytes:
    if _is_bundled(source):
        return read_bundled(source)
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (pathlib raises for ~unknown)
    try:
        with path.open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        if isinstance(error, FileNotFoundError) and source == path.stem:
            raise unknown("preset", source, [*bundled_names(), *(file.stem for file in own_presets())]) from error
        raise WarpbankError(f"cannot read the preset {path}: {getattr(error, 'strerror', error)}") from error


def _toml_error(text: str, error: Exception) -> WarpbankError:
    place = re.search(r"at line (\d+)", str(error))
    line = (text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2])[:80]
    cure = next((f"; {cure}" for slip, cure in _SLIPS.items() if re.search(slip, line)), "")
    return WarpbankError(f"it is not valid TOML: {str(error)[:200]}: {line.strip()!r}{cure}")


def _parse(raw: bytes) -> Preset:
    text = decoded(raw)
    if _LONG_KEY.search(text):  # tomllib takes quadratic time and memory over these
        raise WarpbankError("it has a key of over 100 dotted parts")
    try:
        try:
            data = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            text = _BOOLEAN.sub(lambda word: word[0].lower(), text)
            data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _toml_error(text, error) from error
    preset = Preset(data)
    preset._origin = text
    return preset


def load_preset(source: PresetLike) -> Preset:
    """A preset from a name, the path of a TOML file, or a mapping of the same form.

    A name is that of a bundled preset, or else of one in the folder where the window saves them.
    """
    if isinstance(source, Preset):
        return source
    if isinstance(source, Mapping):
        return anchored(Preset(source), None)
    if not isinstance(source, str | os.PathLike):
        raise WarpbankError(f"a preset is a name, a path or a mapping, not {type(source).__name__}")
    if isinstance(source, str) and not _is_bundled(source):
        source = own_preset(source) or source
    raw = _read(source)
    try:
        return anchored(_parse(raw), None if _is_bundled(source) else real_folder(source))
    except WarpbankError as error:
        raise WarpbankError(f"{os.fspath(source)}: {error}") from error


def save_preset(preset: PresetLike, path: str | os.PathLike[str], force: bool = False) -> None:
    """Write the preset as TOML, leaving out defaults. The file appears whole or not at all.

    A file that exists is replaced only with `force`. Comments and layout come from the file that it
    replaces, or if that has no comments, from the one that the preset was loaded from. The path of
    an impulse response is written so that it holds from the new folder.
    """
    from .text import preset_text  # tomlkit is needed only here

    preset, target = load_preset(preset), Path(os.path.expanduser(path))  # noqa: PTH111
    check_target(target, force)
    model = preset._origin
    with contextlib.suppress(WarpbankError):
        replaced = load_preset(target)._origin
        model = replaced if "#" in replaced or "#" not in model else model
    folder, earlier = real_folder(target), re.findall(r"""=[ \t]*["']([^"'\n\0]+)["']""", model)
    preset = with_paths(preset, lambda file: as_written(file, folder, earlier))
    raw = preset_text(preset, model).encode(errors="replace")
    if len(raw) > MOST_BYTES:
        raise WarpbankError(f"cannot write {target}: it would be over the limit of {MOST_BYTES // 2**20} MiB")
    with written_atomically(target, force) as temporary:
        temporary.write_bytes(raw)
