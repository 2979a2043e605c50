"""Scenes on a real screen and sound server. test_sound.py runs each in a process of its own.

PortAudio reads its environment once, and Qt its platform. A scene prints the name of each step.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PyQt6.QtCore import QCoreApplication, QPoint, Qt
from PyQt6.QtTest import QTest

import warpbank
from tests.support import real_mouse
from tests.support.signals import preset
from tests.support.window_driver import (
    LEFT,
    answering,
    drag_in_plot,
    drag_slider,
    drawn,
    pick,
    press,
    settle,
    type_into,
    wait,
    wait_until,
)
from warpbank.live._playback import Devices
from warpbank_app.gui.application import make_application
from warpbank_app.gui.window import MainWindow


def step(name, seconds=0.0):
    """Let the sound settle, then wait while the test listens."""
    wait(seconds)
    print(name, flush=True)
    os.set_blocking(0, False)
    wait_until(lambda: sys.stdin.buffer.read(1))


def playing(window):
    return window.commands.play.text() == "&Pause"


def drags(window, folder):
    window.commands.open_file(folder / "song.wav")
    wait_until(lambda: playing(window))
    step("before", 1)
    latencies, plot = set(), window.scope.spectrum
    window.relay.forward(window.session.changed, lambda snapshot: latencies.add(snapshot.latency))
    drag_slider(window.warp.coefficient.slider, -45, steps=30, pause_s=0.033)
    drag_slider(window.compensation.limit.slider, -60, steps=20, pause_s=0.033)
    assert settle(window)["bank"]["max_latency_ms"] != "off"
    window.compensation.limit.automatic.click()
    settle(window)
    drag_slider(window.compensation.samples.slider, -120, steps=30, pause_s=0.033)
    drag_in_plot(plot, (plot.x_of(1000), plot.y_of(0)), (plot.x_of(1000), plot.y_of(-12)), steps=30, pause_s=0.033)
    assert len(latencies) > 15
    answering(folder / "last.toml", window.commands.save)
    settle(window)
    step("after", 1.5)
    assert window.scope.spectrogram.pixels[:, -1].max() > 100
    assert drawn(window)[1].min() == pytest.approx(-12, abs=2.5)


def correction(window, folder):
    window.commands.open_file(folder / "song.wav")
    wait_until(lambda: playing(window))
    real_mouse.drop(window, sys.argv[4])
    np.save(folder / "dropped", np.vstack(drawn(window)))
    step("dropped", 1)
    plot = window.scope.spectrum
    end = real_mouse.on_screen(plot, plot.x_of(4000), plot.y_of(3))
    real_mouse.drag(real_mouse.on_screen(plot, *plot.filters.places()[1]), end)
    drawn(window)
    real_mouse.turn_wheel(real_mouse.on_screen(plot, *plot.filters.places()[1]), 5)
    wait_until(lambda: settle(window)["plugins"][0]["filters"][1]["q"] > 2.8, 20)
    np.save(folder / "dragged", np.vstack(drawn(window)))
    step("dragged", 1)


def album(window, folder):
    press(window, window.commands.loop)
    titles = []
    window.relay.forward(window.session.transport.chosen, lambda address: titles.append(Path(address).name))
    real_mouse.drop(window, folder / "album")
    wait_until(lambda: "10.flac" in titles and not playing(window), 30)
    window.session.load(preset({}, {"type": "compressor", "threshold_db": -26, "ratio": 4, "makeup_db": 3}))
    window.commands.open_file(folder / "song.wav")
    wait_until(lambda: playing(window))
    step("compressed", 1)
    curves, meters = window.scope.spectrum.curves, window.scope.meters
    moved_db = np.interp(1000, curves.response.hz, curves.moving_db[0])
    np.save(folder / "shown", [moved_db, meters.peaks_db[1, 0] - meters.peaks_db[0, 0], 3 - meters.reduction_db])
    type_into(window.volume.number, "-20")
    settle(window)
    step("turned down", 0.3)


def listening(window, folder):
    window.session.load(preset({}, {"type": "gain", "gain_db": -12}))
    window.commands.open_file(folder / "song.wav")
    wait_until(lambda: playing(window) and window.waveform.seconds)
    step("processed", 0.5)
    assert window.scope.meters.peaks_db[:, 0] == pytest.approx([-6, -18], abs=0.1)
    ways = window.commands.ways
    for name, switches in (
        ("bypass", ["bypass"]),
        ("matched", ["match_loudness"]),
        ("difference", ["bypass", "difference"]),
        ("mute", ["mute"]),
    ):
        for way in switches:
            press(window, ways[way])
        wait_until(
            lambda name=name: name != "matched" or window.session.transport.player.live_engine.live.matcher.measured
        )
        step(name, 0.4)
    for way in ("mute", "difference"):
        press(window, ways[way])
    answering(folder / "recorded.wav", window.commands.record)
    QTest.mouseClick(window.waveform, LEFT, pos=QPoint(window.waveform.width() * 57 // 60, 9))
    step("sought", 0.5)
    wait_until(lambda: window.waveform.position_s < 10)
    step("looped", 0.3)
    press(window, window.commands.record)
    press(window, window.commands.loop)
    QTest.mouseClick(window.waveform, LEFT, pos=QPoint(window.waveform.width() * 59 // 60, 9))
    wait_until(lambda: not playing(window), 10)
    step("ended")
    pick(window.commands.sources, "Live input")
    wait_until(lambda: playing(window))
    assert "headphones" in window.status.message.text()
    step("feed the input", 0.2)
    (folder / "delay").write_text(window.status.latency.text())
    step("input muted", 0.3)
    press(window, ways["mute"])
    step("input", 0.4)


def lost_and_found(window, folder):
    window.commands.open_file(folder / "song.wav")
    wait_until(lambda: playing(window))
    step("playing", 1)
    wait_until(lambda: "stopped" in window.status.message.text())
    type_into(window.warp.coefficient.number, "0.25")
    assert settle(window)["bank"]["warp"] == 0.25
    step("lost")
    if sys.argv[3] == "pulse":
        wait_until(lambda: playing(window))
        step("back", 1)


def lost_while_paused(window, folder):
    window.commands.open_file(folder / "song.wav")
    wait_until(lambda: playing(window))
    press(window, window.commands.play)
    wait_until(lambda: not playing(window))
    step("paused")
    press(window, window.commands.play)
    wait_until(lambda: "JACK server has stopped" in window.status.message.text())


if __name__ == "__main__":
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    application = make_application()
    main = MainWindow(warpbank.load_preset("flat"), Devices(output=sys.argv[3]))
    main.resize(1280, 720)
    main.show()
    main.activateWindow()
    settle(main)
    globals()[sys.argv[1]](main, Path(sys.argv[2]))
    main.close()
