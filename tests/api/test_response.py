"""`response` against what is heard."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import warpbank
from tests.support.banks import COSINE, DFT
from tests.support.probes import probes  # noqa: F401
from tests.support.signals import EQ, LINEAR, MINIMUM, RATE, WARPED, db, preset
from warpbank import WarpbankError, WarpbankWarning
from warpbank.plugins import InsertPlugin

pytestmark = pytest.mark.filterwarnings("error::warpbank.WarpbankWarning")
HZ = np.array([50, 130, 400, 1010, 2300, 5030, 9070, 15_500])  # none is another's alias
PEQ = {"type": "peq", "preamp_db": -3, "filters": [{"hz": 900, "gain_db": 9}, {"type": "high-pass", "hz": 60}]}
HEARING = {"type": "hearing", "left": [[500, 20], [4000, 60]], "right": [[1000, 40]]}


def heard_db(settings, hz=HZ, channels=2, rate=RATE):
    """Quiet tones of whole cycles in a tenth of a second, once they have settled."""
    x = 1e-4 * np.sin(2 * np.pi * np.outer(np.arange(rate) / rate, hz)).sum(axis=1)
    y = warpbank.render(np.tile(x[:, None], channels), rate, settings)[rate // 2 :][: rate // 10]
    return db(np.fft.rfft(y, axis=0)[np.asarray(hz) // 10] / (1e-4 * len(y) / 2))


@pytest.mark.parametrize(
    "settings",
    [
        preset(WARPED, EQ, {"type": "gain", "gain_db": -4, "channels": "right"}),
        preset(LINEAR, {"type": "mute", "range_hz": [2000, 2600]}, PEQ | {"channels": "left"}),
        preset(MINIMUM, EQ, HEARING, {"type": "limiter"}, PEQ | {"enabled": False}),
        preset(MINIMUM, HEARING | {"channels": "right"}),
        preset(MINIMUM, PEQ | {"range_hz": [300, 1100], "stage": "pre"}),
        preset({"compensation": "cascade", "depth": 24}),
        preset(COSINE, EQ),
        preset(DFT, EQ),
    ],
)
def test_it_is_what_tones_get(settings):
    np.testing.assert_allclose(warpbank.response(settings, HZ), heard_db(settings), atol=0.02)


TYPES = ["peak", "low-shelf", "high-shelf", "low-pass", "high-pass", "band-pass", "notch", "all-pass"]
FILTERS = st.fixed_dictionaries(
    {"type": st.sampled_from(TYPES), "hz": st.floats(100, 7000), "gain_db": st.floats(-12, 12), "q": st.floats(0.4, 4)}
)


@given(st.lists(FILTERS, max_size=3), st.sampled_from([16_000, 44_100]))
def test_any_filters(filters, rate):
    settings = preset(MINIMUM, {"type": "peq", "filters": filters})
    stated, heard = warpbank.response(settings, HZ[:6], rate, 1), heard_db(settings, HZ[:6], 1, rate)
    np.testing.assert_allclose(10 ** (stated / 20), 10 ** (heard / 20), rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize(("kind", "gain"), [*zip(TYPES, [1, 0.5, 1, 1, 0, 0, 1, 1], strict=True)])
def test_a_filter_past_nyquist_does_what_it_does_far_below_its_frequency(kind, gain):
    settings = preset(MINIMUM, {"type": "peq", "filters": [{"type": kind, "hz": 20_000, "gain_db": db(0.5)}]})
    assert 10 ** (warpbank.response(settings, [50], RATE, 1) / 20) == pytest.approx(gain, abs=0.01)
    for measure in (lambda: warpbank.response(settings, HZ[:5], 8000), lambda: heard_db(settings, HZ[:5], 2, 8000)):
        with pytest.warns(WarpbankWarning, match="Nyquist"):
            np.testing.assert_allclose(10 ** (measure() / 20), gain, atol=1e-4)


class Crossfeed(InsertPlugin):
    def response(self, hz):
        return np.array([[1, 0.5], [-0.25, 1]])[:, :, None] * np.ones_like(hz)

    def process(self, samples):
        for i in range(samples.shape[1]):
            samples[0, i], samples[1, i] = samples[0, i] + 0.5 * samples[1, i], samples[1, i] - 0.25 * samples[0, i]


def test_a_plugin_that_mixes_channels_takes_its_place_in_the_order(probes):  # noqa: F811
    probes["mine"] = Crossfeed
    for stage in ("pre", "post"):
        settings = preset(MINIMUM, {"type": "mine", "stage": stage}, EQ | {"channels": "left"})
        np.testing.assert_allclose(warpbank.response(settings, HZ), heard_db(settings), atol=0.02)


def test_what_states_no_response_is_named():
    with pytest.warns(WarpbankWarning, match="leaves out .*compressor, delay$"):
        response = warpbank.response(preset(WARPED, {"type": "compressor"}, {"type": "delay"}), HZ, channels=3)
    np.testing.assert_allclose(response, np.zeros((HZ.size, 3)), atol=1e-3)


@pytest.mark.parametrize("wrong", [lambda self, hz: hz[1:], lambda self, hz: hz * np.nan, lambda self, hz: 1 / 0])
def test_a_wrong_statement_names_the_plugin(probes, wrong):  # noqa: F811
    probes["mine"] = type("Wrong", (Crossfeed,), {"response": wrong})
    with pytest.raises(WarpbankError, match=r"^mine: "):
        warpbank.response(preset(MINIMUM, {"type": "mine"}), HZ)


@pytest.mark.parametrize("hz", [[-1], [24_001], [np.nan], [[100]], "bass", None])
def test_wrong_frequencies_are_refused(hz):
    with pytest.raises(WarpbankError, match="hz must be"):
        warpbank.response("flat", hz)
