"""The window's switches, in real Qt on a real PipeWire."""

import numpy as np
import pytest
from PyQt6.QtTest import QTest

from tests.support.signals import RATE, preset, tone
from tests.support.system_sound import await_level, await_route, level_db
from tests.support.window_driver import LEFT, choose, pick, press, settle, wait_until
from warpbank import load_preset
from warpbank_app.gui.window import MainWindow

TONE, TONE_DB = tone(200, 120 * RATE, 0.1), -20
LOUD = {**preset({}, {"type": "gain", "gain_db": 12}), "name": "Loud"}


@pytest.fixture
def open_window(qtbot):
    def open_one(settings=None):
        window = MainWindow(settings and load_preset(settings))
        qtbot.addWidget(window)
        window.system.routes.restore()
        window.tabs.setCurrentWidget(window.system)
        window.show()
        settle(window)
        return window

    return open_one


def tick(box):
    QTest.mouseClick(box, LEFT, pos=box.rect().adjusted(8, 0, 0, 0).topLeft() + (box.rect().bottomLeft() / 2))


def test_both_chains_are_switched_shown_and_come_back_at_the_next_start(pipewire, pipewire_here, open_window):
    pipewire.pick("Headphones")
    window = open_window(LOUD)
    panel, microphone = window.system, window.system.microphone
    press(window, panel.action)
    wait_until(lambda: "All programs → Loud → Headphones" in panel.chain.text())
    await_route(pipewire, "Headphones")
    with pipewire.recording("Headphones.monitor") as heard:
        with pipewire.playing(np.c_[TONE, TONE]):
            await_level(heard, TONE_DB + 12)
            wait_until(lambda: panel.programs.aboutToShow.emit() or panel.programs.actions()[0].text() == "Player")
            pick(panel.programs, "Player")
            await_level(heard, TONE_DB)
        choose(microphone.device, "Microphone")
        tick(microphone.switch)
        wait_until(lambda: "Microphone → Neural denoise → Warpbank Microphone" in microphone.chain.text())
        wait_until(lambda: len(microphone.rack.cards) == 1 and microphone.presets.actions())
        panel.routes.voice.load({**preset({}, {"type": "gain", "gain_db": -6}), "name": "Soft"})
        with pipewire.talking(TONE, "Microphone:input_MONO"):
            assert level_db(heard) < -100
            tick(microphone.monitor)
            await_level(heard, TONE_DB - 6)
    with pipewire.recording("Speakers.monitor") as speakers, pipewire.talking(TONE, "Microphone:input_MONO"):
        pipewire.unplug("Headphones")
        wait_until(lambda: "Unnamed → Speakers" in panel.chain.text() and not microphone.monitor.isChecked())
        assert not speakers().any()
    settle(window)
    assert not window.snapshot.document.undos  # or Undo would bring the headphones' gain to the loudspeakers
    window.close()
    assert (pipewire.default(), {"warpbank", "warpbank-mic"} & pipewire.devices()) == ("Speakers", set())

    pipewire.plug("Headphones")
    pipewire.pick("Headphones")
    window = open_window()
    panel, microphone = window.system, window.system.microphone
    wait_until(lambda: "Loud → Headphones" in panel.chain.text() and "Microphone → Soft" in microphone.chain.text())
    assert (panel.switch.isChecked(), microphone.monitor.isChecked()) == (True, False)
    tick(panel.switch)
    wait_until(lambda: not panel.action.isChecked() and "warpbank" not in pipewire.devices())
    assert pipewire.default() == "Headphones"
    assert not panel.routes.sound.memory.switches().system_sound


def test_with_no_server_the_switch_goes_back_and_says_why(open_window):
    window = open_window()
    press(window, window.system.action)
    wait_until(lambda: "needs" in window.status.message.text() and not window.system.action.isChecked())
