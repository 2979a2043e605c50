"""The process in which plugins are first met. It answers each line of JSON with another."""

import dataclasses
import faulthandler
import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ..._core import WarpbankError
from .formats import FORMATS, opened
from .main_thread import main_thread

_TRIAL_RATE = 48_000
_TRIAL_BLOCKS = 32


def _tried(format: str, file: Path, id: str) -> list[dict[str, Any]]:
    """Take the plugin through its whole life, and give its controls."""
    noise = np.random.default_rng(0)
    instance = opened(_tried, format, file, id, b"", _TRIAL_RATE)
    try:
        instance.activate(instance.unset)
        for _ in range(_TRIAL_BLOCKS):
            for row in instance.main_inputs:
                instance.ports.inputs[row] = noise.uniform(-0.1, 0.1, instance.ports.inputs.shape[1])
            instance.rehearse(instance.unset)
        instance.latency()
        instance.save()
    finally:
        instance.close()
    for control in instance.controls:
        control.declaration()
    return [dataclasses.asdict(control) for control in instance.declared]


def _answer(format: str, file: str, id: str | None) -> dict[str, Any]:
    try:
        return main_thread().run(
            lambda: (
                {"names": FORMATS[format].listed(Path(file))}
                if id is None
                else {"controls": _tried(format, Path(file), id)}
            )
        )
    except WarpbankError as error:
        return {"problem": str(error)}
    except Exception as error:  # such as a null pointer where the standard wants one
        return {"problem": f"it breaks the standard ({error})"}


def serve(format: str, patience_s: float) -> None:
    questions, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    for stream in (0, 1, 2):  # plugins print
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    FORMATS[format].entry()
    print("{}", file=answers, flush=True)
    for question in questions:
        faulthandler.dump_traceback_later(patience_s, exit=True)  # in case nobody is left to end a hang
        answer = _answer(format, *json.loads(question))
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(answer), file=answers, flush=True)
    os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1], float(sys.argv[2]))
