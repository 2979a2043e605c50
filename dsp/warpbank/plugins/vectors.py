"""Sixteen float32 lanes as one value inside `process`, for plugins that work on many bands at once.

Vectors add, subtract, multiply and divide, with each other and with numbers. A function that takes a
vector takes a number too, unless it stores it. An index is a whole number or a tuple, and axes that it
leaves out start at 0. A gain plugin reads its levels into rows of whole vectors, works on those, and
writes its gains from such rows.
"""

from typing import Any

import numpy as np

from .._jit import (
    LANES,
    Vector,
    clamp,
    copy,
    db_to_power,
    if_less,
    inline,
    lane_sum,
    larger,
    load,
    magnitude,
    power_to_db,
    smaller,
    splat,
    store,
    whole_vectors,
)
from ._arrays import Doubles, Floats
from ._interface import State

__all__ = [
    "LANES",
    "MARGIN",
    "Vector",
    "band_rows",
    "clamp",
    "db_to_power",
    "if_less",
    "lane_sum",
    "larger",
    "level_rows",
    "load",
    "magnitude",
    "padded",
    "power_to_db",
    "read_levels",
    "smaller",
    "splat",
    "store",
    "write_gains",
]

MARGIN = LANES
"""Bands on each side of a row of levels, so that a band's neighbours can be loaded too."""

_UNHEARD_DB = -300.0


def padded(*by_band: Doubles) -> Doubles:
    """In `prepare`: arrays of [band] as one of [argument, band], with zeros up to whole vectors."""
    bands = len(by_band[0])
    return np.pad(by_band, [(0, 0), (0, whole_vectors(bands) - bands)])


def band_rows(initial: float = 0.0, margin: int = 0) -> State:
    """A float32 `State` of [row, band], in whole vectors, with `margin` more bands on each side.

    There is a row for each channel, or one for all while the plugin has a setting `link` that is true.
    """

    def shape(plugin: Any) -> tuple[int, int]:
        rows = 1 if getattr(plugin, "link", False) else plugin.channel_count
        return rows, whole_vectors(plugin.band_count) + 2 * margin

    return State(np.float32(initial), shape)


def level_rows() -> State:
    """The `band_rows` that `read_levels` fills. Band b is at MARGIN + b, and all round them is -300 dB."""
    return band_rows(_UNHEARD_DB, MARGIN)


@inline
def read_levels(levels_db: Floats, rows_db: Floats) -> None:
    """Copy each channel's levels to its row. A single row takes the highest of all channels."""
    channels, bands = levels_db.shape
    if not 1 <= len(rows_db) <= channels or rows_db.shape[1] < MARGIN + bands:
        raise IndexError
    for row in range(len(rows_db)):
        copy(rows_db, (row, MARGIN), levels_db, row, bands)
    for channel in range(len(rows_db), channels):
        whole = bands & -LANES
        for at in range(0, whole, LANES):
            store(rows_db, (0, MARGIN + at), larger(load(rows_db, (0, MARGIN + at)), load(levels_db, (channel, at))))
        for band in range(whole, bands):
            rows_db[0, MARGIN + band] = max(rows_db[0, MARGIN + band], levels_db[channel, band])


@inline
def write_gains(rows_db: Floats, gains_db: Floats) -> None:
    """Give each channel the gains of its row of `band_rows`, or of the only one."""
    channels, bands = gains_db.shape
    if len(rows_db) < 1 or rows_db.shape[1] < bands:
        raise IndexError
    for channel in range(channels):
        copy(gains_db, channel, rows_db, min(channel, len(rows_db) - 1), bands)
