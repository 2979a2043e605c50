"""The critically sampled banks against float64 models, which are built from their exported coefficients."""

import itertools
import json
import re
from fractions import Fraction

import numpy as np
import pytest

import warpbank
from tests.support import models
from tests.support.banks import COSINE, DEGREES_1, DEGREES_2, DFT, SEVENTHS, TREE, UNLIKE, designed
from tests.support.probes import probes, random_gains_db  # noqa: F401
from tests.support.signals import RATE, click_db, db, error_db, noise, preset, tone
from warpbank import WarpbankError, WarpbankWarning
from warpbank._engine.engine import Engine
from warpbank._engine.processor import run
from warpbank.plugins import SignalPlugin

X = noise(3001)


def with_random_gains(bank):
    """The output, the design, and the gains."""
    design = designed(bank)
    y = warpbank.Processor(preset(bank, {"type": "random"}), RATE, 1).process(X)
    return y, design.coefficients(), 10 ** (random_gains_db(design.bands.centers_hz.size, 0) / 20)


@pytest.mark.parametrize(("widths", "taps"), [(SEVENTHS, 34), (UNLIKE, 100), (["1/5", "3/5", "1/5"], 21)])
def test_cosine(widths, taps):
    y, arrays, gains = with_random_gains({**COSINE, "widths": widths, "taps": taps, "refine": False})
    filters = [arrays[f"analysis_{band}"] for band in range(len(widths))]
    assert error_db(y, models.rational_bank(X, filters, arrays["ratios"], gains)) < -120


@pytest.mark.filterwarnings("ignore:the FIR equalisers")
@pytest.mark.parametrize("design", ["I", "II"])
@pytest.mark.parametrize("equalizer", ["allpass", "fir"])
@pytest.mark.parametrize(("size", "order", "degrees"), [(8, 1, DEGREES_1), (3, 2, [1, 4, 2, 8, 4, 0]), (2, 1, [4, 0])])
def test_allpass_dft(design, equalizer, size, order, degrees):
    bank = {**DFT, "size": size, "order": order, "degrees": degrees, "design": design, "equalizer": equalizer}
    y, arrays, gains = with_random_gains(bank)
    poles = [arrays[f"analysis_{branch}"] for branch in range(size)]
    by_branch = np.split(degrees[:-1], range(order, size * order, order))
    assert error_db(y, models.allpass_dft_bank(X, poles, by_branch, design, equalizer, gains)) < -120


@pytest.mark.parametrize("kind", ["johnston", "lattice", "iir"])
@pytest.mark.parametrize(("split", "levels", "taps"), [("octave", 4, 64), ("uniform", 3, 22)])
def test_trees(kind, split, levels, taps):
    y, arrays, gains = with_random_gains({**TREE, "filter": kind, "split": split, "levels": levels, "taps": taps})
    if kind == "lattice":
        analysis = arrays["lowpass"], arrays["highpass"]
        synthesis = [taps[::-1] for taps in analysis]
    else:
        h = arrays.get("lowpass")
        if kind == "iir":
            h = np.r_[arrays["direct"], (arrays["poles"] ** np.arange(3000)[:, None] @ arrays["residues"]).real]
        analysis = h, h * (-1) ** np.arange(h.size)
        synthesis = 2 * analysis[0], -2 * analysis[1]
    assert error_db(y, models.qmf_tree(X, analysis, synthesis, taps - 1, levels, split == "uniform", gains)) < -115


@pytest.mark.parametrize("bank", [COSINE, {**COSINE, "widths": UNLIKE, "refine": False}, {**TREE, "split": "uniform"}])
def test_real_bands_are_the_right_way_up(bank):
    layout = designed(bank).bands
    for band, (center, rate) in enumerate(zip(layout.centers_hz, layout.rates_hz, strict=True)):
        samples = warpbank.analyze(tone(center - rate / 20, 20_000), RATE, preset(bank)).signals[band]
        assert not samples.imag.any()
        assert np.abs(np.fft.rfft(samples.real, 1000 * 100)).argmax() / 100_000 == pytest.approx(0.2, abs=1e-3)


def test_complex_bands_turn_forwards():
    samples = warpbank.analyze(tone(12_600, 8000, 1.0), RATE, preset(DFT)).signals[2][200:800]
    np.testing.assert_allclose(samples[1:] / samples[:-1], np.exp(2j * np.pi * 600 / 6000), atol=0.03)


def partitions(denominator, bands):
    for cuts in itertools.combinations(range(1, denominator), bands - 1):
        yield [str(Fraction(int(width), denominator)) for width in np.diff([0, *cuts, denominator])]


