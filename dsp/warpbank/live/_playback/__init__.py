"""Devices, streams, and the engine as it is listened to: what `warpbank.live` and the app build on."""

from .devices import Device, DeviceLostError, NoDeviceError, find_device, list_devices, rescan
from .empty import empty_stream
from .feeder import converted
from .live_block import Live
from .live_engine import Listening, LiveEngine
from .player import Connection, Devices, Player
from .portaudio import compiled_callback
from .timing import time_callback

__all__ = [
    "Connection",
    "Device",
    "DeviceLostError",
    "Devices",
    "Listening",
    "Live",
    "LiveEngine",
    "NoDeviceError",
    "Player",
    "compiled_callback",
    "converted",
    "empty_stream",
    "find_device",
    "list_devices",
    "rescan",
    "time_callback",
]
