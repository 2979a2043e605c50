import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import warpbank
from tests.support.models import delayed
from tests.support.plugin_figures import audiogram_of, hearing_figures
from tests.support.signals import (
    LINEAR,
    MINIMUM,
    RATE,
    WARPED,
    click_db,
    db,
    error_db,
    impulse_response,
    in_blocks,
    noise,
    preset,
    response_db,
    rms_db,
    tone,
)


def cookbook(type, hz, gain_db, q=None, bandwidth_oct=None, rate=RATE):
    w, a = 2 * np.pi * hz / rate, 10 ** (gain_db / 40)
    c, s = np.cos(w), np.sin(w)
    alpha = s / (2 * q) if q else s * np.sinh(np.log(2) / 2 * bandwidth_oct * w / s)
    if type.endswith("shelf"):
        sign, root = (1 if type == "low-shelf" else -1), 2 * np.sqrt(a) * alpha
        top, bottom = a + 1 - sign * (a - 1) * c, a + 1 + sign * (a - 1) * c
        b1, a1 = 2 * sign * (a - 1 - sign * (a + 1) * c), -2 * sign * (a - 1 + sign * (a + 1) * c)
        return a * np.array([top + root, b1, top - root]), [bottom + root, a1, bottom - root]
    if type == "peak":
        return [1 + alpha * a, -2 * c, 1 - alpha * a], [1 + alpha / a, -2 * c, 1 - alpha / a]
    numerators = {
        "low-pass": (1 - c) / 2 * np.array([1, 2, 1]),
        "high-pass": (1 + c) / 2 * np.array([1, -2, 1]),
        "band-pass": [alpha, 0, -alpha],
        "notch": [1, -2 * c, 1],
        "all-pass": [1 - alpha, -2 * c, 1 + alpha],
    }
    return numerators[type], [1 + alpha, -2 * c, 1 - alpha]


@pytest.mark.parametrize(
    "type", ["peak", "low-shelf", "high-shelf", "low-pass", "high-pass", "band-pass", "notch", "all-pass"]
)
@given(
    hz=st.floats(15, 20_000),
    gain_db=st.floats(-24, 24),
    width=st.fixed_dictionaries({"q": st.floats(0.2, 60)})
    | st.fixed_dictionaries({"bandwidth_oct": st.floats(0.05, 2)}),
)
def test_peq_is_the_cookbook(type, hz, gain_db, width):
    band, x = {"type": type, "hz": hz, "gain_db": gain_db, **width}, noise(3000)
    y = warpbank.render(x, RATE, preset(MINIMUM, {"type": "peq", "preamp_db": -6, "filters": [band]}))
    assert error_db(y, 10 ** (-6 / 20) * signal.lfilter(*cookbook(**band), x.astype(float))) < -100


@given(count=st.integers(0, 128), sizes=st.lists(st.integers(1, 130), min_size=1, max_size=4), seed=st.integers(0, 99))
def test_any_number_of_filters_in_any_blocks(count, sizes, seed):
    random, x = np.random.default_rng(seed), noise(700, 2)
    drawn = zip(random.uniform(20, 20_000, count), random.uniform(-3, 3, count), strict=True)
    bands = [
        {"type": ("peak", "low-shelf", "all-pass")[int(hz) % 3], "hz": hz, "gain_db": g, "q": 2} for hz, g in drawn
    ]
    chain, wanted = preset(MINIMUM, {"type": "peq", "filters": bands}), x.astype(float)
    for band in bands:
        wanted = signal.lfilter(*cookbook(**band), wanted, axis=0)
    y = in_blocks(warpbank.Processor(chain), x, sizes)
    assert error_db(y, wanted) < -140
    np.testing.assert_array_equal(y, warpbank.Processor(chain).process(x))


def test_peq_is_precise_at_low_frequency_and_high_q():
    band, x = {"type": "peak", "hz": 20, "gain_db": 18, "q": 40}, tone(20, 384_000, 0.1, 192_000)
    y = warpbank.render(x, 192_000, preset(MINIMUM, {"type": "peq", "filters": [band]}))
    assert error_db(y, signal.lfilter(*cookbook(**band, rate=192_000), x.astype(float))) < -110


