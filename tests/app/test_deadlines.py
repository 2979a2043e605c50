"""On an asynchronous server, which does not wait for a late callback as that of the other tests does."""

import json
import time

import numpy as np
import pytest
import soundfile

import warpbank
from tests.conftest import require
from tests.support.jack_server import JackServer
from tests.support.programs import LIVE_ON_JACK, finish, start
from tests.support.signals import RATE, noise, preset
from warpbank.live._playback import compiled_callback
from warpbank.live._playback.callback import Target
from warpbank.live._playback.live_engine import LiveEngine

BLOCK, BLOCKS = 4096, 21
SPINNER = """
from warpbank.plugins import InsertPlugin, Number, ScalarState

class Spinner(InsertPlugin):
    turns = Number(0, 0, 1e6)
    chaos = ScalarState(0.3)

    def process(self, samples):
        for _ in range(int(self.turns) * samples.shape[1]):
            self.chaos = 3.9 * self.chaos * (1 - self.chaos)
"""


@pytest.mark.alone
def test_a_chain_holds_its_deadlines_and_a_slow_plugin_does_not(tmp_path, monkeypatch):
    """Blocks last 85 ms, and a tenth may be lost: what a busy machine takes is far from what the plugin does."""
    require("jackd")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WARPBANK_PLUGIN_PATH", str(tmp_path))
    (tmp_path / "spinner.py").write_text(SPINNER)
    soundfile.write("song.wav", x := noise(BLOCKS * BLOCK, 2), RATE, "FLOAT")
    spinning = warpbank.Processor(preset({}, {"type": "spinner", "turns": 1000}))
    began = time.thread_time()
    spinning.process(x[:RATE])
    twice_real_time = 2000 / (time.thread_time() - began)
    blocks = warpbank.render(x, RATE, "night")[:, 0].reshape(BLOCKS, BLOCK)

    def on_time(server, turns):
        """How many blocks the server got at the right distance from the one before, and the dropouts reported."""
        spinner = {"type": "spinner", "turns": turns}
        night = warpbank.load_preset("night")
        warpbank.save_preset(night.replace({"plugins": [*night.to_dict()["plugins"], spinner]}), "p.toml", force=True)
        probe, command = server.probe(), [*LIVE_ON_JACK, "--file", "song.wav", "--preset", "p.toml", "--json"]
        xruns = json.loads(finish(start(command, server.env, cwd=tmp_path))[0])["xruns"]
        heard = probe.captured()[:, 0].tobytes()
        places = np.array([heard.find(block[-16:].tobytes()) for block in blocks])
        return np.count_nonzero(np.diff(places) == 4 * BLOCK), xruns

    with JackServer(BLOCK, synchronous=False) as server:
        (quick, quick_xruns), (slow, slow_xruns) = on_time(server, 0), on_time(server, twice_real_time)
    print(f"on time, of {BLOCKS - 1}: {quick} with {quick_xruns} dropouts; slow: {slow} with {slow_xruns}")
    assert quick >= 0.9 * (BLOCKS - 1) > slow
    assert quick_xruns <= 0.1 * BLOCKS < slow_xruns


def test_the_log_tells_what_each_callback_was_doing():
    live_engine = LiveEngine(warpbank.load_preset("warm"), RATE, 2, 2)
    target, x = Target(live_engine, trial=True, timed=True), noise(64, 2)
    y = np.zeros_like(x)

    def callbacks(count):
        for _ in range(count):
            compiled_callback().ctypes(x.ctypes.data, y.ctypes.data, len(x), 0, 0, target.address)

    callbacks(100)
    before = target.log.summary()
    live_engine.apply(warpbank.load_preset("warm").replace({"plugins": []}))
    callbacks(100)
    after = target.log.summary()
    assert "crossfading" not in before
    assert 12 <= after["crossfading"]["callbacks"] <= 15  # 20 ms, less any that touched new memory
    assert after["all"]["callbacks"] == 200
    assert 0 < after["all"]["median_share"] <= after["all"]["p9999_share"]
