import functools
import re

import numpy as np
import pytest
import soxr

import warpbank
from dsp.training import corpus
from tests.support import neural_model
from tests.support.signals import LINEAR, RATE, WARPED, db, error_db, in_blocks, noise, preset, rms_db
from warpbank.plugins import neural_denoise
from warpbank_app import sounds

PRESET = warpbank.load_preset("denoise-neural")
PAUSE, PHRASE = (2.25, 2.75), (2.8, 4)  # of `sounds.talk`, in seconds


@functools.cache
def scene(rate=RATE):
    """A voice, and the same among typing and a fan. Both are synthetic, and training heard neither."""
    return tuple(0.2 * soxr.resample(x, RATE, rate) for x in (sounds.talk(), sounds.voice_and_typing()))


def denoised(x, rate=RATE, **settings):
    return warpbank.render(x, rate, PRESET.replace({f"plugins.0.{key}": value for key, value in settings.items()}))


def part(x, span_s, rate=RATE):
    return x[round(span_s[0] * rate) : round(span_s[1] * rate)]


def change_db(y, x, span_s, rate=RATE):
    return rms_db(part(y, span_s, rate)) - rms_db(part(x, span_s, rate))


@pytest.mark.parametrize(("rate", "step", "reduction_db"), [(8000, 8, 12), (16_000, 16, 40), (44_100, 32, 60)])
def test_the_kernel_agrees_with_a_float64_model(rate, step, reduction_db):
    x = np.concatenate([part(scene(rate)[1], (0.6, 1.3), rate), np.zeros(rate // 10), noise(rate // 10)])
    x = x[: x.size - x.size % step]
    settings = PRESET.replace({"bank.compensation": "none", "plugins.0.reduction_db": reduction_db})
    warp = {8000: 0.3308, 16_000: 0.5697, 44_100: 0.8146}[rate]
    wanted = neural_model.denoised(x, rate, warp, step, neural_denoise.WEIGHTS, reduction_db)
    assert error_db(warpbank.Processor(settings.replace({"bank.warp": warp}), rate, 1).process(x), wanted) < -80


def test_the_preset_has_the_bands_that_the_network_was_trained_on():
    centers_hz = warpbank.analyze(np.zeros(64), 16_000, PRESET.replace({"bank.kind": "warped"})).centers_hz
    assert centers_hz[:-1] == pytest.approx(neural_model.NETWORK_HZ, rel=1e-3)


@pytest.mark.parametrize("rate", [8000, 16_000, 22_050, 44_100, 48_000, 96_000])
def test_typing_goes_and_the_voice_stays_within_20_ms(rate):
    clean, x = scene(rate)
    y = denoised(x, rate)
    assert change_db(y, x, PAUSE, rate) < -20
    assert change_db(y, clean, PHRASE, rate) == pytest.approx(0, abs=1.5)
    assert warpbank.Processor(PRESET, rate, 1).latency <= 0.02 * rate


@pytest.mark.parametrize("bank", [WARPED, LINEAR, {"kind": "warped-fir", "size": 256}])
def test_it_works_on_banks_that_it_was_not_trained_on(bank):
    clean, x = scene()
    y = warpbank.render(x, RATE, preset(bank, {"type": "neural_denoise"}))
    assert change_db(y, x, PAUSE) < -10
    assert change_db(y, clean, PHRASE) == pytest.approx(0, abs=3)


def test_a_clean_voice_passes():
    clean, _ = scene()
    assert error_db(denoised(clean), clean) < -20


@pytest.mark.parametrize("reduction_db", [0, 6, 15])
def test_noise_alone_falls_by_the_setting(reduction_db):
    x = noise(2 * RATE)
    assert change_db(denoised(x, reduction_db=reduction_db), x, (0.5, 2)) == pytest.approx(-reduction_db, abs=1)


@pytest.mark.parametrize("level_db", [-50, -10])
def test_the_result_does_not_depend_on_the_level(level_db):
    _, x = scene()
    gain = 10 ** ((level_db - rms_db(x)) / 20)
    assert error_db(denoised(gain * x) / gain, denoised(x)) < -40


def test_the_result_does_not_depend_on_the_blocks():
    x = part(scene()[1], (0.5, 1.5))
    whole = warpbank.Processor(PRESET, RATE, 1).process(x)
    assert np.array_equal(in_blocks(warpbank.Processor(PRESET, RATE, 1), x, [1, 37, 64, 500, 191]), whole)


def test_the_stereo_image_is_kept():
    """The voice is on the left, and each ear has its own noise."""
    clean, x = scene()
    stereo = np.stack([x, 0.3 * clean + np.roll(x - clean, 5000)], axis=1)
    left, right = denoised(stereo).T
    assert db((right @ clean) / (left @ clean)) == pytest.approx(db(0.3), abs=0.2)
    left, right = denoised(np.stack([x, -0.3 * x], axis=1)).T
    assert error_db(right, -0.3 * left) < -100


def test_unlinked_channels_are_cleaned_apart():
    x = np.stack([scene()[1], noise(4 * RATE)], axis=1)[: 2 * RATE]
    for channel, y in enumerate(denoised(x, link=False).T):
        assert error_db(y, denoised(x[:, channel])) < -80


@pytest.mark.parametrize("steps", [0, 1, 300])
def test_after_digital_silence_it_starts_afresh(steps):
    """The silence is a whole number of control steps, but not always of the network's frames."""
    x = part(scene()[1], (0.5, 1.5))
    before = np.r_[noise(RATE), np.zeros(RATE // 2 + 64 * steps)]
    assert error_db(denoised(np.r_[before, x])[before.size :], denoised(x)) < -100


@pytest.mark.parametrize("gain", [0.01, 3])
def test_it_recovers_from_a_long_spell_of_quiet_or_loud_noise(gain):
    rate = 16_000
    clean, x = scene(rate)
    y = denoised(np.concatenate([x, gain * noise(30 * rate), x]), rate)[-x.size :]
    assert change_db(y, x, PAUSE, rate) < -20
    assert change_db(y, clean, PHRASE, rate) == pytest.approx(0, abs=1.5)


def test_long_running_does_not_change_the_result():
    """`./run bench denoise conditions` does this for an hour."""
    _, x = scene(16_000)
    passes = denoised(np.tile(x, 20), 16_000).reshape(20, -1)
    assert error_db(passes[-2], passes[5]) < -30


def test_the_weights_are_small_plain_and_credited():
    assert neural_denoise.WEIGHTS.stat().st_size < 4e6
    with np.load(neural_denoise.WEIGHTS, allow_pickle=False) as weights:
        assert all(np.isfinite(matrix).all() for matrix in weights.values())
    assert neural_denoise.WEIGHTS.with_suffix(".txt").read_text("utf-8") == corpus.credits()


def test_every_source_is_pinned_and_none_that_is_trained_on_binds_the_weights():
    for name, source in corpus.SOURCES.items():
        assert re.fullmatch("[0-9a-f]{64}", source["sha256"]), name
        if any(part["use"] == "train" for part in source["parts"]):
            assert not re.search("SA|NC|ND|GPL", source["licence"]), name


def test_a_source_with_other_bytes_is_refused(tmp_path, monkeypatch):
    package = tmp_path / "other.deb"
    package.write_bytes(b"!<arch>\n" + b"data.tar".ljust(48) + b"1024".ljust(12) + bytes(1024))
    monkeypatch.setattr(corpus, "SOURCES", {"doors": {**corpus.SOURCES["minetest"], "url": package.as_uri()}})
    with pytest.raises(SystemExit, match="doors has the checksum"):
        corpus.load(tmp_path, "test")
    assert not list(tmp_path.rglob("*.npz"))
