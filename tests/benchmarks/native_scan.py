"""The first scan of all installed native plugins, and a cached listing: ./run bench native_scan"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from tests.support.programs import WARPBANK
from warpbank._host.native import grouped_builds, native_plugins, scan_cache, search_builds
from warpbank._host.native.formats import format_class
from warpbank.plugins._interface import NATIVE_FORMATS


def timed(what, job):
    start = time.perf_counter()
    result = job()
    print(f"{what}: {time.perf_counter() - start:.2f} s", flush=True)
    return result


if __name__ == "__main__":
    for format in NATIVE_FORMATS:
        format_class(format).entry()  # compiling is no part of it
    with tempfile.TemporaryDirectory() as folder:
        usual, scan_cache.cache_folder = scan_cache.cache_folder(), lambda: Path(folder)
        plugins = timed("first scan", native_plugins)
        scan_cache._known.clear()
        timed("cached listing", native_plugins)
        shutil.copytree(folder, usual, dirs_exist_ok=True)
    builds = timed("grouping", lambda: grouped_builds(plugins))
    timed("a search", lambda: search_builds(builds, "compressor stereo"))
    print(f"{len(plugins)} builds of {len(builds)} plugins")
    for command in ("presets", "plugins"):  # the first is little more than starting Warpbank
        timed(f"warpbank {command}", lambda command=command: subprocess.run([*WARPBANK, command], capture_output=True))
