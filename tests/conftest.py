import json
import os
import shutil
import signal
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.folders import move_into, own_folders
from tests.support.jack_server import JackServer
from tests.support.programs import WARPBANK, finish, start
from tests.support.stage import x_server

TESTS = Path(__file__).parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["JACK_NO_START_SERVER"] = "1"
# A shell's background job ignores Ctrl-C, and the programs that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_configure(config):
    """Before any test is imported, since importing the product already makes its cache folder."""
    home = tempfile.TemporaryDirectory(prefix="warpbank-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    move_into(home.name)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"jack_server", "pipewire"} & set(item.fixturenames):
            item.add_marker("alone")


def _lacking_here(call):
    """What a test itself needs of POSIX, and Windows lacks. In the product, the same lack stays a failure."""
    if sys.platform != "win32" or not call.excinfo or not Path(call.excinfo.traceback[-1].path).is_relative_to(TESTS):
        return None
    error = call.excinfo.value
    if isinstance(error, ModuleNotFoundError) and error.name in sys.stdlib_module_names:
        return error.name
    return error.name if isinstance(error, AttributeError) and error.obj in (os, signal) else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if name := _lacking_here(call):
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, f"Windows has no {name}")
    return report


def require(program):
    """CI must never pass by skipping."""
    if not shutil.which(program):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


@pytest.fixture(autouse=sys.platform == "win32")
def empty_home(tmp_path_factory, monkeypatch):
    """Folders for one test alone. On Windows each test gets them, as setting an XDG variable there does nothing."""
    for variable, folder in own_folders(tmp_path_factory.mktemp("home")).items():
        monkeypatch.setenv(variable, folder)


@pytest.fixture(scope="session")
def no_device():
    if json.loads(finish(start([*WARPBANK, "devices", "--json"]))[0]):
        pytest.skip("this machine has a sound device")


@pytest.fixture
def jack_server():
    require("jackd")
    with JackServer() as server:
        yield server


@pytest.fixture(scope="session")
def display():
    """A real X server."""
    require("Xvfb")
    with x_server() as name:
        yield name


@pytest.fixture(scope="session")
def qapp_args():
    return ["warpbank", "-platform", "offscreen"]
