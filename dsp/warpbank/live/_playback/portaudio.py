"""A PortAudio stream whose callback is compiled code."""

import functools
import threading
from typing import Any

from numba import types

from ..._core import WarpbankError
from ..._jit import Shared, Stopwatch, Struct, at, c_function, call, floats_at, now_ns
from .devices import Device, host_settings, is_sound_server, open_streams, sounddevice
from .live_engine import LiveEngine

_CONTINUE, _ABORT = 0, 2
_LOST_AUDIO = 0b1111  # PortAudio's underflow and overflow flags, for input and output
_CLOSE_S = 2.0
_SERVER_BLOCK = 1024  # PortAudio's own choice, about 3 ms, drops out or ends the stream on a sound server's input


class _Target(Struct):
    entry: int
    live: Struct
    channels: int
    silent: int
    watch: Stopwatch
    cut_off: Shared


def _callback(input_address: int, output_address: int, frames: int, times: int, flags: int, user_data: int) -> int:
    target = at(_Target, user_data)
    output = floats_at(output_address, (types.int64(frames) * target.channels,))
    if target.cut_off:
        output[:] = 0.0
        return _ABORT
    arguments = input_address, output_address, types.int64(frames), types.int64(flags & _LOST_AUDIO)
    began_ns = now_ns(target.watch)
    served = call(target.entry, target.live, arguments)
    target.watch.longest_ns = max(target.watch.longest_ns, now_ns(target.watch) - began_ns)
    if target.silent:
        output[:] = 0.0
    return _CONTINUE if served else _ABORT


@functools.cache
def compiled_callback() -> Any:
    pointer = types.intp
    return c_function(types.intc(pointer, pointer, types.ulong, pointer, types.ulong, pointer), _callback)


def user_data(live_engine: LiveEngine, trial: bool = False) -> _Target:
    """What `compiled_callback` takes as its last argument."""
    target = _Target()
    target.entry, target.live = live_engine.entry, live_engine.live
    target.channels, target.silent, target.watch = live_engine.engine.channels, trial, Stopwatch(trial)
    return target


class DeviceStream:
    """Opened, but not started. It keeps alive all that the callback touches."""

    def __init__(
        self, live_engine: LiveEngine, output: Device, source: Device | None, block: int | None, trial: bool
    ) -> None:
        sd, rate, channels = sounddevice(), live_engine.engine.sample_rate, live_engine.engine.channels
        self._live_engine, self._user_data = live_engine, user_data(live_engine, trial)
        self.watch = self._user_data.watch
        try:
            self._stream = sd._StreamBase(
                kind="duplex" if source else "output",
                samplerate=rate,
                blocksize=block or (_SERVER_BLOCK if source and is_sound_server(source) else 0),
                device=(source.index, output.index) if source else output.index,
                channels=(live_engine.live.input_channels, channels) if source else channels,
                dtype="float32",
                latency="low" if source or block else "high",
                extra_settings=host_settings(output),
                callback=sd._ffi.cast("PaStreamCallback*", compiled_callback().address),
                userdata=sd._ffi.cast("void*", self._user_data.address),
                wrap_callback=None,
            )
        except sd.PortAudioError as error:
            cure = f"try --rate {output.sample_rate}" if rate != output.sample_rate else "see 'warpbank devices'"
            raise WarpbankError(f"cannot open {output.name!r} at {rate:g} Hz ({error.args[0]}); {cure}") from error
        open_streams.append(self)  # freeing its memory under a running callback would crash

    def start(self) -> None:
        sd = sounddevice()
        try:
            self._stream.start()
        except sd.PortAudioError as error:
            raise WarpbankError(f"the sound device did not start ({error.args[0]}); see 'warpbank devices'") from error

    @property
    def active(self) -> bool:
        sd = sounddevice()
        try:
            return bool(self._stream.active)
        except sd.PortAudioError:
            return False

    @property
    def load(self) -> float:
        """The share of real time that the callback takes."""
        return float(self._stream.cpu_load)

    @property
    def buffered_s(self) -> float:
        """How long a frame takes from the callback to the device, as far as PortAudio knows."""
        latency = self._stream.latency
        return float(latency[1] if isinstance(latency, tuple) else latency)

    @property
    def delay_s(self) -> float:
        """The same, and with it the way from the input device to the callback."""
        latency = self._stream.latency
        return float(sum(latency) if isinstance(latency, tuple) else latency)

    def cut_off(self) -> None:
        """End the stream at its next callback, and drop what is buffered. For any thread."""
        self._user_data.cut_off = 1

    def close(self) -> None:
        """Returns in time even if the server has died, when PortAudio would wait for ever."""

        def stop_and_close() -> None:
            sounddevice()
            self._stream.stop()
            self._stream.close()
            open_streams.remove(self)

        thread = threading.Thread(target=stop_and_close, name="warpbank-close", daemon=True)
        thread.start()
        thread.join(_CLOSE_S)
