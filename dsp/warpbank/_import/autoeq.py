"""Searching a folder of AutoEq results by the name of a headphone."""

import difflib
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .._core import WarpbankError

_ENDINGS = (" parametriceq.txt", " graphiceq.txt", " fixedbandeq.txt")  # the best first
_MOST_ENTRIES = 1_000_000
_DEEPEST = 6


class Headphone(NamedTuple):
    name: str
    source: str  # the folders above it, such as "oratory1990/over-ear", which tell who measured it
    file: Path  # to import


def headphones_in(folder: str | os.PathLike[str]) -> list[Headphone]:
    """Every result under the folder. It reads no file, but a whole AutoEq is worth listing only once."""
    root = Path(os.path.expanduser(folder))  # noqa: PTH111 (pathlib raises for ~unknown)
    if not os.path.isdir(root):  # noqa: PTH112 (pathlib raises where it may not look)
        raise WarpbankError(f"there is no folder {root}; choose the folder 'results' of AutoEq")
    found: dict[tuple[str, str], Headphone] = {}
    entries = 0
    for place, folders, files in os.walk(root):
        parts = Path(place).relative_to(root).parts
        folders[:] = [name for name in folders if not name.startswith(".") and len(parts) < _DEEPEST]
        if (entries := entries + len(folders) + len(files)) > _MOST_ENTRIES:
            raise WarpbankError(f"{root} holds over {_MOST_ENTRIES} files; choose the folder 'results' of AutoEq")
        for ending in _ENDINGS:
            for file in files:
                if f" {file.lower()}".endswith(ending) and not file.startswith("."):
                    name = file[: -len(ending)] or Path(place).name
                    source = "/".join(parts[:-1] if parts[-1:] == (name,) else parts)
                    found.setdefault((place, name), Headphone(name, source, Path(place, file)))
    return sorted(found.values(), key=lambda one: (one.name.lower(), one.source.lower()))


def _words(text: str) -> list[str]:
    """Letters and digits part, so that "HD650", "hd-650" and "HD 650" are alike."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", plain)


def search_headphones(headphones: Iterable[Headphone], query: str, most: int = 50) -> list[Headphone]:
    """Those whose name or source holds every word, best first. Only if none does may a long word be misspelt."""
    indexed = [(one, _words(one.name), _words(one.source)) for one in headphones]

    def matching(wanted: list[str]) -> list[Headphone]:
        ranked = []
        for one, name, source in indexed:
            joined = f"{''.join(name)} {''.join(source)}"
            if all(word in joined for word in wanted):
                in_order = "".join(wanted) in joined
                ranked.append(((not in_order, sum(word not in name + source for word in wanted), len(name)), one))
        return [one for _, one in sorted(ranked, key=lambda pair: pair[0] if wanted else ())][:most]

    wanted = _words(query[:200])
    if found := matching(wanted):
        return found
    known = {word for _, name, _ in indexed for word in name}
    near = (
        difflib.get_close_matches(word, known, 1, 0.8) if word.isalpha() and len(word) > 4 else [] for word in wanted
    )
    return matching([next(iter(close), word) for close, word in zip(near, wanted, strict=True)])
