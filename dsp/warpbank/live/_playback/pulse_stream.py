"""Streams of PulseAudio's protocol, which PipeWire speaks too.

When a device goes, a server moves its streams to another: from the headphones to the loudspeakers, or into
Warpbank's own input. These forbid that, which ALSA's plugin, and so PortAudio, cannot do.
"""

import contextlib
import ctypes
import functools
import time
from collections.abc import Callable, Iterator, Sequence
from ctypes import byref, c_char_p, c_int, c_uint8, c_uint32, c_void_p
from typing import Any

from .._server import SERVER_STOPPED, DeviceLostError, Endpoint
from .base_stream import BaseStream, StreamSetup
from .devices import endpoint_of, has_gone, server_streams
from .live_engine import LiveEngine
from .pulse_callbacks import Pair, compiled_callbacks

_INPUT_BLOCK_S, _FILE_BLOCK_S = 0.01, 0.025
_BLOCKS_BUFFERED = 5
_PATIENCE_S = 5.0
_FLOAT32, _NO_AUTOSPAWN, _CONTEXT_READY, _STREAM_READY = 5, 1, 4, 2
_TIMING, _NO_REMIX, _DONT_MOVE, _ADJUST_LATENCY = 0x2 | 0x8, 0x20, 0x200, 0x2000
_DEFAULT = 2**32 - 1
# The last three are for WirePlumber 0.5, which tells the ways of moving apart.
_PROPERTIES = b"application.icon_name=warpbank node.dont-reconnect=true node.dont-fallback=true node.dont-move=true"
_P = c_void_p
_FUNCTIONS: dict[str, list[Any]] = {  # the result, then the arguments
    "pa_threaded_mainloop_new": [_P],
    "pa_threaded_mainloop_get_api": [_P, _P],
    **{f"pa_threaded_mainloop_{verb}": [None, _P] for verb in ("start", "stop", "lock", "unlock", "free")},
    "pa_context_new": [_P, _P, c_char_p],
    "pa_context_connect": [c_int, _P, c_char_p, c_int, _P],
    "pa_proplist_from_string": [_P, c_char_p],
    "pa_proplist_free": [None, _P],
    "pa_channel_map_parse": [_P, _P, c_char_p],
    "pa_stream_new_with_proplist": [_P, _P, c_char_p, _P, _P, _P],
    "pa_stream_connect_playback": [c_int, _P, c_char_p, _P, c_int, _P, _P],
    "pa_stream_connect_record": [c_int, _P, c_char_p, _P, c_int],
    **{f"pa_stream_set_{event}_callback": [None, _P, _P, _P] for event in ("read", "write", "underflow")},
    **{
        f"pa_{kind}_{verb}": [c_int, _P]
        for kind in ("context", "stream")
        for verb in ("get_state", "disconnect", "unref")
    },
}


class _SampleSpec(ctypes.Structure):
    _fields_ = (("format", c_int), ("rate", c_uint32), ("channels", c_uint8))


class _ChannelMap(ctypes.Structure):
    _fields_ = (("channels", c_uint8), ("positions", c_int * 32))


@functools.cache
def _libpulse() -> Any:
    library = ctypes.CDLL("libpulse.so.0")
    for name, (result, *arguments) in _FUNCTIONS.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


