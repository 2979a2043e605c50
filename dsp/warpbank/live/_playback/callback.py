"""What the callback of every kind of stream does with one buffer."""

from ..._jit import Shared, Stopwatch, Struct, call, floats_at, helper, now_ns
from .callback_log import CallbackLog, note_callback, page_faults
from .live_engine import LiveEngine


class Target(Struct):
    entry: int
    live: Struct
    channels: int
    silent: int
    watch: Stopwatch
    log: CallbackLog
    busy_ns: Shared  # of processor time, so far
    input_s: float  # how old the input is, if the stream tells its callback ...
    output_s: float  # ... and how long the output will take
    cut_off: Shared  # from now on it gives zeros, and the stream counts as ended

    def __init__(self, live_engine: LiveEngine, trial: bool, timed: bool) -> None:
        self.entry, self.live = live_engine.entry, live_engine.live
        self.channels, self.silent, self.watch = live_engine.engine.channels, trial, Stopwatch(timed)
        self.log = CallbackLog(live_engine.engine.activity, live_engine.engine.sample_rate, trial)


@helper
def serve(target: Target, input_address: int, output_address: int, frames: int, dropped: int) -> None:
    """Both buffers are interleaved float32."""
    if not target.cut_off:
        faults, began_ns = page_faults(target.log), now_ns(target.watch)
        if not call(target.entry, target.live, (input_address, output_address, frames, dropped)):
            target.cut_off = 1
        taken_ns = now_ns(target.watch) - began_ns
        note_callback(target.log, taken_ns, frames, faults)
        target.busy_ns += taken_ns
    if target.cut_off or target.silent:
        floats_at(output_address, (frames * target.channels,))[:] = 0.0
