"""The window under Xvfb, on JACK at blocks of 256, with a compressor, a denoiser and an EQ: ./run bench window

After it may stand the names of the parts that are wanted: first-start, frames, reactions, processor.
"""

import contextlib
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from PyQt6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PyQt6.QtTest import QTest

import warpbank
from tests.support.signals import EQ, RATE, WARPED, preset, third_octaves_db, tone
from tests.support.stage import staged
from tests.support.window_driver import drag_slider, drawn, settle, type_into, wait
from warpbank.live._playback import Devices, empty_stream, find_device
from warpbank_app.gui.application import make_application
from warpbank_app.gui.window import MainWindow

BLOCK, TURNS, SECONDS, MOVES = 256, 8, 4, 12
SETTINGS = preset(WARPED, {"type": "compressor"}, {"type": "denoise"}, EQ)
PERIOD = 960  # of the tone and of the control steps


class Paints(QObject):
    count = 0

    def eventFilter(self, _, event):
        self.count += event.type() == QEvent.Type.Paint
        return False


def frames_a_second(window, meanwhile):
    """Paint events of the main plot."""
    paints, began = Paints(), time.monotonic()
    window.scope.spectrum.viewport().installEventFilter(paints)
    while time.monotonic() - began < SECONDS:
        meanwhile()
    return paints.count / (time.monotonic() - began)


def reaction_ms(window, slider, key):
    """From a key press until what the device is given differs by 2% from the period before, and a block more."""
    sent = window.session.transport.player.live_engine.live.sent
    wait(0.8)
    pressed = sent.written
    QTest.keyClick(slider, key)
    wait(0.5)
    y = sent.between(pressed - 2 * PERIOD, sent.written)[:, 0]
    changed = np.abs(y[PERIOD:] - y[:-PERIOD]) > 0.02 * np.abs(y[:PERIOD]).max()
    assert changed.any()
    assert changed.argmax() >= PERIOD, "the tone was not steady"
    return 1000 * (changed.argmax() - PERIOD + BLOCK) / RATE


def dropouts_when_empty():
    stream, live = empty_stream(find_device("system", "output"), RATE, BLOCK)
    with contextlib.closing(stream):
        stream.start()
        wait(SECONDS)
        return live.xruns


def frames_and_dropouts(window):
    """In short turns, because a machine's own dropouts come in bursts."""

    def drag():
        for pixels in (-40, 40):
            drag_slider(window.warp.coefficient.slider, pixels, steps=30, pause_s=0.033)

    work = {"playing": lambda: wait(1), "warp dragged": drag}
    rates, dropouts = {name: [] for name in work}, {name: [] for name in [*work, "empty callback"]}
    for _ in range(TURNS):
        window.session.choose("sound:drums")
        settle(window)
        statistics = window.session.transport.player.statistics
        for name, meanwhile in work.items():
            before = statistics()["xruns"]
            rates[name].append(frames_a_second(window, meanwhile))
            dropouts[name].append(statistics()["xruns"] - before)
        window.session.toggle_play()
        settle(window)
        dropouts["empty callback"].append(dropouts_when_empty())
    for name, counts in dropouts.items():
        rate = f"; {np.mean(rates[name]):.1f} frames a second" if name in rates else ""
        print(f"{name:14} {sum(counts)} dropouts in {TURNS} turns of {SECONDS} s {counts}{rate}")


def reactions(window, folder):
    soundfile.write(folder / "tone.wav", np.tile(tone(1000, PERIOD), 7500), RATE, "FLOAT")
    window.session.choose(f"file:{folder / 'tone.wav'}")
    window.session.load(SETTINGS)
    settle(window)
    wait(5)
    sliders = {
        "make-up gain": window.rack.cards[0].form.controls["makeup_db"].findChild(type(window.warp.coefficient.slider)),
        "warp": window.warp.coefficient.slider,
        "depth": window.compensation.samples.slider,
    }
    for name, slider in sliders.items():
        times = [reaction_ms(window, slider, key) for key in [Qt.Key.Key_PageDown, Qt.Key.Key_PageUp] * (MOVES // 2)]
        print(f"{name:14} {np.median(times):.0f} ms to the output in the median, {max(times):.0f} worst of {MOVES}")


def processor_share(window):
    """Of the whole process, the audio thread included."""
    window.session.choose("sound:drums")
    ways = {"in view": window.showNormal, "minimised": window.showMinimized, "hidden": window.hide}
    for name, way in {**ways, "paused in view": lambda: (window.showNormal(), window.session.toggle_play())}.items():
        way()
        settle(window)
        wait(1)
        loop, began = QEventLoop(), time.process_time()
        QTimer.singleShot(2000 * SECONDS, loop.quit)
        loop.exec()
        share, load = (time.process_time() - began) / (2 * SECONDS), window.session.transport.status().load
        print(f"{name:14} {share:.1%} of a core; the audio thread's load is {load:.1%}")


def first_start(window):
    sound = window.session.transport.source.samples[:, 0]

    def heard_and_seen():
        curve_db = drawn(window)[1]
        wait(1)
        y = warpbank.render(sound, RATE, window.snapshot.document.preset)
        return third_octaves_db(y), curve_db, np.ptp(window.measurement.group_delay_ms)

    first = heard_and_seen()
    for field, values in ((window.warp.coefficient, (0.766, 0.5, 0, 0.9)), (window.compensation.samples, (10, 5, 0))):
        for value in values:
            type_into(field.number, str(value))
            bands_db, curve_db, spread_ms = heard_and_seen()
            print(
                f"{field.number.accessibleName()} {value:<6} a third of an octave changes by "
                f"{np.abs(bands_db - first[0]).max():.1f} dB, the curve by {np.abs(curve_db - first[1]).max():.1f} dB; "
                f"the group delay spreads over {spread_ms:.0f} ms"
            )


def main():
    with staged(block=BLOCK), tempfile.TemporaryDirectory() as folder:
        application = make_application()
        window = MainWindow(None, Devices(output="system", block=BLOCK))
        window.resize(1280, 720)
        window.show()
        parts = {
            "first-start": first_start,
            "frames": frames_and_dropouts,
            "reactions": lambda window: reactions(window, Path(folder)),
            "processor": processor_share,
        }
        try:
            for name in sys.argv[1:] or parts:
                window.session.load("first-steps" if name == "first-start" else SETTINGS)
                settle(window)
                parts[name](window)
        finally:
            window.close()
            application.quit()


if __name__ == "__main__":
    main()
