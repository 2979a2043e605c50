"""A real JACK server on the dummy driver, with a client that plays into it and listens."""

import contextlib
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import signal

NAME = "warpbank-test"  # one fixed name: JACK has few slots, and a killed server leaks its own
BLOCK = 1024


class JackServer(contextlib.ExitStack):
    def __init__(self, block=BLOCK, name=NAME, synchronous=True):
        super().__init__()
        self.block, self.name = block, name
        # Synchronous, with a long patience: on a busy machine the server waits rather than skips a client.
        self._mode = "-S -t 2000" if synchronous else ""
        self.env = {"JACK_DEFAULT_SERVER": name, "JACK_NO_AUDIO_RESERVATION": "1"}

    def __enter__(self):
        import fcntl  # Windows has none

        lock = self.enter_context((Path(tempfile.gettempdir()) / f"{self.name}.lock").open("w"))
        fcntl.flock(lock, fcntl.LOCK_EX)
        command = f"jackd -n {self.name} -R -P 70 {self._mode} -d dummy -r 48000 -p {self.block} -C 2 -P 2 -m"
        env = {**os.environ, **self.env}
        self.process = subprocess.Popen(command.split(), env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.callback(self.stop)
        subprocess.run(["jack_wait", "-s", self.name, "-w", "-t", "20"], check=True, capture_output=True)
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait(20)

    def probe(self, to_play=None):
        return self.enter_context(contextlib.closing(Probe(to_play)))


class Probe:
    """Captures what reaches the server's playback ports. `play_into_product` feeds the product's inputs."""

    def __init__(self, to_play):
        import jack

        self.client = client = jack.Client("probe", servername=NAME, no_start_server=True)
        self.inputs = [client.inports.register(f"in{i}") for i in range(2)]
        self.outputs = [client.outports.register(f"out{i}") for i in range(2)]
        self._blocks, self._to_play, self._position = [], to_play, None
        client.set_process_callback(self._process)
        client.activate()
        for number, port in enumerate(self.inputs, 1):
            client.connect(f"system:monitor_{number}", port)

    def _process(self, frames):
        self._blocks.append(np.stack([port.get_array() for port in self.inputs], axis=1))
        for channel, port in enumerate(self.outputs):
            port.get_array()[:] = 0
            if self._position is not None:
                part = self._to_play[self._position : self._position + frames, channel]
                port.get_array()[: len(part)] = part
        if self._position == 0:
            self.began = self.frames - frames  # where in the capture it started to play
        if self._position is not None:
            self._position += frames

    def play_into_product(self):
        """Once the product has connected itself to the server's capture ports."""
        deadline = time.monotonic() + 60
        for number, port in enumerate(self.outputs, 1):
            while not (theirs := self.client.get_all_connections(f"system:capture_{number}")):
                assert time.monotonic() < deadline, "the product never opened its inputs"
                time.sleep(0.02)
            self.client.connect(port, theirs[0])
        time.sleep(0.3)
        self._position = 0

    @property
    def frames(self):
        """How many it has captured so far."""
        return len(self._blocks) * self.client.blocksize

    def captured(self):
        time.sleep(0.2)
        return np.concatenate(self._blocks[:])

    def close(self):
        self.client.deactivate()
        self.client.close()


def aligned_with(captured, wanted):
    """The span of the capture that best matches `wanted`."""
    captured64, wanted64 = captured.astype(float), wanted.astype(float)
    energies = signal.correlate(captured64**2, np.ones(wanted.shape), "valid")
    start = (energies - 2 * signal.correlate(captured64, wanted64, "valid")).argmin()
    return captured[start : start + len(wanted)]
