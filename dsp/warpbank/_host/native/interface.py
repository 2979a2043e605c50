"""What each format offers the host. All of it is for the plugins' main thread."""

import contextlib
import ctypes
import functools
import os
import plistlib
import weakref
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._core import WarpbankError
from .controls import Control
from .instance import Ports
from .main_thread import main_thread

Values = NDArray[np.float64]
Resize = Callable[[int, int], None]  # a window, to a width and a height
NO_EDITOR = "it has no editor for this system"
open_instances: Counter[Path] = Counter()  # by file, in the formats that close their libraries


class Listed(NamedTuple):
    """What a file says of one of its plugins."""

    key: str  # no other plugin of its format has it
    id: str  # what presets call it, unless another plugin has taken that
    name: str = ""
    maker: str = ""
    category: str = ""


class Recipe(NamedTuple):
    """All that it takes to make a plugin."""

    format: str
    file: Path
    key: str
    sample_rate: float
    offline: bool = True  # whether it may take its time over a block
    state: bytes = b""
    preset: bytes = b""  # one of the plugin's own, as its format takes them; it comes after the state
    has_editor: bool = False


def text(raw: bytes | None) -> str:
    return (raw or b"").decode("utf-8", "replace")


def load_library(file: Path) -> ctypes.CDLL:
    """It stays loaded, since many plugins leave threads or exit handlers behind."""
    try:
        return ctypes.CDLL(os.fspath(file))
    except OSError as error:
        raise WarpbankError(f"it cannot be loaded: {' '.join(str(error).split())}") from error


def close_at_exit(file: Path, close: Callable[[], object] | None) -> None:
    """Call a library's last function then, unless it still has `open_instances`, which may be playing."""
    if close:
        main_thread().last_jobs.append(lambda: open_instances[file] or close())


def macos_binary(bundle: Path) -> Path:
    name = bundle.stem
    with contextlib.suppress(OSError, ValueError, KeyError):
        name = plistlib.loads((bundle / "Contents" / "Info.plist").read_bytes())["CFBundleExecutable"]
    return bundle / "Contents" / "MacOS" / name


class LoadedPlugin(ABC):
    """`open` it, `activate` it, let one thread at a time run its `ports`, and `close` it.

    Values are by control, and in the form that `encoded` gives.
    """

    declared: list[Control]  # for any sample rate
    unset: Values  # what the controls are if a preset does not name them
    ports: Ports
    main_inputs: list[int]  # rows of `ports.inputs`; the others are side chains
    main_outputs: list[int]
    needs_whole_blocks = False  # so that its values can change only between them

    def __init__(self, owner: object, recipe: Recipe) -> None:
        """It is closed when any `owner` is gone. The audio thread may outlast the interpreter, so not at exit."""
        self.recipe, self.sample_rate = recipe, recipe.sample_rate
        if owner is not None:
            weakref.finalize(owner, main_thread().soon, self.close).atexit = False

    @functools.cached_property
    def controls(self) -> list[Control]:
        return [control.at_rate(self.sample_rate) for control in self.declared]

    @staticmethod
    def lacking() -> str:
        """What must be installed before any plugin of the format can run. Any thread may ask."""
        return ""

    @staticmethod
    @abstractmethod
    def listed(file: Path) -> list[Listed]: ...

    @classmethod
    def described(cls, file: Path, key: str) -> Listed:
        """With the facts that take too long to list for a whole file."""
        return next(listed for listed in cls.listed(file) if listed.key == key)

    @staticmethod
    def presets(file: Path, key: str) -> list[str]:
        """The names of the plugin's own."""
        return []

    @staticmethod
    @abstractmethod
    def entry() -> int:
        """The address of the kernel that runs `ports`. Any thread may ask."""

    @abstractmethod
    def open(self) -> None:
        """Make the plugin, and fill in the attributes above."""

    def encoded(self, chosen: dict[int, float]) -> Values:
        """All values as the kernel takes them, from those that a preset gives, in the controls' units."""
        values = self.unset.copy()
        values[list(chosen)] = list(chosen.values())
        return values

    def decoded(self, index: int, value: float) -> float:
        """One of the kernel's values, in its control's unit."""
        return value

    @abstractmethod
    def activate(self, values: Values) -> None:
        """It clears `ports.restart_wanted`."""

    @abstractmethod
    def deactivate(self) -> None:
        """No other thread runs it any more. If it is not active, nothing happens."""

    @abstractmethod
    def run(self, steps: Values) -> None:
        """Call the kernel, here."""

    def rehearse(self, values: Values) -> bool:
        """Run a block with these values, here. Returns whether the plugin had to be restarted for them."""
        self.run(values[None])
        self.ports.inputs[:] = 0  # some plugins write on their inputs
        self.poll()
        if not self.ports.restart_wanted:
            return False
        self.restart(values)
        return True

    def restart(self, values: Values) -> float:
        """Gives the new latency."""
        self.deactivate()
        self.activate(values)
        return self.latency()

    def poll(self) -> None:  # noqa: B027
        """Do what the plugin has asked for. A format that needs this adds it to the main thread's `polled`."""

    @abstractmethod
    def latency(self) -> float:
        """As reported after `rehearse`."""

    def tail(self) -> float:
        """How many frames it sounds on after its input ends, if it says. It may be infinite."""
        return 0.0

    def save(self) -> bytes:
        """The plugin's state, or nothing if it has none. The audio thread may be running it."""
        return b""

    def open_editor(self, window: int, resize: Resize) -> None:
        """Inside a window of the system's, until the plugin is closed. The recipe must have asked for it."""
        raise WarpbankError(NO_EDITOR)

    def edited(self, values: Values) -> Values:
        """The values that it was last run with, as its editor has left them."""
        return values

    def adopt(self, values: Values) -> None:  # noqa: B027
        """Its editor has made these, so need not be told of them."""

    @abstractmethod
    def close(self) -> None:
        """Undo as much as was done."""
