"""Choosing the way to the devices."""

import contextlib

from .._server import DeviceLostError, Graph
from .base_stream import BaseStream, StreamSetup
from .devices import PIPEWIRE, ServerDevice
from .live_engine import LiveEngine
from .pipewire_stream import OtherRateError, PipeWireStream
from .portaudio import DeviceStream
from .pulse_stream import PulseStream


def _has_graph() -> bool:
    """In a sandbox, PipeWire may offer only PulseAudio's protocol."""
    with contextlib.suppress(DeviceLostError):
        Graph().close()
        return True
    return False


def open_stream(live_engine: LiveEngine, setup: StreamSetup, may_resample: bool = True) -> BaseStream:
    """An input goes through PipeWire's graph, which adds next to no delay. A file plays as other programs' do.

    Unless the server `may_resample`, a graph that runs at another rate raises `OtherRateError`.
    """
    if not isinstance(setup.output, ServerDevice):
        return DeviceStream(live_engine, setup)
    if setup.input and setup.output.host_api == PIPEWIRE and _has_graph():
        with contextlib.suppress(*[OtherRateError] * may_resample):
            return PipeWireStream(live_engine, setup)
    return PulseStream(live_engine, setup)
