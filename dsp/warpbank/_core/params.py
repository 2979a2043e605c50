"""Declarations of settings. They drive the preset check, `--set`, listings and controls."""

import contextlib
import numbers
import os
import reprlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, overload

from .errors import WarpbankError, did_you_mean, unknown

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    _ByBand = NDArray[np.float64]

T = TypeVar("T")
PointList = tuple[tuple[float, float], ...]
_MOST_POINTS = 10_000
_LONGEST_PATH = 4096


class Param(Generic[T]):
    """A setting, declared as a class attribute. On an instance, the attribute is its value."""

    def __init__(self, default: Any, help: str = "") -> None:
        self.help = help
        self.default = self._checked(default, "the default")

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        return self

    def _allowed(self) -> str:
        """The allowed values, in words."""
        raise NotImplementedError

    def _parse(self, value: Any) -> Any:
        """The value in its one immutable spelling, or None if it is not allowed."""
        raise NotImplementedError

    def _checked(self, value: Any, path: str) -> Any:
        parsed = self._parse(value.tolist() if hasattr(value, "tolist") else value)  # as NumPy's values have
        if parsed is None:
            hint = did_you_mean(value, self._allowed().split("'")[1::2]) if isinstance(value, str) else ""
            with contextlib.suppress(ValueError):
                if isinstance(value, str) and self._parse(float(value)) is not None:
                    hint = "leave out the quotes"
            raise WarpbankError(f"{path} must be {self._allowed()}, not {reprlib.repr(value)}; {hint}".rstrip("; "))
        return parsed


def within(value: Any, low: float, high: float) -> bool:
    """Whether this is a real number in that range. NaN and booleans are not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and low <= value <= high  # type: ignore[operator]


def is_list(value: Any) -> bool:
    """A sequence or an array, but not text."""
    return (isinstance(value, Sequence) and not isinstance(value, str | bytes)) or getattr(value, "ndim", 0) > 0


def plain(value: Any) -> Any:
    """A deep copy in which tuples are lists, as TOML and JSON have them."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple | list) else value


def _range(low: float, high: float, unit: str) -> str:
    return f"from {low:g} to {high:g} {unit}".rstrip()


class _Scaled(Param[T]):
    def __init__(
        self, default: Any, low: float, high: float, unit: str = "", *, scale: str = "linear", help: str = ""
    ) -> None:
        if scale not in ("linear", "log") or (scale == "log" and low <= 0):
            raise WarpbankError('scale must be "linear", or "log" with a range above zero')
        self.low, self.high, self.unit, self.scale = low, high, unit, scale
        super().__init__(default, help)


class Number(_Scaled[float]):
    """A number. `scale` ("linear" or "log") says how a control should travel."""

    def _allowed(self) -> str:
        return f"a number {_range(self.low, self.high, self.unit)}"

    def _parse(self, value: Any) -> float | None:
        return float(value) if within(value, self.low, self.high) else None


class Toggle(Param[bool]):
    """True or false."""

    def _allowed(self) -> str:
        return "true or false"

    def _parse(self, value: Any) -> bool | None:
        return value if isinstance(value, bool) else None


class Choice(Param[T]):
    """One of some words or whole numbers."""

    def __init__(self, default: T, choices: Sequence[T], *, help: str = "") -> None:
        self.choices = tuple(choices)
        super().__init__(default, help)

    def _allowed(self) -> str:
        return " or ".join(map(repr, self.choices))

    def _parse(self, value: Any) -> T | None:
        word = value.lower() if isinstance(value, str) else value
        matches = [choice for choice in self.choices if word == (choice.lower() if isinstance(choice, str) else choice)]
        return matches[0] if matches and not isinstance(value, bool) else None


class FilePath(Param[str]):
    """The path of a file of data, or "" for none. A preset makes it absolute when it is loaded or changed."""

    def _allowed(self) -> str:
        return "the path of a file, in quotes"

    def _parse(self, value: Any) -> str | None:
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        return text if isinstance(text, str) and "\0" not in text and len(text) <= _LONGEST_PATH else None


class NumberOr(Param[Any]):
    """A number, or a word that is also the default, such as "off". `prepare` gets either; a kernel, only a number."""

    def __init__(self, word: str, low: float, high: float, unit: str, *, whole: bool = False, help: str = "") -> None:
        self.word, self.low, self.high, self.unit, self.whole = word, low, high, unit, whole
        super().__init__(word, help)

    def _allowed(self) -> str:
        return f"{self.word!r} or a {'whole ' * self.whole}number {_range(self.low, self.high, self.unit)}"

    def _parse(self, value: Any) -> str | float | None:
        if isinstance(value, str):
            return self.word if value.lower() == self.word else None
        if not within(value, self.low, self.high) or (self.whole and value % 1):
            return None
        return int(value) if self.whole else float(value)


class Automatic(NumberOr):
    def __init__(self, low: float, high: float, unit: str, *, whole: bool = False, help: str = "") -> None:
        super().__init__("auto", low, high, unit, whole=whole, help=help)


class Range(Param[tuple[float, float]]):
    """[low, high] in Hz. `prepare` gets the pair; the kernel does not see it."""

    low, high, unit = 0.0, 192_000.0, "Hz"

    def _allowed(self) -> str:
        return f"[low, high], rising, {_range(self.low, self.high, self.unit)}"

    def _parse(self, value: Any) -> tuple[float, float] | None:
        pair = is_list(value) and len(value) == 2 and all(within(hz, self.low, self.high) for hz in value)
        return (float(value[0]), float(value[1])) if pair and value[0] < value[1] else None


class _OverFrequency(_Scaled[T]):
    def _allowed(self) -> str:
        values = _range(self.low, self.high, self.unit)
        return f"a list of up to {_MOST_POINTS} [Hz, value] pairs, with frequencies above 0 and values {values}"

    def _parse(self, value: Any) -> Any:
        if not is_list(value) or len(value) > _MOST_POINTS:
            return None
        for point in value:
            if not (is_list(point) and len(point) == 2 and within(point[0], 1e-3, 1e7)):
                return None
            if not within(point[1], self.low, self.high):
                return None
        return tuple(sorted(((float(hz), float(y)) for hz, y in value), key=lambda point: point[0]))


class Points(_OverFrequency[PointList]):
    """[Hz, value] pairs. `prepare` gets them sorted by frequency; the kernel does not see them."""


class Curve(_OverFrequency["_ByBand"]):
    """One number, or [Hz, value] pairs. The plugin gets an array with a value for each band."""

    def _allowed(self) -> str:
        return f"a number or {super()._allowed()}"

    def _parse(self, value: Any) -> Any:
        return float(value) if within(value, self.low, self.high) else super()._parse(value) or None


def declared(owner: type, kind: type[T]) -> dict[str, T]:
    """A class's attributes of that kind, in order, with those of its bases last."""
    found: dict[str, Any] = {}
    for base in owner.__mro__:
        for name, value in vars(base).items():
            found.setdefault(name, value)
    return {name: value for name, value in found.items() if isinstance(value, kind)}


def checked_settings(owner: type, given: Mapping[str, Any], path: str) -> dict[str, Any]:
    """Every setting that `owner` declares: those given, checked, and defaults for the rest."""
    params = declared(owner, Param)
    for key in given:
        if key not in params:
            raise WarpbankError(f"{path}: {unknown('key', key, params)}")
    return {
        key: param._checked(given[key], f"{path}.{key}") if key in given else param.default
        for key, param in params.items()
    }
