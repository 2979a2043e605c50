"""Private: measuring presets, banks and plugins on the running kernels."""

from .conformance import check_plugin
from .linear_response import response, transfer
from .papers import figures
from .report import Inspection, _alias_db, examine, group_delay, impulse_responses, inspect, null_db
from .subbands import Subbands, analyze, synthesize

__all__ = [
    "Inspection",
    "Subbands",
    "_alias_db",
    "analyze",
    "check_plugin",
    "examine",
    "figures",
    "group_delay",
    "impulse_responses",
    "inspect",
    "null_db",
    "response",
    "synthesize",
    "transfer",
]
