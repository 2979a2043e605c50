"""A private PipeWire with no sound card, and what a user would do with it.

Its outputs are Speakers, the default, and Headphones. Its input is Microphone.
"""

import contextlib
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from tests.support.signals import RATE

DEVICES = {  # class, channels, priority
    "Speakers": ("Audio/Sink", "FL,FR", 1000),
    "Headphones": ("Audio/Sink", "FL,FR", 900),
    "Monitors": ("Audio/Sink", "FL,FR", 800),
    "Microphone": ("Audio/Source/Virtual", "MONO", 2000),
    "Preamp": ("Audio/Source/Virtual", "FL,FR", 1900),
}
_USUAL = ("Speakers", "Headphones", "Microphone")
_NO_HARDWARE = {  # for WirePlumber 0.4, and then 0.5
    "main.lua.d/89-no-hardware.lua": "".join(
        f"{kind}_monitor.enabled = false\n" for kind in ("alsa", "v4l2", "libcamera")
    ),
    "bluetooth.lua.d/90-enable-all.lua": "",
    "wireplumber.conf.d/no-hardware.conf": "wireplumber.profiles.main = { "
    + " ".join(f"monitor.{kind} = disabled" for kind in ("alsa", "alsa-midi", "bluez", "v4l2", "libcamera"))
    + " }",
}


def wait_until(condition, timeout_s=30.0):
    """Returns how long it took."""
    began = time.monotonic()
    while not condition():
        assert time.monotonic() - began < timeout_s, "it did not happen in time"
        time.sleep(0.02)
    return time.monotonic() - began


