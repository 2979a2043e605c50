"""What a player needs of a stream, whichever way it reaches the devices."""

import abc
import time
from dataclasses import dataclass

from .callback import Target
from .devices import Device
from .live_engine import LiveEngine

_LOAD_S = 0.25


@dataclass(frozen=True)
class StreamSetup:
    output: Device
    input: Device | None = None
    block: int | None = None
    trial: bool = False  # all the work is done and timed, but the device gets zeros


class BaseStream(abc.ABC):
    """Opened, but not started. It keeps alive all that its callback touches."""

    def __init__(self, live_engine: LiveEngine, setup: StreamSetup, timed: bool = True) -> None:
        self._live_engine, self._target = live_engine, Target(live_engine, setup.trial, timed)
        self.log = self._target.log
        self.fault = ""  # why it has ended, if it knows
        self._load, self._busy_ns, self._load_at = 0.0, 0, time.monotonic()

    @abc.abstractmethod
    def start(self) -> None: ...

    @property
    @abc.abstractmethod
    def active(self) -> bool: ...

    @property
    @abc.abstractmethod
    def buffered_s(self) -> float:
        """How long a frame takes from the callback to the device, as far as that is known."""

    @property
    @abc.abstractmethod
    def delay_s(self) -> float:
        """The same, and with it the way from the input device to the callback."""

    @abc.abstractmethod
    def close(self) -> None:
        """Returns in time even if the server has died."""

    @property
    def load(self) -> float:
        """The share of real time that the callback takes."""
        now, busy_ns = time.monotonic(), self._target.busy_ns
        if now - self._load_at > _LOAD_S:
            self._load = (busy_ns - self._busy_ns) / 1e9 / (now - self._load_at)
            self._busy_ns, self._load_at = busy_ns, now
        return self._load

    def rest(self, wanted: bool) -> bool:
        """Let the server stop calling it while no program plays or records. Returns whether it now may."""
        return False

    def cut_off(self, fault: str = "") -> None:
        """Silence it for good, from its next callback on. For any thread."""
        self.fault = self.fault or fault
        self._target.cut_off = 1
