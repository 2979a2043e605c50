"""A stream whose callback does nothing, to count the dropouts that the machine has by itself."""

from numba import types

from warpbank import load_preset
from warpbank._jit.compiler import kernel
from warpbank._jit.dispatch import entry_point
from warpbank.live._playback.devices import Device
from warpbank.live._playback.live_block import Live, count_call
from warpbank.live._playback.live_engine import LiveEngine
from warpbank.live._playback.portaudio import Stream


@kernel
def _run_nothing(live: Live, input_address: int, output_address: int, frames: int, dropped: int) -> None:
    count_call(live, dropped)


def empty_stream(output: Device, sample_rate: int, block: int | None) -> tuple[Stream, Live]:
    """The stream, not yet started, and its counters."""
    monitor = LiveEngine(load_preset("flat"), sample_rate, min(2, output.outputs))
    monitor.entry = entry_point(_run_nothing, Live.numba_type, *[types.int64] * 4)
    return Stream(monitor, output, None, block, trial=True), monitor.live
