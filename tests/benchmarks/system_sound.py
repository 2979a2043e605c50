"""System sound on a private PipeWire at a quantum of 256, and on PulseAudio. Name parts to run only those."""

import contextlib
import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import soundfile
import soxr

from tests.support.folders import move_into
from tests.support.pipewire_server import PipeWire, listening, more, wait_until
from tests.support.programs import WARPBANK, finish, start
from tests.support.pulse_server import pulseaudio
from tests.support.signals import RATE, click_db, noise, shared, tone
from tests.support.system_sound import (
    await_level,
    await_route,
    cookbook_db,
    delay_through,
    error_after_a_rest_db,
    error_in_a_call_db,
    heard_response_db,
    lag,
    running,
    system,
)
from warpbank_app.routing.memory import Memory

TONE = np.tile(tone(200, 120 * RATE, 0.1)[:, None], 2)
SOFT = "--preset", "flat", "--set", "plugins.0.type=gain", "--set", "plugins.0.gain_db=-6"
ROUNDS = 5
IDLE_S = 15


def show(name, values, unit, digits=2):
    print(f"{name:52} {', '.join(f'{value:.{digits}f}' for value in values)} {unit}", flush=True)


def correction(pipewire, home):
    source = shared("eq/autoeq_HD650_ParametricEQ.txt")
    finish(start([*WARPBANK, "import", source, home / "hd650.toml"]))
    direct = delay_through(pipewire, "Speakers", "Speakers")
    with system(pipewire, "--preset", home / "hd650.toml") as program:
        hz, heard_db = heard_response_db(pipewire, "Speakers")
        show("HD 650: worst error", [np.abs(heard_db - cookbook_db(source.read_text(), hz)[:, None]).max()], "dB", 4)
        for name in ("warm", str(home / "hd650.toml")):
            program.ask("preset", preset=name)
            latency = program.ask("status")["latency"]
            added = [delay_through(pipewire, "warpbank", "Speakers") - direct - latency for _ in range(3)]
            show(f"delay beyond the {latency} frames of {Path(name).stem}", added, "frames", 0)
        program.ask("set", set=["plugins.1.type=gain"])
        clicks, seconds = [], []
        with pipewire.recording("Speakers.monitor") as heard, pipewire.playing(TONE):
            wait_until(lambda: heard().any())
            more(heard, 0.5)
            for turn in range(2 * ROUNDS):
                first, began = len(heard()), time.perf_counter()
                finish(start([*WARPBANK, "ctl", "set", f"plugins.1.gain_db={-12 + 12 * (turn % 2)}"]))
                seconds.append(time.perf_counter() - began)
                more(heard, 0.3)
                clicks.append(click_db(heard()[first:, 0], 0.1))
        show("ctl set, the whole process", seconds, "s")
        show("its click", clicks, "dB", 0)


def _seconds_until_heard(pipewire, event):
    """On the recorder's clock, until the tone is there at its own level."""
    with pipewire.recording("Speakers.monitor") as heard:
        more(heard, 0.3)
        first = len(heard())
        event()
        await_level(heard, -20)
        y = heard()[first:, 0]
    return int(np.argmax(np.abs(y) > 0.09)) / RATE


def endings(pipewire, _):
    for name, number in (("SIGTERM", signal.SIGTERM), ("SIGSEGV", signal.SIGSEGV), ("SIGKILL", signal.SIGKILL)):
        times = []
        for _ in range(3):
            with system(pipewire, *SOFT) as program, pipewire.playing(TONE):
                wait_until(lambda: pipewire.goes("Player", "warpbank"))
                times.append(_seconds_until_heard(pipewire, lambda: program.process.send_signal(number)))  # noqa: B023
        show(f"from {name} to the desktop's own sound", times, "s")


