"""Choosing a format and a sample coding for a file name, and what each can hold."""

from dataclasses import dataclass
from pathlib import Path

import soundfile

from .._core import WarpbankError, unknown

FLOATING = ("FLOAT", "DOUBLE")
LOSSY = ("VORBIS", "OPUS", "MPEG_LAYER_III", "AAC")
WAVS = ("WAV", "WAVEX", "RF64")
BITS = {
    **dict.fromkeys(("PCM_U8", "PCM_S8", "DPCM_8"), 8),
    **dict.fromkeys(("PCM_16", "ALAC_16", "DPCM_16"), 16),
    "ALAC_20": 20,
    **dict.fromkeys(("PCM_24", "ALAC_24"), 24),
    **dict.fromkeys(("PCM_32", "ALAC_32"), 32),
}
TELEPHONE = ("ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM", "GSM610")  # these take 16 bits
# libsndfile has more, but its G.72x, NMS and VOX coders wrap near full scale, and others cannot be read back.
_OFFERED = {*FLOATING, *LOSSY, *BITS, *TELEPHONE} - {"ALAC_32"}
_UNWRITABLE = {"RAW", "SD2", "SDS", "PAF"}  # no header, a second file, or lost samples
_ALIASES = {"AIF": "AIFF", "AIFC": "AIFF", "BWF": "WAV", "WAVE": "WAV", "SND": "AU", "SPH": "NIST"}
_BY_EXTENSION = {
    "M4A": ("MP4", ["AAC", "ALAC_16", "ALAC_24"]),
    "M4B": ("MP4", ["AAC", "ALAC_16", "ALAC_24"]),
    "OGA": ("OGG", ["VORBIS", "OPUS", "PCM_16", "PCM_24"]),  # whole numbers go in as FLAC
    "OPUS": ("OGG", ["OPUS"]),
}
_MPEG_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
# Given more, some encoders report nothing, and some crash.
_MOST_CHANNELS = {"MPEG_LAYER_III": 2, "FLAC": 8, "MP4": 8, "IMA_ADPCM": 2, "MS_ADPCM": 2, "GSM610": 1}
_MOST_HZ = {"VORBIS": 200_000, "FLAC": 655_350}
_RATES = {
    "OPUS": (8000, 12_000, 16_000, 24_000, 48_000),
    "MPEG_LAYER_III": _MPEG_RATES,
    "AAC": (7350, *_MPEG_RATES, 64_000, 88_200, 96_000),
}


@dataclass(frozen=True)
class Format:
    container: str
    subtype: str
    is_book: bool = False
    bit_rate: int | None = None  # in bit/s. None leaves it to the encoder

    @property
    def is_plain_wav(self) -> bool:
        return self.container in WAVS and self.subtype in (*BITS, *FLOATING)

    @property
    def holds_overs(self) -> bool:
        return self.subtype in FLOATING

    @property
    def is_exact(self) -> bool:
        """Whether it decodes to what was written, but for rounding."""
        return self.subtype in (*BITS, *FLOATING)

    @property
    def needs_a_frame(self) -> bool:
        """Whether no program could open it if it were empty."""
        return self.container in ("MP3", "MP4") or (self.container == "OGG" and self.subtype != "VORBIS")

    def check(self, sample_rate: int, channels: int) -> None:
        if self.subtype == "AAC" and channels == 7:  # players disagree about what the seven are
            raise WarpbankError("AAC holds 1 to 6 or 8 channels, not 7; write .flac or .wav")
        flac = ["FLAC"] * (self.container == "OGG" and self.subtype in BITS)
        for name in (self.container, self.subtype, *flac):
            if channels > _MOST_CHANNELS.get(name, channels):
                raise WarpbankError(f"{name} holds at most {_MOST_CHANNELS[name]} channels, not {channels}; write .wav")
            if sample_rate > _MOST_HZ.get(name, sample_rate):
                raise WarpbankError(f"{name} holds at most {_MOST_HZ[name]} Hz, not {sample_rate}; write .wav")
            if sample_rate not in _RATES.get(name, [sample_rate]):
                rates = ", ".join(map(str, _RATES[name]))
                raise WarpbankError(f"{name} holds only {rates} Hz, not {sample_rate}; write .flac or .wav")


def extensions() -> list[str]:
    names = {*soundfile.available_formats(), *_ALIASES, *_BY_EXTENSION} - _UNWRITABLE
    return sorted(map(str.lower, names))


def depth_of(subtype: str) -> int:
    """The bits that keep all of its precision."""
    return BITS.get(subtype, 16 if subtype in TELEPHONE or "ADPCM" in subtype or subtype.startswith("G7") else 24)


def _nearest(like: str, allowed: list[str]) -> str:
    if like in allowed and like not in ("IMA_ADPCM", "MS_ADPCM", "GSM610"):  # which would lose more at each pass
        return like
    whole = sorted((name for name in BITS if name in allowed), key=BITS.__getitem__)
    lossy = [name for name in LOSSY if name in allowed]
    if lossy and (like in (*LOSSY, "LOSSY") or not whole):
        return lossy[0]
    return next((name for name in whole if BITS[name] >= depth_of(like)), (whole or allowed)[-1])


def choose_format(extension: str, subtype: str | None = None, like: str = "FLOAT", lossy: bool = False) -> Format:
    """Without a `subtype`, samples are stored as in `like`, or as near to it as the format allows.

    If the format has both kinds of coding, `lossy` asks for that kind.
    """
    if extension.lower() not in extensions():
        raise unknown("file extension", extension.lower(), extensions())
    name = _ALIASES.get(extension.upper(), extension.upper())
    container, allowed = _BY_EXTENSION.get(name) or (name, list(soundfile.available_subtypes(name)))
    allowed = [name for name in allowed if name in _OFFERED and not (container == "WAV" and name in LOSSY)]
    is_book = name == "M4B"
    if subtype is None:
        if lossy or (is_book and not like.startswith("ALAC")):
            allowed = [name for name in allowed if name in LOSSY] or allowed
        elif container == "CAF":  # libsndfile's ALAC is not to be trusted unasked
            allowed = [name for name in allowed if not name.startswith("ALAC")]
        return Format(container, _nearest(like, allowed), is_book)
    if subtype.upper() not in allowed:
        raise unknown(f"{container} subtype", subtype, allowed)
    return Format(container, subtype.upper(), is_book)


def extension_of(path: Path) -> str:
    return path.suffix[1:]
