"""Private: presets from the files of equaliser programs, and from tables."""

import os
from pathlib import Path

from .._core.errors import WarpbankError
from .._presets.preset import FORMAT, Preset
from .commands import is_command_file, read_commands
from .fitting import fitting_bank
from .lines import Skipped, read_lines
from .tables import KINDS, read_table

__all__ = ["KINDS", "import_eq"]


def import_eq(
    path: str | os.PathLike[str], kind: str | None = None, pick: str | None = None
) -> tuple[Preset, list[str]]:
    """The preset, and a message for each line that was skipped and each thing that was assumed.

    For a table, `kind` says which of `KINDS` it is, and `pick` names the row or column to take.
    """
    file, skipped = Path(path), Skipped()
    lines = read_lines(file)
    if not is_command_file(lines):
        plugins = read_table(file, lines, skipped, kind, pick)
    elif kind or pick:
        raise WarpbankError(f"{file} holds equaliser commands; --as and --pick are for tables")
    else:
        plugins = read_commands(file, lines, skipped)
    if not plugins:
        first = f" ({skipped.messages[-1]})" if skipped.messages else ""
        raise WarpbankError(f"{file} has no filter, curve or audiogram that can be used{first}")
    data = {"format": FORMAT, "name": file.stem, "description": f"Imported from {file.name}", "plugins": plugins}
    try:
        Preset(data)  # before the slow part
        return Preset({**data, "bank": fitting_bank(plugins, skipped)}), skipped.messages
    except WarpbankError as error:
        raise WarpbankError(f"{file}: {error}") from error
