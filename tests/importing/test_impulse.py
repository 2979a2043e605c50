from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import warpbank
from tests.importing.support import heard, imported, parsed
from tests.support.signals import RATE, db, error_db, noise, shared
from warpbank import WarpbankError
from warpbank._import import import_eq, looks_like_impulse
from warpbank_app.cli import main


def test_an_impulse_response_keeps_its_gain_and_is_found_from_the_preset(capsys):
    Path("mine").mkdir()
    soundfile.write("mine/ir.flac", [[0.5, 0.25], [0.75, 0]], RATE, "PCM_24")
    assert main(["import", "mine/ir.flac", "mine/ir.toml"]) == 0
    assert "exceed full scale by 2.0 dB" in capsys.readouterr().err
    Path("mine").rename("moved")
    out = warpbank.render(np.eye(2, 1) * [1, 1], RATE, "moved/ir.toml")
    np.testing.assert_allclose(out, [[0.5, 0.25], [0.75, 0]], atol=1e-6)


def test_the_excess_of_true_stereo_is_that_of_the_worst_phases():
    soundfile.write("cross.wav", [[1.0, -1, -1, 1]], RATE, "FLOAT")
    chain, messages = import_eq("cross.wav", preamp_db="auto")
    assert (chain.to_dict()["plugins"][0]["gain_db"], messages) == (-6.1, [])


def test_what_is_no_correction_is_said_to_be_none_and_never_blasts():
    room = noise(RATE) * np.exp(-np.arange(RATE) / 2000)
    soundfile.write("sweep.wav", signal.chirp(np.arange(RATE) / RATE, 20, 1, 20_000), RATE)
    soundfile.write("room.wav", np.r_[np.zeros(RATE // 2), 1, room], RATE, "FLOAT")
    chain, messages = import_eq("sweep.wav")
    assert "looks like a recording" in messages[0]
    assert -1.1 < db(heard(chain, frames=RATE + 1)).max() <= 0
    assert "looks like a measurement" in import_eq("room.wav")[1][0]
    assert [looks_like_impulse(Path(name)) for name in ("room.wav", "sweep.wav", "absent.wav")] == [True, False, False]


def test_real_sound_does_not_look_like_an_impulse_response():
    files = [*shared("music").iterdir(), *sorted(shared("speech").rglob("*.wav"))[:6]]
    assert files
    assert not [file for file in files if looks_like_impulse(file)]


def test_apo_convolution_delay_and_iir():
    soundfile.write("My IR #1.wav", [[0.5, 0.25, 1, 1]], RATE, "FLOAT")
    text = """Convolution: C:\\Users\\me\\my ir #1.WAV
    Delay: 0,5 ms
    Channel: R
    Delay: 3 samples
    Filter 1: ON IIR Order 2 Coefficients 2.0e-1 0.1 0 2 -1.2345678901234 0.5"""
    chain, messages = imported(text, sample_rate=RATE)
    x = noise(1000, 4)
    wanted = np.pad(x * [0.5, 0.25, 1, 1], [(24, 0), (0, 0)])[:1000]
    wanted[:, 1] = signal.lfilter([0, 0, 0, 0.2, 0.1], [2, -1.2345678901234, 0.5], wanted[:, 1])
    assert error_db(warpbank.render(x, RATE, chain), wanted) < -120
    assert not messages
    assert "--rate" in imported(text)[1][0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Delay: 5", "ms or of samples"),
        ("Delay: -5 ms", "delay_ms must be"),
        ("Filter: ON IIR Order 2 Coefficients 1 0 1 0", "needs 6 numbers"),
        ("Filter: ON IIR Order 1 Coefficients 1 0 1 -1.5", "line 1: the filter is unstable"),
        ("Convolution: eq.txt", "line 1: cannot read .* as audio"),
        ("Convolution: lost.wav", "put 'lost.wav' beside eq.txt"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(WarpbankError, match=cause):
        parsed(text)
