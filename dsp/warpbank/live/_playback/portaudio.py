"""A PortAudio stream whose callback is compiled code."""

import functools
import threading
from typing import Any

from numba import types

from ... import WarpbankError
from ..._jit.compiler import c_function
from ..._jit.dispatch import call
from ..._jit.memory import floats_at
from ..._jit.stopwatch import Stopwatch, now_ns
from ..._jit.structs import Struct, at
from .devices import Device, open_streams, sounddevice
from .live_engine import LiveEngine

_CONTINUE, _ABORT = 0, 2
_LOST_AUDIO = 0b1111  # PortAudio's underflow and overflow flags, for input and output
_CLOSE_S = 2.0
_SERVER_BLOCK = 1024  # PortAudio's own choice, about 3 ms, drops out or ends the stream on a sound server's input


class _Target(Struct):
    entry: int
    live: Struct
    silent_channels: int  # all of them, or 0
    watch: Stopwatch


def _callback(input_address: int, output_address: int, frames: int, times: int, flags: int, user_data: int) -> int:
    target = at(_Target, user_data)
    arguments = input_address, output_address, types.int64(frames), types.int64(flags & _LOST_AUDIO)
    began_ns = now_ns(target.watch)
    served = call(target.entry, target.live, arguments)
    target.watch.longest_ns = max(target.watch.longest_ns, now_ns(target.watch) - began_ns)
    floats_at(output_address, (types.int64(frames) * target.silent_channels,))[:] = 0.0
    return _CONTINUE if served else _ABORT


@functools.cache
def compiled_callback() -> Any:
    pointer = types.intp
    return c_function(types.intc(pointer, pointer, types.ulong, pointer, types.ulong, pointer), _callback)


def user_data(monitor: LiveEngine, trial: bool = False) -> _Target:
    """What `compiled_callback` takes as its last argument."""
    target = _Target()
    target.entry, target.live = monitor.entry, monitor.live
    target.silent_channels, target.watch = monitor.engine.channels * trial, Stopwatch(trial)
    return target


class Stream:
    """Opened, but not started. It keeps alive all that the callback touches."""

    def __init__(
        self, monitor: LiveEngine, output: Device, source: Device | None, block: int | None, trial: bool
    ) -> None:
        sd, rate, channels = sounddevice(), monitor.engine.sample_rate, monitor.engine.channels
        self._monitor, self._user_data = monitor, user_data(monitor, trial)
        self.watch = self._user_data.watch
        try:
            self._stream = sd._StreamBase(
                kind="duplex" if source else "output",
                samplerate=rate,
                blocksize=block or (_SERVER_BLOCK if source and source.is_sound_server else 0),
                device=(source.index, output.index) if source else output.index,
                channels=(monitor.live.input_channels, channels) if source else channels,
                dtype="float32",
                latency="low" if source or block else "high",
                callback=sd._ffi.cast("PaStreamCallback*", compiled_callback().address),
                userdata=sd._ffi.cast("void*", self._user_data.address),
                wrap_callback=None,
            )
        except sd.PortAudioError as error:
            cure = f"try --rate {output.sample_rate}" if rate != output.sample_rate else "see 'warpbank devices'"
            raise WarpbankError(f"cannot open {output.name!r} at {rate:g} Hz ({error.args[0]}); {cure}") from error
        open_streams.append(self)  # freeing its memory under a running callback would crash

    def start(self) -> None:
        try:
            self._stream.start()
        except sounddevice().PortAudioError as error:
            raise WarpbankError(f"the sound device did not start ({error.args[0]}); see 'warpbank devices'") from error

    @property
    def active(self) -> bool:
        try:
            return bool(self._stream.active)
        except sounddevice().PortAudioError:
            return False

    @property
    def load(self) -> float:
        """The share of real time that the callback takes."""
        return float(self._stream.cpu_load)

    def close(self) -> None:
        """Returns in time even if the server has died, when PortAudio would wait for ever."""

        def stop_and_close() -> None:
            self._stream.stop()
            self._stream.close()
            open_streams.remove(self)

        thread = threading.Thread(target=stop_and_close, name="warpbank-close", daemon=True)
        thread.start()
        thread.join(_CLOSE_S)
