"""Private: what every package shares: errors, notices, settings' declarations, safe files. It imports no NumPy."""

from .atomic import check_target, remove_leftovers, temporary_name, written_atomically
from .clock import WorkTimer
from .errors import WarpbankError, WarpbankWarning, unknown
from .limits import LEAST_RATE, MOST_CHANNELS, MOST_RATE, check_rate, check_stream
from .notices import Notice, NoticeKind
from .params import (
    Automatic,
    Choice,
    Curve,
    FilePath,
    Number,
    NumberOr,
    Param,
    PointList,
    Points,
    Range,
    Toggle,
    checked_settings,
    declared,
    is_list,
    plain,
    within,
)
from .progress import reporting_to, tracked
from .text import MOST_BYTES, decoded

__all__ = [
    "LEAST_RATE",
    "MOST_BYTES",
    "MOST_CHANNELS",
    "MOST_RATE",
    "Automatic",
    "Choice",
    "Curve",
    "FilePath",
    "Notice",
    "NoticeKind",
    "Number",
    "NumberOr",
    "Param",
    "PointList",
    "Points",
    "Range",
    "Toggle",
    "WarpbankError",
    "WarpbankWarning",
    "WorkTimer",
    "check_rate",
    "check_stream",
    "check_target",
    "checked_settings",
    "declared",
    "decoded",
    "is_list",
    "plain",
    "remove_leftovers",
    "reporting_to",
    "temporary_name",
    "tracked",
    "unknown",
    "within",
    "written_atomically",
]
