from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import warpbank
from tests.importing.support import heard, imported
from tests.support.signals import MINIMUM, RATE, db, error_db, noise, preset
from warpbank import WarpbankError
from warpbank._export import export_preset
from warpbank._import import import_eq
from warpbank_app.cli import main

FILTERS = [
    {"type": "low-shelf", "hz": 22.125, "gain_db": 3, "bandwidth_oct": 2},
    {"hz": 249, "gain_db": -9, "q": 37},
    {"type": "high-pass", "hz": 15},
]
CHAIN = preset(
    MINIMUM,
    {"type": "eq", "points": [[100, 3], [1000, 0], [4000, -4]], "channels": "left"},
    {"type": "peq", "filters": FILTERS, "preamp_db": -7},
    {"type": "align", "delay_ms": 1, "channels": "right"},
    {"type": "iir", "b": [0.5], "a": [1, -0.25], "channels": "right"},
)


def test_text_brings_back_the_same_gains_and_delays():
    export_preset(CHAIN, "out.txt")
    back, messages = import_eq("out.txt", sample_rate=RATE)
    assert not messages
    got, wanted = heard(back), heard(CHAIN)
    assert np.abs(db(got[0] / wanted[0])).max() < 0.15
    assert np.abs(got[1] / wanted[1] - 1).max() < 1e-3


def test_filters_alone_are_written_as_autoeq_writes_them():
    text = (
        "Preamp: -6.1 dB\nFilter 1: ON LSC Fc 105 Hz Gain 5.5 dB Q 0.7\nFilter 2: ON PK Fc 8000.50 Hz Gain -2 dB Q 3\n"
    )
    assert not export_preset(imported(text)[0], "out.txt")
    assert Path("out.txt").read_text() == text


def test_one_graphic_line():
    messages = export_preset(preset({}, CHAIN["plugins"][0]), "out.txt", form="graphic")
    name, _, points = Path("out.txt").read_text().partition(": ")
    hz, gains_db = np.array([point.split() for point in points.split(";")], float).T
    assert (name, len(hz), hz[0], hz[-1]) == ("GraphicEQ", 127, 20, 19_871)
    np.testing.assert_allclose(gains_db, np.interp(np.log(hz), np.log([1000, 4000]), [0, -4]), atol=0.4)
    assert "channels differ" in messages[-1]


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_an_impulse_response_gives_the_same_sound(rate):
    assert not export_preset(CHAIN, "out.wav", sample_rate=rate)
    taps, file_rate = soundfile.read("out.wav")
    x = noise(2 * rate, 2)
    assert file_rate == rate
    assert error_db(signal.fftconvolve(x, taps, axes=0)[: len(x)], warpbank.render(x, rate, CHAIN)) < -90


def test_a_short_response_says_what_it_loses():
    (message,) = export_preset(CHAIN, "out.wav", taps=1024)
    assert soundfile.info("out.wav").frames == 1024
    assert "met only within" in message


def test_crossfeed_stays_true_stereo_and_text_says_that_it_cannot():
    taps = noise(100, 4) / 4
    soundfile.write("cross.wav", taps, RATE, "FLOAT")
    chain = preset(MINIMUM, {"type": "convolver", "file": "cross.wav"})
    export_preset(chain, "out.wav")
    np.testing.assert_allclose(soundfile.read("out.wav")[0][:100], taps, atol=1e-7)
    assert "without phase or crossfeed" in export_preset(chain, "out.txt")[0]
    with pytest.raises(WarpbankError, match="own impulse response"):
        export_preset(chain, "cross.wav", force=True)


def test_a_plain_convolver_is_a_convolution_line():
    soundfile.write("ir.wav", noise(100, 2), RATE, "FLOAT")
    chain = preset(MINIMUM, {"type": "convolver", "file": "ir.wav", "gain_db": -9})
    export_preset(chain, "out.txt")
    np.testing.assert_allclose(heard(import_eq("out.txt")[0]), heard(chain), atol=1e-5)


def test_what_is_not_linear_is_named_and_the_level_is_then_held(capsys):
    assert main(["export", "out.wav", "--preset", "hearing-moderate", "--set", "plugins.2.type=compressor"]) == 0
    said = capsys.readouterr().err
    assert "not linear, or states no response: the compression and the ceiling of hearing, compressor, limiter" in said
    assert -0.11 < db(np.fft.rfft(soundfile.read("out.wav")[0], 2**16, axis=0)).max() <= 0.001
    assert main(["export", "out.txt", "--preset", "hearing-moderate", "--preamp", "0"]) == 0
    assert "can exceed full scale" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["out.toml"], "name a .txt file"),
        (["out.txt", "--as", "impulse"], "name a .txt file"),
        (["out.txt", "--taps", "8"], "--taps is for"),
        (["out.wav", "--preamp", "some"], "the preamp must be"),
        (["there.txt"], "exists"),
    ],
)
def test_refusals_name_the_cause(arguments, cause, capsys):
    Path("there.txt").touch()
    assert main(["export", *arguments]) == 1
    assert cause in capsys.readouterr().err
