"""Talking to PipeWire and PulseAudio: their devices, defaults and streams, and PipeWire's graph."""

from .errors import SERVER_STOPPED, DeviceLostError, NoDeviceError
from .graph import Graph
from .mixer import Mixer, MixerWatch, current_view
from .view import MICROPHONE, SINK, AppStream, Direction, Endpoint, View

__all__ = [
    "MICROPHONE",
    "SERVER_STOPPED",
    "SINK",
    "AppStream",
    "DeviceLostError",
    "Direction",
    "Endpoint",
    "Graph",
    "Mixer",
    "MixerWatch",
    "NoDeviceError",
    "View",
    "current_view",
]
