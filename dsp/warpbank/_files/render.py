"""Rendering one source into a file, in constant memory."""

import contextlib
import itertools
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._core.errors import WarpbankError
from .._core.notices import Notice
from .._engine.engine import Engine
from .._engine.processor import run, without_latency
from .._presets.preset import Preset
from .decoding.decoder import Block
from .formats import depth_of
from .loudness import LoudnessMeter
from .metadata.transfer import Metadata, read_metadata
from .reader import PIPE, AudioFile, Source
from .writer import Writer, audio_writer

_FRAMES_A_READ = 32_768
_FRAMES_A_PIPE_READ = 4096
_LONGEST_TAIL_S = 120
_LEAST_QUIET_S = 2.0  # for plugins that declare no memory
_QUIET = 10 ** (-100 / 20)
_FIRST_PASS = 0.9  # its share of the time, when normalising


@dataclass(frozen=True)
class Finish:
    """What happens between the preset and the file."""

    peak_db: float | None = None  # the sample peak to reach; with `lufs`, the most that it may be
    lufs: float | None = None
    tail: bool = False
    dither: bool = True
    tags: bool = True
    extension: str | None = None  # in place of the target's own


class _QuietEngine(Engine):
    """Holds its notices back until asked, since warnings cannot be told apart by thread."""

    def take_notices(self) -> list[Notice]:
        return []

    def all_notices(self) -> list[str]:
        return list(map(str, super().take_notices()))


def _tail(engine: Engine, notices: list[str]) -> Iterator[Block]:
    """What follows the end, up to a silence longer than the plugins' memory."""
    plugins = (*engine.plan.in_bank, *engine.plan.inserts)
    patience = sum(plugin.memory for plugin in plugins) + _LEAST_QUIET_S * engine.sample_rate
    silence, quiet = np.zeros((_FRAMES_A_READ, engine.channels), np.float32), 0
    for _ in range(math.ceil(_LONGEST_TAIL_S * engine.sample_rate / len(silence))):
        block = run(engine, silence)
        if (loud := np.flatnonzero(np.abs(block).max(axis=1) > _QUIET)).size:
            yield from (silence[: quiet - done] for done in range(0, quiet, len(silence)))
            yield block[: loud[-1] + 1]
            quiet = len(block) - int(loud[-1]) - 1
        elif (quiet := quiet + len(block)) > patience:
            return
    if quiet < len(silence):
        notices.append(f"the tail had not died away after {_LONGEST_TAIL_S} s, and was cut there")


def _gain(finish: Finish, peak: float, lufs: float | None, notices: list[str]) -> float:
    if peak == 0 or (finish.lufs is not None and lufs is None):
        notices.append("it was not normalised, being silent" + " or under 0.4 s long" * (finish.lufs is not None))
        return 1.0 if finish.peak_db is None or peak == 0 else min(1.0, float(10 ** (finish.peak_db / 20)) / peak)
    by_peak = math.inf if finish.peak_db is None else finish.peak_db - 20 * math.log10(peak)
    by_lufs = math.inf if finish.lufs is None or lufs is None else finish.lufs - lufs
    if lufs is not None and by_peak < by_lufs < math.inf:
        notices.append(
            f"the peak limit holds it at {lufs + by_peak:.1f} LUFS; a limiter in the preset would allow more"
        )
    return float(10 ** (min(by_peak, by_lufs) / 20))


def _normalised(
    blocks: Iterable[Block], meter: LoudnessMeter, finish: Finish, folder: Path | None, notices: list[str]
) -> Iterator[Block]:
    """The audio waits on disk while it is measured. Until then the blocks are empty, so that callers get a turn."""
    with tempfile.TemporaryFile(dir=folder, prefix=".warpbank-") as spool:
        peak, channels = 0.0, 1
        for block in blocks:
            peak, channels = max(peak, float(np.abs(block).max(initial=0))), block.shape[1]
            if finish.lufs is not None:
                meter.add(block)
            spool.write(block.tobytes())
            yield block[:0]
        gain = np.float64(_gain(finish, peak, meter.lufs(), notices))
        spool.seek(0)
        while raw := spool.read(4 * channels * _FRAMES_A_READ):
            yield (gain * np.frombuffer(raw, np.float32).reshape(-1, channels)).astype(np.float32)


def _losses(writer: Writer, metadata: Metadata, target: Path) -> Iterator[str]:
    if writer.clipped:
        over_db = math.ceil(200 * math.log10(writer.peak)) / 10
        yield (
            f"{writer.clipped} samples were clipped in {'the output' if target == PIPE else target}; "
            f"lower the gain by {over_db:g} dB, add --normalize-peak -1, or write a .wav with --subtype FLOAT"
        )
    if writer.lost:
        yield f"{target} cannot hold the input's {' or '.join(writer.lost)}; an uncompressed .wav can"
    if metadata.damaged:
        yield f"the input's tags are damaged, and {target} may lack some"


def render_file(
    source: Path | Source,
    target: Path,
    preset: Preset,
    subtype: str | None = None,
    force: bool = False,
    *,
    progress: Callable[[float], None] | None = None,
    safe: bool = False,
    finish: Finish = Finish(),
) -> list[str]:
    """Returns what the user should be told. Either path may be "-".

    `progress` gets the share done, which stays 0 if the length is unknown. It may raise to cancel.
    """
    sound = AudioFile(source, quiet=True) if isinstance(source, Path) else source
    file = sound if isinstance(sound, AudioFile) else None
    rate, channels, like = sound.sample_rate, sound.channels, file.subtype if file else "FLOAT"
    try:
        engine = _QuietEngine(preset, rate, channels, safe)
    except WarpbankError as error:
        raise WarpbankError(f"cannot render {file.name if file else target}: {error}") from error
    metadata = read_metadata(file) if file else Metadata()
    metadata = metadata if finish.tags else Metadata(speakers=metadata.speakers)
    normalises = finish.peak_db is not None or finish.lufs is not None
    changes_samples = normalises or bool(engine.plan.in_bank or engine.plan.inserts)
    notices: list[str] = []
    frames_read = 0

    def counted(blocks: Iterable[Block]) -> Iterator[Block]:
        nonlocal frames_read
        for block in blocks:
            frames_read += len(block)
            yield block

    with (
        audio_writer(
            target,
            rate,
            channels,
            subtype=subtype,
            like=like,
            force=force,
            dither=finish.dither,
            exact_bits=32 if changes_samples else depth_of(like),
            extension=finish.extension,
            metadata=metadata,
            most_frames=None if sound.frames is None or finish.tail else sound.frames,
        ) as writer,
        contextlib.closing(sound.blocks(_FRAMES_A_READ if sound.frames else _FRAMES_A_PIPE_READ)) as blocks,
    ):
        output = itertools.chain(
            without_latency(engine, counted(blocks)), _tail(engine, notices) if finish.tail else ()
        )
        meter, folder = LoudnessMeter(rate, channels, metadata.speakers), None if target == PIPE else target.parent
        for block in _normalised(output, meter, finish, folder, notices) if normalises else output:
            writer.write(block)
            if progress:
                done = _FIRST_PASS * frames_read + (1 - _FIRST_PASS) * writer.frames if normalises else frames_read
                progress(min(1.0, done / sound.frames) if sound.frames else 0.0)
    return [*(file.notices if file else []), *engine.all_notices(), *notices, *_losses(writer, metadata, target)]
