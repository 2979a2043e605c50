"""The audio side of a CLAP instance, and the host's callbacks, which a plugin may call from any thread."""

import functools
from typing import Any

import numpy as np
from numba import types

from ...._jit import BLOCK, Doubles1, Doubles2, Ints1, Ints2, Shared, at, c_function, call_c, helper, kernel
from ..instance import STEPS, Ports

_PROCESS_ERROR = 0
_HOST_DATA = 2  # the word of a clap_host that is ours; in an event list it is the first
_EVENT_VALUE = 6  # the word of a clap_event_param_value that holds the value


class ClapPorts(Ports):
    plugin: int
    start_processing: int  # the plugin's functions
    process: int
    reset: int
    processing: int
    arguments: int  # a clap_process ...
    steady_time: Ints1  # ... and its first field

    events: Doubles2  # [step and control, word]: complete but for their values
    first_event: int
    queue: Ints1  # rows of `events`
    queued: int
    sent: Doubles1  # [control]: the value that the plugin has

    extension_ids: Ints2  # [extension, character], ending in 0
    extensions: Ints1
    this_thread: int  # a C function that names the calling thread
    main_thread: int
    audio_thread: Shared  # 0 between calls
    callback_wanted: Shared


@kernel
def queue_changes(ports: ClapPorts, steps: Doubles2) -> None:
    controls = ports.sent.size
    ports.queued = 0
    for step in range(len(steps)):
        for control in range(controls):
            if steps[step, control] != ports.sent[control]:
                row = step * (STEPS // len(steps)) * controls + control
                ports.events[row, _EVENT_VALUE] = ports.sent[control] = steps[step, control]
                ports.queue[ports.queued] = row
                ports.queued += 1


@kernel
def run_clap(ports: ClapPorts, steps: Doubles2) -> None:
    ports.audio_thread = call_c(np.int64, ports.this_thread, ())
    if ports.upset and ports.reset:
        call_c(None, ports.reset, (ports.plugin,))
    ports.upset = 0
    if not ports.processing:
        ports.processing = call_c(np.uint8, ports.start_processing, (ports.plugin,))
    ports.failed = 1
    if ports.processing:
        queue_changes(ports, steps)
        ports.failed = call_c(np.int32, ports.process, (ports.plugin, ports.arguments)) == _PROCESS_ERROR
        ports.steady_time[0] += BLOCK
    ports.audio_thread = 0


@helper
def _ports_of(host: Any) -> ClapPorts:
    return at(ClapPorts, host[_HOST_DATA])


def _get_extension(host: Any, wanted: Any) -> int:
    ports = _ports_of(host)
    for index in range(ports.extensions.size):
        known, i = ports.extension_ids[index], 0
        while known[i] and known[i] == wanted[i]:
            i += 1
        if known[i] == wanted[i]:
            return int(ports.extensions[index])
    return 0


def _request_restart(host: Any) -> None:
    _ports_of(host).restart_wanted = 1


def _request_callback(host: Any) -> None:
    _ports_of(host).callback_wanted = 1


def _ignore(host: Any) -> None:
    """For news that changes nothing here. C's convention lets it stand for functions with more arguments."""


def _is_main_thread(host: Any) -> bool:
    ports = _ports_of(host)
    thread: int = call_c(np.int64, ports.this_thread, ())
    return thread == ports.main_thread and thread != ports.audio_thread


def _is_audio_thread(host: Any) -> bool:
    ports = _ports_of(host)
    thread: int = call_c(np.int64, ports.this_thread, ())
    return thread == ports.audio_thread


def _count_events(events: Any) -> int:
    return at(ClapPorts, events[0]).queued


def _get_event(events: Any, index: int) -> int:
    ports = at(ClapPorts, events[0])
    return ports.first_event + int(ports.queue[index]) * ports.events.strides[0] if index < ports.queued else 0


def _drop_event(events: Any, event: Any) -> bool:
    return True


@functools.cache
def _compiled() -> dict[str, Any]:
    words = types.CPointer(types.int64)
    signatures: dict[Any, Any] = {
        _get_extension: types.int64(words, types.CPointer(types.uint8)),
        _request_restart: types.void(words),
        _request_callback: types.void(words),
        _ignore: types.void(words),
        _is_main_thread: types.uint8(words),
        _is_audio_thread: types.uint8(words),
        _count_events: types.uint32(words),
        _get_event: types.int64(words, types.uint32),
        _drop_event: types.uint8(words, words),
    }
    return {function.__name__[1:]: c_function(signature, function) for function, signature in signatures.items()}


def callback(name: str) -> int:
    """The address of one of the functions above, named without its underscore."""
    return int(_compiled()[name].address)
