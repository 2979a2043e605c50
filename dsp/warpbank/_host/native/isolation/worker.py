"""The process in which an isolated plugin lives, with its latency probe and a thread for each instance."""

import contextlib
import os
import sys
import threading
import time
from typing import Any

from numba import types

from ...._jit import entry_point
from ..formats import format_class
from ..interface import Recipe, Values
from ..latency_probe import Copies, LatencyProbe, Reading
from ..worker import answer_calls
from .link import DONE, RESTART_WANTED, SENT, STOP, Link, Shape, serve_link
from .system import ring

_NICENESS = -10  # not real time, or a plugin that loops could starve the thread that is to end it


def _serve(link: Link, entry: int, ports_address: int) -> None:
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)
    serve_link(link, entry, ports_address)


class _Service:
    def __init__(self) -> None:
        self._running: dict[int, tuple[Copies, list[Link], list[threading.Thread]]] = {}

    def prepare(self, format: str) -> None:
        format_class(format).entry()
        entry_point(serve_link, Link.numba_type, types.int64, types.int64)

    def open(self, recipe: Recipe) -> tuple[Any, ...]:
        self._probe = probe = LatencyProbe(recipe)
        ports, main_inputs, main_outputs = probe.wiring
        return probe.controls, probe.unset_params, len(ports.inputs), len(ports.outputs), main_inputs, main_outputs

    def read(self, chosen: dict[int, float]) -> Reading:
        return self._probe.read(chosen)

    def start(self, number: int, names: list[str], shape: Shape, values: Values) -> None:
        copies, links = self._probe.copies(len(names), values), [Link(name, shape) for name in names]
        threads = [
            threading.Thread(target=_serve, args=(link, copies.entry, loaded.ports.address), daemon=True)
            for link, loaded in zip(links, copies.loaded, strict=True)
        ]
        self._running[number] = copies, links, threads
        for thread in threads:
            thread.start()

    def save(self, number: int) -> bytes:
        return self._running[number][0].save()

    def restart(self, number: int, values: Values) -> int:
        """The host sends nothing meanwhile."""
        copies, links, _ = self._running[number]
        for link in links:
            while link.counters[DONE] < link.counters[SENT]:
                time.sleep(0.001)
            link.counters[RESTART_WANTED] = 0
        return copies.restart(values)

    def stop(self, number: int) -> None:
        if number in self._running:
            for link, thread in zip(*self._running[number][1:], strict=True):
                link.counters[STOP] = 1
                ring(link.to_worker)
                thread.join()
            del self._running[number]


if __name__ == "__main__":
    answer_calls(_Service())