def devices(pipewire, _):
    pipewire.pick("Headphones")
    with system(pipewire, *SOFT, on="Headphones"):
        times = []
        with pipewire.playing(TONE):
            for _ in range(ROUNDS):
                times.append(_seconds_until_heard(pipewire, lambda: pipewire.unplug("Headphones")))
                pipewire.plug("Headphones")
                await_route(pipewire, "Headphones")
        show("from unplugging to sound at the loudspeakers", times, "s")
        times = []
        for _ in range(ROUNDS):
            pipewire.stop()
            time.sleep(1)
            began = time.perf_counter()
            pipewire.start()
            await_route(pipewire, "Headphones")
            times.append(time.perf_counter() - began)
        show("from PipeWire's start to the route", times, "s")


def _share_of_a_core(*pids):
    def seconds():
        return np.array([sum(psutil.Process(pid).cpu_times()[:2]) for pid in pids])

    time.sleep(5)
    before = seconds()
    time.sleep(IDLE_S)
    return 100 * (seconds() - before) / IDLE_S


def silence(pipewire, _):
    with system(pipewire, "--preset", "warm") as program:
        show("silent: system", _share_of_a_core(program.process.pid), "%")
        errors = [error_after_a_rest_db(pipewire, program, "warm") for _ in range(3)]
        show("the first sound afterwards, against render", errors, "dB", 0)
        loopback = "pw-loopback", "--capture=Headphones", "--playback=Monitors", "-i", "{ stream.capture.sink = true }"
        pipewire.plug("Monitors")
        with pipewire.running(*loopback) as peer, pipewire.playing(0 * TONE):
            show("a player gives zeros: system, and pw-loopback", _share_of_a_core(program.process.pid, peer.pid), "%")
    Memory(print).remember_switches(system_sound=True)
    with running({**pipewire.env, "QT_QPA_PLATFORM": "offscreen"}, "gui", "--tray") as program:
        await_route(pipewire, "Speakers")
        time.sleep(10)
        show("silent: the window", _share_of_a_core(program.process.pid), "%")


def microphone(pipewire, _):
    speech, rate = soundfile.read(shared("speech/noisy/p232_003.wav"), dtype="float32")
    x, errors = np.r_[np.zeros(RATE // 2, np.float32), soxr.resample(speech, rate, RATE)[: 3 * RATE]], []
    for _ in range(3):
        with system(pipewire, "--mic", "Microphone"):
            errors.append(error_in_a_call_db(pipewire, x))
    show("noisy speech at warpbank-mic, against render", errors, "dB", 0)


def plain_pulseaudio(_, home):
    soundfile.write(home / "noise.wav", noise(60 * RATE, 2) * [1, 0], RATE, "FLOAT")
    with tempfile.TemporaryDirectory() as folder, pulseaudio(folder), contextlib.ExitStack() as parts:
        env = {"PULSE_SERVER": f"unix:{folder}/socket"}
        program = parts.enter_context(running(env, "system", "--preset", "flat"))
        program.await_note("all sound plays")
        parts.callback(start(["paplay", "-d", "warpbank", home / "noise.wav"], env).kill)
        delays = [_lag_between(env, "warpbank.monitor", "loop.monitor") for _ in range(ROUNDS)]
        status = program.ask("status")
    show("PulseAudio: delay beyond the chain's", 1000 * (np.array(delays) - status["latency"]) / RATE, "ms", 0)
    show("its dropouts", [status["xruns"]], "", 0)


def _lag_between(env, *sources):
    """Two recorders have no common clock. Each one's zero is taken from its promptest delivery."""

    def spawn(*command, **options):
        return start([*command, "--latency-msec=2"], env, **options, bufsize=0)

    with contextlib.ExitStack() as parts:
        recorders = [parts.enter_context(listening(spawn, source)) for source in sources]
        zeros = [[time.perf_counter() * RATE - len(heard()) for heard in recorders] for _ in _ticks(2)]
        sent, heard = (each()[:, 0] for each in recorders)
    sent_zero, heard_zero = np.min(zeros, axis=0)
    return lag(sent, heard) + heard_zero - sent_zero


def _ticks(seconds):
    for _ in range(round(seconds / 0.003)):
        time.sleep(0.003)
        yield


def main():
    for part in (correction, endings, devices, silence, microphone, plain_pulseaudio):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as home, PipeWire(quantum=256) as pipewire:
                move_into(home)
                part(pipewire, Path(home))


if __name__ == "__main__":
    main()