def _end(process):
    process.terminate()
    try:
        process.wait(3)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class PipeWire:
    def __init__(self, quantum=1024):
        """A busy machine drops small quanta."""
        self.quantum = quantum
        self._folder = tempfile.TemporaryDirectory()  # a socket's path must be short
        self.folder = root = Path(self._folder.name)
        bus = f"unix:path={root}/bus"
        self.env = {
            "XDG_RUNTIME_DIR": str(root),
            "PIPEWIRE_RUNTIME_DIR": str(root),
            "PIPEWIRE_REMOTE": "pipewire-0",
            "PULSE_SERVER": f"unix:{root}/pulse/native",
            "DBUS_SESSION_BUS_ADDRESS": bus,
            "DBUS_SYSTEM_BUS_ADDRESS": bus,
        }
        files = {f"wireplumber/{name}": text for name, text in _NO_HARDWARE.items()}
        clock = f"default.clock.rate = {RATE} " + " ".join(
            f"default.clock.{key}quantum = {quantum}" for key in ("", "min-", "max-")
        )
        files["pipewire/pipewire.conf.d/clock.conf"] = f"context.properties = {{ {clock} }}"
        for name, text in files.items():
            (root / "config" / name).parent.mkdir(parents=True, exist_ok=True)
            (root / "config" / name).write_text(text)
        self._daemons, self._bus = [], None

    def spawn(self, *command, **options):
        own = {"HOME": self.folder, "XDG_CONFIG_HOME": self.folder / "config", "XDG_STATE_HOME": self.folder / "state"}
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        return subprocess.Popen(list(map(str, command)), env={**os.environ, **self.env, **own}, **options)

    def run(self, *command):
        return self.spawn(*command, stdout=subprocess.PIPE, text=True).communicate(timeout=20)[0].strip()

    def __enter__(self):
        with contextlib.ExitStack() as failure:
            failure.push(self)
            address = self.env["DBUS_SESSION_BUS_ADDRESS"]
            self._bus = self.spawn("dbus-daemon", "--session", "--nofork", f"--address={address}")
            wait_until((self.folder / "bus").exists)
            self.start()
            self.pick("Speakers")
            failure.pop_all()
        return self

    def __exit__(self, *_):
        self.stop()
        if self._bus:
            _end(self._bus)
        self._folder.cleanup()

    def start(self):
        self._daemons = [self.spawn("pipewire", stderr=None)]
        wait_until(lambda: self.run("pw-cli", "info", "0"))
        self._daemons += [self.spawn(name, stderr=None) for name in ("wireplumber", "pipewire-pulse")]
        for name in _USUAL:
            self.plug(name)
        wait_until(lambda: self.default() in ("warpbank", *_USUAL))

    def stop(self):
        for daemon in self._daemons:
            _end(daemon)
        self._daemons = []

    def reset(self):
        """As it was at its start."""
        if not self._daemons:
            self.start()
        present = self.devices()
        for name in DEVICES:
            if (name in _USUAL) != (name in present):
                (self.plug if name in _USUAL else self.unplug)(name)
        for name in ("Speakers", "Headphones"):
            self.run("pactl", "set-sink-volume", name, "100%")
            self.run("pactl", "set-sink-mute", name, "0")
        self.pick("Speakers")
        wait_until(lambda: self.default() == "Speakers")

    def devices(self):
        lines = [
            line for kind in ("sinks", "sources") for line in self.run("pactl", "list", "short", kind).splitlines()
        ]
        return {line.split("\t")[1] for line in lines}

    def plug(self, name):
        kind, channels, priority = DEVICES[name]
        values = {
            "factory.name": "support.null-audio-sink",
            "node.name": name,
            "node.description": name,
            "media.class": kind,
            "audio.position": channels,
            "priority.session": priority,
            "priority.driver": priority,
            "monitor.channel-volumes": True,
            "object.linger": True,
            "session.suspend-timeout-seconds": 0,  # WirePlumber 0.4.13 can crash if an idle node goes before that
        }
        self.run("pw-cli", "create-node", "adapter", json.dumps(values))
        wait_until(lambda: name in self.devices() and f"{name}:" in self.run("pw-link", "--input"))

    def unplug(self, name):
        self.run("pw-cli", "destroy", name)
        wait_until(lambda: name not in self.devices())

    def default(self):
        return self.run("pactl", "get-default-sink")

    def pick(self, name):
        self.run("pactl", "set-default-sink", name)

    def links(self):
        """Between nodes, by their names."""
        pairs, origin = set(), None
        for line in self.run("pw-link", "--output", "--links").splitlines():
            if "|->" in line:
                pairs.add((origin, line.split("|-> ")[1].rpartition(":")[0]))
            elif not line.startswith(" "):
                origin = line.rpartition(":")[0]
        return pairs

    def _file(self, suffix):
        return Path(tempfile.mkdtemp(dir=self.folder), f"sound.{suffix}")

    def goes(self, origin, to):
        return (origin, to) in self.links()

    def has_loop(self):
        """A sink and its monitor are one node."""
        listing = self.run("pw-cli", "ls", "Link")
        ends = (re.findall(rf'link\.{end}\.node = "(\d+)"', listing) for end in ("output", "input"))
        links = set(zip(*ends, strict=True))
        while dead_ends := {link for link in links if link[1] not in {origin for origin, _ in links}}:
            links -= dead_ends
        return bool(links)

    @contextlib.contextmanager
    def running(self, *command, **options):
        process = self.spawn(*command, **options)
        try:
            yield process
        finally:
            _end(process)

    def _saved(self, x):
        soundfile.write(file := self._file("wav"), x, RATE, "FLOAT")
        return file

    def playing(self, x, name="Player"):
        """To the default output, by a player that knows nothing of Warpbank."""
        return self.running("paplay", f"--client-name={name}", "--latency-msec=500", self._saved(x))

    @contextlib.contextmanager
    def talking(self, x, *ports):
        """One channel, linked by hand, since a session manager plays into no source."""
        with self.running("pw-play", "--target=0", "-P", "{ node.name = talker }", self._saved(x)) as talker:
            wait_until(lambda: "talker:" in self.run("pw-link", "--output"))
            for port in ports:
                self.run("pw-link", "talker:output_MONO", port)
            yield talker

    def recording(self, source, channels=2, passive=False):
        """A `passive` recorder does not make the graph run."""
        return listening(self.spawn, source, channels, *["--property=node.passive=true"] * passive)

    def is_running(self, sink):
        (line,) = [line for line in self.run("pactl", "list", "short", "sinks").splitlines() if f"\t{sink}\t" in line]
        return line.endswith("RUNNING")


@contextlib.contextmanager
def listening(spawn, source, channels=2, *more_options):
    """Gives a function that returns all that the source has given so far. On PipeWire it never moves to another."""
    options = "--format=float32le", f"--rate={RATE}", f"--channels={channels}", "--latency-msec=50", *more_options
    with tempfile.NamedTemporaryFile() as file:
        recorder = spawn("parec", "-d", source, *options, "--property=node.dont-reconnect=true", stdout=file)

        def heard():
            raw = Path(file.name).read_bytes()
            return np.frombuffer(raw, np.float32, len(raw) // (4 * channels) * channels).reshape(-1, channels)

        try:
            wait_until(lambda: len(heard()))
            yield heard
        finally:
            _end(recorder)


def more(heard, seconds):
    """What it gives from now on, for so long."""
    first, frames = len(heard()), round(seconds * RATE)
    wait_until(lambda: len(heard()) >= first + frames, 20 + seconds)
    return heard()[first : first + frames]
