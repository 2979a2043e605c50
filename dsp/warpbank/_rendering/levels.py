"""Bringing a whole recording to a peak or a loudness, as it will be heard from the finished file."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from .._analysis import LoudnessMeter
from .._core import WarpbankError
from .._engine import Engine, without_latency
from .._files import PIPE, AudioFile, Block, Destination, Writer
from .._presets import Preset

DEFAULT_CEILING_DB = -1.0
_FRAMES_A_READ = 32_768
_OVERSAMPLING = 8
_NEAR_LU = 0.1  # where the search for a gain stops
_NEAR_DECODED_LU = 0.25
_MET_LU = 0.5
_MOST_TRIALS = 8
# Release in ms, and the most gain in dB that may go to make up for limiting. The second is rougher but gets further.
_LIMITERS = ((60, 12.0), (5, 30.0))
_METER_DB = 0.1  # by which true-peak meters disagree
_FIRST_MARGIN_DB = 0.05
_CODINGS_FOR_LOUDNESS = 4  # after so many, only the peak is worth another
_MOST_CODINGS = 10


@dataclass(frozen=True)
class Goal:
    peak_db: float | None  # the peak to reach; with `lufs`, the most that it may be
    lufs: float | None
    limit: bool  # whether a limiter may hold the true peaks down

    def __bool__(self) -> bool:
        return self.peak_db is not None or self.lufs is not None or self.limit


@dataclass(frozen=True)
class _Level:
    peak_db: float
    lufs: float | None  # None for silence, for less than 400 ms, and if it was not asked for


@dataclass(frozen=True)
class _Setting:
    gain_db: float
    lufs: float | None  # the loudness that it gives
    ceiling_db: float = math.inf  # of the limiter, if there is one
    release_ms: float = _LIMITERS[0][0]


class _CodeAgainError(Exception):
    """The finished file does not decode to the level that was asked for."""


def _db(amplitude: float) -> float:
    return 20 * math.log10(amplitude) if amplitude > 0 else -math.inf


class Leveller:
    """The sound waits on disk, and is gone through as often as it takes. `on_pass` gets the share of each pass done."""

    def __init__(
        self, goal: Goal, destination: Destination, speakers: int | None, on_pass: Callable[[int, float], None]
    ) -> None:
        self._goal, self._destination, self._speakers, self._on_pass = goal, destination, speakers, on_pass
        self._rate, self._channels = destination.sample_rate, destination.channels
        self._frames = self._passes = 0
        self._last_release_ms, self._last_make_up_db = math.inf, 0.0  # where the next search starts
        self._ceiling_db = DEFAULT_CEILING_DB if goal.limit else math.inf if destination.form.holds_overs else 0.0
        if goal.peak_db is not None:
            self._ceiling_db = goal.peak_db
        self.notices: list[str] = []

    def write(self, blocks: Iterable[Block], dither: bool) -> Writer:
        folder = None if self._destination.path == PIPE else self._destination.path.parent
        try:
            with tempfile.TemporaryFile(dir=folder, prefix=".warpbank-") as self._spool:
                self._level = self._measure(self._spooling(blocks))
                writer, lufs = self._write_checked(dither)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise WarpbankError(f"cannot write {self._destination.name}: {error.strerror or error}") from error
        self._report(lufs)
        return writer

    def _spooling(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            self._spool.write(block.tobytes())
            self._frames += len(block)
            yield block

    def _counted(self, blocks: Iterable[Block]) -> Iterator[Block]:
        self._passes, done = self._passes + 1, 0
        for block in blocks:
            yield block
            done += len(block)
            self._on_pass(self._passes, min(1.0, done / max(self._frames, 1)))

    def _measure(self, blocks: Iterable[Block], true_peak: bool = False) -> _Level:
        meter, peak = LoudnessMeter(self._rate, self._channels, self._speakers), 0.0
        finer = soxr.ResampleStream(1, _OVERSAMPLING, self._channels) if true_peak else None
        for block in blocks:
            peak = max(peak, np.abs(block).max(initial=0))
            if finer:
                peak = max(peak, np.abs(finer.resample_chunk(np.ascontiguousarray(block))).max(initial=0))
            if self._goal.lufs is not None:
                meter.add(block)
        if finer:
            rest = finer.resample_chunk(np.zeros((0, self._channels), np.float32), last=True)
            peak = max(peak, np.abs(rest).max(initial=0))
        return _Level(_db(float(peak)), meter.lufs())

    def _scaled(self, gain_db: float) -> Iterator[Block]:
        gain = np.float64(10 ** (gain_db / 20))
        self._spool.seek(0)
        while raw := self._spool.read(4 * self._channels * _FRAMES_A_READ):
            yield (gain * np.frombuffer(raw, np.float32).reshape(-1, self._channels)).astype(np.float32)

    def _played(self, setting: _Setting) -> Iterator[Block]:
        if setting.ceiling_db == math.inf:
            return self._counted(self._scaled(setting.gain_db))
        # The limiter works at full scale, so that any ceiling is in its range, behind a bank that does nothing.
        limiter = {"type": "limiter", "ceiling_db": -_METER_DB, "lookahead_ms": 5, "release_ms": setting.release_ms}
        preset = Preset({"format": 1, "bank": {"size": 8, "warp": 0}, "plugins": [limiter]})
        driven = self._scaled(setting.gain_db - setting.ceiling_db)
        ceiling = np.float32(10 ** (setting.ceiling_db / 20))
        limited = without_latency(Engine(preset, self._rate, self._channels), driven)
        return self._counted(ceiling * block for block in limited)

    def _solve(self, aim_lufs: float | None, ceiling_db: float) -> _Setting:
        goal, level = self._goal, self._level
        if level.peak_db == -math.inf:
            return _Setting(0.0, None)
        room_db = ceiling_db - level.peak_db
        if aim_lufs is not None and level.lufs is not None:
            gain_db = aim_lufs - level.lufs
            if goal.limit:
                return self._solve_with_limiter(gain_db, aim_lufs, ceiling_db)
            return _Setting(min(gain_db, room_db), level.lufs + min(gain_db, room_db))
        gain_db = goal.peak_db - level.peak_db if goal.peak_db is not None and goal.lufs is None else 0.0
        return _Setting(gain_db, None, ceiling_db) if goal.limit else _Setting(min(gain_db, room_db), None)

    def _solve_with_limiter(self, plain_db: float, aim_lufs: float, ceiling_db: float) -> _Setting:
        """Limiting costs loudness, which more gain makes up for. The secant method finds how much."""
        trials: list[tuple[float, _Setting]] = []  # by how far each misses
        for release_ms, most_db in _LIMITERS:
            if release_ms > self._last_release_ms:
                continue
            gain_db, slope, last = plain_db + min(self._last_make_up_db, most_db), 1.0, None
            for _ in range(_MOST_TRIALS):
                lufs = self._measure(self._played(_Setting(gain_db, None, ceiling_db, release_ms))).lufs
                setting = _Setting(gain_db, lufs, ceiling_db, release_ms)
                self._last_release_ms, self._last_make_up_db = release_ms, gain_db - plain_db
                if lufs is None or abs(aim_lufs - lufs) <= _NEAR_LU:
                    return setting
                trials.append((abs(aim_lufs - lufs), setting))
                if lufs < aim_lufs and gain_db >= plain_db + most_db - 1e-6:
                    break
                if last:
                    slope = min(1.0, max(0.05, (lufs - last[1]) / (gain_db - last[0])))
                last, gain_db = (gain_db, lufs), min(gain_db + (aim_lufs - lufs) / slope, plain_db + most_db)
        return min(trials, key=lambda trial: trial[0])[1]

    def _write_checked(self, dither: bool) -> tuple[Writer, float | None]:
        """A lossy coding moves both the peak and the loudness, so the file is decoded, and coded again if need be."""
        aim_lufs, ceiling_db, form = self._goal.lufs, self._ceiling_db, self._destination.form
        heard: list[_Level] = []

        def verify(path: Path) -> None:
            # Most players decode Opus at 48 kHz, and so find the peaks between the samples.
            true_peak = self._goal.limit or (form.subtype == "OPUS" and self._rate < 48_000)
            blocks = self._counted(AudioFile(path, quiet=True).blocks(_FRAMES_A_READ))
            heard.append(level := self._measure(blocks, true_peak))
            if level.peak_db > self._ceiling_db and len(heard) < _MOST_CODINGS:
                raise _CodeAgainError
            if level.lufs is not None and self._goal.lufs is not None and len(heard) < _CODINGS_FOR_LOUDNESS:
                short_lu = self._goal.lufs - level.lufs
                is_held = setting.lufs is None or aim_lufs is None or setting.lufs < aim_lufs - _NEAR_DECODED_LU
                if short_lu < -_NEAR_DECODED_LU or (short_lu > _NEAR_DECODED_LU and not is_held):
                    raise _CodeAgainError

        while True:
            setting = self._solve(aim_lufs, ceiling_db)
            try:
                with self._destination.open(dither, None if form.is_exact else verify) as writer:
                    for block in self._played(setting):
                        writer.write(block)
            except _CodeAgainError:
                if (over_db := heard[-1].peak_db - self._ceiling_db) > 0:
                    # The decoded peak is erratic, so the margin doubles each time.
                    ceiling_db = min(ceiling_db, _db(writer.peak)) - over_db - _FIRST_MARGIN_DB * 2 ** (len(heard) - 1)
                if self._goal.lufs is not None and setting.lufs is not None and heard[-1].lufs is not None:
                    aim_lufs = self._goal.lufs + min(setting.lufs - heard[-1].lufs, 6.0)
                continue
            if heard and heard[-1].peak_db > self._ceiling_db:
                self.notices.append(f"{form.subtype} decodes to a peak of {heard[-1].peak_db:.1f} dB, over the limit")
            return writer, heard[-1].lufs if heard else setting.lufs

    def _report(self, lufs: float | None) -> None:
        wanted = self._goal.lufs
        if self._level.peak_db == -math.inf or (wanted is not None and self._level.lufs is None):
            self.notices.append("it was not normalised, being silent" + " or under 0.4 s long" * (wanted is not None))
        elif wanted is not None and lufs is not None and wanted - lufs > (_MET_LU if self._goal.limit else 0.3):
            cause = "full scale" if self._goal.peak_db is None and not self._goal.limit else "the peak limit"
            cure = "even limiting gets no further: ask for less" if self._goal.limit else "add --limit to reach it"
            self.notices.append(f"{cause} holds it at {lufs:.1f} LUFS, {wanted - lufs:.1f} LU short; {cure}")
