"""The audio side of an LV2 instance, and of its worker."""

import functools
from typing import Any

import numpy as np
from numba import types

from ...._jit import BLOCK, Bytes1, Doubles2, Ints1, Shared, Struct, at, c_function, call_c, helper, kernel, zeros
from ..connected_ports import ConnectedPorts, run_step

_QUEUE_BYTES = 2**16
_WORD = 8
_NO_SPACE = 2


class Messages(Struct):
    """From one thread to another. The memory is twice as long as the queue, so that none has to wrap round."""

    memory: Bytes1
    first_byte: int  # its address
    sizes: Ints1  # [word of the queue]: of the message that starts there
    written: Shared  # bytes so far
    read: Shared

    def __init__(self) -> None:
        self.memory, self.sizes = zeros(2 * _QUEUE_BYTES, dtype=np.uint8), zeros(_QUEUE_BYTES // _WORD, dtype=np.int64)
        self.first_byte = self.memory.ctypes.data


class AtomPort(Struct):
    """Before each run, an input is made an empty sequence, and an output is told its room."""

    words: Ints1
    header: int


class Lv2Ports(ConnectedPorts):
    atoms: list[AtomPort]
    whole_blocks: int  # whether it must never get a part of one

    work: int  # the functions of its worker interface, or 0
    work_response: int
    end_run: int
    respond: int  # the host's
    requests: Messages
    responses: Messages
    responses_address: int
    works_at_once: int  # offline there is time for the work, and the result must not depend on when it ends


@helper
def _room(size: int) -> int:
    return (size // _WORD + 1) * _WORD


def _push(handle: int, size: int, data: Any) -> int:
    """Both LV2's schedule_work and its respond."""
    messages = at(Messages, handle)
    start = messages.written % _QUEUE_BYTES
    if messages.written + _room(size) - messages.read > _QUEUE_BYTES:
        return _NO_SPACE
    for i in range(size):
        messages.memory[start + i] = data[i]
    messages.sizes[start // _WORD] = size
    messages.written += _room(size)
    return 0


@functools.cache
def push_function() -> Any:
    return c_function(types.int32(types.int64, types.uint32, types.CPointer(types.uint8)), _push)


@helper
def _oldest(messages: Messages) -> tuple[int, int]:
    """Its size and its address."""
    start = messages.read % _QUEUE_BYTES
    return int(messages.sizes[start // _WORD]), messages.first_byte + start


@kernel
def do_work(ports: Lv2Ports) -> None:
    requests, end = ports.requests, ports.requests.written
    while requests.read < end:
        size, address = _oldest(requests)
        if ports.work:
            call_c(None, ports.work, (ports.handle, ports.respond, ports.responses_address, size, address))
        requests.read += _room(size)


@helper
def _hand_back(ports: Lv2Ports) -> None:
    responses, end = ports.responses, ports.responses.written
    while responses.read < end:
        size, address = _oldest(responses)
        if ports.work_response:
            call_c(None, ports.work_response, (ports.handle, size, address))
        responses.read += _room(size)
    if ports.end_run:
        call_c(None, ports.end_run, (ports.handle,))


@kernel
def finish_work(ports: Lv2Ports) -> None:
    """What a state has started, before the first block."""
    do_work(ports)
    _hand_back(ports)


@kernel
def run_lv2(ports: Lv2Ports, steps: Doubles2) -> None:
    count = 1 if ports.whole_blocks else len(steps)
    for step in range(count):
        for index in range(len(ports.atoms)):
            ports.atoms[index].words[0] = ports.atoms[index].header
        run_step(ports, steps[len(steps) - count + step], step * BLOCK // count, BLOCK // count)
        if ports.works_at_once:
            do_work(ports)
        _hand_back(ports)
