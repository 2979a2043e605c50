"""Private: turning a preset into a running chain, and changing it while it plays."""

from .engine import Engine, TooHeavyError
from .plan import Plan, make_plan
from .processor import Audio, Processor, channels_of, checked_audio, render, run, without_latency
from .reloader import Reloader
from .signal_flow import start_bank, start_delay
from .signal_path import SignalPath, clean, deinterleave, interleave, lone_path, process
from .slot import CATCHING_UP, CROSSFADING, Slot, Stage, run_slot

__all__ = [
    "CATCHING_UP",
    "CROSSFADING",
    "Audio",
    "Engine",
    "Plan",
    "Processor",
    "Reloader",
    "SignalPath",
    "Slot",
    "Stage",
    "TooHeavyError",
    "channels_of",
    "checked_audio",
    "clean",
    "deinterleave",
    "interleave",
    "lone_path",
    "make_plan",
    "process",
    "render",
    "run",
    "run_slot",
    "start_bank",
    "start_delay",
    "without_latency",
]
