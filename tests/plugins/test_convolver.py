import os
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import warpbank
from tests.support.signals import MINIMUM, RATE, click_db, db, error_db, in_blocks, noise, preset, tone
from warpbank import WarpbankError, WarpbankWarning
from warpbank._analysis.conformance import check_plugin
from warpbank.plugins.convolver import Convolver


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(taps, rate=RATE, name="ir.wav", **settings):
    soundfile.write(name, taps, rate, "DOUBLE")
    return preset(MINIMUM, {"type": "convolver", "file": name, **settings})


def responses(length, channels=1, seed=1):
    """They do not decay, so that a fault in the last partition shows as much as one in the first."""
    return np.random.default_rng(seed).standard_normal((length, channels)) / length**0.5


def convolved(x, taps):
    return signal.fftconvolve(x.astype(float), taps, axes=0)[: len(x)]


@pytest.mark.parametrize("length", [1, 63, 64, 65, 128, 129, 448, 449, 1984, 1985, 5000, 20_000, 100_000, 10 * RATE])
def test_it_is_the_convolution_with_no_latency(length):
    taps, x = responses(length), noise(length + 40_000, 1)
    processor = warpbank.Processor(written(taps), RATE, 1)
    assert processor.latency == 0
    assert error_db(processor.process(x), convolved(x, taps)) < -120


def test_the_longest_response_at_a_high_rate():
    taps, x = responses(10 * 192_000), noise(11 * 192_000, 1)
    assert error_db(warpbank.render(x, 192_000, written(taps, 192_000)), convolved(x, taps)) < -120


@settings(max_examples=15)
@given(length=st.integers(1, 12_000), sizes=st.lists(st.integers(1, 300), min_size=1, max_size=5))
def test_blocks_change_nothing(length, sizes):
    chain, x = written(responses(length, 4)), noise(length + 3000, 2)
    processor = warpbank.Processor(chain, RATE, 2)
    whole = processor.process(x)
    processor.reset()
    np.testing.assert_array_equal(in_blocks(processor, x, sizes), whole)


def test_routings():
    taps, x = responses(3000, 4), noise(8000, 4)
    each = convolved(x, taps)
    assert error_db(warpbank.render(x, RATE, written(taps)), each) < -120
    assert error_db(warpbank.render(x, RATE, written(taps[:, 0])), convolved(x, taps[:, :1])) < -120
    assert error_db(warpbank.render(x, RATE, written(taps, file_channel=2)), convolved(x, taps[:, 2:3])) < -120
    crossed = convolved(x[:, :1], taps[:, :2]) + convolved(x[:, 1:2], taps[:, 2:])
    assert error_db(warpbank.render(x[:, :2], RATE, written(taps)), crossed) < -120
    some = warpbank.render(x, RATE, written(taps, channels=[0, 1], gain_db=-6))
    assert error_db(some, np.hstack([crossed * 10 ** (-6 / 20), x[:, 2:]])) < -120
    with pytest.warns(WarpbankWarning, match="4 channels and the sound 2"):
        assert error_db(warpbank.render(x[:, :2], RATE, written(taps, routing="per-channel")), each[:, :2]) < -120


@pytest.mark.parametrize(("made_at", "rate"), [(44_100, RATE), (RATE, 44_100), (96_000, RATE), (RATE, 192_000)])
@pytest.mark.parametrize("start", [0, 1, 500])
def test_another_rate_keeps_gain_and_timing(made_at, rate, start):
    taps = np.pad(0.02 * 0.97 ** np.arange(2048) + np.eye(1, 2048)[0] / 2, (start, 0))
    got = warpbank.render(np.eye(1, 2**14)[0], rate, written(taps, made_at))
    hz = np.geomspace(20, 19_500, 200)
    wanted = signal.freqz(taps, worN=hz, fs=made_at)[1]
    ratio = signal.freqz(got, worN=hz, fs=rate)[1] / wanted
    assert np.abs(db(ratio)).max() < 0.02
    assert np.abs(np.angle(ratio)[hz < 10_000]).max() < (0.25 if start < 500 else 1e-3)
    assert db(np.fft.rfft(got)[int(2**14 * 19_500 / rate) :]).max() < db(wanted[-1]) + 0.5


