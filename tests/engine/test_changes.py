"""Settings that change while sound runs."""

import threading

import numpy as np
import pytest
from numba.core import event

import warpbank
from tests.support.models import delayed
from tests.support.signals import (
    EQ,
    LINEAR,
    MINIMUM,
    ORDER_2,
    RATE,
    WARPED,
    click_db,
    error_db,
    in_blocks,
    noise,
    preset,
    tone,
)
from warpbank import WarpbankError

GAIN = {"type": "gain", "gain_db": -6}
DRAGS = {
    "warp": ("bank.warp", np.linspace(0.8, -0.6, 45)),
    "wild warp": ("bank.warp", np.random.default_rng(0).uniform(-0.95, 0.95, 45)),
    "depth": ("bank.depth", np.linspace(12, 0, 45)),
    "size": ("bank.size", [8, 512, 256, 64] * 6),  # one test goes on from the fourth, to a shallow cascade
    "compensation": ("bank.compensation", ["cascade", "none", "allpass", "matched"] * 6),
    "kind": ("bank", [LINEAR, ORDER_2, MINIMUM, WARPED] * 6),
    "gain": ("plugins.1.gain_db", [-40, 0] * 12),
    "curve": ("plugins.0.points", [[[500, 0], [1000, -18], [2000, 0]], []] * 12),
    "enabled": ("plugins.1.enabled", [False, True] * 12),
    "order": ("plugins", [[GAIN, EQ], [], [EQ], [EQ, GAIN]] * 6),
}


def dragged(bank, path, values, period=RATE // 30):
    processor = warpbank.Processor(preset(bank, EQ, GAIN), RATE, 1)
    x = tone(1000, RATE + len(values) * period)
    pieces = [processor.process(x[:RATE])[-1000:]]
    for value, block in zip(values, x[RATE:].reshape(-1, period), strict=True):
        processor.set(path, value)
        pieces.append(processor.process(block))
    return np.concatenate(pieces)


@pytest.mark.parametrize("bank", [WARPED, LINEAR, MINIMUM])
@pytest.mark.parametrize("drag", DRAGS)
def test_a_drag_makes_no_click(bank, drag):
    y = dragged(bank, *DRAGS[drag])
    # Gains run in straight lines from one millisecond to the next. With minimum phase no compensator follows to
    # spread the corners, and a swing of 40 dB in 30 ms leaves them at -61 dB.
    assert click_db(y, 0.25) <= (-60 if (drag, bank) == ("gain", MINIMUM) else -70)
    assert 0.2 < np.abs(y).max() < 0.52


def test_the_click_measure_hears_a_hard_switch():
    """A step of 1% is at -40 dB, and under a third of it lies above 5 kHz."""
    assert click_db(np.r_[tone(1000, 5012), 0.99 * tone(1000, 9000)[5012:]]) > -52


def test_the_newest_value_wins_within_50_ms():
    processor, x = warpbank.Processor("flat", RATE, 1), noise(30_000)
    processor.process(x[:10_000])
    for step, warp in enumerate(np.linspace(0.7, 0.2, 50)):
        processor.set("bank.warp", warp)
        processor.process(x[10_000 + 100 * step : 10_100 + 100 * step])
    y = processor.process(x[15_000:])
    assert processor.latency == warpbank.Processor(preset({"warp": 0.2})).latency
    assert error_db(y[2400:], delayed(x, processor.latency)[17_400:]) < -100
    assert len(processor._engine._bank_slot.mailbox._posted) <= 4


def test_a_bank_with_more_memory_than_the_history_waits_until_it_is_ready():
    processor, x = warpbank.Processor("flat", 8000, 1), tone(200, 110_000, rate=8000)
    processor.process(x[:40_000])
    processor.set("bank.depth", 500)
    y = processor.process(x[40_000:])
    assert click_db(y) < -70
    assert error_db(y[-2000:], delayed(x, processor.latency)[-2000:]) < -90


def test_changes_do_not_depend_on_blocks():
    outputs = []
    for sizes in ([5000], [7, 130, 64]):
        processor, x, pieces = warpbank.Processor(preset(WARPED, GAIN), RATE, 1), noise(2001), []
        for path, value in [("bank.warp", 0.3), ("plugins.0.gain_db", 3), ("bank.depth", 2), ("bank.size", 32)]:
            pieces.append(in_blocks(processor, x, sizes))
            processor.set(path, value)
        outputs.append(np.concatenate(pieces))
    np.testing.assert_array_equal(*outputs)


@pytest.mark.filterwarnings("ignore:the cascade")
def test_changes_compile_nothing():
    processor = warpbank.Processor(preset(WARPED, EQ, GAIN), RATE, 2)
    processor.process(noise(500, 2))
    processor.set("plugins.1.gain_db", 1)
    with event.install_recorder("numba:compile") as compilations:
        for path, values in DRAGS.values():
            for value in values[:4]:
                processor.set(path, value)
                processor.process(noise(1500, 2))
    assert not compilations.buffer


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("bank.warp", 1.0, "within ±0.95"),
        ("bank.warp", [[1.0, 30]], "unit circle"),
        ("bank.warp", [[0.8, 90]], "folds"),
        ("bank.warp", float("nan"), "bank.warp must be"),
        ("bank.wrap", 0.5, "did you mean 'warp'"),
        ("bank.size", 48, "bank.size must be"),
        ("bank.hop", 33, "half of bank.size"),
        ("bank.kind", "wrapped", "did you mean 'warped'"),
        ("bank.depth", -1, "bank.depth must be"),
        ("bank", {"size": 512, "compensation": "cascade", "depth": 1}, "overflow"),
        ("plugins.0.points", [1000, -6], r"\[Hz, value\] pairs"),
        ("plugins.0.points", np.zeros((3, 3)), r"\[Hz, value\] pairs"),
        ("plugins.3.gain_db", 0, "no plugin 3"),
        ("warp", 0.5, "unknown key"),
        ("bank.warp.radius", 0.5, "unknown setting"),
    ],
)
def test_a_refused_setting_changes_nothing(path, value, cause):
    processor, x = warpbank.Processor(preset(WARPED, EQ), RATE, 2), noise(6000, 2)
    first = processor.process(x[:3000])
    with pytest.raises(WarpbankError, match=cause) as refusal:
        processor.set(path, value)
    with pytest.raises(WarpbankError, match="shape"):
        processor.process(noise(100, 3))
    assert "\n" not in str(refusal.value)
    untouched = warpbank.Processor(preset(WARPED, EQ), RATE, 2).process(x)
    np.testing.assert_array_equal(np.concatenate([first, processor.process(x[3000:])]), untouched)


