"""Private: the `vst3` plugin."""

from pathlib import Path

from .._core import FilePath, WarpbankError
from ._saved import StatefulInsert

_MOST_FILE_BYTES = 2**26


class Vst3(StatefulInsert):
    """Runs a VST3 plugin that is installed on this computer."""

    format = "vst3"

    file = FilePath("", help="A .vstpreset file of the plugin's; params are applied on top of it")

    def own_preset(self) -> bytes:
        if not self.file:
            return b""
        try:
            if not Path(self.file).is_file() or not 0 < Path(self.file).stat().st_size <= _MOST_FILE_BYTES:
                raise WarpbankError(f"{self.file} is missing, empty, or no file of up to {_MOST_FILE_BYTES >> 20} MiB")
            return Path(self.file).read_bytes()
        except OSError as error:
            raise WarpbankError(f"cannot read {self.file}: {error.strerror}") from error