def test_its_stated_response_is_what_is_heard():
    chain, hz = written(responses(5000, 4), gain_db=-3), np.geomspace(20, 20_000, 700)
    heard = warpbank.render(np.eye(6000, 1) * [1, 1], RATE, chain)
    wanted = np.array([db(signal.freqz(row, worN=hz, fs=RATE)[1]) for row in heard.T]).T
    np.testing.assert_allclose(warpbank.response(chain, hz), wanted, atol=0.01)


def test_a_new_file_and_a_new_gain_come_without_a_click():
    written(np.hanning(300) / -200, name="other.wav")
    processor = warpbank.Processor(written(np.hanning(3000) / 3000), RATE, 1)
    out = []
    for index, block in enumerate(np.split(tone(10, RATE), 4)):
        if index > 1:
            processor.set(*[("plugins.0.file", "other.wav"), ("plugins.0.gain_db", -12)][index - 2])
        out.append(processor.process(block))
    assert click_db(np.concatenate(out)[6000:]) < -80
    assert error_db(out[-1][-2000:], convolved(tone(10, RATE), np.hanning(300) / -200)[-2000:] * 10**-0.6) < -80


def test_it_conforms_with_a_response():
    settings = written(responses(9000, 32) / 4)["plugins"][0]
    results = check_plugin(settings.pop("type"), Convolver, settings)
    assert not [result for result in results if not result.passed and result.check != "cost"]


@pytest.mark.parametrize(
    ("make", "settings", "cause"),
    [
        (lambda: None, {}, "cannot read the impulse response .*ir.wav"),
        (lambda: Path("ir.wav").mkdir(), {}, "a folder or a device"),
        (lambda: Path("ir.wav").write_text("no sound"), {}, "cannot read .*ir.wav as audio"),
        (lambda: written(np.zeros(100)), {}, "empty or silent"),
        (lambda: written(np.ones(10 * 8000 + 1), 8000), {}, "over the limit"),
        (lambda: written(np.ones((4, 33))), {}, "up to 32 channels"),
        (lambda: written(np.ones(4), 10), {}, "1000 to 768000 Hz"),
        (lambda: written(np.full(4, 1e20)), {}, "far over full scale"),
        (lambda: written(np.ones(4000)), {}, "a gain of 72 dB; set gain_db to -72"),
        (lambda: written(np.ones((4, 2))), {"file_channel": 2}, "no channel 2"),
    ],
)
def test_refusals_name_the_cause(make, settings, cause):
    make()
    with pytest.raises(WarpbankError, match=cause) as caught:
        warpbank.Processor(preset(MINIMUM, {"type": "convolver", "file": "ir.wav", **settings}))
    assert "\n" not in str(caught.value)


def test_a_relative_path_starts_at_the_preset_and_survives_saving_and_moving():
    for folder in ("home/irs", "home/sub", "elsewhere"):
        Path(folder).mkdir(parents=True)
    written([0.5], name="home/irs/half.wav")
    written([0.25], name="home/quarter.wav")
    Path("home/room.toml").write_text('format = 1\n[[plugins]]\ntype = "convolver"\nfile = "irs/half.wav"  # mine\n')
    Path("home/sub/up.toml").write_text('format = 1\n[[plugins]]\ntype = "convolver"\nfile = "../irs/half.wav"\n')

    def gain(source):
        return 10 ** (warpbank.response(source, [1000])[0, 0] / 20)

    def spelling(name):
        return tomllib.loads(Path(name).read_text())["plugins"][0]["file"]

    room = warpbank.load_preset("home/room.toml")
    warpbank.save_preset(room, "elsewhere/copy.toml")
    warpbank.save_preset(room.replace({"plugins.0.file": "quarter.wav"}), "home/second.toml")
    warpbank.save_preset(warpbank.load_preset("home/sub/up.toml").replace({"name": "Up"}), "home/sub/up.toml", True)
    assert (spelling("home/second.toml"), spelling("home/sub/up.toml")) == ("quarter.wav", "../irs/half.wav")
    os.chdir("elsewhere")
    assert warpbank.load_preset("copy.toml") == room
    assert gain(room) == pytest.approx(0.5, 1e-3)
    shutil.move("../home", "moved")
    assert gain("moved/second.toml") == pytest.approx(0.25, 1e-3)
