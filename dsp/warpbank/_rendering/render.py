"""Rendering one source into a file, in constant memory."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from .._core import Notice, WarpbankError
from .._engine import Engine, run, without_latency
from .._files import BITS, LOSSY, PIPE, AudioFile, Block, Destination, Source, Writer, depth_of
from .._presets import Preset
from .levels import Goal, Leveller
from .memory import explaining_lack_of_memory
from .options import Options, bits_a_second

_FRAMES_A_READ = 32_768
_FRAMES_A_PIPE_READ = 4096
_LONGEST_TAIL_S = 120
_LEAST_QUIET_S = 2.0  # for plugins that declare no memory
_QUIET = 10 ** (-100 / 20)
_PASS_SHARE = 0.3  # when normalising, the passes cannot be counted beforehand: each gets this share of what is left
_THIN_BITS_A_CHANNEL = 40_000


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


def _set_bit_rate(destination: Destination, file: AudioFile | None, options: Options) -> Iterator[str]:
    subtype = destination.form.subtype
    if subtype not in LOSSY:
        if options.bitrate is not None:
            yield f"{destination.name} is {subtype}, and --bitrate is only for MP3, AAC, Opus and Vorbis"
    elif options.bitrate is not None:
        destination.set_bit_rate(bits_a_second(options.bitrate), or_nearest=False)
    elif file and (bit_rate := file.lossy_bit_rate()):
        destination.set_bit_rate(bit_rate, or_nearest=True)
        if subtype not in (file.subtype, "OPUS") and bit_rate < _THIN_BITS_A_CHANNEL * file.channels:
            yield f"the input's {bit_rate / 1000:.0f} kbit/s is little for {subtype}; --bitrate gives more"


def _is_same_file(file: AudioFile, target: Path) -> bool:
    with contextlib.suppress(OSError):
        return PIPE not in (file.path, target) and target.samefile(file.path)
    return False


def _carry_metadata(destination: Destination, file: AudioFile | None, options: Options) -> Iterator[str]:
    """Says what is lost, or refuses to lose it from the only copy."""
    lost, changes = [] if destination.keeps_layout else ["loudspeaker layout"], []
    if file:
        metadata = file.metadata()
        if not options.no_tags:
            cargo = destination.carry(metadata)
            lost, changes = lost + cargo.lost, cargo.changes
        if _is_same_file(file, destination.path):
            lost += dict.fromkeys(metadata.other_streams)
            if lost and not options.allow_loss:
                raise WarpbankError(
                    f"replacing {file.name} would lose its {', '.join(lost)}; write another file, or add --allow-loss"
                )
    if lost:
        yield f"{destination.name} cannot hold the input's {', '.join(lost)}"
    yield from changes
    if channel := destination.muffled_channel:
        yield f"{destination.name} takes channel {channel} as the LFE, and keeps only its bass; .flac or .wav keeps all"


def _clipping(writer: Writer, name: str) -> Iterator[str]:
    if writer.clipped:
        over_db = math.ceil(200 * math.log10(writer.peak)) / 10
        yield (
            f"{writer.clipped} samples were clipped in {name}; lower the gain by {over_db:g} dB, "
            "add --limit or --normalize-peak -1, or write a .wav with --subtype FLOAT"
        )


def _render(
    sound: Source, target: Path, preset: Preset, options: Options, progress: Callable[[float], None], safe: bool
) -> list[str]:
    file = sound if isinstance(sound, AudioFile) else None
    rate, channels, like = sound.sample_rate, sound.channels, file.subtype if file else "FLOAT"
    try:
        engine = _QuietEngine(preset, rate, channels, safe)
    except WarpbankError as error:
        raise WarpbankError(f"cannot render {file.name if file else target}: {error}") from error
    destination = Destination(
        target,
        rate,
        channels,
        subtype=options.subtype,
        like=like,
        prefers_lossy=options.bitrate is not None,
        extension=options.format,
        speakers=sound.speakers,
        frames=sound.frames,
        may_run_on=options.tail,
        force=options.force,
    )
    notices = [*_set_bit_rate(destination, file, options), *_carry_metadata(destination, file, options)]
    goal = Goal(options.normalize_peak, options.normalize_lufs, options.limit)
    exact_bits = 32 if goal or engine.plan.in_bank or engine.plan.inserts else depth_of(like)
    dither = not options.no_dither and exact_bits > BITS.get(destination.form.subtype, 32)

    def on_pass(number: int, share: float) -> None:
        progress(1 - (1 - _PASS_SHARE) ** number * (1 - _PASS_SHARE * share) if goal else share)

    def processed(blocks: Iterable[Block]) -> Iterator[Block]:
        done = 0
        for block in itertools.chain(without_latency(engine, blocks), _tail(engine, notices) if options.tail else ()):
            yield block
            done += len(block)
            on_pass(0, min(1.0, done / sound.frames) if sound.frames else 0.0)

    with contextlib.closing(sound.blocks(_FRAMES_A_READ if sound.frames else _FRAMES_A_PIPE_READ)) as blocks:
        if goal:
            leveller = Leveller(goal, destination, sound.speakers, on_pass)
            writer = leveller.write(processed(blocks), dither)
            notices += leveller.notices
        else:
            with destination.open(dither) as writer:
                for block in processed(blocks):
                    writer.write(block)
    return [*(file.notices if file else []), *engine.all_notices(), *notices, *_clipping(writer, destination.name)]


def render_source(
    source: Path | Source,
    target: Path,
    preset: Preset,
    subtype: str | None = None,
    force: bool = False,
    *,
    progress: Callable[[float], None] | None = None,
    safe: bool = False,
    options: Options | None = None,
) -> list[str]:
    """Returns what the user should be told. Either path may be "-". `subtype` and `force` are short for `options`.

    `progress` gets the share done, which stays 0 while the length is unknown. It may raise to cancel.
    """
    options = options or Options(subtype=subtype, force=force)
    with explaining_lack_of_memory(f"cannot render {source if isinstance(source, Path) else target}"):
        sound = AudioFile(source, quiet=True, track=options.track) if isinstance(source, Path) else source
        return _render(sound, target, preset, options, progress or (lambda _: None), safe)
