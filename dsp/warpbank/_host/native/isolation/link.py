"""The way of blocks to a plugin in another process, and back.

The host sends block n and takes back block n - lag. With a lag of a device's period, that was sent in an
earlier callback, so the audio thread never has to wait. Nothing that the worker writes is used as an index here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...._jit import (
    BLOCK,
    Doubles2,
    Floats3,
    Ints1,
    Ints2,
    Shared,
    Struct,
    at,
    atomic_exchange,
    atomic_load,
    call,
    copy,
    flush_denormals,
    helper,
    kernel,
    view,
)
from ..instance import Ports
from .system import Bell, forget_names, ring, shared_memory, wait_for

SENT, DONE, PATIENT, RESTART_WANTED, STOP = range(0, 40, 8)  # places in `counters`, a cache line apart
_ROWS, _UPSET, _FAILED = range(3)  # places in `notes`
_SPARE_SLOTS = 32


class Shape(NamedTuple):
    inputs: int
    outputs: int
    controls: int
    most_steps: int
    lag: int  # blocks


class Link(Struct):
    """Each process builds one over the same memory, before any block is sent."""

    counters: Ints1
    notes: Ints2  # [slot, note]
    steps: Doubles2  # [slot and step, control]
    inputs: Floats3  # [slot, row, frame]
    outputs: Floats3
    to_worker: Bell
    to_host: Bell

    # The rest is the host's own.
    lag: int
    sent: Shared
    first_usable: int  # block
    late_block: Shared  # the last one that was not back in time, or 0
    is_dead: Shared

    def __init__(self, name: str, shape: Shape) -> None:
        self.name, self.lag, slots = name, shape.lag, 4 * shape.lag + _SPARE_SLOTS
        layout: dict[str, tuple[Any, tuple[int, ...]]] = {
            "counters": (np.int64, (STOP + 8,)),
            "notes": (np.int64, (slots, 4)),
            "steps": (np.float64, (slots * shape.most_steps, shape.controls)),
            "inputs": (np.float32, (slots, shape.inputs, BLOCK)),
            "outputs": (np.float32, (slots, shape.outputs, BLOCK)),
        }
        starts = np.cumsum([0, *(np.dtype(kind).itemsize * math.prod(axes) for kind, axes in layout.values())])
        memory = shared_memory(name, int(starts[-1]))
        for (field, (kind, axes)), start in zip(layout.items(), starts, strict=False):
            setattr(self, field, np.ndarray(axes, kind, memory, int(start)))
        self.to_worker, self.to_host = Bell(f"{name}-w"), Bell(f"{name}-h")


def forget_link(name: str) -> None:
    forget_names(name, f"{name}-w", f"{name}-h")


class LinkPorts(Ports):
    link: Shared  # its address, or 0. After a crash there is a new one
    patient: Shared  # whether to wait for each block: offline, and while it is primed
    grace: int  # blocks for which lateness is no fault


@helper
def _send(link: Link, ports: LinkPorts, steps: Doubles2) -> None:
    slot = link.sent % len(link.notes)
    link.notes[slot, _ROWS], link.notes[slot, _UPSET], ports.upset = len(steps), ports.upset, 0
    copy(link.steps, slot * (len(link.steps) // len(link.notes)), steps, 0, steps.size)
    copy(link.inputs, slot, ports.inputs, 0, ports.inputs.size)
    link.sent += 1
    atomic_exchange(link.counters, PATIENT, ports.patient)
    atomic_exchange(link.counters, SENT, link.sent)
    ring(link.to_worker)


@helper
def _has_done(link: Link, block: int, patient: bool) -> bool:
    """The watchdog ends a wait, by marking the link as dead."""
    while patient and atomic_load(link.counters, DONE) <= block and not link.is_dead:
        wait_for(link.to_host)
    return atomic_load(link.counters, DONE) > block


@kernel
def run_link(ports: LinkPorts, steps: Doubles2) -> None:
    ports.absent, ports.failed, ports.grace = 1, 0, max(ports.grace - 1, 0)
    address = ports.link
    if not address or at(Link, address).is_dead:
        return
    link = at(Link, address)
    wanted, slots = link.sent - link.lag, len(link.notes)
    if not _has_done(link, link.sent - slots, False):  # there is no room, so this block is lost
        link.first_usable = link.sent
        return
    _send(link, ports, steps)
    if not _has_done(link, wanted, ports.patient != 0):
        link.late_block = 0 if ports.grace else wanted
    elif wanted >= link.first_usable:  # at first, that is the silence in the slots that have not been used
        copy(ports.outputs, 0, link.outputs, wanted % slots, ports.outputs.size)
        ports.absent, ports.failed = 0, link.notes[wanted % slots, _FAILED]
        ports.restart_wanted = atomic_load(link.counters, RESTART_WANTED)


@kernel
def serve_link(link: Link, entry: int, ports_address: int) -> None:
    """The worker's audio thread. `entry` is the kernel of the plugin's format."""
    ports, counters, slots, done = at(Ports, ports_address), link.counters, len(link.notes), 0
    flush_denormals()
    while not atomic_load(counters, STOP):
        wait_for(link.to_worker)
        while done < atomic_load(counters, SENT):
            slot = done % slots
            steps = view(link.steps, slot * (len(link.steps) // slots), (link.notes[slot, _ROWS], link.steps.shape[1]))
            ports.upset = link.notes[slot, _UPSET]
            copy(ports.inputs, 0, link.inputs, slot, ports.inputs.size)
            call(entry, ports, (steps,))
            copy(link.outputs, slot, ports.outputs, 0, ports.outputs.size)
            link.notes[slot, _FAILED], done = ports.failed, done + 1
            atomic_exchange(counters, RESTART_WANTED, ports.restart_wanted)
            atomic_exchange(counters, DONE, done)
            if atomic_load(counters, PATIENT):
                ring(link.to_host)
