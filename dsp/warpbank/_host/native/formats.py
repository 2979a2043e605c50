"""Opening a plugin of either format."""

from pathlib import Path

from ..._core import WarpbankError
from .clap.plugin import ClapPlugin
from .interface import LoadedPlugin
from .ladspa.plugin import LadspaPlugin

FORMATS: dict[str, type[LoadedPlugin]] = {"clap": ClapPlugin, "ladspa": LadspaPlugin}


def opened(owner: object, format: str, file: Path, id: str, state: bytes, sample_rate: float) -> LoadedPlugin:
    """On the plugins' main thread: an inactive instance that lives as long as `owner`."""
    instance = FORMATS[format](owner, sample_rate)
    instance.open(file, id, state)
    if not instance.main_inputs or not instance.main_outputs:
        raise WarpbankError(f"it is not an effect: it has no audio {'input' if instance.main_outputs else 'output'}")
    return instance
