"""The checks that every plugin should pass, on every bank that can carry it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Choice, Curve, Number, NumberOr, Param, Points, Range, Toggle, WarpbankError, WorkTimer, declared
from .._engine import Engine, process
from .._host import Plugin, standing_in, with_checks
from .._presets import Preset
from ..banks import BANKS
from ..plugins import SignalPlugin

RATES = (8000, 16_000, 44_100, 48_000, 192_000)
_FRAMES = 6000
_SILENT = 1e-6
_MOST_LOAD = 0.5
Audio = NDArray[np.float32]


@dataclass(frozen=True)
class Result:
    check: str
    passed: bool
    detail: str


def _banks(plugin: type[Plugin]) -> list[dict[str, Any]]:
    tables: list[dict[str, Any]] = [{"kind": kind} for kind in BANKS]
    tables += [{"kind": "warped", "size": 8}, {"kind": "warped-fir", "phase": "minimum"}]
    return [table for table in tables if BANKS[table["kind"]].has_subbands or not issubclass(plugin, SignalPlugin)]


def _extremes(plugin: type[Plugin]) -> Iterator[dict[str, Any]]:
    """Each setting in turn at each end of its range."""
    for key, param in declared(plugin, Param).items():
        values: Sequence[Any] = ()
        if isinstance(param, Number | NumberOr | Curve):
            values = param.low, param.high
        elif isinstance(param, Points):
            values = [], [[20, param.low], [1e5, param.high]]
        elif isinstance(param, Range):
            values = [0, 1], [param.high - 1, param.high]
        elif isinstance(param, Choice | Toggle):
            values = param.choices if isinstance(param, Choice) else (not param.default,)
        yield from ({key: value} for value in values)


def _trying_sound(channels: int) -> Audio:
    """Silence, noise, a full-scale square wave, a lone click, a constant, and almost nothing."""
    noise = np.random.default_rng(0).standard_normal((_FRAMES, channels))
    part = np.arange(_FRAMES)[:, None] * 6 // _FRAMES
    square, click = np.sign(np.sin(np.arange(_FRAMES) / 9))[:, None], np.arange(_FRAMES)[:, None] % 1000 == 500
    return np.choose(part, [0, 0.1 * noise, square, click, 0.5, 1e-30 * noise]).astype(np.float32)


class _Bench:
    def __init__(self, name: str, settings: dict[str, Any]) -> None:
        self.name, self.settings = name, settings
        self.failures: dict[str, str] = {}

    def engine(self, bank: dict[str, Any], rate: int, channels: int, changes: dict[str, Any]) -> Engine:
        plugin = {"type": self.name, **self.settings, **changes}
        return Engine(Preset({"format": 1, "bank": bank, "plugins": [plugin]}), rate, channels)

    def run(self, engine: Engine, audio: Audio, case: str, sizes: Sequence[int] = (_FRAMES,)) -> Audio:
        output, cuts = audio.copy(), np.cumsum(np.resize(sizes, len(audio)))
        for block in np.split(output, cuts[cuts < len(audio)]):
            process(engine.path, block)
        for instance in engine.running():
            if instance.faults:
                self.failures.setdefault("bounds checked" if instance.raised else "finite output", case)
        return output

    def try_stream(self, bank: dict[str, Any], rate: int) -> None:
        case, sound = f"on {' '.join(map(str, bank.values()))} at {rate} Hz", _trying_sound(2)
        whole = self.run(self.engine(bank, rate, 2, {}), sound, case)
        cut = self.run(self.engine(bank, rate, 2, {}), sound, case, (1, 37, 64, 500, 3))
        if np.abs(whole - cut).max() > 1e-5 * np.abs(whole).max():
            self.failures.setdefault("block independence", case)
        if np.abs(self.run(self.engine(bank, rate, 1, {}), np.zeros((_FRAMES, 1), np.float32), case)).max() > _SILENT:
            self.failures.setdefault("silence", case)

    def load(self) -> float:
        """The share of one core that stereo at 48 kHz takes, with the default bank."""
        engine, sound, times = self.engine({}, 48_000, 2, {}), _trying_sound(2), []
        for _ in range(7):
            block, timer = sound.copy(), WorkTimer()
            process(engine.path, block)
            times.append(timer.seconds())
        return float(np.median(times)) * 48_000 / _FRAMES


def check_plugin(name: str, plugin: type[Plugin], settings: dict[str, Any] | None = None) -> list[Result]:
    """Run the suite, with `settings` in place of the defaults."""
    bench = _Bench(name, settings or {})
    case = "with its defaults"
    try:
        with standing_in(name, with_checks(plugin)):
            for bank in _banks(plugin):
                for rate in RATES:
                    case = f"on {bank['kind']} at {rate} Hz"
                    bench.try_stream(bank, rate)
            for changes in _extremes(plugin):
                case = "with {} = {}".format(*next(iter(changes.items())))
                bench.run(bench.engine({"size": 16}, 16_000, 3, changes), _trying_sound(3), case)
        with standing_in(name, plugin):
            load = bench.load()
    except WarpbankError as error:
        return [Result("compiles, with no allocation", False, f"{error} ({case})")]
    meanings = {
        "finite output": "gave NaN, infinity or an absurd value",
        "silence": "made sound from silence",
        "block independence": "gave other output when the input was cut differently",
        "bounds checked": "indexed past an array, or raised an error",
    }
    results = [Result("compiles, with no allocation", True, "")]
    for check, meaning in meanings.items():
        case = bench.failures.get(check, "")
        results.append(Result(check, not case, case and f"{meaning} {case}"))
    return [*results, Result("cost", load < _MOST_LOAD, f"{load:.1%} of a core with the bank, in stereo at 48 kHz")]