class PulseStream(BaseStream):
    def __init__(self, live_engine: LiveEngine, setup: StreamSetup) -> None:
        super().__init__(live_engine, setup)
        self._setup, self._rate = setup, round(live_engine.engine.sample_rate)
        self._block = setup.block or round((_INPUT_BLOCK_S if setup.input else _FILE_BLOCK_S) * self._rate)
        self._pair = pair = Pair(self._target, live_engine.live.input_channels, self._block, self._rate)
        self._callbacks, self._c = compiled_callbacks(), _libpulse()
        for verb in ("peek", "drop", "write", "get_latency"):
            setattr(pair, verb, ctypes.cast(getattr(self._c, f"pa_stream_{verb}"), _P).value)
        self._streams: dict[int, Endpoint] = {}
        self._loop = self._c.pa_threaded_mainloop_new()
        self._context = self._c.pa_context_new(self._c.pa_threaded_mainloop_get_api(self._loop), b"Warpbank")
        self._c.pa_context_connect(self._context, None, _NO_AUTOSPAWN, None)
        self._c.pa_threaded_mainloop_start(self._loop)
        server_streams.append(self)

    @contextlib.contextmanager
    def _locked(self) -> Iterator[Any]:
        self._c.pa_threaded_mainloop_lock(self._loop)
        try:
            yield self._c
        finally:
            self._c.pa_threaded_mainloop_unlock(self._loop)

    def _await(self, state: Callable[[int], int], of: int, ready: int, otherwise: str) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while 0 < state(of) < ready and time.monotonic() < deadline:
            time.sleep(0.002)
        if state(of) != ready:
            raise DeviceLostError(otherwise)

    def _new_stream(self, endpoint: Endpoint, channels: Sequence[str]) -> int:
        c, positions, spec = self._c, _ChannelMap(), _SampleSpec(_FLOAT32, self._rate, len(channels))
        c.pa_channel_map_parse(byref(positions), ",".join(channels).encode())
        values = c.pa_proplist_from_string(_PROPERTIES)
        stream: int = c.pa_stream_new_with_proplist(self._context, b"Warpbank", byref(spec), byref(positions), values)
        c.pa_proplist_free(values)
        if not stream:
            raise DeviceLostError(f"cannot open {endpoint.title!r} with {len(channels)} channels at {self._rate} Hz")
        self._streams[stream] = endpoint
        return stream

    def start(self) -> None:
        self._await(self._c.pa_context_get_state, self._context, _CONTEXT_READY, "the sound server does not answer")
        (readable, writable, ran_dry), user_data = (each.address for each in self._callbacks), self._pair.address
        flags, outputs = _TIMING | _DONT_MOVE | _ADJUST_LATENCY, self._target.channels
        with self._locked() as c:
            if self._setup.input:
                source, inputs = endpoint_of(self._setup.input), self._pair.queue.shape[1]
                stream = self._new_stream(source, source.channels[:inputs])
                sizes = (c_uint32 * 5)(*[_DEFAULT] * 4, 4 * inputs * self._block)
                c.pa_stream_set_read_callback(stream, readable, user_data)
                c.pa_stream_connect_record(stream, source.name.encode(), sizes, flags | _NO_REMIX)
            sink, block_bytes = endpoint_of(self._setup.output), 4 * outputs * self._block
            channels = [sink.channels[place] for place in sink.wave_order()][:outputs]
            stream = self._new_stream(sink, channels if len(channels) == outputs else ["front-left", "front-right"])
            sizes = (c_uint32 * 5)(_DEFAULT, _BLOCKS_BUFFERED * block_bytes, _DEFAULT, block_bytes, _DEFAULT)
            c.pa_stream_set_write_callback(stream, writable, user_data)
            c.pa_stream_set_underflow_callback(stream, ran_dry, user_data)
            c.pa_stream_connect_playback(stream, sink.name.encode(), sizes, flags, None, None)
        for stream, endpoint in self._streams.items():
            self._await(c.pa_stream_get_state, stream, _STREAM_READY, has_gone(endpoint))

    @property
    def active(self) -> bool:
        """States are single words, which can be read without holding up the audio thread."""
        if self._c.pa_context_get_state(self._context) != _CONTEXT_READY:
            self.cut_off(SERVER_STOPPED)
        for stream, endpoint in self._streams.items():
            if self._c.pa_stream_get_state(stream) != _STREAM_READY:
                self.cut_off(has_gone(endpoint))
        return bool(self._streams) and not self._target.cut_off

    @property
    def buffered_s(self) -> float:
        return max(self._pair.output_us / 1e6, _BLOCKS_BUFFERED * self._block / self._rate)

    @property
    def delay_s(self) -> float:
        return (self._pair.input_us + self._pair.output_us) / 1e6 + self._pair.left / self._rate

    def close(self) -> None:
        if not self._loop:
            return
        c = self._c
        c.pa_threaded_mainloop_stop(self._loop)
        for stream in self._streams:
            c.pa_stream_disconnect(stream)
            c.pa_stream_unref(stream)
        c.pa_context_disconnect(self._context)
        c.pa_context_unref(self._context)
        c.pa_threaded_mainloop_free(self._loop)
        self._loop, self._streams = 0, {}
        server_streams.remove(self)
