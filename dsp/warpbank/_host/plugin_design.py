"""A plugin with its settings worked out for one stream and bank, and its running instances."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.errors import WarpbankError
from .._core.params import Curve, Points, declared, sample_curve
from .._engine.slot import Stage
from .._jit import structs
from .._jit.vector import whole_vectors
from ..banks.base import Bands, Bank
from ..plugins._interface import BandPlugin, InsertPlugin, Plugin, State
from ..plugins.solo import Solo
from .compiling import Layout, compiled, explained
from .insert import Insert, run_insert
from .instance import PluginInstance
from .splitter import splitter_for

_MOST_STATE_BYTES = 2**31


def _state_type(initial: complex | np.float32) -> type[np.generic]:
    if isinstance(initial, complex):
        return np.complex64
    if isinstance(initial, np.float32):
        return np.float32
    return np.int64 if isinstance(initial, int) else np.float64


def _state_words(initial: complex | np.float32, shape: tuple[int, ...]) -> int:
    """Rounded up to whole vectors, so that the next array is aligned too."""
    return whole_vectors(math.prod(shape) * np.dtype(_state_type(initial)).itemsize // 4) // 2


class PluginDesign:
    """Immutable. Two with the same `identity` differ only in `values`, so one can glide into the other."""

    # For the notice after a fault.
    failure = "raised an error or indexed past an array"
    recovery = "was bypassed and reset"

    values: NDArray[np.float64]
    identity: tuple[Any, ...]
    splitter: "tuple[Bank, PluginDesign] | None" = None  # for an insert with a `range_hz`: a bank, and its gains

    def __init__(
        self,
        name: str,
        kind: type[Plugin],
        settings: Mapping[str, Any],
        sample_rate: float,
        channels: int,
        bands: Bands,
    ) -> None:
        self.name, self.kind, self.settings = name, kind, settings
        self.plugin = plugin = kind()
        vars(plugin).update(settings)
        wanted = range(channels) if settings["channels"] == "all" else settings["channels"]
        if absent := [number for number in wanted if number >= channels]:
            plugin.notice(f"the sound has no channel {absent[0]}")
        plugin.channel_numbers = np.array([number for number in wanted if number < channels], np.int64)
        plugin.channel_count, plugin.sample_rate = plugin.channel_numbers.size, float(sample_rate)
        shape: tuple[int, ...] = (plugin.channel_count,)
        if isinstance(plugin, BandPlugin):
            self._describe_bands(plugin, bands)
            shape = (plugin.channel_count, plugin.band_count)
        self._work_out(shape)
        # A plugin that declares a `range_hz` of its own gives it a meaning of its own.
        if getattr(kind, "range_hz", None) is InsertPlugin.range_hz and settings["range_hz"] != "all":
            self._split(settings["range_hz"], channels)

    def _work_out(self, shape: tuple[int, ...]) -> None:
        plugin = self.plugin
        with explained(self.name, self.kind):
            plugin.prepare()
            self._states = {
                key: (state.initial, tuple(map(int, state.shape(plugin))) if state.shape else shape)
                for key, state in declared(self.kind, State).items()
            }
        self._sort_attributes()

    def _split(self, range_hz: tuple[float, float], channels: int) -> None:
        bank, is_whole = splitter_for(range_hz, self.plugin.sample_rate)
        gains = PluginDesign(
            "range_hz", Solo, {"channels": "all", "range_hz": range_hz}, bank.sample_rate, channels, bank.bands
        )
        self.splitter = bank, gains
        self.identity += (gains.identity,)
        for notice in vars(gains.plugin).get("_notices", []):
            self.plugin.notice(notice)
        if not is_whole:
            self.plugin.notice("range_hz is so narrow that some of its middle goes round the plugin")

    @property
    def label(self) -> str:
        """What messages call it."""
        return self.name

    @property
    def latency(self) -> int:
        """With its splitter's."""
        own = self.plugin.latency if isinstance(self.plugin, InsertPlugin) else 0
        return own + (self.splitter[0].latency if self.splitter else 0)

    @property
    def notices(self) -> list[str]:
        return list(vars(self.plugin).get("_notices", []))

    @property
    def memory(self) -> int:
        return round(self.plugin.memory_s * self.plugin.sample_rate)

    def _describe_bands(self, plugin: BandPlugin, bands: Bands) -> None:
        rate = plugin.sample_rate
        vars(plugin).update(
            band_count=bands.centers_hz.size,
            centers_hz=bands.centers_hz.copy(),
            widths_hz=bands.widths_hz.copy(),
            step_s=bands.step / rate,
            band_rates_hz=bands.rates_hz.copy(),
            _blur=bands.blur,
        )
        for key, param in declared(self.kind, object).items():
            if not isinstance(param, Curve | Points):
                continue
            value = self.settings[key]
            points = value if isinstance(value, tuple) else ((1.0, value),)
            if points and points[-1][0] > rate / 2:
                plugin.notice(f"{key} above the Nyquist frequency, {rate / 2:g} Hz, is dropped")
            if isinstance(param, Curve):
                setattr(plugin, key, sample_curve(points, bands.centers_hz))

    def _sort_attributes(self) -> None:
        self._gliding: dict[str, NDArray[Any]] = {}
        self._fixed: dict[str, NDArray[np.int64]] = {}
        for key, value in {**declared(self.kind, object), **vars(self.plugin)}.items():
            if key.startswith("_") or not isinstance(value, int | float | np.number | np.bool_ | np.ndarray):
                continue
            array = np.asarray(value)
            if key in self._states:
                raise WarpbankError(f"{self.name}: {key} is a State, so prepare must not set it")
            if array.dtype.kind in "biu":
                self._fixed[key] = array.astype(np.int64)
            elif array.dtype.kind != "f" or not np.isfinite(array).all():
                raise WarpbankError(f"{self.name}: prepare gave {key} a value that is not a finite real number")
            else:
                self._gliding[key] = array
        self.values = np.concatenate([array.ravel() for array in self._gliding.values()], dtype=np.float64)
        self.identity = (
            self.kind,
            tuple((key, array.shape) for key, array in self._gliding.items()),
            tuple((key, array.shape, array.tobytes()) for key, array in self._fixed.items()),
            tuple(self._states.items()),
        )

    @functools.cached_property
    def _layout(self) -> Layout:
        fields = {
            key: structs.array_field(np.float64, a.ndim) if a.ndim else structs.BORROWED_FLOAT
            for key, a in self._gliding.items()
        }
        fields |= {
            key: structs.array_field(np.int64, a.ndim) if a.ndim else structs.BORROWED_INT
            for key, a in self._fixed.items()
        }
        for key, (initial, shape) in self._states.items():
            fields[key] = structs.array_field(_state_type(initial), len(shape))
        return tuple(sorted(fields.items()))

    def start(self) -> PluginInstance:
        """A new instance. The first of its kind compiles the kernel, or loads it from the cache."""
        struct_class, entry = compiled(self.name, self.kind, self._layout)
        own = struct_class()
        values, at = structs.aligned(self.values, np.float64), 0
        for key, array in self._gliding.items():
            setattr(own, key, values[at : at + array.size].reshape(array.shape))
            at += array.size
        for key, array in self._fixed.items():
            setattr(own, key, structs.aligned(array, np.int64))
        words = sum(_state_words(*state) for state in self._states.values())
        if 8 * words > _MOST_STATE_BYTES:
            raise WarpbankError(f"{self.name} would need {8 * words / 2**30:.1f} GiB; use fewer bands or channels")
        state, fills, at = structs.zeros(words, dtype=np.int64), [], 0
        for key, (initial, shape) in self._states.items():
            end, fill = at + _state_words(initial, shape), np.full(2, initial, _state_type(initial))
            state[at:end] = word = fill.view(np.int64)[0]
            setattr(own, key, state[at:end].view(fill.dtype)[: math.prod(shape)].reshape(shape))
            fills.append((end, word))
            at = end
        hosted = PluginInstance(values, state, np.array(fills, np.int64).reshape(-1, 2), self.plugin.sample_rate)
        hosted.entry, hosted.plugin, hosted.channels = entry, own, self.plugin.channel_numbers.copy()
        return hosted

    def start_insert(self, channels: int) -> tuple[Stage, PluginInstance]:
        """A new instance as a stage, without its splitter."""
        assert isinstance(self.plugin, InsertPlugin)
        hosted, latency = self.start(), self.plugin.latency
        return Stage(run_insert, Insert(hosted, latency, channels), channels, latency), hosted

    def saved_settings(self, hosted: PluginInstance) -> Mapping[str, Any]:
        """Settings that only a running instance knows."""
        return {}
