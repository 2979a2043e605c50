"""What every bank offers: a design, made off the audio thread, from which running state is started."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import Choice
from .._jit import Struct
from ..kernels import BankKernels

Doubles = NDArray[np.float64]
LOUD_DB = 1.0  # a design with more gain of its own is reported, and turned down for listening


class Whole(Choice[int]):
    """A whole number in a short range."""

    def __init__(self, default: int, low: int, high: int, *, even: bool = False, help: str = "") -> None:
        self._kind = "an even" if even else "a whole"
        super().__init__(default, range(low, high + 1, 1 + even), help=help)

    def _allowed(self) -> str:
        return f"{self._kind} number from {self.choices[0]} to {self.choices[-1]}"


class Cost(NamedTuple):
    """For one channel, in the arithmetic of the structure: vector padding and plugins are not counted."""

    multiplications: float  # real ones, for each frame
    memory: int  # delay cells


def control_step(sample_rate: float) -> int:
    """Frames between gain updates: the power of two nearest to a millisecond."""
    return 1 << max(3, round(math.log2(sample_rate / 1000)))  # a lane of the chain holds four frames


@dataclass(frozen=True, eq=False)
class Bands:
    """All that a plugin needs to know of a bank."""

    centers_hz: Doubles
    widths_hz: Doubles  # white noise of density 1 per Hz reads 2·width in power
    rates_hz: Doubles  # of the subband samples; the full rate where there are none
    step: int  # frames between gain updates
    hop: int  # the period in frames with which the bank varies in time; each band has whole samples in it
    leakage: Doubles  # [centre, band]: the response at each centre to a gain of 1 in one band


class Bank(ABC):
    """Settings are declared as `Param`s on the class. A bank never changes once it is made."""

    kernels: ClassVar[BankKernels]
    has_subbands: ClassVar[bool] = True
    compiles_early: ClassVar[bool] = False  # at start-up, so that switching to this bank will not wait

    bands: Bands
    latency: int
    notices: tuple[str, ...] = ()
    is_exact: bool = False  # whether, with no plugin on its bands, it is meant to be nothing but its latency

    def __init__(self, settings: Mapping[str, Any], sample_rate: float, safe: bool) -> None:
        """`safe` is for listening: a design with large gain of its own is scaled down."""
        vars(self).update(settings)
        self.sample_rate = sample_rate

    @classmethod
    def check(cls, settings: Mapping[str, Any]) -> None:
        """Refuse valid settings that do not go together."""
        return

    @classmethod
    def compile(cls) -> None:
        """Compile or load the kernels now. Otherwise that happens, off the audio thread, at first use."""
        cls.kernels.entries()

    @abstractmethod
    def start(self, channels: int) -> Struct:
        """Fresh running state, for `kernels`."""

    @abstractmethod
    def memory(self) -> int:
        """Frames after which it sounds as if it had always run."""

    @abstractmethod
    def band_shapes(self, hz: Doubles) -> Doubles:
        """[band, frequency]: the magnitudes of the analysis filters, 1 at their centres."""

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def coefficients(self) -> dict[str, NDArray[Any]]:
        """All that another program needs to build this bank. docs/banks.md names the arrays."""

    def choices(self) -> dict[str, Any]:
        """What the design chose where a setting left it free, for reports."""
        return {}
