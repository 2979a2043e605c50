"""The audio side of a VST3 instance, and the host's objects that a plugin may call from any thread.

Each of those is a struct whose first field is its table of functions.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types

from ...._jit import (
    BLOCK,
    Doubles1,
    Doubles2,
    Ints1,
    Shared,
    Struct,
    at,
    atomic_exchange,
    c_function,
    call_c,
    helper,
    kernel,
    zeros,
)
from ..instance import STEPS, Ports
from . import abi
from .com import FALSE, NO_INTERFACE, OK, UNKNOWN, Interface


class _Object(Struct):
    table: int
    this: int
    ids: Ints1  # of its interface, and of the one that all share

    def offer(self, interface: Interface) -> None:
        self.table, self.this = _tables()[interface].ctypes.data, self.address
        self.ids = np.frombuffer(bytearray(interface.id + UNKNOWN.id), np.int64)


class Queue(_Object):
    """One parameter's values in a block, from 0 to 1."""

    id: int
    count: int
    offsets: Ints1
    values: Doubles1
    is_new: Ints1  # [1]: of a queue that the plugin fills, which keeps only its last value

    def __init__(self, id: int, is_new: Ints1) -> None:
        self.offer(abi.QUEUE)
        self.is_new = is_new
        self.id, self.offsets, self.values = id, np.zeros(STEPS, np.int64), np.zeros(STEPS)


class Changes(_Object):
    queues: list[Queue]
    listed: Ints1  # the addresses of those that have values in this block
    count: int

    def __init__(self, ids: Sequence[int]) -> None:
        self.offer(abi.CHANGES)
        self._are_new, self.listed = np.zeros((len(ids), 1), np.int64), zeros(len(ids), dtype=np.int64)
        self.queues = [Queue(id, is_new) for id, is_new in zip(ids, self._are_new, strict=True)]

    def take_new(self) -> list[Queue]:
        """Those that the plugin has filled since the last call."""
        new = np.flatnonzero(self._are_new)
        self._are_new[new] = 0
        return [self.queues[index] for index in new]


class Handler(_Object):
    """What the plugin's controller tells the host."""

    restart_flags: Shared
    edits: Changes

    def __init__(self) -> None:
        self.offer(abi.HANDLER)
        self.edits = Changes([])


class Vst3Ports(Ports):
    processor: int
    process: int
    data: int  # a ProcessData ...
    project_frames: Ints1  # ... and that field of its context
    changes: Changes  # [control]
    reports: Changes  # from the plugin, such as its meters
    sent: Doubles1  # [control]: the value that the plugin has
    lows: Doubles1  # [control]: a step's value is (its number - low) / span
    spans: Doubles1


@kernel
def run_vst3(ports: Vst3Ports, steps: Doubles2) -> None:
    changes, sent = ports.changes, ports.sent
    changes.count = ports.upset = 0
    for control in range(sent.size):
        queue, count = changes.queues[control], 0
        for step in range(len(steps)):
            if steps[step, control] != sent[control]:
                sent[control] = steps[step, control]
                queue.offsets[count] = step * BLOCK // len(steps)
                queue.values[count] = (sent[control] - ports.lows[control]) / ports.spans[control]
                count += 1
        if count:
            queue.count, changes.listed[changes.count] = count, queue.this
            changes.count += 1
    ports.failed = call_c(np.int32, ports.process, (ports.processor, ports.data)) != OK
    ports.project_frames[0] += BLOCK


def _query(this: int, id: Any, found: Any) -> int:
    ids = at(_Object, this).ids
    is_offered = (id[0] == ids[0] and id[1] == ids[1]) or (id[0] == ids[2] and id[1] == ids[3])
    found[0] = this if is_offered else 0
    return OK if is_offered else NO_INTERFACE


def _one(this: int) -> int:
    """As a count of references: the host keeps these objects for as long as the plugin."""
    return 1


def _accept(this: int) -> int:
    return OK


def _queue_id(this: int) -> int:
    return at(Queue, this).id


def _count_points(this: int) -> int:
    return at(Queue, this).count


def _get_point(this: int, index: int, offset: Any, value: Any) -> int:
    queue = at(Queue, this)
    if not 0 <= index < queue.count:
        return FALSE
    offset[0], value[0] = queue.offsets[index], queue.values[index]
    return OK


def _add_point(this: int, offset: int, value: float, index: Any) -> int:
    queue = at(Queue, this)
    queue.values[0], index[0] = value, 0
    atomic_exchange(queue.is_new, 0, 1)
    return OK


def _count_queues(this: int) -> int:
    return at(Changes, this).count


def _get_queue(this: int, index: int) -> int:
    changes = at(Changes, this)
    return int(changes.listed[index]) if 0 <= index < changes.count else 0


@helper
def _queue_for(changes: Changes, id: int) -> int:
    for index in range(len(changes.queues)):
        if changes.queues[index].id == id:
            return changes.queues[index].this
    return 0


def _add_queue(this: int, id: Any, index: Any) -> int:
    index[0] = 0
    return _queue_for(at(Changes, this), id[0])


def _edit(this: int, id: int, value: float) -> int:
    address = _queue_for(at(Handler, this).edits, id)
    if address:
        at(Queue, address).values[0] = value
        atomic_exchange(at(Queue, address).is_new, 0, 1)
    return OK


def _restart(this: int, flags: int) -> int:
    at(Handler, this).restart_flags |= flags
    return OK


@functools.cache
def _compiled() -> dict[Any, Any]:
    word, number, id, pointer = types.int64, types.int32, types.uint32, types.CPointer
    signatures: dict[Any, Any] = {
        _query: number(word, pointer(word), pointer(word)),
        **dict.fromkeys((_one, _accept, _count_points, _count_queues), number(word)),
        _queue_id: id(word),
        _get_point: number(word, number, pointer(number), pointer(types.float64)),
        _add_point: number(word, number, types.float64, pointer(number)),
        _get_queue: word(word, number),
        _add_queue: word(word, pointer(id), pointer(number)),
        _edit: number(word, id, types.float64),
        _restart: number(word, number),
    }
    return {function: c_function(signature, function) for function, signature in signatures.items()}


@functools.cache
def _tables() -> dict[Interface, Ints1]:
    methods: dict[Interface, tuple[Any, ...]] = {
        abi.QUEUE: (_queue_id, _count_points, _get_point, _add_point),
        abi.CHANGES: (_count_queues, _get_queue, _add_queue),
        abi.HANDLER: (_accept, _edit, _accept, _restart),
    }
    return {key: np.array([_compiled()[f].address for f in (_query, _one, _one, *own)]) for key, own in methods.items()}
