import pytest
from PyQt6.QtCore import QCoreApplication, Qt

from tests.support.window_driver import settle
from warpbank.live._playback import Devices
from warpbank_app.gui.window import MainWindow
from warpbank_app.session.stored import Stored, write_stored

QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)


@pytest.fixture(autouse=True)
def _empty_home(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))


@pytest.fixture
def open_window(qtbot):
    """Windows that name a device which no machine has, so they make no sound."""

    def open_one(preset=None):
        window = MainWindow(preset, Devices(output="no such device"))
        qtbot.addWidget(window)
        window.resize(1280, 720)
        window.show()
        window.activateWindow()
        settle(window)
        return window

    return open_one


@pytest.fixture
def window(open_window):
    """With flat on both sides, and nothing to undo."""
    write_stored(Stored(presets=[{"format": 1}]))
    return open_window()
