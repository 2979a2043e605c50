"""A PortAudio stream whose callback is compiled code."""

import functools
import threading
from typing import Any

from numba import types

from ..._core import WarpbankError
from ..._jit import Struct, at, c_function
from .base_stream import BaseStream, StreamSetup
from .callback import Target, serve
from .devices import closing_streams, host_settings, is_sound_server, open_streams, sounddevice
from .live_engine import LiveEngine

_CONTINUE, _ABORT = 0, 2
_LOST_AUDIO = 0b1111  # PortAudio's underflow and overflow flags, for input and output
_CLOSE_S = 2.0
_SERVER_BLOCK = 1024  # PortAudio's own choice, about 3 ms, drops out or ends the stream on a sound server's input
_SERVER_BUFFER_S = 0.1  # what a sound server may hold beyond the latency that PortAudio reports


class _Times(Struct):
    """PortAudio's PaStreamCallbackTimeInfo."""

    captured_s: float
    now_s: float
    played_s: float


def _callback(input_address: int, output_address: int, frames: int, times: int, flags: int, user_data: int) -> int:
    target = at(Target, user_data)
    if times:
        told = at(_Times, times)
        target.input_s, target.output_s = told.now_s - told.captured_s, told.played_s - told.now_s
    serve(target, input_address, output_address, types.int64(frames), types.int64(flags & _LOST_AUDIO))
    return _ABORT if target.cut_off else _CONTINUE


@functools.cache
def compiled_callback() -> Any:
    pointer = types.intp
    return c_function(types.intc(pointer, pointer, types.ulong, pointer, types.ulong, pointer), _callback)


def user_data(live_engine: LiveEngine) -> Target:
    """What `compiled_callback` takes as its last argument."""
    return Target(live_engine, trial=False, timed=False)


class DeviceStream(BaseStream):
    def __init__(self, live_engine: LiveEngine, setup: StreamSetup) -> None:
        super().__init__(live_engine, setup, timed=setup.trial)
        sd, rate, channels = sounddevice(), live_engine.engine.sample_rate, live_engine.engine.channels
        output, source, block = setup.output, setup.input, setup.block
        self._is_jack = output.host_api.startswith("JACK")
        self._hidden_s = _SERVER_BUFFER_S * is_sound_server(output)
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
                userdata=sd._ffi.cast("void*", self._target.address),
                wrap_callback=None,
            )
        except sd.PortAudioError as error:
            cure = f"try --rate {output.sample_rate}" if rate != output.sample_rate else "see 'warpbank devices'"
            raise WarpbankError(f"cannot open {output.name!r} at {rate:g} Hz ({error.args[0]}); {cure}") from error
        latency = self._stream.latency
        self._latencies_s: tuple[float, ...] = latency if isinstance(latency, tuple) else (latency,)
        open_streams.append(self)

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
        return float(self._stream.cpu_load)

    @property
    def buffered_s(self) -> float:
        return self._latencies_s[-1] + self._hidden_s

    @property
    def delay_s(self) -> float:
        """On JACK, PortAudio's figure is from before its ports were connected. Elsewhere the callback's is unsteady."""
        if not self._is_jack:
            return sum(self._latencies_s)
        return self._target.output_s + self._target.input_s * (len(self._latencies_s) > 1)

    def close(self) -> None:
        """PortAudio would wait for ever for a server that has died."""

        def stop_and_close() -> None:
            sounddevice()
            self._stream.stop()
            self._stream.close()
            closing_streams.remove(self)

        closing_streams.append(self)
        open_streams.remove(self)
        thread = threading.Thread(target=stop_and_close, name="warpbank-close", daemon=True)
        thread.start()
        thread.join(_CLOSE_S)
