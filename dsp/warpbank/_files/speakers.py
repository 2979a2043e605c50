"""Which channel feeds which loudspeaker.

Inside Warpbank, a layout is a WAV channel mask, and the channels follow its bits in rising order. Any beyond them
have no loudspeaker. A layout of None was not stated, and is taken as the usual one. A layout of 0 was stated to have
no loudspeakers, as for a microphone array or Ambisonics.
"""

from collections.abc import Sequence
from dataclasses import dataclass

_NAMES = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR"  # FFmpeg's
_BITS = {name: 1 << bit for bit, name in enumerate(_NAMES.split())}
LFE = 0x8
BACK, SIDE = 0x10 | 0x20, 0x200 | 0x400
SURROUND = BACK | SIDE
USUAL_MASKS = {1: 0x4, 2: 0x3, 3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}
MASK_TAG = "waveformatextensible_channel_mask"  # how FLAC states a layout

# The layouts that a coding can state, each in the order in which it is stored.
_XIPH = ("FL FC FR", "FL FR BL BR", "FL FC FR BL BR", "FL FC FR BL BR LFE")
_XIPH_LARGE = ("FL FC FR SL SR BC LFE", "FL FC FR SL SR BL BR LFE")
_MPEG = ("FC FL FR", "FC FL FR BC", "FC FL FR BL BR", "FC FL FR BL BR LFE")
_FIXED = {
    "VORBIS": (*_XIPH, *_XIPH_LARGE),
    "OPUS": (*_XIPH, *_XIPH_LARGE),
    "ALAC": (*_MPEG, "FC FL FR BL BR BC LFE", "FC FLC FRC FL FR BL BR LFE"),
    "AAC": ("FL FR BL BR", *_MPEG, "FL FR LFE", "FC FL FR SL SR BL BR LFE"),
}


@dataclass(frozen=True)
class Layout:
    speakers: int | None
    order: list[int] | None = None  # the columns to take, to get from one order to the other. None: as they are


def places(speakers: int) -> list[int]:
    """One bit a channel."""
    return [bit for bit in _BITS.values() if speakers & bit]


def has_place(name: str) -> bool:
    """Whether a mask has a bit for the loudspeaker that FFmpeg calls this."""
    return name in _BITS


def trimmed(speakers: int | None, channels: int) -> int | None:
    """A mask may have more bits than its file has channels."""
    return speakers and sum(places(speakers)[:channels])


def _unless_plain(order: list[int]) -> list[int] | None:
    return None if order == sorted(order) else order


def layout_of(names: Sequence[str]) -> Layout:
    """From the names of the stored channels. Those that WAV has no bit for go last."""
    bits = [_BITS.get(name, 0) for name in names]
    named = [bit for bit in bits if bit]
    if not named or len(set(named)) < len(named):
        return Layout(0 if any(name.startswith("AMBI") for name in names) else None)
    return Layout(sum(named), _unless_plain(sorted(range(len(bits)), key=lambda at: (not bits[at], bits[at]))))


def _fixed_layouts(subtype: str, channels: int) -> list[list[str]]:
    return [names for text in _FIXED.get(subtype.partition("_")[0], ()) if len(names := text.split()) == channels]


def implied_layout(subtype: str, channels: int) -> Layout:
    """What a coding means by so many channels. libsndfile passes them on in their stored order."""
    return next(map(layout_of, _fixed_layouts(subtype, channels)), Layout(None))


def _roles(speakers: int) -> list[int]:
    """A lone surround pair is the same pair, whether it is labelled as back or as side."""
    as_back = {} if speakers & BACK else dict(zip(places(SIDE), places(BACK), strict=True))
    return [as_back.get(bit, bit) for bit in places(speakers)]


def nearest_layout(subtype: str, channels: int, speakers: int | None) -> tuple[Layout, bool]:
    """For a coding with few layouts: the one to write, and whether each channel keeps its loudspeaker in it."""
    masks = [layout_of(names).speakers or 0 for names in _fixed_layouts(subtype, channels)]
    given = _roles(speakers or 0)
    for mask in masks:
        if sorted(wanted := _roles(mask)) == sorted(given):
            return Layout(mask, _unless_plain([given.index(role) for role in wanted])), True
    if speakers is None:
        return Layout(masks[0] if masks else None), True
    if masks:
        return Layout(masks[0]), False
    return Layout(None), speakers == 0 or (channels <= 2 and is_usual(speakers, channels))


def is_usual(speakers: int | None, channels: int) -> bool:
    """Whether a file that states no layout will be played rightly. Mono goes everywhere, whatever its label."""
    return speakers is None or channels == 1 or speakers == USUAL_MASKS.get(channels) or (channels, speakers) == (2, 0)
