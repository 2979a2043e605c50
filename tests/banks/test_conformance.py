"""What every bank must do."""

import numpy as np
import pytest

import warpbank
from tests.support.banks import EVERY_BANK, designed
from tests.support.models import delayed
from tests.support.probes import meter_db, probes  # noqa: F401
from tests.support.programs import finish, script, start
from tests.support.signals import EQ, RATE, click_db, db, error_db, in_blocks, noise, preset, rms_db, tone
from warpbank.banks import BANKS
from warpbank.plugins import Number, SignalPlugin

every_bank = pytest.mark.parametrize("bank", [bank for bank, _ in EVERY_BANK.values()], ids=EVERY_BANK)
with_subbands = pytest.mark.parametrize("name", [name for name in EVERY_BANK if name != "warped-fir"])
BUSY = EQ, {"type": "follower"}


class Scale(SignalPlugin):
    factor = Number(0.5, 0, 1)

    def process(self, samples, channel, band):
        for i in range(samples.size):
            samples[i] *= self.factor


def test_no_kind_is_left_out():
    assert {bank.get("kind", "warped") for bank, _ in EVERY_BANK.values()} == set(BANKS)


@pytest.mark.parametrize("name", EVERY_BANK)
@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_the_latency_is_exact(name, rate):
    (bank, depth), x = EVERY_BANK[name], noise(12_000, 2)
    processor = warpbank.Processor(preset(bank), rate, 2)
    assert error_db(processor.process(x), delayed(x, processor.latency)) < depth


@pytest.mark.parametrize("name", EVERY_BANK)
def test_the_report_is_what_noise_shows(name):
    x = noise(40_000)
    measured = error_db(warpbank.render(x, RATE, preset(EVERY_BANK[name][0])), x)
    assert max(warpbank.inspect(preset(EVERY_BANK[name][0]))["null_db"], -115) == pytest.approx(
        max(measured, -115), abs=1
    )


@every_bank
@pytest.mark.parametrize("rate", [8000, 48_000, 192_000])
def test_cutting_into_blocks_changes_no_bit(bank, rate, probes):  # noqa: F811
    """With a signal plugin in mid-glide, between two groups of gain plugins."""
    probes["scale"] = Scale
    inner = [] if bank.get("kind") == "warped-fir" else [{"type": "scale"}]
    x, outputs = noise(3000, 2), []
    for sizes in ([3000], [1, 63, 0, 7, 200, 2, 65]):
        processor = warpbank.Processor(preset(bank, *inner, *BUSY, *inner, {"type": "follower"}), rate, 2)
        first = in_blocks(processor, x[:1001], sizes)
        if inner:
            processor.set("plugins.0.factor", 1)
        outputs.append(np.concatenate([first, in_blocks(processor, x[1001:], sizes)]))
    assert outputs[0].any()
    np.testing.assert_array_equal(*outputs)


@every_bank
def test_reset_forgets_and_channels_keep_apart(bank):
    processor, x = warpbank.Processor(preset(bank, *BUSY), RATE, 3), noise(3001, 3)
    first = processor.process(x)
    processor.reset()
    np.testing.assert_array_equal(processor.process(x), first)
    np.testing.assert_array_equal(warpbank.Processor(preset(bank, *BUSY), RATE, 1).process(x[:, 2]), first[:, 2])


