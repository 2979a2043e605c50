"""A running Warpbank on a private sound server, and measures of what it does there."""

import contextlib
import re
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

import warpbank
from tests.support.jack_server import aligned_with
from tests.support.pipewire_server import more, wait_until
from tests.support.programs import WARPBANK, start
from tests.support.signals import RATE, db, error_db, noise
from warpbank_app.remote import find_program
from warpbank_app.routing import DEFAULT_PRESET

_PERIOD = 2**14


class Running:
    def __init__(self, process, log):
        self.process, self._log = process, log

    def notes(self):
        return [line for line in self._log.read_text().splitlines() if "compiling" not in line]

    def await_note(self, words, count=1):
        def is_there():
            assert self.process.poll() is None, self.notes()
            return sum(words in line for line in self.notes()) >= count

        wait_until(is_there, 300)  # it may have to compile

    def ask(self, command, **details):
        return find_program(str(self.process.pid)).ask(command, **details)


@contextlib.contextmanager
def running(env, *arguments, before=()):
    with tempfile.NamedTemporaryFile("w") as log, start([*before, *WARPBANK, *arguments], env, stderr=log) as process:
        program = Running(process, Path(log.name))
        try:
            yield program
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()
                print(*program.notes(), sep="\n")
        assert not any("Traceback" in line for line in program.notes())


def await_route(pipewire, device):
    wait_until(lambda: pipewire.default() == "warpbank" and pipewire.goes("Warpbank", device))


@contextlib.contextmanager
def system(pipewire, *arguments, on="Speakers"):
    with running(pipewire.env, "system", *arguments) as program:
        program.await_note("all sound plays")
        await_route(pipewire, on)
        yield program


def level_db(heard):
    """Of a steady tone, which a dropout does not change."""
    y = np.abs(more(heard, 0.2)[:, 0])
    return db(np.median(y.reshape(10, -1).max(axis=1)))


def await_level(heard, wanted_db):
    wait_until(lambda: abs(level_db(heard) - wanted_db) < 0.05)


def cookbook_db(text, hz):
    """A file in AutoEq's parametric form, by the formulas of Bristow-Johnson's Audio EQ Cookbook."""
    total = float(re.search(r"Preamp: (\S+)", text)[1])
    for kind, *numbers in re.findall(r"ON (\w+) Fc (\S+) Hz Gain (\S+) dB Q (\S+)", text):
        center_hz, gain_db, q = map(float, numbers)
        a, w = 10 ** (gain_db / 40), 2 * np.pi * center_hz / RATE
        cos, alpha = np.cos(w), np.sin(w) / (2 * q)
        if kind == "PK":
            top, bottom = [1 + alpha * a, -2 * cos, 1 - alpha * a], [1 + alpha / a, -2 * cos, 1 - alpha / a]
        else:
            side, root = {"LSC": 1, "HSC": -1}[kind], 2 * np.sqrt(a) * alpha
            minus, plus = a + 1 - side * (a - 1) * cos, a + 1 + side * (a - 1) * cos
            top = a * np.array([minus + root, 2 * side * (a - 1 - side * (a + 1) * cos), minus - root])
            bottom = [plus + root, -2 * side * (a - 1 + side * (a + 1) * cos), plus - root]
        total = total + db(signal.freqz(top, bottom, worN=hz, fs=RATE)[1])
    return total


def heard_response_db(server, sink):
    """From a player on the default output to that sink: the frequencies from 20 Hz to 20 kHz, and dB at each.

    The noise repeats, so each period that is heard has the same spectrum. The median passes over dropouts.
    """
    period = np.fft.irfft(np.exp(2j * np.pi * np.random.default_rng(0).random(_PERIOD // 2 + 1)))
    period *= 0.25 / np.abs(period).max()
    with server.recording(f"{sink}.monitor") as heard, server.playing(np.tile(period[:, None], (60, 2))):
        wait_until(lambda: heard().any())
        y = more(heard, 6 * _PERIOD / RATE)[_PERIOD:].reshape(5, _PERIOD, 2)
    hz = np.fft.rfftfreq(_PERIOD, 1 / RATE)
    response = np.median(db(np.fft.rfft(y, axis=1) / np.fft.rfft(period)[:, None]), axis=0)
    audible = (hz >= 20) & (hz <= 20_000)
    return hz[audible], response[audible]


def lag(sent, heard):
    """In frames."""
    return int(np.abs(signal.correlate(heard, sent)).argmax()) - len(sent) + 1


def delay_through(pipewire, sink, device):
    """Frames from a player on `sink` to `device`. One recorder hears both, so they share its clock."""
    file = pipewire.folder / "both.wav"
    command = "pw-record", "--target=0", "--format=f32", "-P", "{ node.name = both }", file
    with pipewire.running(*command):
        wait_until(lambda: "both:input_FR" in pipewire.run("pw-link", "--input"))
        pipewire.run("pw-link", f"{device}:monitor_FL", "both:input_FR")
        with pipewire.talking(noise(20 * RATE), f"{sink}:playback_FL", "both:input_FL"):
            enough = file.stat().st_size + 8 * RATE // 2
            wait_until(lambda: file.stat().st_size > enough)
    return lag(*soundfile.read(file)[0].T)


def error_in_a_call_db(pipewire, x):
    """Of what `warpbank-mic` gives for this sound at the microphone, against what `render` gives."""
    wanted = warpbank.render(x, RATE, DEFAULT_PRESET)[:-2000]  # the player cuts off its last buffer
    with pipewire.recording("warpbank-mic", 1) as call:
        with pipewire.talking(x, "Microphone:input_MONO") as talker:
            talker.wait(60)
        more(call, 0.3)
        return error_db(aligned_with(call()[:, 0], wanted), wanted)


def error_after_a_rest_db(pipewire, program, settings):
    """Of a short sound that comes once the graph has stopped, and of its tail, against what `render` gives."""
    x = np.pad(noise(RATE // 5, 2), ((0, RATE // 10), (0, 0)))  # a player cuts off its last buffer
    wanted = warpbank.render(np.pad(x, ((0, RATE), (0, 0))), RATE, settings)
    program.ask("bypass", bypass="off")  # wakes it, so that the recorder can start
    with pipewire.recording("Speakers.monitor", passive=True) as heard:
        wait_until(lambda: not pipewire.is_running("Speakers"))
        with pipewire.playing(x) as player:
            player.wait(20)
        more(heard, 1.3)
        return error_db(aligned_with(heard(), wanted), wanted)
