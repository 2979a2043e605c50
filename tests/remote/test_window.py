"""The tray, `ctl` and a second start, with the real window."""

import concurrent.futures
import os

import pytest
import soundfile
from PyQt6.QtWidgets import QApplication, QSystemTrayIcon

from tests.support.programs import WARPBANK, finish, start
from tests.support.signals import RATE, noise
from tests.support.window_driver import pick, settle, wait_until
from warpbank.live._playback import Devices
from warpbank_app.gui.application import remote_control
from warpbank_app.gui.tray import Tray
from warpbank_app.gui.window import MainWindow
from warpbank_app.remote import WindowClaim, running_programs
from warpbank_app.session import settings_file


@pytest.fixture
def window(qtbot, monkeypatch):
    """Not yet shown, as with --tray."""
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    window = MainWindow(None, Devices(output="no such device"))
    window.quits = []
    monkeypatch.setattr(QApplication, "quit", lambda: window.quits.append(True))
    qtbot.addWidget(window)
    settle(window)
    with WindowClaim(settings_file()) as claim, remote_control(window):
        assert claim.first_window() is None
        yield window


def test_the_tray_picks_presets_and_follows_the_bypass(window, command):
    tray = Tray(window)
    wait_until(lambda: tray.presets.actions())
    pick(tray.presets, "Listening", "warm")
    wait_until(lambda: tray.toolTip() == "Warpbank: Warm")
    colourful = tray.icon().pixmap(64).toImage()
    assert colourful.pixelColor(41, 35).name() == "#ffb347"
    pick(tray.menu, "&Bypass")
    wait_until(lambda: "bypassed" in tray.toolTip() and window.session.transport.listening.bypass)
    assert tray.icon().pixmap(64).toImage().pixelColor(41, 35).name() != "#ffb347"
    command("ctl", "bypass", "off")
    wait_until(lambda: not tray.bypass.isChecked())
    tray.activated.emit(QSystemTrayIcon.ActivationReason.Trigger)
    assert window.isVisible()
    pick(tray.menu, "&Quit")
    assert (window.isVisible(), window.quits) == (False, [True])


def test_with_no_tray_the_window_is_not_left_hidden(window, monkeypatch):
    monkeypatch.setattr("warpbank_app.gui.tray._TRAY_WAIT_MS", 1)
    monkeypatch.setattr(Tray, "isSystemTrayAvailable", lambda _: False)
    Tray(window, keeps_window=True)
    wait_until(window.isVisible)


def test_the_window_shows_what_ctl_sets_and_ends_on_quit(window, command):
    command("ctl", "set", "bank.warp=0.25")
    assert settle(window)["bank"]["warp"] == 0.25
    command("ctl", "quit")
    wait_until(lambda: window.quits)


def test_a_second_start_raises_the_first_and_hands_it_its_work(window, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("song.wav", noise(RATE), RATE)
    command("gui", "--tray")
    assert "--output" in command("gui", "--output", "other", refused=True)
    assert "missing.wav" in command("gui", "missing.wav", refused=True)
    settle(window)
    assert not window.isVisible()
    command("gui", "song.wav", "--preset", "warm", "--set", "bank.warp=0.3")
    wait_until(lambda: window.isVisible() and window.session.transport.address == f"file:{tmp_path / 'song.wav'}")
    assert (settle(window)["bank"]["warp"], window.snapshot.document.preset.name) == (0.3, "Warm")
    command("gui")
    assert settle(window)["bank"]["warp"] == 0.3


def test_a_start_waits_for_a_window_that_is_ending_and_ignores_one_of_other_settings(tmp_path):
    with concurrent.futures.ThreadPoolExecutor() as pool, WindowClaim(tmp_path / "a") as second:
        with WindowClaim(tmp_path / "a") as first, WindowClaim(tmp_path / "b") as other:
            assert (first.first_window(), other.first_window()) == (None, None)
            waiting = pool.submit(second.first_window)
            assert not concurrent.futures.wait([waiting], 0.2).done
        assert waiting.result(30) is None


@pytest.mark.skipif(os.name != "posix", reason="Windows starts Python through a launcher, with another process id")
def test_of_two_starts_at_once_one_stays_until_ctl_ends_it(qapp, command):
    both = [start([*WARPBANK, "gui", "--output", "no such device"], {"QT_QPA_PLATFORM": "offscreen"}) for _ in range(2)]
    try:
        wait_until(lambda: any(process.poll() is not None for process in both), 200)
        (staying,) = [process for process in both if process.poll() is None]
        assert [program.endpoint.pid for program in running_programs()] == [staying.pid]
        command("ctl", "quit")
        finish(staying)
        assert not running_programs()
    finally:
        for process in both:
            process.kill()
            process.communicate()
