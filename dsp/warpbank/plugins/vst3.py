"""Private: the `vst3` plugin."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._core import FilePath, WarpbankError
from ._saved import StatefulInsert

_MOST_FILE_BYTES = 2**26


class Vst3(StatefulInsert):
    """Runs a VST3 plugin that is installed on this computer."""

    format = "vst3"

    file = FilePath("", help="A .vstpreset file of the plugin's; params are applied on top of it")

    @staticmethod
    def own_preset(settings: Mapping[str, Any]) -> bytes:
        if not settings["file"]:
            return b""
        file = Path(settings["file"])
        try:
            if not file.is_file() or not 0 < file.stat().st_size <= _MOST_FILE_BYTES:
                raise WarpbankError(f"{file} is missing, empty, or no file of up to {_MOST_FILE_BYTES >> 20} MiB")
            return file.read_bytes()
        except OSError as error:
            raise WarpbankError(f"cannot read {file}: {error.strerror}") from error
