"""The shells of Windows leave `*` and `?` to the program. No file there can have one in its name."""

import argparse
import glob
from pathlib import Path

from warpbank import WarpbankError


def _matches(path: Path) -> list[Path]:
    """Brackets are common in names, and mean nothing to Windows. Nor is the `?` of a long path's prefix a wildcard."""
    rest = str(path)[len(path.anchor) :]
    if "*" not in rest and "?" not in rest:
        return [path]
    pattern = rest.replace("[", "[[]")
    found = sorted(glob.glob(pattern, root_dir=path.anchor or None, recursive=True))  # noqa: PTH207 (it skips dot files)
    if not found:
        raise WarpbankError(f"no file matches {path}")
    return [Path(path.anchor, name) for name in found]


def _only_match(path: Path, cure: str) -> Path:
    first, *others = _matches(path)
    if others:
        raise WarpbankError(f"{path} matches {len(others) + 1} files; {cure}")
    return first


def expand_inputs(arguments: argparse.Namespace) -> None:
    """Never an output: `render *.wav --force` must not write one song over another."""
    if file := getattr(arguments, "file", None):
        arguments.file = type(file)(_only_match(Path(file), "name one"))
    if paths := getattr(arguments, "paths", None):
        if getattr(arguments, "out_dir", None):
            arguments.paths = [match for path in paths for match in _matches(path)]
        else:
            paths[0] = _only_match(paths[0], "name one, or render them all with --out-dir DIR")
