"""`isolate = true`. `test_live` has it on a real audio server."""

import gc
import os
import signal
from pathlib import Path

import numpy as np
import pytest

import warpbank
from tests.native.conftest import eventually
from tests.native.support import WITNESS, alone, build_unruly, bursts, ladspa, vst3
from tests.support.signals import RATE, click_db, error_db, in_blocks, noise, tone
from warpbank import WarpbankError, WarpbankWarning
from warpbank._engine import Engine, process
from warpbank._host.native.isolation import process as isolation

LAG = 1024
# It halves the sound, until it meets a sample of 0.75 or of 0.875.
MOODY = """for (int i = 0; i < frames; i++) {
    if (ports[0][i] == 0.75) abort();
    while (ports[0][i] == 0.875) pause();
    ports[1][i] /= 2; }"""


@pytest.fixture(scope="module")
def _folder(tmp_path_factory):
    build_unruly(folder := tmp_path_factory.mktemp("moody"), "moody", at_run=MOODY.replace("\n", " "))
    return folder


@pytest.fixture
def moody(_folder, monkeypatch):
    monkeypatch.setenv("LADSPA_PATH", str(_folder))
    return alone(ladspa("moody", isolate=True))


def worker_of(engine):
    return engine.plan.inserts[0]._probe.process.worker.process


def test_it_sounds_the_same_but_later_and_leaves_nothing_behind():
    plugin = vst3("ZamComp", {"Threshold": -30}, range_hz=[0, 4000])
    x, outputs, latencies = bursts(12_000, 2), [], []
    for isolate in (False, True):
        processor = warpbank.Processor(alone({**plugin, "isolate": isolate}))
        first = in_blocks(processor, x[:5000], [1, 37, 500])
        processor.set("plugins.0.params.Makeup", 6)
        outputs.append(np.concatenate([first, processor.process(x[5000:])]))
        latencies.append(processor.latency)
    assert latencies[1] == latencies[0] + LAG
    assert error_db(outputs[1][LAG:], outputs[0][:-LAG]) < -120
    worker = worker_of(processor._engine)
    assert not list(Path("/dev/shm").glob(f"*{processor._engine.running()[0].copies._connection.links[0].name}*"))
    del processor
    gc.collect()
    eventually(lambda: worker.poll() is not None)


def test_a_new_latency_and_the_state_cross_over_and_the_process_is_kept(witness):
    processor, x = warpbank.Processor(alone({**WITNESS, "isolate": True}), RATE, 1), tone(200, 20_000)
    before, worker, made = processor.process(x[:6000]), worker_of(processor._engine), witness["made"]
    processor.set("plugins.0.params", {"Delay": 300, "Gain": 0.5})
    y, late = np.concatenate([before, processor.process(x[6000:])]), 364 + LAG
    assert (processor.latency, worker_of(processor._engine), witness["made"]) == (late, worker, made)
    assert click_db(y[2000:]) < -70
    assert error_db(y[-5000:], 0.5 * x[-5000 - late : -late]) < -120
    saved = processor._engine.saved_preset().replace({"plugins.0.params": {}, "plugins.0.isolate": False})
    assert error_db(warpbank.render(x, RATE, saved), 0.5 * x) < -120
    with pytest.raises(WarpbankError, match="did you mean 'Gain'"):
        processor.set("plugins.0.params.Gian", 1)


def test_after_a_crash_it_is_started_again_three_times_and_then_stays_dry(moody):
    x = np.full(5 * 12_000, 0.25, np.float32)
    x[6000:48_000:12_000] = 0.75
    processor = warpbank.Processor(moody, RATE, 1)
    with pytest.warns(WarpbankWarning) as notices:
        y = processor.process(x)
    texts = [str(notice.message).removeprefix("the plugin moody crashed, and ") for notice in notices]
    assert texts == [*["is bypassed while it starts again"] * 3, "stays bypassed until it is changed"]
    assert list(y[5000::12_000]) == [0.125] * 4 + [0.25]
    assert y[2000:].min() > 0.12
    processor.set("plugins.1", {"type": "gain", "gain_db": 0})  # which rebuilds the chain
    assert processor.process(x[-9000:])[-1] == pytest.approx(0.25, abs=1e-3)


def test_offline_a_hang_is_given_up(moody, monkeypatch):
    monkeypatch.setattr(isolation, "OFFLINE_HANG_S", 1.0)
    x = noise(12_000).clip(-0.5, 0.5)
    x[4000] = 0.875
    with pytest.warns(WarpbankWarning, match="the plugin moody hung for 1 s, and stays bypassed"):
        y = warpbank.render(x, RATE, moody)
    assert error_db(y[:3900], x[:3900] / 2) < -120
    assert error_db(y[6000:], x[6000:]) < -120


def test_live_it_is_never_waited_for_and_lateness_is_reported(moody, monkeypatch):
    monkeypatch.setattr(isolation, "LIVE_HANG_S", 600.0)
    engine = Engine(warpbank.load_preset(moody), RATE, 1, period=256)
    assert engine.plan.latency == 64 + 256

    def level():
        process(engine.path, block := np.full((256, 1), 0.25, np.float32))
        return block[-1, 0]

    eventually(lambda: level() == 0.125 and engine.running()[0].clock > 4000)
    os.kill(worker_of(engine).pid, signal.SIGSTOP)
    assert [level() for _ in range(100)][-1] == 0.25
    os.kill(worker_of(engine).pid, signal.SIGCONT)
    eventually(lambda: level() == 0.125)
    notices = []
    eventually(lambda: notices.extend(engine.take_notices()) or notices)
    assert [notice.text for notice in notices] == ["the plugin moody did not keep up, and was bypassed for a moment"]
