"""A stream whose callback does nothing, to count the dropouts that the machine has by itself."""

from numba import types

from ..._jit import entry_point, kernel
from ..._presets import Preset
from .base_stream import BaseStream, StreamSetup
from .devices import Device
from .live_block import Live, count_call
from .live_engine import LiveEngine
from .streams import open_stream


@kernel
def _run_nothing(live: Live, input_address: int, output_address: int, frames: int, dropped: int) -> None:
    count_call(live, dropped)


def empty_stream(output: Device, sample_rate: int, block: int | None) -> tuple[BaseStream, Live]:
    """The stream, not yet started, and its counters."""
    live_engine = LiveEngine(Preset({"format": 1}), sample_rate, min(2, output.outputs))
    live_engine.entry = entry_point(_run_nothing, Live.numba_type, *[types.int64] * 4)
    return open_stream(live_engine, StreamSetup(output, None, block, trial=True)), live_engine.live
