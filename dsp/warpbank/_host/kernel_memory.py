"""A prepared plugin's attributes, sorted into what its kernel sees as `self`."""

import functools
import hashlib
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import WarpbankError, declared, within
from .._jit import Doubles1, Field, Ints1, Struct, aligned, array_field, number_field, whole_vectors, zeros
from ..plugins import Constant, ScalarState, State
from ..plugins._interface import Plugin

Layout = tuple[tuple[str, Field], ...]
_MOST_STATE_BYTES = 2**31


class KernelMemory(NamedTuple):
    """For one instance. The fields are those of `PluginInstance`."""

    entry: int
    plugin: Struct
    values: Doubles1
    state: Ints1
    state_ends: Ints1
    state_fills: Ints1


class _StateArray(NamedTuple):
    initial: complex
    dtype: type[np.generic]
    shape: tuple[int, ...]
    is_scalar: bool

    @property
    def words(self) -> int:
        """Rounded up to whole vectors, so that the next array is aligned too."""
        return whole_vectors(math.prod(self.shape) * np.dtype(self.dtype).itemsize // 4) // 2


def _state_array(key: str, state: State | ScalarState[Any], plugin: Plugin, shape: tuple[int, ...]) -> _StateArray:
    initial = np.asarray(state.initial)
    if initial.ndim or initial.dtype.kind not in "biufc":
        raise WarpbankError(f"the initial value of {key} must be one number")
    kinds = {"c": np.complex64, "f": np.float32 if initial.dtype == np.float32 else np.float64}
    if isinstance(state, ScalarState):
        shape = ()
    elif state.shape:
        shape = tuple(np.ravel(state.shape(plugin)).tolist())
        if not all(within(length, 0, _MOST_STATE_BYTES) for length in shape):
            raise WarpbankError(f"the shape of {key} must be lengths from 0 to {_MOST_STATE_BYTES}, not {shape}")
    dtype = kinds.get(initial.dtype.kind, np.int64)
    return _StateArray(initial.item(), dtype, tuple(map(int, shape)), isinstance(state, ScalarState))


def _constant(key: str, value: Any) -> NDArray[Any]:
    """An aligned copy, which instances share. Single precision stays single."""
    array = np.asarray(value)
    if array.dtype.kind not in "biufc" or not np.isfinite(array).all():
        raise WarpbankError(f"{key} is a Constant, so prepare must set it to a finite number, or an array of them")
    if array.dtype.kind in "biu":
        return aligned(array, np.int64)
    single, double = (np.complex64, np.complex128) if array.dtype.kind == "c" else (np.float32, np.float64)
    return aligned(array, single if np.can_cast(array.dtype, single) else double)


def _field(array: NDArray[Any], writable: bool = True) -> Field:
    return array_field(array.dtype, array.ndim, writable) if array.ndim else number_field(array.dtype, writable=False)


class Attributes:
    """Two with the same `identity` differ only in `values`. `shape` is that of a `State` that names none."""

    def __init__(self, plugin: Plugin, shape: tuple[int, ...]) -> None:
        members = {**declared(type(plugin), object), **vars(plugin)}
        self._states = {
            key: _state_array(key, state, plugin, shape)
            for key, state in declared(type(plugin), object).items()
            if isinstance(state, State | ScalarState)
        }
        self._constants = {key: _constant(key, members.pop(key)) for key in declared(type(plugin), Constant)}
        self._smoothed: dict[str, NDArray[np.float64]] = {}
        self._whole: dict[str, NDArray[np.int64]] = {}
        for key, value in members.items():
            if not key.startswith("_") and isinstance(value, int | float | np.number | np.bool_ | np.ndarray):
                self._sort(key, np.asarray(value))
        self.values = np.concatenate([array.ravel() for array in self._smoothed.values()])
        self.identity = (
            tuple((key, array.shape) for key, array in self._smoothed.items()),
            tuple(
                (key, array.shape, array.dtype, hashlib.sha256(array.tobytes()).digest())
                for key, array in (self._whole | self._constants).items()
            ),
            tuple(self._states.items()),
        )

    def _sort(self, key: str, array: NDArray[Any]) -> None:
        if key in self._states:
            raise WarpbankError(f"{key} is a State, so prepare must not set it")
        if array.dtype.kind in "biu":
            self._whole[key] = array.astype(np.int64)
        elif array.dtype.kind == "f" and np.isfinite(array).all():
            self._smoothed[key] = array.astype(np.float64)
        else:
            cure = "; declare complex values as a Constant" * (array.dtype.kind == "c")
            raise WarpbankError(f"prepare gave {key} a value that is not a finite real number{cure}")

    @functools.cached_property
    def layout(self) -> Layout:
        fields = {key: _field(array) for key, array in (self._smoothed | self._whole).items()}
        fields |= {key: _field(array, writable=False) for key, array in self._constants.items()}
        for key, state in self._states.items():
            is_cell = state.is_scalar
            fields[key] = number_field(state.dtype, True) if is_cell else array_field(state.dtype, len(state.shape))
        return tuple(sorted(fields.items()))

    def allocate(self, struct_class: type[Struct], entry: int) -> KernelMemory:
        """`struct_class` has the fields of `layout`."""
        plugin, values, at = struct_class(), aligned(self.values, np.float64), 0
        for key, array in self._smoothed.items():
            setattr(plugin, key, values[at : at + array.size].reshape(array.shape))
            at += array.size
        for key, fixed in ({key: aligned(a, np.int64) for key, a in self._whole.items()} | self._constants).items():
            setattr(plugin, key, fixed)
        ends = np.cumsum([state.words for state in self._states.values()], dtype=np.int64)
        words = int(ends.max(initial=0))
        if 8 * words > _MOST_STATE_BYTES:
            raise WarpbankError(f"it would need {8 * words / 2**30:.1f} GiB; use fewer bands or channels")
        memory, fills = zeros(words, dtype=np.int64), np.zeros_like(ends)
        for index, (key, state) in enumerate(self._states.items()):
            part = memory[ends[index] - state.words : ends[index]]
            part[:] = fills[index] = np.full(2, state.initial, state.dtype).view(np.int64)[0]
            setattr(plugin, key, part.view(state.dtype)[: math.prod(state.shape)].reshape(state.shape))
        return KernelMemory(entry, plugin, values, memory, ends, fills)
