"""Private: measuring presets, banks and plugins on the running kernels."""

from .conformance import check_plugin
from .impulses import impulse_responses
from .linear_chain import Headroom, LinearPart, headroom, linear_part
from .linear_response import decibels, own_db, response, transfer
from .loudness import LoudnessMeter
from .moving_gains import MovingGains, moving_gains
from .papers import figures
from .report import Inspection, alias_db, examine, group_delay, inspect, null_db
from .subbands import Subbands, analyze, synthesize

__all__ = [
    "Headroom",
    "Inspection",
    "LinearPart",
    "LoudnessMeter",
    "MovingGains",
    "Subbands",
    "alias_db",
    "analyze",
    "check_plugin",
    "decibels",
    "examine",
    "figures",
    "group_delay",
    "headroom",
    "impulse_responses",
    "inspect",
    "linear_part",
    "moving_gains",
    "null_db",
    "own_db",
    "response",
    "synthesize",
    "transfer",
]
