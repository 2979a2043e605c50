"""`max_latency_ms`"""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import warpbank
from tests.support import models
from tests.support.banks import designed
from tests.support.probes import meter_db, probes, random_gains_db  # noqa: F401
from tests.support.programs import LIVE_ON_JACK, finish, start
from tests.support.signals import EQ, MINIMUM, ORDER_2, RATE, click_db, db, error_db, in_blocks, noise, preset, tone
from warpbank.plugins import GainPlugin, Number

KINDS = ["warped", "warped-fir"]


class Above(GainPlugin):
    """0 dB from one band to another, and `rest_db` elsewhere."""

    first, last, rest_db = Number(0, 0, 300), Number(300, 0, 300), Number(0, -200, 0)

    def process(self, levels_db, gains_db):
        for band in range(self.band_count):
            gains_db[0, band] = 0 if self.first <= band <= self.last else self.rest_db


def shaped(bank, **gains):
    """The gain from 0 Hz to Nyquist, for an impulse at each phase of a hop of 2."""
    plugin = {"type": "above", **gains}
    impulses = [signal.unit_impulse(8192, at) for at in (0, 1)]
    both = [np.roll(warpbank.Processor(preset(bank, plugin), RATE, 1).process(x), -x.argmax()) for x in impulses]
    return np.abs(np.fft.rfft(np.mean(both, axis=0)))


@pytest.mark.parametrize(("ms", "widening"), [(8.5, 1.2), (7.1, 1.45)])
def test_what_it_costs_at_bark(ms, widening, probes):  # noqa: F811
    probes["above"], bank, x = Above, {"max_latency_ms": ms}, noise(RATE)
    processor = warpbank.Processor(preset(bank), RATE, 1)
    assert ms - 0.2 < 1000 * processor.latency / RATE <= ms
    assert error_db(processor.process(x), models.delayed(x, processor.latency)) < -115

    step_db = db(shaped(bank, first=17, rest_db=-30))
    assert -30.5 < step_db.min() < -29.9
    assert -0.1 < step_db.max() < 0.5
    short, usual = (shaped(one, first=16, last=16, rest_db=-200) for one in (bank, {}))
    ratio = np.sum((short / short.max()) ** 2) / np.sum((usual / usual.max()) ** 2)
    assert 1 < ratio < widening

    report = warpbank.inspect(preset(bank))
    assert report["alias_db"] < -70
    assert report["band_width"] / warpbank.inspect()["band_width"] == pytest.approx(ratio, abs=0.02)
    assert report["overshoot_db"] == pytest.approx(step_db.max(), abs=0.002)


