"""The three kinds of plugin. A plugin is declarations, an optional `prepare`, and a kernel, `process`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import MOST_CHANNELS, Choice, Param, Range, Toggle, is_list, within
from ._arrays import Doubles, Floats

NATIVE_FORMATS = ("clap", "ladspa", "lv2", "vst3")
T = TypeVar("T")
_RANGE = Range([Range.low, Range.high])
_FIT_ROUNDS = 3
_FIT_REACH_DB = 2.0  # more overshoots at steps


class State:
    """An array that the kernel keeps between calls, filled at first with `initial`.

    It holds float64, int64 or complex64, as `initial` is a float, an int or a complex number, and
    float32 if it is one. Its shape is (channels, bands), or (channels,) in an insert. `shape` may give
    another, as a function of the prepared plugin.
    """

    def __init__(
        self, initial: complex | np.float32 = 0.0, shape: Callable[[Any], tuple[int, ...]] | None = None
    ) -> None:
        self.initial, self.shape = initial, shape

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> NDArray[Any]: ...
    def __get__(self, instance: object, owner: type) -> Any:
        return self


class ScalarState(Generic[T]):
    """One number that the kernel keeps between calls, and assigns by name: `self.count += 1`.

    Its type follows `initial`, as a `State`'s does. All channels share it.
    """

    def __init__(self, initial: T) -> None:
        self.initial = initial

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type) -> T: ...
        def __set__(self, instance: object, value: T) -> None: ...


class Constant:
    """An array or number that `prepare` sets and the kernel only reads, such as an impulse response.

    It is never smoothed, so its size costs nothing while other settings move. If it changes, the host
    crossfades to a new instance. It may be complex, and float32 and complex64 keep their precision.
    """

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type) -> Any: ...
        def __set__(self, instance: object, value: ArrayLike) -> None: ...


class _Channels(Param[Any]):
    _NAMED: ClassVar[dict[str, Any]] = {"all": "all", "left": (0,), "right": (1,)}

    def _allowed(self) -> str:
        return f"'all', 'left', 'right' or a list of channel numbers from 0 to {MOST_CHANNELS - 1}"

    def _parse(self, value: Any) -> Any:
        if isinstance(value, str):
            return self._NAMED.get(value.lower())
        if is_list(value) and all(within(item, 0, MOST_CHANNELS - 1) and item % 1 == 0 for item in value):
            return tuple(sorted({int(item) for item in value}))
        return None


class _Part(Param[Any]):
    def _allowed(self) -> str:
        return f"'all' or {_RANGE._allowed()}"

    def _parse(self, value: Any) -> Any:
        return "all" if isinstance(value, str) and value.lower() == "all" else _RANGE._parse(value)


class Name(Param[str]):
    def _allowed(self) -> str:
        return "text in quotes, as 'warpbank plugins' lists it"

    def _parse(self, value: Any) -> str | None:
        return value if isinstance(value, str) and value.isprintable() else None


class _ByName(Param[Mapping[str, Any]]):
    """Names and ranges are checked when the plugin starts, so a preset loads where the plugin is missing."""

    def _allowed(self) -> str:
        return "a table that gives each name a number, true, false or a word"

    def _parse(self, value: Any) -> dict[str, Any] | None:
        if not isinstance(value, Mapping):
            return None
        table = {}
        for name, given in value.items():
            item = given.item() if isinstance(given, np.generic) else given
            if not isinstance(name, str) or not (isinstance(item, str | bool) or within(item, -1e300, 1e300)):
                return None
            table[name] = item if isinstance(item, str | bool) else float(item)
        return dict(sorted(table.items()))


class Plugin:
    """What the three kinds share."""

    enabled = Toggle(True, help="Whether the plugin is in the chain")
    channels = _Channels("all", help="The channels that it works on")

    memory_s: float = 0.0
    """How long the plugin remembers its input. When it is rebuilt, it first hears that much of the past."""

    sample_rate: float
    channel_count: int
    channel_numbers: NDArray[np.int64]  # of the stream's channels that this plugin has

    def prepare(self) -> None:
        """Work out what the kernel needs, in plain Python, whenever a setting or the bank changes.

        Numbers and arrays stored on `self` appear in the kernel. Floating-point ones move smoothly to
        new values. A change in any other, in a `Constant` or in a shape, crossfades to a new instance.
        """

    def response(self, hz: Doubles) -> ArrayLike | None:
        """After `prepare`, for `warpbank.response`: the gain at these frequencies, or None if it is not linear.

        The gains are factors, not dB, and may be complex; they leave out `latency`. The shape is [hz],
        or [channel, hz], or [output, input, hz] for a plugin that mixes its channels. A gain plugin is
        asked at `centers_hz`, and gives its band gains; with `reads_levels = False` it need not say.
        """
        return None

    def notice(self, message: str) -> None:
        """From `prepare`: tell the user that a setting could not be met as it stands."""
        vars(self).setdefault("_notices", []).append(message)


class BandPlugin(Plugin):
    band_count: int
    centers_hz: Doubles
    widths_hz: Doubles  # noise bandwidths: with noise, a band's power is proportional to its width


class GainPlugin(BandPlugin):
    """Turns band levels into band gains about once a millisecond. Runs on every bank."""

    reads_levels: ClassVar[bool] = True
    """False promises that the gains depend on the settings alone, which spares the bank much work."""

    step_s: float  # the time between calls
    _leakage: Doubles

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        """Fill `gains_db`, which starts at zero. Both arrays are [channel, band].

        A full-scale sine at a band's centre reads 0 dB. The levels include the gains of earlier plugins.
        """
        raise NotImplementedError

    def fit_gains(self, response_db: ArrayLike) -> Doubles:
        """From `prepare`: the band gains that come closest to this response at the band centres.

        Bands overlap, which blunts a curve's corners. This sharpens them again, by at most 2 dB.
        """
        wanted = np.asarray(response_db, float)
        gains_db = wanted
        for _ in range(_FIT_ROUNDS):
            reached = 20 * np.log10(np.abs(self._leakage @ 10 ** (gains_db / 20)) + 1e-30)
            gains_db = np.clip(gains_db + wanted - reached, wanted - _FIT_REACH_DB, wanted + _FIT_REACH_DB)
        return gains_db


class SignalPlugin(BandPlugin):
    """Works on the subband samples. Runs on every bank but `warped-fir`."""

    band_rates_hz: Doubles

    def process(self, samples: NDArray[np.complex64], channel: int, band: int) -> None:
        """Change one band's newest samples in place.

        They are its analytic signal, not shifted in frequency: a sine of amplitude 1 at the band's
        centre has magnitude 1. In the bands at 0 Hz and at Nyquist they are real.
        """
        raise NotImplementedError


class InsertPlugin(Plugin):
    """Works on full-band samples, before or after the bank."""

    stage = Choice("post", ["post", "pre"], help="After the bank or before it")
    range_hz: Param[Any] = _Part("all", help="The part of the spectrum that it works on; the rest goes round it")

    latency: int = 0
    """Whole samples. Set it in `prepare`."""

    def process(self, samples: Floats) -> None:
        """Change [channel, frame] samples in place. There are 1 to 64 frames."""
        raise NotImplementedError


class NativeInsert(InsertPlugin):
    """Stands for a plugin in a shared library. The host runs it, so it has no `process`."""

    format: ClassVar[str]

    id = Name("", help="Which plugin it is, as 'warpbank plugins' lists it")
    params = _ByName({}, help="The plugin's own parameters")
    isolate = Toggle(False, help="Run it in a process of its own, which it may crash; this adds latency")

    @staticmethod
    def own_preset(settings: Mapping[str, Any]) -> bytes:
        """The one of the plugin's own presets that the settings ask for, as its format takes it."""
        return b""
