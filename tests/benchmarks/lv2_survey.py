"""Every LV2 effect of five Debian packages, and against lv2apply: ./run bench lv2_survey [RESULTS.jsonl [SECONDS]]

It needs mda-lv2, x42-plugins, calf-plugins, guitarix-lv2, lsp-plugins-lv2 and lilv-utils. With a file for its
results, it stops after so many seconds, and goes on from there the next time.
"""

import collections
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import warpbank
from tests.native.support import alone, as_loaded, bursts, lv2, lv2apply
from tests.support.signals import RATE, error_db
from warpbank._host.native import Worker, answer_calls, native_plugins
from warpbank._host.native.lv2.description import description_of

PACKAGES = {  # by a part of their plugins' URIs
    "drobilla.net/plugins/mda": "mda-lv2",
    "gareus.org": "x42-plugins",
    "calf.sourceforge.net": "calf-plugins",
    "guitarix.sourceforge.net": "guitarix-lv2",
    "lsp-plug.in": "lsp-plugins-lv2",
}
MATCH_DB = -80


def package_of(id):
    return next((name for part, name in PACKAGES.items() if part in id), None)


def audio_ports(plugin):
    """How many inputs and outputs."""
    ports = [port for port in description_of(Path(plugin.file), plugin.key).ports if port.kind == "audio"]
    return sum(port.is_input for port in ports), sum(not port.is_input for port in ports)


def difference_db(a, b):
    return -300.0 if np.array_equal(a, b) else float(error_db(a, b))


class Survey:
    """In a process of its own, which a plugin may crash."""

    def rendered(self, id):
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always")
            y = warpbank.render(bursts(RATE, 2), RATE, alone(lv2(id)))
        faults = [str(notice.message) for notice in notices if "bypassed" in str(notice.message)]
        return faults[0] if faults else "" if np.isfinite(y).all() else "its sound is not finite"

    def compared(self, plugin):
        """All audio ports, side chains too, as lv2apply has them. It runs one frame at a time, and Warpbank 64."""
        x = bursts(RATE // 4, audio_ports(plugin)[0])
        with tempfile.TemporaryDirectory() as folder:
            try:
                theirs, again = (lv2apply(plugin.id, {}, x, Path(folder)) for _ in range(2))
            except subprocess.SubprocessError:
                return {"verdict": "lv2apply cannot run it"}
        ours = as_loaded(plugin, x)
        if not (difference_db(again, theirs) < MATCH_DB and difference_db(as_loaded(plugin, x), ours) < MATCH_DB):
            return {"verdict": "not deterministic"}
        if (error := difference_db(ours, theirs)) < MATCH_DB:
            return {"verdict": "matches", "error_db": error}
        by_frames = difference_db(as_loaded(plugin, x, frames_a_run=1), theirs)
        verdict = "matches only when it is run one frame at a time" if by_frames < MATCH_DB else "differs"
        return {"verdict": verdict, "error_db": error, "by_frames_db": by_frames}


def surveyed(plugin, worker):
    result = {"id": plugin.id, "problem": plugin.problem}
    try:
        result["problem"] = plugin.problem or worker.call(300, "rendered", plugin.id)
        return result if result["problem"] else result | worker.call(120, "compared", plugin)
    except warpbank.WarpbankError as error:
        return result | {"problem": f"the survey failed: {error}"}


def summarise(results):
    for package in (*PACKAGES.values(), "all"):
        own = [result for result in results if package in ("all", package_of(result["id"]))]
        verdicts = collections.Counter(result["verdict"] for result in own if not result["problem"])
        print(f"{package}: {verdicts.total()} of {len(own)} effects render; {dict(verdicts)}")
    for result in results:
        if result["problem"] or "by_frames_db" in result or result["verdict"] == "not deterministic":
            print(*result.values())
    print("worst match:", max(result["error_db"] for result in results if result.get("verdict") == "matches"))


def main(file=None, seconds="inf"):
    end = time.monotonic() + float(seconds)
    effects = [
        each for each in native_plugins() if each.format == "lv2" and package_of(each.id) and all(audio_ports(each))
    ]
    results = [*map(json.loads, Path(file).read_text().splitlines())] if file and Path(file).exists() else []
    worker = Worker(__spec__.name)
    for plugin in effects[len(results) :]:
        if time.monotonic() > end:
            return print(f"{len(results)} of {len(effects)} so far")
        if worker.process.poll() is not None:
            worker = Worker(__spec__.name)
        results.append(surveyed(plugin, worker))
        if file:
            Path(file).write_text("".join(json.dumps(result) + "\n" for result in results))
    summarise(results)


if __name__ == "__main__":
    if os.environ.get("IN_SURVEY"):
        answer_calls(Survey(), on_main_thread=False)
    os.environ["IN_SURVEY"] = "1"
    main(*sys.argv[1:])
