import pytest

from tests.conftest import require
from tests.support.pipewire_server import PipeWire


@pytest.fixture(autouse=True)
def _own_settings(empty_home):
    """No test finds another's program, or the presets that its devices remember."""


@pytest.fixture(scope="package")
def _shared_pipewire():
    for program in ("pipewire", "pipewire-pulse", "wireplumber", "pactl", "dbus-daemon"):
        require(program)
    with PipeWire() as server:
        yield server


@pytest.fixture
def pipewire(_shared_pipewire):
    _shared_pipewire.reset()
    return _shared_pipewire


@pytest.fixture
def pipewire_here(pipewire, monkeypatch):
    """For the product in this process."""
    for name, value in pipewire.env.items():
        monkeypatch.setenv(name, value)