@pytest.mark.parametrize("bank", [{}, {"size": 16, "warp": -0.4}, {"size": 32, **ORDER_2}])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_it_is_one_filter_under_the_window_of_both_prototypes(bank, share):
    full = designed(bank)
    bank = {**bank, "max_latency_ms": share * 1000 * full.latency / RATE + 0.2 * (share < 0.5)}
    short, x = designed(bank), noise(4000)
    gains = 10 ** (random_gains_db(short.size // 2 + 1, 0) / 20)
    wanted = models.unequal_bank(x, full.allpass.poles, short.window, short.synthesis_window, gains)
    compensated = signal.lfilter(short.coefficients()["compensator_fir"], 1, wanted)
    assert error_db(warpbank.Processor(preset(bank, {"type": "random"}), RATE, 1).process(x), compensated) < -100


@given(
    kind=st.sampled_from(KINDS),
    size=st.sampled_from([8, 32, 64, 256]),
    warp=st.sampled_from(["bark", 0.0, -0.6, [[0.5, 90]]]),
    compensation=st.sampled_from(["matched", "cascade"]),
    rate=st.sampled_from([8000, 44_100, 96_000]),
    share=st.floats(0, 1.1),
)
def test_any_limit_is_met_exactly_or_refused_with_one_that_is(kind, size, warp, compensation, rate, share):
    bank = {"kind": kind, "size": size, "warp": warp, "compensation": compensation}
    ms = min(1000, share * 1000 * designed(bank, rate).latency / rate)
    try:
        design = designed({**bank, "max_latency_ms": ms}, rate)
    except warpbank.WarpbankError as error:
        asked, ms = ms, float(re.search(r"the least is (\S+) ms", str(error))[1])
        assert ms > asked
        design = designed({**bank, "max_latency_ms": ms}, rate)
    assert 1000 * design.latency / rate <= ms
    x = noise(design.latency + 2000)
    y = warpbank.Processor(preset({**bank, "max_latency_ms": ms}), rate, 1).process(x)
    assert error_db(y, models.delayed(x, design.latency)) < -100


@pytest.mark.parametrize("kind", KINDS)
def test_more_time_never_gives_wider_bands_and_enough_changes_no_bit(kind):
    reports = [warpbank.inspect(preset({"kind": kind, "max_latency_ms": ms})) for ms in (3, 4, 5, 6, 7, 8, 9, 10)]
    assert (np.diff([report["band_width"] for report in reports]) <= 0).all()
    x = noise(4000)
    banks = {"kind": kind}, {"kind": kind, "max_latency_ms": 12.4}
    np.testing.assert_array_equal(*(warpbank.render(x, RATE, preset(bank, EQ)) for bank in banks))


def test_overlap_is_given_up_first():
    assert designed({"overlap": 3, "max_latency_ms": 25}).window.size == 128


@pytest.mark.parametrize("structure", ["chained", "direct"])
def test_the_other_structures_take_it_too(structure):
    bank, x = {"size": 16, "warp": 0.4, "compensation": "cascade", "max_latency_ms": 3.5}, noise(3000)
    assert designed(bank).window[designed(bank).synthesis_window.size :].any(), "the prototypes are unequal"
    ys = (warpbank.render(x, RATE, preset({**bank, "structure": one}, EQ)) for one in (structure, "post-filter"))
    assert error_db(*ys) < -100


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ms", [3, 6.5])
def test_levels_and_curves_keep_their_meaning_in_any_blocks(kind, ms):
    bank = {"kind": kind, "max_latency_ms": ms}
    hz = designed(bank).bands.centers_hz[16]
    processor = warpbank.Processor(preset(bank, {"type": "meter"}), RATE, 1)
    processor.process(tone(hz, RATE // 2, 1.0))
    assert meter_db(processor)[16] == pytest.approx(0, abs=0.1)
    assert warpbank.response(preset(bank, EQ), [2000, 10_000])[:, 0] == pytest.approx([-2, -4], abs=0.3)
    busy, x = preset(bank, EQ, {"type": "follower"}), noise(3000)
    ys = (in_blocks(warpbank.Processor(busy, RATE, 1), x, sizes) for sizes in ([3000], [1, 63, 7, 200]))
    np.testing.assert_array_equal(*ys)


def test_subbands_are_put_together_again():
    x = noise(9000, 2)
    assert error_db(warpbank.synthesize(warpbank.analyze(x, RATE, preset({"max_latency_ms": 8.5}))), x) < -115


@pytest.mark.parametrize("kind", KINDS)
def test_dragging_it_makes_no_click(kind):
    processor, limits = warpbank.Processor(preset({"kind": kind}), RATE, 1), np.linspace(13, 3, 30)
    blocks = np.split(tone(1000, 1600 * (len(limits) + 4)), len(limits) + 4)
    pieces = [processor.process(block) for block in blocks[:4]][-1:]
    for ms, block in zip(limits, blocks[4:], strict=True):
        processor.set("bank.max_latency_ms", ms)
        pieces.append(processor.process(block))
    assert click_db(np.concatenate(pieces)) < -70


@pytest.mark.parametrize(
    ("bank", "cause"),
    [
        ({"max_latency_ms": 8, "hop": 2}, "would alias at a hop of 2"),
        ({"max_latency_ms": 1, **MINIMUM, **ORDER_2}, "the least is 1.34 ms"),
        ({"max_latency_ms": 8, "warp": {"unpaired": [[0.5, 45]]}}, "no output"),
    ],
)
def test_what_cannot_be_done_is_refused(bank, cause):
    with pytest.raises(warpbank.WarpbankError, match=f"max_latency_ms.*{cause}"):
        warpbank.Processor(preset(bank))


def test_the_delay_from_input_to_output_on_jack(jack_server):
    """What the server adds is measured too, with a bank that has no latency."""
    x, delays, limits = noise(RATE // 2, 2), [], [8.5, 7.1]
    for settings in (["bank.kind=warped-fir", "bank.phase=minimum"], *([f"bank.max_latency_ms={ms}"] for ms in limits)):
        probe = jack_server.probe(x)
        flags = [word for setting in settings for word in ("--set", setting)]
        process = start([*LIVE_ON_JACK, "--input", "system", "--seconds", "2", *flags], jack_server.env)
        probe.play_into_product()
        finish(process)
        heard = probe.captured()[probe.began :, 0]
        delays.append(int(signal.correlate(heard, x[:, 0], "valid").argmax()))
        assert error_db(heard[delays[-1] :][: len(x)], x[:, 0]) < -115
    print("frames from input to output:", delays)
    for ms, delay in zip(limits, delays[1:], strict=True):
        assert ms - 0.2 < 1000 * (delay - delays[0]) / RATE <= ms