def test_one_thread_may_set_while_another_processes():
    processor, block = warpbank.Processor("flat", RATE, 1), tone(1000, 480)

    def drag():
        for warp in np.random.default_rng(1).uniform(-0.8, 0.8, 150):
            processor.set("bank.warp", warp)

    thread, pieces = threading.Thread(target=drag), []
    thread.start()
    while thread.is_alive() and len(pieces) < 10_000:
        pieces.append(processor.process(block))
    thread.join()
    assert click_db(np.concatenate(pieces)[4000:]) < -70


@pytest.mark.parametrize("bank", [{}, {"kind": "warped-fir"}, {"compensation": "cascade"}])
def test_inserts_alone_get_a_plain_delay_for_a_bank_until_a_band_plugin_comes(bank):
    wire, x = {"type": "peq"}, tone(1000, 30_000)
    processor = warpbank.Processor(preset(bank, wire, {"type": "gain", "enabled": False}), RATE, 1)
    assert processor.latency == warpbank.Processor(preset(bank), RATE, 1).latency
    first = processor.process(x[:15_000])
    np.testing.assert_array_equal(first[processor.latency :], x[: 15_000 - processor.latency])
    processor.set("plugins.1.enabled", True)
    y = np.concatenate([first, processor.process(x[15_000:])])
    assert -160 < error_db(y[processor.latency :], x[: -processor.latency]) < -100


@pytest.mark.parametrize("bank", [{"depth": 4}, {"hop": 8}, {"compensation": "none"}, {"kind": "cosine"}])
def test_a_bank_that_is_heard_stays_with_inserts_alone(bank):
    x = noise(4000)
    ys = (warpbank.render(x, RATE, preset(bank, *plugins)) for plugins in ([], [{"type": "peq"}]))
    np.testing.assert_array_equal(*ys)
