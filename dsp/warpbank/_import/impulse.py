"""An impulse response in a sound file."""

import math
import os
from pathlib import Path

import numpy as np

from .._core import WarpbankError
from .._files import Impulse, read_impulse
from .reading import Imported, Reading, Table, counted

_MARKS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"caff", b".snd")
_BOLD_GAIN_DB = 20  # more is the scale of the file, and not a gain that was meant
_LATE_S = 0.02
_SHORT_S = 0.1


def is_sound(head: bytes) -> bool:
    return head.startswith(_MARKS) or (b"\0" in head[:16] and (head.startswith(b"ID3") or head[4:8] == b"ftyp"))


def convolver(file: Path, **settings: object) -> Table:
    """The file is read now, so that a fault in it stops the import."""
    read_impulse(file)
    return {"type": "convolver", "file": os.path.abspath(file), **settings}  # noqa: PTH100 (it also removes "..")


def _dies_away(impulse: Impulse) -> bool:
    energy = np.square(impulse.taps).sum(axis=0)
    is_sparse = np.sort(energy)[-(len(energy) // 100 + 1) :].sum() > 0.9 * energy.sum()
    fades = energy[-len(energy) // 4 :].sum() < 0.02 * energy.sum()
    return bool(len(energy) < _SHORT_S * impulse.sample_rate or is_sparse or fades)


def looks_like_impulse(file: Path) -> bool:
    """Whether a sound file is short and has most of its energy just after its peak, as music and speech have not."""
    try:
        impulse = read_impulse(file)
    except WarpbankError:
        return False
    energy = np.square(impulse.taps).sum(axis=0)
    peak, near = int(energy.argmax()), round(_LATE_S * impulse.sample_rate)
    return _dies_away(impulse) and bool(energy[max(peak - near, 0) : peak + near].sum() > 0.5 * energy.sum())


def read_impulse_response(reading: Reading) -> Imported:
    reading.holds("an impulse response")
    impulse = read_impulse(reading.file)
    channels, taps = impulse.taps.shape
    plugin = {**convolver(reading.file), "channels": "all"}
    reading.messages += impulse.notices
    if not _dies_away(impulse):
        reading.note("it does not die away, so it looks like a recording or a measurement's sweep, not a response")
    elif (late_s := np.abs(impulse.taps).max(axis=0).argmax() / impulse.sample_rate) > _LATE_S:
        reading.note(
            f"its peak comes after {1000 * late_s:.0f} ms, and delays the sound by that; unless it is a linear-phase "
            "filter, it looks like a measurement, which adds the measured colour and does not correct it"
        )
    highest_db = 20 * math.log10(max(np.abs(np.fft.rfft(row, 2 << taps.bit_length())).max() for row in impulse.taps))
    if highest_db > _BOLD_GAIN_DB:
        plugin["gain_db"] = max(-math.ceil(highest_db), -120)
        reading.note(f"it has a gain of up to {highest_db:.1f} dB, so gain_db is set to {plugin['gain_db']}")
    layout = {1: "mono", 4: "true stereo (LL, LR, RL, RR)"}.get(channels, counted(channels, "channel"))
    return Imported([plugin], f"an impulse response: {layout}, {counted(taps, 'tap')} at {impulse.sample_rate} Hz")


def file_channels(plugin: Table) -> int:
    """How many channels a `convolver` needs for all of its file to be heard."""
    held = len(read_impulse(Path(plugin["file"])).taps)
    return 1 if plugin["file_channel"] != "all" or (held == 4 and plugin["routing"] != "per-channel") else held