def test_peq_changes_make_no_click():
    processor = warpbank.Processor(preset(MINIMUM, {"type": "peq"}), RATE, 1)
    blocks = iter(tone(1000, 96_000).reshape(-1, 2400))
    pieces = [processor.process(next(blocks)) for _ in range(10)]
    for step, block in enumerate(blocks):
        band = {"type": ["peak", "low-pass"][step // 8 % 2], "hz": 300 * (1 + step % 7), "gain_db": -12, "q": 1}
        processor.set("plugins.0.filters", [band] * (1 + step // 20))
        pieces.append(processor.process(block))
    assert click_db(np.concatenate(pieces)[5000:]) < -70


@pytest.mark.parametrize(
    "plugin",
    [
        {"type": "peq", "filters": [{"hz": 9000, "gain_db": 6}]},
        {"type": "eq", "points": [[4000, 0], [9000, 0]]},
        {"type": "mute", "range_hz": [9000, 12_000]},
        {"type": "deesser", "range_hz": [9000, 12_000]},
    ],
)
def test_frequencies_above_nyquist_are_dropped_with_a_notice(plugin):
    with pytest.warns(warpbank.WarpbankWarning, match="Nyquist"):
        assert error_db(warpbank.render(noise(3000), 16_000, preset(WARPED, plugin)), noise(3000)) < -100


@pytest.mark.parametrize("bank", [WARPED, LINEAR, MINIMUM])
def test_solo_and_mute(bank):
    solo, mute = (
        response_db(preset(bank, {"type": kind, "range_hz": [700, 4000]}), [100, 1800, 12_000])
        for kind in ("solo", "mute")
    )
    assert [solo[1], mute[0], mute[2]] == pytest.approx([0, 0, 0], abs=0.3)
    assert max(solo[0], solo[2], mute[1]) < -40


@pytest.mark.parametrize("name", ["sloping", "severe", "N1", "N2", "N3", "N4", "N5", "S1", "S2"])
@pytest.mark.parametrize("rate", [16_000, 48_000])
def test_hearing_gives_nal_r_to_each_ear_with_little_delay(name, rate):
    error, delay_ms = hearing_figures(name, rate)
    assert error <= 1.5
    assert delay_ms <= 2


def test_hearing_compression_and_ceiling():
    def output_db(level_db, **settings):
        plugin = {"type": "hearing", "left": audiogram_of("severe"), **settings}
        return db(
            warpbank.render(tone(2000, RATE, 10 ** (level_db / 20)), RATE, preset(MINIMUM, plugin))[30_000:]
        ).max()

    assert output_db(-40, ratio=2) == pytest.approx(output_db(-40), abs=0.8)
    assert output_db(-30, ratio=2) - output_db(-50, ratio=2) == pytest.approx(10, abs=1)
    assert output_db(-10, ceiling_db=-12) == pytest.approx(-12, abs=1)
    assert output_db(-70, ceiling_db=-12) == pytest.approx(output_db(-70), abs=0.01)


def test_delay_gives_echoes_that_fall_by_the_feedback():
    x = np.pad(noise(500), (0, 9000))
    y = warpbank.render(x, RATE, preset(WARPED, {"type": "delay", "delay_ms": 50, "feedback": 0.5, "mix": 0.25}))
    assert error_db(y, 0.75 * x + 0.25 * sum(0.5**n * delayed(x, 2400 * (n + 1)) for n in range(4))) < -90


def test_each_band_has_its_own_delay():
    plugin = {"type": "delay", "delay_ms": [[1000, 100], [2000, 20]], "feedback": 0, "mix": 1}
    h = impulse_response(preset(WARPED, plugin))
    delays = signal.group_delay((h, 1), [300, 8000], fs=RATE)[1] - warpbank.Processor().latency
    assert delays == pytest.approx([4800, 960], abs=5)


def test_saturation_levels_off_loud_bands_and_leaves_quiet_ones():
    settings = preset(WARPED, {"type": "saturation", "drive_db": 24})
    quiet, loud, louder = (
        db(warpbank.render(tone(1000, 9000, a), RATE, settings)[3000:6000]).max() for a in (0.001, 0.5, 1)
    )
    assert quiet == pytest.approx(-60, abs=0.01)
    assert louder - loud == pytest.approx(0, abs=0.7)


@pytest.mark.parametrize(
    "second", [{"type": "saturation", "drive_db": 24}, {"type": "compressor", "threshold_db": -30}]
)
def test_plugins_see_the_effect_of_those_before_them(second):
    cut, x = {"type": "gain", "gain_db": -40}, tone(1000, 9000)
    after, before = (
        rms_db(warpbank.render(x, RATE, preset(WARPED, *row))[5000:8000]) for row in ((cut, second), (second, cut))
    )
    assert after == pytest.approx(rms_db(x) - 40, abs=0.1)
    assert before < after - 8


def test_a_signal_plugin_needs_a_bank_with_subbands():
    with pytest.raises(warpbank.WarpbankError, match="subband"):
        warpbank.load_preset(preset(LINEAR, {"type": "delay"}))
