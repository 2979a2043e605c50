import numpy as np
import pytest
from scipy import signal

import warpbank
from tests.support.signals import MINIMUM, RATE, db, error_db, in_blocks, noise, preset, response_db
from warpbank import WarpbankError, WarpbankWarning

HZ = np.geomspace(20, 5000, 50)


def iir(b, a, **settings):
    return preset(MINIMUM, {"type": "iir", "b": list(b), "a": list(a), **settings})


@pytest.mark.parametrize(("b", "a"), [([-2], [4]), ([0, 0, 1], [1]), ([1], [2, -1]), signal.ellip(5, 1, 60, 0.1)])
def test_iir_is_its_difference_equation(b, a):
    x = noise(5000, 2)
    out = in_blocks(warpbank.Processor(iir(b, a)), x, [1, 100, 37])
    assert error_db(out, signal.lfilter(b, a, x.astype(float), axis=0)) < -120
    np.testing.assert_allclose(warpbank.response(iir(b, a), HZ)[:, 0], response_db(iir(b, a), HZ), atol=0.02)


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_iir_keeps_its_frequencies_at_another_rate(rate):
    b, a = signal.butter(3, [200, 2000], "bandpass", fs=RATE)
    with pytest.warns(WarpbankWarning, match="made for 48000 Hz"):
        got = response_db(iir(b, a, rate_hz=RATE), HZ[HZ < 2500], rate)
    np.testing.assert_allclose(got, db(signal.freqz(b, a, HZ[HZ < 2500], fs=RATE)[1]), atol=0.15)


@pytest.mark.parametrize(
    ("b", "a", "cause"),
    [
        ([1], [1, -1], "unstable"),
        ([1], [1, 0, 1.1], "unstable"),
        ([1], [0, 1], "not be 0"),
        ([1], [1, -0.9999], "60 dB"),
    ],
)
def test_iir_refuses_what_could_blast(b, a, cause):
    with pytest.raises(WarpbankError, match=cause):
        warpbank.Processor(iir(b, a))


@pytest.mark.parametrize(("ms", "samples", "frames"), [(0, 0, 0), (2.51, 0, 120), (0, 1, 1), (10, 7, 487)])
def test_align_delays_its_channels_and_no_others(ms, samples, frames):
    chain = preset(MINIMUM, {"type": "align", "delay_ms": ms, "delay_samples": samples, "channels": "right"})
    x = noise(2000, 2)
    wanted = np.c_[x[:, 0], np.pad(x[:, 1], (frames, 0))[:2000]]
    assert error_db(warpbank.render(x, RATE, chain), wanted) < -120
