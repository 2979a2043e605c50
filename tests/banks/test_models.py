"""The vector kernels against scalar float64 models."""

import numpy as np
import pytest
from scipy import signal

import warpbank
from tests.support import models
from tests.support.probes import probes, random_gains_db  # noqa: F401
from tests.support.signals import LINEAR, MINIMUM, RATE, db, error_db, impulse_response, noise, preset

ORDER_3 = [[0.3, 60], [0.05, 180]]


@pytest.mark.parametrize(
    ("warp", "size", "overlap", "hop", "rate"),
    [
        (0.766, 64, 1, 2, 48_000),
        (-0.5, 8, 1, 1, 8000),
        (0.3, 32, 2, 3, 16_000),
        (0.0, 128, 1, 40, 32_000),
        (0.9, 512, 1, 4, 192_000),
        ([[0.5, 90]], 64, 1, 4, 48_000),
        ([[0.5, 90]], 32, 2, 12, 8000),
        (ORDER_3, 16, 1, 2, 16_000),
        (ORDER_3, 16, 1, 3, 48_000),
    ],
)
def test_warped(warp, size, overlap, hop, rate):
    bank = {"warp": warp, "size": size, "overlap": overlap, "hop": hop, "compensation": "none"}
    processor = warpbank.Processor(preset(bank, {"type": "random"}), rate, 2)
    x, gains = noise(4000, 2), 10 ** (random_gains_db(size // 2 + 1, 0) / 20)
    y, prototype = processor.process(x), processor._engine.plan.bank.window
    for channel in range(2):
        wanted = models.warped_bank(x[:, channel], models.poles_of(warp), prototype, size, hop, gains)
        assert error_db(y[:, channel], wanted) < (-100 if size < 512 else -85)


@pytest.mark.parametrize(("warp", "size", "rate"), [(0.766, 64, 48_000), (-0.4, 8, 8000), (ORDER_3, 128, 96_000)])
def test_linear_warped_fir(warp, size, rate):
    bank = {**LINEAR, "warp": warp, "size": size, "compensation": "none"}
    x, gains = noise(4000), 10 ** (random_gains_db(size // 2 + 1, 0) / 20)
    y = warpbank.Processor(preset(bank, {"type": "random"}), rate, 1).process(x)
    assert error_db(y, models.linear_warped_fir(x, models.poles_of(warp), size, gains)) < -100


@pytest.mark.parametrize("size", [32, 64, 256])
def test_minimum_phase_is_the_hilbert_transform_of_its_own_magnitude(size):
    curve = {"type": "eq", "points": [[250, 0], [1000, 14], [4000, 26], [8000, 20]]}
    h = impulse_response(preset({**MINIMUM, "size": size}, curve), 16_384)
    spectrum = np.fft.fft(h)
    assert error_db(np.exp(signal.hilbert(np.log(np.abs(spectrum))).conj()), spectrum) < -80
    assert db(np.fft.rfft(h, RATE))[[100, 500, 2000, 16_000]] == pytest.approx([0, 7, 20, 20], abs=0.4)


def closed_form(poles, sections, depth, recursive, frames):
    h = signal.unit_impulse(frames).astype(complex)
    for pole in list(poles) * sections:
        top = np.r_[-(pole**depth), np.zeros(depth - 1), 1]
        h = signal.lfilter(top, top[::-1] if recursive else [1], h)
    return models.delayed(h.real, (len(poles) - 1) * sections)


@pytest.mark.filterwarnings("ignore:the cascade")
@pytest.mark.parametrize("compensation", ["cascade", "allpass"])
@pytest.mark.parametrize(
    ("warp", "depth", "rate"),
    [
        (0.766, 8, 48_000),
        (0.766, 32, 48_000),
        (0.766, 56, 48_000),
        (0.3, 1, 8000),
        (-0.5, 7, 16_000),
        (0.6, 12, 48_000),
        (ORDER_3, 3, 48_000),
    ],
)
def test_sectioned_compensators_give_their_closed_forms(compensation, warp, depth, rate):
    bank = {"warp": warp, "hop": 1, "compensation": compensation, "depth": depth}
    wanted = closed_form(models.poles_of(warp), 63, depth, compensation == "allpass", 4000)
    assert error_db(impulse_response(preset(bank), 4000, rate), wanted) < -90


@pytest.mark.parametrize("bank", [{}, {"hop": 1}, {"hop": 4}, {"hop": 6}, {"warp": ORDER_3, "size": 32, "hop": 3}])
def test_analyze_gives_calibrated_analytic_signals(bank):
    x = noise(9000)
    bands = warpbank.analyze(x, RATE, preset(bank))
    design = bands._bank
    wanted = models.spectra(x, design.allpass.poles, design.window, design.size, design.bands.hop).conj()
    wanted *= 2 / design.window.sum()
    wanted[[0, -1]] /= 2
    assert error_db(np.array(bands.signals)[:, : wanted.shape[1]], wanted) < -110
