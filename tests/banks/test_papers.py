"""The figures that `warpbank figures` prints."""

import contextlib
import io
import json
from collections import defaultdict

import numpy as np
import pytest

from tests.support.banks import COSINE, DEGREES_1, DFT, UNLIKE, designed
from warpbank._analysis import impulse_responses
from warpbank._analysis.report import aliasing, overall_response
from warpbank_app.cli import main

TABLES_2_AND_3 = {
    "1, 34": (6.67e-2, 3.00e-2),
    "1, 42": (3.06e-2, 1.20e-2),
    "1, 62": (6.45e-3, 4.36e-3),
    "1, 82": (4.04e-3, 9.15e-4),
    "2, 100": (1.26e-2, 6.55e-3),
    "2, 170": (3.93e-3, 3.87e-3),
}


@pytest.fixture(scope="module")
def measured():
    """For each case, its figures in the printed order."""
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["figures", "--json"]) == 0
    cases = defaultdict(list)
    for row in json.loads(out.getvalue()):
        cases[row["case"]].append(row["measured"])
    return dict(cases)


@pytest.mark.parametrize("row", TABLES_2_AND_3)
def test_cosine(measured, row):
    plain, refined = (np.array(measured[f"cosine, example {row} taps, {how}"]) for how in ("eq. 13", "refined"))
    assert (plain[:2] <= TABLES_2_AND_3[row]).all()
    assert (5 * refined[:2] <= plain[:2]).all()
    assert refined[2] >= plain[2] > 25


def test_allpass_dft(measured):
    delay, ripple, alias_db = measured["allpass-dft, size 8, design I"]
    assert (delay, alias_db) == (135, pytest.approx(-35, abs=0.5))
    assert ripple < 1e-3
    delay, ripple, alias = measured["allpass-dft, size 8, design II"]
    assert delay == 599
    assert max(ripple, alias) <= 1e-5


def test_two_channel_banks(measured):
    attenuation, ripple = measured["Johnston type, 64 taps"]
    assert attenuation >= 74
    assert ripple <= 0.005
    assert measured["lattice, 64 taps"][0] >= 80
    for angles in ("exact angles", "angles rounded to 12 bits"):
        assert measured[f"lattice, three levels, {angles}"][0] <= -110
    attenuation, _, *spreads = measured["IIR, order 32"]
    assert attenuation >= 74
    assert max(spreads) <= 0.02


@pytest.mark.parametrize("warp", ["a = 0.5", "poles ±0.5j"])
def test_closed_forms(measured, warp):
    assert measured[f"warped, size 32, {warp}"][0] < -120


def test_structures(measured):
    post_filter, chained, direct, *differences = measured["warped, a = 0.3, 24 sections, depth 8"]
    assert post_filter == pytest.approx(20 * np.log10((1 + 0.3**8) ** 24 - 1), abs=0.02)
    assert max(post_filter, chained, direct, differences[0]) <= -56
    assert differences[1] < -120


def test_the_table_has_every_row(measured, capsys):
    assert main(["figures"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 1 + sum(map(len, measured.values()))
    assert lines[1].endswith("6.67e-02")


def test_the_measures_are_the_papers_own():
    """Argenti's eqs. 1 and 17, with alias terms gathered over the least common denominator."""
    bank = designed({**COSINE, "widths": UNLIKE, "taps": 100, "refine": False})
    responses = impulse_responses(bank)
    omega = np.linspace(0, np.pi, aliasing(responses).size)[::16]
    terms = np.zeros((16, omega.size), complex)
    for h, (up, down) in zip(bank.filters, bank.coefficients()["ratios"], strict=True):
        for shift, image in np.ndindex(down, up):
            w = (omega + 2 * np.pi * image) / up
            product = np.polyval(h, np.exp(-1j * w)) * np.polyval(h[::-1], np.exp(-1j * (w - 2 * np.pi * shift / down)))
            terms[shift * up * 16 // down % 16] += product / (up * down)
    np.testing.assert_allclose(np.abs(overall_response(responses))[::16], np.abs(terms[0]), atol=1e-6)
    np.testing.assert_allclose(aliasing(responses)[::16], np.linalg.norm(terms[1:], axis=0), atol=1e-6)


def test_the_fir_equaliser_trades_ripple_for_aliasing():
    """As Löllmann and Vary find in their fig. 5."""
    both = [
        impulse_responses(designed({**DFT, "degrees": DEGREES_1, "equalizer": kind})) for kind in ("allpass", "fir")
    ]
    ripples = [np.ptp(np.abs(overall_response(responses))) for responses in both]
    assert ripples[0] < ripples[1] / 10
    assert aliasing(both[1]).max() < aliasing(both[0]).max() < 2.5 * aliasing(both[1]).max()
