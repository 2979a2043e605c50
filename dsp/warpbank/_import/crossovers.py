"""Butterworth and Linkwitz-Riley filters, as cascades of second-order sections."""

import math

from .chain import checked_filter
from .reading import Table

MOST_ORDER = 64


def butterworth(kind: str, hz: float, order: int) -> list[Table]:
    """An odd order also needs a first-order section, which is left to the caller."""
    angles = (math.pi * (section + 0.5) / order for section in range(order // 2))
    return [checked_filter(kind, hz, q=0.5 / math.sin(angle)) for angle in angles]


def linkwitz_riley(kind: str, hz: float, order: int) -> list[Table]:
    """Two Butterworth filters of half the even order. Their first-order sections make one with a Q of 0.5."""
    return 2 * butterworth(kind, hz, order // 2) + [checked_filter(kind, hz, q=0.5)] * (order // 2 % 2)
