"""The presets that go by a name: the bundled ones, and those in the user's folder."""

import contextlib
import os
import tomllib
from importlib import resources
from pathlib import Path

import platformdirs

from .._core import MOST_BYTES, WarpbankError, decoded


def bundled_names() -> list[str]:
    files = resources.files("warpbank_presets").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml"))


def read_bundled(name: str) -> bytes:
    return resources.files("warpbank_presets").joinpath(f"{name.lower()}.toml").read_bytes()


def bundled_descriptions() -> dict[str, str]:
    return {name: tomllib.loads(decoded(read_bundled(name)))["description"] for name in bundled_names()}


def user_presets_folder() -> Path:
    return platformdirs.user_data_path("warpbank") / "presets"


def own_presets() -> list[Path]:
    with contextlib.suppress(OSError):
        return sorted(file for file in user_presets_folder().glob("[!.]*.toml") if file.is_file())
    return []


def own_preset(name: str) -> Path | None:
    """In any letter case, if that leaves no doubt. A file of that name in the working folder comes first."""
    if os.path.lexists(name) and not os.path.isdir(name):  # noqa: PTH112 (pathlib raises for some names)
        return None
    alike = [file for file in own_presets() if file.stem.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else next((file for file in alike if file.stem == name), None)


def description_in(file: Path) -> str:
    """Without loading it, which would run the files of its plugins."""
    with contextlib.suppress(OSError, ValueError, KeyError, RecursionError, WarpbankError), file.open("rb") as stream:
        lines = decoded(stream.read(MOST_BYTES)).split("\n")
        line = next((line for line in lines if line.partition("=")[0].strip() == "description"), "")
        return str(tomllib.loads(line.strip())["description"])
    return ""
