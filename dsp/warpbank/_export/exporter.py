"""From a preset to a file."""

import os
from pathlib import Path

from .._analysis import headroom, linear_part
from .._core import NumberOr, WarpbankError, check_target, unknown, within, written_atomically
from .._presets import PresetLike, load_preset
from .apo import apo_text, graphic_text
from .impulse import MOST_TAPS, wav_bytes

FORMS = ("apo", "graphic", "impulse")
_BY_SUFFIX = {".txt": "apo", ".wav": "impulse", ".irs": "impulse"}
_PREAMP = NumberOr("auto", -120, 40, "dB")


def _form(target: Path, form: str | None) -> str:
    usual = _BY_SUFFIX.get(target.suffix.lower())
    if form is not None and form not in FORMS:
        raise unknown("form", form, FORMS)
    if usual is None or (form is not None and (form == "impulse") != (usual == "impulse")):
        raise WarpbankError(f"cannot export to {target}; name a .txt file for text, or a .wav for an impulse response")
    return form or usual


def export_preset(
    preset: PresetLike,
    path: str | os.PathLike[str],
    *,
    form: str | None = None,
    sample_rate: int = 48_000,
    channels: int = 2,
    preamp_db: float | str | None = None,
    taps: int | None = None,
    force: bool = False,
) -> list[str]:
    """Write the preset's linear part. Returns a message for each thing that is left out or changed.

    `form` is one of `FORMS`; without it, .txt means "apo" and .wav means "impulse". `preamp_db` is a gain to add,
    or "auto" for the cut that keeps every tone within full scale. Without it, that cut is made if something
    was left out, since that may be what held the level. `taps` is the length of an impulse response.
    """
    target, loaded = Path(path), load_preset(preset)
    form = _form(target, form)
    if taps is not None and (form != "impulse" or not within(taps, 1, MOST_TAPS)):
        raise WarpbankError(f"--taps is for an impulse response, and goes from 1 to {MOST_TAPS}")
    check_target(target, force)
    part = linear_part(loaded, sample_rate, channels)
    for design in part.plan.inserts:
        if (source := design.settings.get("file")) and target.exists() and target.samefile(source):
            raise WarpbankError(f"{target} is the preset's own impulse response; name another file")
    messages = list(map(str, part.plan.notices))
    if part.left_out:
        messages.append(f"left out what is not linear, or states no response: {', '.join(part.left_out)}")
    responses = part.responses()
    room = headroom(responses, sample_rate)
    asked = ("auto" if part.left_out else 0.0) if preamp_db is None else _PREAMP._checked(preamp_db, "the preamp")
    gain_db = room.preamp_db if asked == "auto" else float(asked)
    if gain_db and asked == "auto":
        messages.append(f"a preamp of {gain_db:g} dB keeps it within full scale; --preamp 0 leaves that out")
    messages += filter(None, [room.excess(gain_db)])
    if form == "impulse":
        content = wav_bytes(responses * 10 ** (gain_db / 20), sample_rate, taps, messages)
    else:
        content = (apo_text if form == "apo" else graphic_text)(part, gain_db, messages).encode(errors="replace")
    with written_atomically(target, force) as temporary:
        temporary.write_bytes(content)
    return messages