@every_bank
@pytest.mark.parametrize("rate", [8000, 48_000])
def test_a_full_scale_sine_at_a_centre_reads_zero_db(bank, rate):
    centers = designed(bank, rate).bands.centers_hz
    assert (np.diff(centers) > 0).all()
    for band in {0, 1, centers.size // 2, centers.size - 1}:
        processor = warpbank.Processor(preset(bank, {"type": "meter"}), rate, 1)
        processor.process(np.cos(2 * np.pi * centers[band] * np.arange(rate // 2) / rate))
        assert meter_db(processor)[band] == pytest.approx(0, abs=0.1)


@every_bank
def test_noise_reads_twice_the_width(bank):
    x, processor = noise(4 * RATE), warpbank.Processor(preset(bank, {"type": "meter"}), RATE, 1)
    powers = [(processor.process(block), 10 ** (meter_db(processor) / 10))[1] for block in np.split(x, 100)]
    density = 0.1**2 / (RATE / 2)
    np.testing.assert_allclose(np.mean(powers[10:], axis=0), 2 * density * designed(bank).bands.widths_hz, rtol=0.25)


@with_subbands
def test_synthesize_undoes_analyze(name):
    (bank, depth), x = EVERY_BANK[name], noise(20_001, 2)
    assert error_db(warpbank.synthesize(warpbank.analyze(x, RATE, preset(bank))), x) < depth
    assert warpbank.synthesize(warpbank.analyze(x[:0], RATE, preset(bank))).shape == (0, 2)


@with_subbands
def test_band_shapes_are_what_the_kernels_do(name):
    bands = warpbank.analyze(tone(10_234, 20_000, 1.0), RATE, preset(EVERY_BANK[name][0]))
    middles = [signal[len(signal) // 4 : len(signal) // 2] for signal in bands.signals]
    measured = np.array([rms_db(part) + 3.01 * (not part.imag.any()) for part in middles])
    drawn = db(bands._bank.band_shapes(np.array([10_234.0]))[:, 0])
    np.testing.assert_allclose(measured[drawn > -15], drawn[drawn > -15], atol=0.3)


@every_bank
def test_it_has_forgotten_its_start_when_it_says(bank):
    design, x = designed(bank), noise(30_000)
    settle = design.memory()
    skipped = 64 * design.bands.hop
    whole, late = (warpbank.Processor(preset(bank, EQ), RATE, 1).process(x[at:]) for at in (0, skipped))
    assert error_db(late[settle : settle + 500], whole[skipped + settle :][:500]) < -100


def test_switching_between_any_two_makes_no_click():
    """At flat gains a bank's own aliasing is below the limit, so all that could pass it is the switch."""
    banks = [bank for bank, _ in EVERY_BANK.values()]
    order = [bank for first in range(len(banks)) for other in banks[first + 1 :] for bank in (banks[first], other)]
    processor, period = warpbank.Processor("flat", RATE, 1), 3001
    x = tone(1000, period * (len(order) + 4))
    pieces = [processor.process(x[: 4 * period])[-period:]]
    for bank, block in zip(order, x[4 * period :].reshape(-1, period), strict=True):
        processor.set("bank", bank)
        pieces.append(processor.process(block))
    y = np.concatenate(pieces)
    assert click_db(y) <= -70
    assert 0.45 < np.abs(y).max() < 0.51


def test_no_bank_allocates():
    code = """
        import numba, numpy as np, warpbank
        from numba.core.runtime import rtsys
        from tests.support.banks import EVERY_BANK
        from tests.support.signals import *
        from warpbank.live._playback.live_engine import LiveEngine
        from warpbank.live._playback.portaudio import compiled_callback, user_data

        monitor = LiveEngine(warpbank.load_preset("flat"), RATE, 2, 2)
        callback, target, x = compiled_callback().ctypes, user_data(monitor), noise(8000, 2)
        counts = set()
        for name, (bank, _) in EVERY_BANK.items():
            plugins = [{"type": "compressor"}] + [{"type": "saturation"}] * (name != "warped-fir")
            monitor.apply(warpbank.load_preset(preset(bank, *plugins)))
            y, before = np.zeros_like(x), rtsys.get_allocation_stats().alloc
            callback(x.ctypes.data, y.ctypes.data, len(x), 0, 0, target.address)
            counts.add((rtsys.get_allocation_stats().alloc - before, bool(y[-100:].any())))
        numba.njit(lambda: np.ones(3).sum())()
        print(counts, rtsys.get_allocation_stats().alloc > before)
    """
    assert finish(start(script(code), {"NUMBA_NRT_STATS": "1"}))[0] == "{(0, True)} True\n"
