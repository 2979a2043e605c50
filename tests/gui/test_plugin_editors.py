"""Native plugins' own editors, on a real X server, worked with a real pointer."""

import subprocess

import pytest
from PyQt6.QtTest import QTest

import warpbank
from tests.conftest import require
from tests.native.support import bursts, vst3, zam
from tests.support.signals import RATE, preset, rms_db
from tests.support.window_driver import LEFT, answering, settle, wait, wait_until

THRESHOLD_KNOB = (212, 66)  # in ZamComp's editor


def xdotool(*words):
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True).stdout.split()


def editor_windows():
    return xdotool("search", "--onlyvisible", "--name", "ZamComp")


def turn_down(x_window):
    xdotool("mousemove", "--window", x_window, *THRESHOLD_KNOB, "sleep", 0.1, "mousedown", 1)
    for _ in range(4):
        xdotool("mousemove_relative", 0, 15, "sleep", 0.03)
    xdotool("mouseup", 1)


@pytest.fixture(autouse=True)
def _screen(display, monkeypatch):
    require("xdotool")
    monkeypatch.setenv("DISPLAY", display)


@pytest.mark.parametrize("plugin", [zam("ZamComp"), vst3("ZamComp")], ids=["clap", "vst3"])
def test_a_knob_changes_the_sound_is_saved_and_is_undone(open_window, plugin, tmp_path):
    window = open_window(warpbank.load_preset(preset(None, plugin)))

    def params():
        return settle(window)["plugins"][0]["params"]

    def turned():
        """The editor may miss what comes before its first picture."""
        turn_down(x_window)
        wait(1)
        return params()

    QTest.mouseClick(window.rack.cards[0].editor, LEFT)
    wait_until(editor_windows)
    (x_window,) = editor_windows()[:1]
    wait_until(turned)
    assert list(params()) == ["Threshold"]
    assert (first := params()["Threshold"]) < -15
    assert window.rack.cards[0].native.controls["Threshold"].number.value() == pytest.approx(first, abs=0.1)
    assert not settle(window)["plugins"][0]["state"]  # the parameters explain it, so the plugin was not restarted
    (running,) = window.session.editor.live_engine.engine.running()
    assert running.design.params_in_force()["Threshold"] == first

    answering(tmp_path / "mine.toml", window.commands.save)
    settle(window)
    x = 3 * bursts(RATE // 2, 1)
    assert rms_db(warpbank.render(x, RATE, tmp_path / "mine.toml")) < rms_db(x) - 3

    while params():
        window.commands.undo.trigger()
    wait(1)
    assert not params()
    assert turned()["Threshold"] > 1.5 * first  # the knob had gone back too

    QTest.mouseClick(window.rack.cards[0].remove, LEFT)
    wait_until(lambda: not editor_windows())
