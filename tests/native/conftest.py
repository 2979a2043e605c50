import ctypes
import gc
import time

import pytest

from tests.conftest import require
from tests.native.support import build
from warpbank._host.native import scan_cache
from warpbank._host.native.main_thread import main_thread

COUNTERS = "broken_rule resets callbacks mark spoil late_delay restarts offline tail renamed"


@pytest.fixture(scope="session", autouse=True)
def _tools():
    require("gcc")
    require("applyplugin")


def eventually(condition, limit_s=60):
    end = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < end, "it never came true"
        time.sleep(0.01)


class Witness:
    """The globals of a plugin that was built for the tests."""

    def __init__(self, file):
        self.file, self._library = file, ctypes.CDLL(str(file))

    def __getitem__(self, name):
        return ctypes.c_int.in_dll(self._library, name).value

    def __setitem__(self, name, value):
        ctypes.c_int.in_dll(self._library, name).value = value

    def settled(self, name):
        """Once the plugins' thread has done all that waits for it."""
        for _ in range(2):
            main_thread().run(time.time)
        return self[name]


@pytest.fixture(scope="session")
def _witness(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clap") / "vendor"
    folder.mkdir()
    build("witness.c", folder / "witness.clap")
    return Witness(folder / "witness.clap")


@pytest.fixture
def witness(_witness, monkeypatch):
    """Each test that uses it also shows that no rule was broken, and that no instance was left."""
    monkeypatch.setenv("CLAP_PATH", str(_witness.file.parents[1]))
    monkeypatch.setattr(scan_cache, "cache_folder", lambda: _witness.file.parents[2] / "scans")
    for name in COUNTERS.split():
        _witness[name] = 0
    yield _witness
    gc.collect()
    assert _witness.settled("alive") == 0
    assert _witness["broken_rule"] == 0, "see that line of witness.c"
