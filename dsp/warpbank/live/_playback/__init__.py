"""Devices, streams, and the engine as it is listened to: what `warpbank.live` and the app build on."""

from .._server import DeviceLostError, NoDeviceError
from .devices import (
    PIPEWIRE,
    Device,
    ServerDevice,
    cable_of,
    device_of,
    is_alias,
    list_devices,
    rescan,
)
from .empty import empty_stream
from .feeder import converted
from .finding import find_device
from .live_block import Live
from .live_engine import Listening, LiveEngine
from .player import Devices, Player
from .portaudio import compiled_callback
from .timing import time_callback

__all__ = [
    "PIPEWIRE",
    "Device",
    "DeviceLostError",
    "Devices",
    "Listening",
    "Live",
    "LiveEngine",
    "NoDeviceError",
    "Player",
    "ServerDevice",
    "cable_of",
    "compiled_callback",
    "converted",
    "device_of",
    "empty_stream",
    "find_device",
    "is_alias",
    "list_devices",
    "rescan",
    "time_callback",
]
