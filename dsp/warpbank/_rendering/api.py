"""`warpbank.render_file`"""

import os
import warnings
from collections.abc import Callable

from .._core import WarpbankError, WarpbankWarning, remove_leftovers
from .._files import PIPE, extension_of
from .._presets import PresetLike, load_preset
from .options import Options, path_of
from .render import render_source


def render_file(
    source: str | os.PathLike[str],
    target: str | os.PathLike[str],
    preset: PresetLike = "flat",
    *,
    subtype: str | None = None,
    format: str | None = None,
    bitrate: float | str | None = None,
    normalize_peak: float | None = None,
    normalize_lufs: float | None = None,
    limit: bool = False,
    tail: bool = False,
    track: int | str | None = None,
    no_dither: bool = False,
    no_tags: bool = False,
    force: bool = False,
    allow_loss: bool = False,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Process an audio file of any length into another, as `warpbank render` does with the flags of these names.

    The output lines up with the input, is as long, and appears whole or not at all. Whatever was clipped, lost or
    not met is told as a `WarpbankWarning`. A mistake raises `WarpbankError`.

    Args:
        source: An audio or video file, or "-" for standard input.
        target: The file to write, in the format of its extension, or "-" for standard output.
        preset: A `Preset`, or the name or path of one.
        subtype: The sample coding, such as "PCM_16", "PCM_24" or "FLOAT". By default the input's, or the nearest.
        format: The extension that stands for the format of standard output, such as "flac". By default "wav".
        bitrate: In kbit/s, as 192 or "192k", for MP3, AAC, Opus and Vorbis. By default that of a lossy input.
        normalize_peak: The level to scale the largest sample to, in dBFS from -100 to 0. With `normalize_lufs`,
            the most that it may be. It holds for the decoded sound of a lossy file too.
        normalize_lufs: The integrated loudness to scale to, in LUFS from -70 to 0.
        limit: Hold true peaks under `normalize_peak`, or under -1 dBTP, with a limiter, so that the loudness is met.
        tail: Go on past the end until effects have died away, for at most 120 s.
        track: Which audio track to take: a number from 1, or a language such as "eng". By default a player's choice.
        no_dither: Only round, at 16 bits or fewer.
        no_tags: Leave out tags, cover art, chapters, markers and broadcast metadata.
        force: Replace `target` if it exists.
        allow_loss: Replace `source` itself even if that loses something that it holds.
        progress: Called often with the share done, from 0 to 1. If it raises, the render stops and writes nothing.
            The last call, with 1, comes when the file is in place.
    """
    for name in (source, target):
        if not isinstance(name, str | os.PathLike):
            raise WarpbankError(
                f"render_file takes the names of files, not {type(name).__name__}; for arrays, use render"
            )
    options = Options(
        subtype=subtype,
        format=format.lstrip(".").lower() if isinstance(format, str) else format,
        bitrate=bitrate,
        normalize_peak=normalize_peak,
        normalize_lufs=normalize_lufs,
        limit=limit,
        tail=tail,
        track=track,
        no_dither=no_dither,
        no_tags=no_tags,
        force=force,
        allow_loss=allow_loss,
    )
    path = path_of(target)
    if path != PIPE and options.format not in (None, extension_of(path).lower()):
        raise WarpbankError(f"the extension of {path} chooses its format; leave out format")
    notices = render_source(path_of(source), path, load_preset(preset), progress=progress, options=options)
    remove_leftovers([path])
    for notice in notices:
        warnings.warn(notice, WarpbankWarning, stacklevel=2)
    if progress:
        progress(1.0)
