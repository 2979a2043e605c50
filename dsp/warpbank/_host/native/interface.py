"""What each format offers the host. All of it is for the plugins' main thread."""

import ctypes
import os
import weakref
from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..._core import WarpbankError
from .controls import Control
from .instance import Ports
from .main_thread import main_thread

Values = NDArray[np.float64]


def text(raw: bytes | None) -> str:
    return (raw or b"").decode("utf-8", "replace")


def load_library(file: Path) -> ctypes.CDLL:
    """It stays loaded, since many plugins leave threads or exit handlers behind."""
    try:
        return ctypes.CDLL(os.fspath(file))
    except OSError as error:
        raise WarpbankError(f"it cannot be loaded: {' '.join(str(error).split())}") from error


class LoadedPlugin(ABC):
    """`open` it, `activate` it, let one thread at a time run its `ports`, and `close` it."""

    declared: list[Control]  # for any sample rate
    unset: Values  # what the controls are if a preset does not name them
    ports: Ports
    main_inputs: list[int]  # rows of `ports.inputs`; the others are side chains
    main_outputs: list[int]

    def __init__(self, owner: object, sample_rate: float) -> None:
        """It is closed when `owner` is gone. The audio thread may outlast the interpreter, so not at exit."""
        self.sample_rate = sample_rate
        weakref.finalize(owner, main_thread().soon, self.close).atexit = False

    @property
    def controls(self) -> list[Control]:
        return [control.at_rate(self.sample_rate) for control in self.declared]

    @staticmethod
    @abstractmethod
    def listed(file: Path) -> dict[str, str]:
        """The names of a file's plugins, by id."""

    @staticmethod
    @abstractmethod
    def entry() -> int:
        """The address of the kernel that runs `ports`. Any thread may ask."""

    @abstractmethod
    def open(self, file: Path, id: str, state: bytes) -> None:
        """Make the plugin, and fill in the attributes above."""

    @abstractmethod
    def activate(self, values: Values) -> None: ...

    @abstractmethod
    def rehearse(self, values: Values) -> bool:
        """Run a block with these values, here. Returns whether the plugin had to be restarted for them."""

    @abstractmethod
    def latency(self) -> float:
        """As reported after `rehearse`."""

    def save(self) -> bytes:
        """The plugin's state, or nothing if it has none. The audio thread may be running it."""
        return b""

    @abstractmethod
    def close(self) -> None:
        """Undo as much as was done."""
