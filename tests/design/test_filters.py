"""The designs of the critically sampled banks, against physical facts."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

from tests.support.banks import SEVENTHS, UNLIKE
from tests.support.signals import db
from warpbank._core.progress import reporting_to
from warpbank.banks import stored as store
from warpbank.design import cosine, fitting, nth_band, qmf


@pytest.mark.parametrize(
    ("size", "passband", "order", "attenuation"),
    [(8, 0.6, 1, 36.8), (2, 0.9, 4, 90), (7, 0.8, 3, 80), (20, 0.4, 1, 43)],
)
def test_nth_band_prototypes(size, passband, order, attenuation):
    poles = nth_band.prototype(size, passband, order)
    offsets = np.linspace(-1, 1, 301) * passband * np.pi / size
    omega = (2 * np.pi * np.arange(size)[:, None] / size + offsets).ravel()
    response = sum(
        np.exp(-1j * branch * omega)
        * signal.freqz(np.poly(a := poles[branch::size])[::-1], np.poly(a), size * omega)[1]
        if branch < poles.size
        else np.exp(-1j * branch * omega)
        for branch in range(size)
    )
    gains_db = db(response / size).reshape(size, -1)
    assert np.abs(poles).max() < 1
    assert gains_db[0] == pytest.approx(0, abs=0.01)
    assert gains_db[1:].max() < -attenuation


def test_the_phases_are_the_published_ones():
    """Example 2 as printed. Example 1 takes k = 2 for the paper's 4, which would reverse that band."""
    found = [cosine.modulations([Fraction(width) for width in widths]) for widths in (SEVENTHS, UNLIKE)]
    assert [[band.k for band in bands] for bands in found] == [[0, 5, 2, 6], [0, 2, 4, 15]]
    assert [band.phase_sign for band in found[1]] == [1, -1, 1, -1]


@pytest.mark.parametrize("taps", [16, 30, 96])
def test_two_channel_filters_keep_their_quality_at_any_length(taps):
    stopband = np.linspace(qmf.stop_edge(taps), np.pi, 2000)
    h, lattice = qmf.johnston(taps), qmf.lattice_filters(qmf.lattice_angles(taps))[0]
    power = np.abs(np.fft.rfft(h, 4096)) ** 2
    np.testing.assert_array_equal(h, h[::-1])
    assert np.abs(db(power + power[::-1])).max() < 0.006
    assert db(signal.freqz(h, worN=stopband)[1]).max() < -72
    assert db(signal.freqz(lattice, worN=stopband)[1]).max() < -80
    np.testing.assert_allclose(
        np.correlate(lattice, lattice, "full")[taps - 1 :: 2], np.eye(taps // 2)[0] / 2, atol=1e-14
    )


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "cache_folder", lambda: tmp_path)
    yield tmp_path
    store.stored.cache_clear()


def from_a_new_process(reports):
    store.stored.cache_clear()
    with reporting_to(lambda what, done: reports.append(done)):
        return store.stored(qmf.johnston, 20)[0]


def test_a_design_reports_progress_and_is_made_once(folder):
    first, again = [], []
    np.testing.assert_array_equal(from_a_new_process(first), from_a_new_process(again))
    assert (first[0], first[-1], again) == (0, 1, [])
    assert first == sorted(first)


@pytest.mark.parametrize("kept", [0, 3, 200])
def test_a_damaged_design_is_made_again(folder, kept):
    wanted = from_a_new_process([])
    (path,) = folder.iterdir()
    path.write_bytes(path.read_bytes()[:kept])
    np.testing.assert_array_equal(from_a_new_process([]), wanted)


def test_a_listener_can_cancel_and_nothing_is_kept(folder):
    def impatient(what, done):
        raise InterruptedError

    store.stored.cache_clear()
    with pytest.raises(InterruptedError), reporting_to(impatient):
        store.stored(qmf.johnston, 20)
    assert not list(folder.iterdir())


def test_a_fit_of_many_parameters_reaches_the_least_squares():
    rng = np.random.default_rng(0)
    matrix, wanted = rng.standard_normal((400, 100)), rng.standard_normal(400)
    found = fitting.least_squares(lambda x: (matrix @ np.sinh(x) - wanted, matrix * np.cosh(x)), np.zeros(100))
    np.testing.assert_allclose(np.sinh(found), np.linalg.lstsq(matrix, wanted)[0], atol=1e-5)
