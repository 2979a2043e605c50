"""Lets `warpbank ctl` and OSC drive the sessions of this process."""

from .control import RemoteControl, text_of
from .osc import OscAddress, add_osc

__all__ = ["OscAddress", "RemoteControl", "add_osc", "text_of"]
