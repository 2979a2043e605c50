"""Warps of order K, and the three synthesis structures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import warpbank
from tests.support import models
from tests.support.banks import COMB, designed
from tests.support.probes import probes, random_gains_db  # noqa: F401
from tests.support.signals import LINEAR, RATE, error_db, noise, preset, response_db, tone
from warpbank import WarpbankError, WarpbankWarning
from warpbank._presets.preset import as_data
from warpbank.banks.warp_setting import resolve_warp
from warpbank.design.warp import largest_radius

UNPAIRED = {"size": 16, "hop": 2, "warp": {"unpaired": [[0.3, 70], [0.2, -120]]}}


@pytest.mark.filterwarnings("ignore:the cascade")
@pytest.mark.parametrize("structure", ["direct", "chained"])
@pytest.mark.parametrize(
    ("warp", "size", "overlap", "hop", "depth", "rate"),
    [(0.3, 8, 3, 1, 8, 48_000), (-0.6, 32, 1, 3, 7, 8000), ([[0.4, 70]], 16, 1, 2, 6, 16_000)],
)
def test_branch_structures(structure, warp, size, overlap, hop, depth, rate):
    bank = {"warp": warp, "size": size, "overlap": overlap, "hop": hop, "depth": depth}
    bank |= {"structure": structure, "compensation": "cascade"}
    x, gains = noise(2000), 10 ** (random_gains_db(size // 2 + 1, 0) / 20)
    y = warpbank.Processor(preset(bank, {"type": "random"}), rate, 1).process(x)
    wanted = models.branched_bank(x, models.poles_of(warp), designed(bank).window, size, hop, gains, depth)
    assert error_db(y, wanted) < -105


def test_branch_structures_take_the_cascade_and_say_so():
    x = noise(3000)
    with pytest.warns(WarpbankWarning, match="uses the cascade"):
        assert error_db(warpbank.render(x, RATE, preset({"structure": "chained"})), x) < -100


def test_costs_are_counted_as_in_table_1():
    """With 24 taps at depth 8, F has four factors, each with one multiplication, and 8 cells in all."""
    costs = warpbank.inspect("paper-parfieniuk")["structures"]
    assert [tuple(cost.values())[1:] for cost in costs.values()] == [
        (24 + 2 * 23 + 4 * 23, 23 + 8 * 23, 508, 414),
        (24 + 4 * 23, 8 * 23 + 8 * 276, 416, 4784),
        (24 + 4 * 276, 2 * 8 * 276, 4464, 4784),
    ]


def test_multiple_mapping_repeats_a_cut_at_every_tooth():
    denominator, hz = np.poly(models.poles_of(COMB["warp"])).real, np.arange(24_000.0)
    lag = -np.unwrap(np.angle(signal.freqz(denominator[::-1], denominator, hz, fs=RATE)[1]))
    cut, kept = (np.interp(np.pi * np.array(turns), lag, hz) for turns in ([0.875, 1.125, 2.875], [0, 0.125, 2, 2.125]))
    middle = float(np.interp(np.pi / 2, lag, hz))
    settings = preset(COMB, {"type": "eq", "points": [[middle, 0], [middle + 1, -20]]})
    assert response_db(settings, cut) == pytest.approx(-20, abs=1)
    assert response_db(settings, kept) == pytest.approx(0, abs=0.2)


@given(hz=st.floats(0, 24_000), strength=st.floats(0.05, 1))
def test_a_focus_has_the_finest_bands(hz, strength):
    warp = resolve_warp({"focus_hz": hz, "strength": strength}, RATE)
    slopes = warp.slope(np.linspace(0, np.pi, 4801))
    assert warp.slope(2 * np.pi * hz / RATE) == pytest.approx(slopes.max(), rel=1e-3)
    assert slopes.max() > 1 + strength
    assert slopes.min() == pytest.approx(10**-strength, rel=0.1)


@pytest.mark.parametrize("hz", [1500, 3000, 9000, 20_000])
def test_the_narrowest_band_lies_at_the_focus(hz):
    centers = np.array(warpbank.inspect(preset({"warp": {"focus_hz": hz}}))["centers_hz"])
    narrowest = np.diff(centers).argmin()
    assert centers[narrowest - 1] < hz < centers[narrowest + 2]
    assert np.diff(centers).min() < 750 / 2


def test_a_focus_above_nyquist_is_reported():
    with pytest.warns(WarpbankWarning, match="Nyquist"):
        warpbank.Processor(preset({"warp": {"focus_hz": 9000}}), 16_000)


def test_more_poles_fit_a_scale_better_and_never_fold():
    hz = np.linspace(0, 24_000, 500)
    erbs = 21.4 * np.log10(1 + 0.00437 * hz)
    warps = [resolve_warp({"scale": "erb", "order": order}, RATE) for order in range(1, 9)]
    errors = [np.abs(warp.warped(2 * np.pi * hz / RATE) - np.pi * erbs / erbs[-1]).max() for warp in warps]
    assert [warp.order for warp in warps] == list(range(1, 9))
    assert (np.diff(errors) < 0).all()
    assert errors[-1] < errors[0] / 2
    assert all(warp.fold() is None for warp in warps)


def test_a_scale_that_two_poles_make_gives_those_poles_back():
    hz = np.linspace(100, 24_000, 240)
    theta = resolve_warp(((0.4, 70.0),), RATE).warped(2 * np.pi * hz / RATE)
    report = warpbank.inspect(preset({"warp": {"scale": np.c_[hz, theta].tolist(), "order": 2}}))
    np.testing.assert_allclose(report["bank"]["warp"], [[0.4, 70]], rtol=2e-3)


@pytest.mark.parametrize(("degrees", "others"), [(90, ()), (20, ()), (180, ((0.5, 0),)), (120, ((0.2, 30),))])
def test_the_largest_radius_is_where_presets_are_refused(degrees, others):
    radius = largest_radius(degrees, others)
    warpbank.load_preset(preset({"warp": [*others, [radius, degrees]]}))
    with pytest.raises(WarpbankError, match="folds"):
        warpbank.load_preset(preset({"warp": [*others, [radius + 1e-3, degrees]]}))


def test_known_largest_radii():
    assert largest_radius(90) == pytest.approx(3**-0.5, abs=1e-4)
    assert largest_radius(0) == largest_radius(90, multiple=True) == 0.95
    assert largest_radius(10, ((0.9, 0), (0.9, 0))) is None


def test_unpaired_poles_give_the_closed_form_at_all_frequencies():
    bands = warpbank.analyze(np.eye(1, 600)[0], RATE, preset({**UNPAIRED, "hop": 1}))
    omega, window = 2 * np.pi * np.fft.fftfreq(1024), designed({"size": 16, "hop": 1}).window
    section = np.exp(1j * omega)
    for radius, degrees in UNPAIRED["warp"]["unpaired"]:
        pole = radius * np.exp(1j * np.radians(degrees))
        section = section * (1 - pole.conjugate() * np.exp(1j * omega)) / (np.exp(1j * omega) - pole)
    closed = [np.polyval(window[::-1], section * np.exp(2j * np.pi * band / 16)) for band in range(16)]
    wanted = np.array(closed) * np.exp(-15j * omega) * 2 / window.sum()
    order = np.argsort(omega[np.abs(wanted).argmax(axis=1)])
    assert error_db(np.fft.fft(bands.signals, 1024), wanted[order]) < -120


def test_unpaired_bands_are_calibrated_and_lopsided():
    centers = np.array(warpbank.inspect(preset(UNPAIRED))["centers_hz"])
    assert (centers > 0).sum() != (centers < 0).sum()
    bands = warpbank.analyze(np.c_[tone(centers[12], 2000, 1.0), np.zeros(2000)], RATE, preset(UNPAIRED))
    np.testing.assert_allclose(np.abs(bands.signals[12][300:700]), [[1, 0]] * 400, atol=0.01)
    with pytest.raises(WarpbankError, match="cannot be synthesised"):
        warpbank.synthesize(bands)


@pytest.mark.parametrize(
    "warp", [{"focus_hz": 900}, {"scale": [[100, 1], [900, 2]]}, {"scale": "Mel"}, UNPAIRED["warp"]]
)
def test_tables_survive_a_round_trip(warp):
    first = warpbank.load_preset(preset({"warp": warp}))
    assert warpbank.load_preset(as_data(first)) == first


@pytest.mark.parametrize(
    ("bank", "cause"),
    [
        (UNPAIRED, "only analyze and inspect"),
        ({**LINEAR, "warp": UNPAIRED["warp"]}, "use bank.kind 'warped'"),
        ({"warp": {"unpaired": [[0.6, -90], [0.6, -80]]}}, "folds"),
        ({**COMB, "mapping": "single"}, "folds"),
        ({"warp": {"focus_hz": 3000, "strength": 2}}, "strength = 0 to 1"),
        ({"warp": {"focus_hz": 3000, "order": 2}}, "bank.warp must be"),
        ({"warp": {"scale": [[900, 2], [1000, 1]]}}, "rising"),
        ({"warp": {}}, "bank.warp must be"),
        ({"structure": "direct", "size": 512}, "too costly"),
    ],
)
def test_refusals(bank, cause):
    with pytest.raises(WarpbankError, match=cause):
        warpbank.Processor(preset(bank))
