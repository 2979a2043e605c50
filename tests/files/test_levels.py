"""Bit rates, decoded peaks and loudness targets, as another program measures them."""

from pathlib import Path

import numpy as np
import pyloudnorm
import pytest
import soundfile
from scipy import signal

from tests.support.audio_files import ffmpeg, heard, notes, probe
from tests.support.signals import RATE, db, noise, shared, tone
from warpbank import WarpbankError

LOSSY = ["a.mp3", "a.m4a", "a.opus", "a.ogg"]


def kbps(name):
    """Vorbis is set by its nominal rate, and the others by their true one."""
    if name.endswith(".ogg"):
        return int(probe(name)["streams"][0]["bit_rate"]) / 1000
    sizes = ffmpeg(f"-show_entries packet=size -of default=nw=1:nk=1 {name}", "ffprobe").split()
    return 8 * sum(map(int, sizes)) / float(probe(name)["format"]["duration"]) / 1000


def true_peak_db(samples):
    return db(np.abs(signal.resample_poly(samples, 8, 1, window=("kaiser", 9))).max())


def lufs(samples, rate=RATE):
    return pyloudnorm.Meter(rate).integrated_loudness(samples)


def peaky(seconds=2):
    """Syllables of a buzz, with a knock each second that is 20 dB above them."""
    frames = np.arange(seconds * RATE)
    buzz = sum(tone(140 * k, len(frames), 0.03 / k) for k in range(1, 15)) * (frames % 16_000 < 9000)
    return buzz + tone(1100, len(frames), 0.6) * np.exp(-((frames + 9000) % RATE) / 100)


@pytest.mark.parametrize("name", LOSSY)
def test_a_flag_sets_the_bit_rate_and_the_next_render_keeps_it(name):
    soundfile.write("in.wav", noise(RATE, 2), RATE)
    for asked, wanted in ((80, 80), ("200k", 200)):
        assert not notes("in.wav", name, bitrate=asked, force=True)
        assert kbps(name) == pytest.approx(wanted, rel=0.15)
        assert not notes(name, f"b{name}", force=True)
        assert kbps(f"b{name}") == pytest.approx(kbps(name), rel=0.15)


def test_the_bit_rate_is_kept_across_codings_as_far_as_they_allow():
    ffmpeg("-f lavfi -i anoisesrc=d=1 -ac 2 -b:a 448k in.ac3")
    notes("in.ac3", "a.mp3")
    assert probe("a.mp3")["streams"][0]["bit_rate"] == "320000"
    notes("a.mp3", "a.opus", bitrate=24_000)
    assert "--bitrate gives more" in notes("a.opus", "b.mp3")


def test_a_bit_rate_that_cannot_be_had():
    soundfile.write("in.wav", noise(999, 2), RATE)
    for name, bitrate, cause in (("a.mp3", 500, "32 to 320"), ("a.ogg", 16, "64 to 500"), ("a.mp3", "fast", "192k")):
        with pytest.raises(WarpbankError, match=cause):
            notes("in.wav", name, bitrate=bitrate)
    assert "only for MP3" in notes("in.wav", "a.flac", bitrate=128)
    assert sorted(path.name for path in Path().iterdir()) == ["a.flac", "in.wav"]


@pytest.mark.parametrize(("name", "rate"), [*((name, RATE) for name in LOSSY), ("a.opus", 16_000)])
def test_lossy_output_decodes_under_the_peak_limit(name, rate):
    soundfile.write("in.wav", np.clip(4 * noise(rate, 2), -0.5, 0.5), rate)
    assert not notes("in.wav", name, normalize_peak=-2, bitrate=96)
    assert -3.5 < db(np.abs(heard(name)).max()) <= -1.9  # decoders differ a little


@pytest.mark.parametrize(
    ("name", "target", "peak_db"),
    [("a.wav", -16, None), ("a.flac", -12, -2), ("a.wav", -40, -30), *((name, -16, -1) for name in LOSSY)],
)
def test_limiting_meets_the_loudness_under_the_true_peak(name, target, peak_db):
    soundfile.write("in.wav", peaky(), RATE, "FLOAT")
    assert not notes("in.wav", name, normalize_lufs=target, normalize_peak=peak_db, limit=True)
    samples = heard(name)
    assert lufs(samples) == pytest.approx(target, abs=0.5)
    assert true_peak_db(samples) <= (peak_db or -1)


def test_the_documented_example_meets_its_target_on_real_speech():
    source = sorted(shared("speech/noisy").iterdir())[0]
    assert not notes(source, "talk.mp3", "voice", normalize_lufs=-16, normalize_peak=-1, limit=True)
    assert lufs(heard("talk.mp3"), soundfile.info(source).samplerate) == pytest.approx(-16, abs=0.5)


@pytest.mark.parametrize(("peak_db", "cause"), [(-1, "the peak limit"), (None, "full scale")])
def test_without_limiting_the_shortfall_is_reported_and_nothing_clips(peak_db, cause):
    soundfile.write("in.wav", peaky(), RATE)
    told = notes("in.wav", "a.wav", normalize_lufs=-16, normalize_peak=peak_db)
    reached = lufs(samples := soundfile.read("a.wav")[0])
    assert told.startswith(f"{cause} holds it at")
    assert float(told.partition(" LU short")[0].split()[-1]) == pytest.approx(-16 - reached, abs=0.15)
    assert told.endswith("add --limit to reach it")
    assert np.corrcoef(samples, peaky())[0, 1] > 0.99999


def test_a_loudness_beyond_the_limiter_is_reported():
    soundfile.write("in.wav", peaky(1), RATE)
    assert "even limiting" in notes("in.wav", "a.wav", normalize_lufs=-3, normalize_peak=-6, limit=True)
    assert true_peak_db(soundfile.read("a.wav")[0]) <= -6


def test_limiting_alone_touches_only_the_overs():
    soundfile.write("in.wav", sound := 3 * peaky(1), RATE, "FLOAT")
    assert not notes("in.wav", "a.wav", limit=True)
    samples = soundfile.read("a.wav")[0]
    assert -1.4 < true_peak_db(samples) <= -1
    np.testing.assert_allclose(samples[:30_000], sound[:30_000], atol=1e-5)