def test_every_list_of_widths_reconstructs_or_gets_a_suggestion_that_does():
    refused = 0
    for widths in (*partitions(5, 2), *partitions(6, 3), *partitions(7, 3), *partitions(8, 4)):
        try:
            settings = warpbank.load_preset(preset({**COSINE, "widths": widths, "refine": False}))
        except WarpbankError as error:
            refused += 1
            near = json.loads(re.search(r"\[.*\]", str(error))[0])
            edges = [np.cumsum([float(Fraction(width)) for width in each]) for each in (widths, near)]
            np.testing.assert_allclose(*edges, atol=0.09)
            settings = preset({**COSINE, "widths": near, "refine": False})
        assert error_db(warpbank.render(X, RATE, settings), X) < -65
    assert 15 < refused < 50


def test_taps_beyond_use_only_add_delay():
    bank = {**COSINE, "widths": [0.5, "1/2"], "taps": 1023, "refine": False}
    assert error_db(warpbank.Processor(preset(bank), RATE, 1).process(X), models.delayed(X, 1022)) < -100


def test_a_bank_too_large_to_refine_still_runs():
    with pytest.warns(WarpbankWarning, match="too many taps to refine"):
        assert error_db(warpbank.render(X, RATE, preset({**COSINE, "widths": ["1/32"] * 32})), X) < -65


@pytest.mark.parametrize("equalizer", ["allpass", "fir"])
@pytest.mark.parametrize("design", ["I", "II"])
@pytest.mark.parametrize("bound_db", [-30, -70])
def test_automatic_degrees_keep_their_bound(equalizer, design, bound_db):
    report = warpbank.inspect(
        preset({**DFT, "order": 2, "equalizer": equalizer, "design": design, "error_db": bound_db})
    )
    assert bound_db - 35 < report["null_db"] < bound_db


def test_fir_equalisers_with_gain_are_turned_down_for_listening():
    settings = warpbank.load_preset(preset({**DFT, "equalizer": "fir", "design": "II", "degrees": [1] * 7 + [0]}))
    assert warpbank.inspect(settings)["peak_gain_db"] == pytest.approx(21, abs=0.5)
    engine = Engine(settings, RATE, 1, safe=True)
    with pytest.warns(WarpbankWarning, match="turned down"):
        y = run(engine, np.eye(1, 1000)[0])
    assert db(np.fft.rfft(y[:, 0])).max() == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("bank", [COSINE, {**DFT, "design": "II"}, {**TREE, "filter": "lattice", "levels": 4}])
def test_a_gain_that_moves_makes_no_click(bank):
    processor, x = warpbank.Processor(preset(bank, {"type": "gain"}), RATE, 1), tone(1000, 24_000)
    processor.process(x[:12_000])
    processor.set("plugins.0.gain_db", -20)
    y = processor.process(x[12_000:])
    assert click_db(y) < -70
    assert np.abs(y[-1000:]).max() == pytest.approx(0.05, abs=0.001)


class Fails(SignalPlugin):
    def process(self, samples, channel, band):
        if abs(samples[0]) > 0.3:
            samples[0] = np.nan


def test_a_faulty_signal_plugin_is_bypassed(probes):  # noqa: F811
    probes["fails"], x = Fails, tone(3000, 9000)
    with pytest.warns(WarpbankWarning, match="NaN"):
        assert error_db(warpbank.render(x, RATE, preset(COSINE, {"type": "fails"})), x) < -90


@pytest.mark.parametrize(
    ("bank", "cause"),
    [
        ({**COSINE, "widths": ["1/3", "2/3"]}, "band 1 .* 2/3, starts at 1/3"),
        ({**COSINE, "widths": ["1/4", "1/2", "1/4"]}, "band 1 .* feasible"),
        ({**COSINE, "widths": ["1/2", "1/3"]}, "add up to 1, not 5/6"),
        *(
            ({**COSINE, "widths": bad}, "fractions")
            for bad in (["1"], "1/2", ["1/0", "1/2"], ["0/1", "1/1"], [0.333, 0.667])
        ),
        ({**COSINE, "widths": ["1/65", "64/65"]}, "denominators up to 64"),
        ({**COSINE, "taps": 10}, "at least 15"),
        ({**DFT, "size": 65}, "from 2 to 64"),
        ({**DFT, "degrees": DEGREES_2[1:]}, "8 numbers"),
        ({**DFT, "degrees": [2] * 8}, "the last 0"),
        ({**DFT, "degrees": [3] * 7 + [0]}, "powers of two"),
        ({**DFT, "degrees": [4096] * 7 + [0], "design": "II"}, "would delay by"),
        ({**DFT, "size": 24, "degrees": [1] * 23 + [0], "design": "II", "equalizer": "fir"}, "gain peaks"),
        ({**TREE, "taps": 63}, "even number from 16 to 128"),
        ({**TREE, "levels": 0}, "from 1 to 6"),
    ],
)
def test_refusals(bank, cause):
    with pytest.raises(WarpbankError, match=cause):
        warpbank.Processor(preset(bank))
