"""Fills the cache of compiled code on several cores, so that a first start need not wait. `./run` calls it."""

import functools
import gc
import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from warpbank import Preset
from warpbank._engine import Engine
from warpbank._host import NATIVE_FORMATS, registry
from warpbank.banks import BANKS
from warpbank.live._playback import LiveEngine, compiled_callback

_MOST_WORKERS = 4  # each takes some 400 MB


def _compile_playback() -> None:
    LiveEngine(Preset({"format": 1, "bank": {"kind": "warped-fir"}}), 48_000, 2)
    compiled_callback()


def _compile_plugin(name: str) -> None:
    Engine(Preset({"format": 1, "plugins": [{"type": name}]}), 48_000, 2)


def main() -> None:
    """The plugins come second, as each would otherwise compile the engine again."""
    names = [name for name in registry.bundled_names() if name not in NATIVE_FORMATS]
    rounds: list[list[Callable[[], None]]] = [
        [_compile_playback, BANKS["warped"].compile],
        [functools.partial(_compile_plugin, name) for name in names],
    ]
    workers = min(os.cpu_count() or 1, _MOST_WORKERS)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=gc.freeze) as pool:
        for jobs in rounds:
            for future in [pool.submit(job) for job in jobs]:
                future.result()


if __name__ == "__main__":
    main()
