import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from tests.support.audio_files import read, read_with_ffmpeg, render, write_with_ffmpeg
from tests.support.signals import RATE, error_db, noise, shared, tone
from warpbank import WarpbankError, WarpbankWarning
from warpbank._files.reader import AudioFile, Clip
from warpbank._presets.files import load_preset
from warpbank._rendering.render import render_source

SOUND = noise(3 * RATE, 2)
FRAMES = {"flac_unknown_length.flac": 336_410, "wav_streamed_size0.wav": 27_648, "wav_no_frames.wav": 0}


def test_every_public_example_nulls_through_flat_or_is_explained():
    flat = load_preset("flat")
    for path in sorted(shared("formats").iterdir()):
        if path.name == "flac_rate_changes.flac":
            with pytest.raises(WarpbankError, match="sample rate changes from 32000 to 24000"):
                render_source(path, Path("refused.wav"), flat)
            continue
        notices = render_source(path, Path("out.wav"), flat, "FLOAT", force=True)
        if path.name == "wav_24in32_plain.wav":
            wanted = np.array([[-96, 23_052], [8_388_607, -8_360_672]]) / 2**23
        elif path.name == "m4a_aac.m4a":  # only its header is there
            wanted = np.zeros((0, 2))
            assert "cut short" in notices[0]
        elif path.name in ("flac_12bit.flac", "ogg_flac.oga", "flac_unknown_length.flac", "wav_streamed_size0.wav"):
            wanted = read_with_ffmpeg(path)[0]
        else:
            wanted = soundfile.read(path, always_2d=True)[0]
        out = soundfile.read("out.wav", always_2d=True)[0]
        assert len(out) == FRAMES.get(path.name, len(wanted)), path.name
        np.testing.assert_allclose(out, wanted, atol=1e-5, err_msg=path.name)
    assert not Path("refused.wav").exists()


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", "a.mp3", "a.aiff"])
def test_blocks_from_any_frame_equal_a_whole_read(name):
    sound = noise(12 * 16_000, 2)
    soundfile.write(name, sound, 16_000)
    whole = soundfile.read(name)[0]
    assert AudioFile(Path(name)).frames == len(sound)
    for start in (0, 1, 50_001, len(sound) - 5, len(sound), len(sound) + 99_999):
        samples, notices = read(name, 777, start)
        np.testing.assert_allclose(samples, whole[start:], atol=1e-5)
        assert not notices


def test_a_clip_starts_at_any_frame():
    clip = Clip(SOUND, RATE)
    np.testing.assert_array_equal(np.concatenate(list(clip.blocks(999, 1234))), SOUND[1234 : clip.frames])


@pytest.mark.parametrize("loud_first", [True, False])
def test_an_mp3_without_a_length_header_is_read_to_its_end(loud_first):
    """Its length is guessed from the first frame, so the guess is short if that is loud, and long if it is quiet."""
    sound = np.concatenate([SOUND, 0 * SOUND][:: 1 if loud_first else -1])
    soundfile.write("stated.mp3", sound, RATE, bitrate_mode="VARIABLE", compression_level=0.2)
    raw = Path("stated.mp3").read_bytes()
    Path("a.mp3").write_bytes(raw[raw.index(raw[:2], raw.index(b"LAME") + 36) :])
    whole = soundfile.read("a.mp3")[0]
    render("a.mp3", "out.wav", "--subtype", "FLOAT")
    out = soundfile.read("out.wav")[0]
    assert len(sound) <= len(out) < len(sound) + 3 * 1152
    assert len(whole) < len(sound) if loud_first else len(whole) == len(out)
    np.testing.assert_allclose(out[: len(whole)], whole, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "codec", "most_db"), [("a.m4a", "alac", -70), ("a.m4a", "aac", -20), ("a.oga", "flac", -70)]
)
def test_formats_that_libsndfile_lacks(name, codec, most_db):
    sound = np.stack([tone(440, 2 * RATE), tone(990, 2 * RATE)], axis=1)
    write_with_ffmpeg(name, sound, RATE, codec)
    assert error_db(read(name)[0], sound) < most_db
    assert error_db(read(name, start=70_000)[0], sound[70_000:]) < most_db


@pytest.mark.parametrize("name", ["a.wav", "a.rf64", "a.w64", "a.aiff", "a.au", "a.flac", "a.ogg", "a.mp3"])
def test_a_truncated_file_gives_what_is_there_and_a_warning(name):
    soundfile.write(name, SOUND, RATE)
    whole = soundfile.read(name)[0]
    Path(name).write_bytes(Path(name).read_bytes()[: Path(name).stat().st_size // 2 + 1])
    with pytest.warns(WarpbankWarning, match="cut short"):
        samples = np.concatenate(list(AudioFile(Path(name)).blocks(5000)))
    assert 0.35 * len(whole) < len(samples) < 0.55 * len(whole)
    np.testing.assert_allclose(samples[:-1152], whole[: len(samples) - 1152], atol=1e-5)


def test_damage_in_the_middle_of_a_flac_file_loses_only_that_part():
    soundfile.write("a.flac", SOUND, RATE)
    whole, raw = soundfile.read("a.flac")[0], Path("a.flac").read_bytes()
    Path("a.flac").write_bytes(raw[:200_000] + bytes(300) + raw[200_300:])
    samples, notices = read("a.flac")
    assert "damaged" in notices[0]
    np.testing.assert_array_equal(samples[2 * RATE :], whole[2 * RATE :])
    assert np.abs(samples).max() <= np.abs(whole).max()


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW"])
@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0xFFFFFFFF])
def test_wav_whose_writer_could_not_go_back_to_the_header(subtype, size):
    soundfile.write("a.wav", SOUND[:5000], RATE, subtype)
    whole, raw = soundfile.read("a.wav", dtype="float32")[0], bytearray(Path("a.wav").read_bytes())
    for place in (4, raw.index(b"data") + 4):
        struct.pack_into("<I", raw, place, size)
    Path("a.wav").write_bytes(raw)
    samples, notices = read("a.wav")
    np.testing.assert_array_equal(samples, whole)
    assert not notices


def test_a_wav_whose_size_wrapped_past_4_gib():
    soundfile.write("a.wav", np.zeros((10, 2)), RATE, "PCM_16")
    with Path("a.wav").open("r+b") as file:  # sparse
        file.seek(44 + 2**32 + 36)
        file.write(struct.pack("<hh", 16_384, -8192))
    assert AudioFile(Path("a.wav")).frames == 2**30 + 10
    assert read("a.wav", start=2**30 + 9)[0].tolist() == [[0.5, -0.25]]


def test_24_bits_in_four_bytes_are_read_or_refused():
    def write(words):
        head = struct.pack("<4sI4s4sIHHIIHH", b"RIFF", 44, b"WAVE", b"fmt ", 16, 1, 1, RATE, 4 * RATE, 4, 24)
        Path("a.wav").write_bytes(head + struct.pack("<4sI2i", b"data", 8, *words))

    write([2**22, -(2**21)])
    assert read("a.wav")[0].tolist() == [[0.5], [-0.25]]
    write([2**30, -(2**29)])
    with pytest.raises(WarpbankError, match="header gives 24 bits in 4 bytes"):
        read("a.wav")


@pytest.mark.parametrize("name", ["a.ogg", "a.mp3"])
def test_joined_files_are_read_whole_or_refused_if_their_rates_differ(name):
    def joined(second_rate):
        parts = []
        for rate in (RATE, second_rate):
            soundfile.write(name, SOUND[:RATE], rate)
            parts.append(Path(name).read_bytes())
        Path(name).write_bytes(b"".join(parts))
        return read(name)[0]

    assert abs(len(joined(RATE)) - 2 * RATE) < 5000
    with pytest.raises(WarpbankError, match="sample rate changes"):
        joined(32_000)


def test_samples_that_are_not_finite_are_reported_and_spoil_nothing(capsys):
    sound = SOUND[:9000].astype(float)
    sound[[10, 20, 30], 0] = np.nan, -np.inf, 1e300
    soundfile.write("a.wav", sound, RATE, "DOUBLE")
    sound[[10, 20, 30], 0] = 0
    np.testing.assert_array_equal(read("a.wav")[0], sound)
    render("a.wav", "out.wav")
    assert "not finite" in capsys.readouterr().err
    assert error_db(soundfile.read("out.wav")[0], sound) < -100


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", "a.mp3", "a.aiff"])
def test_a_damaged_header_gives_sound_or_one_line(name):
    soundfile.write(name, SOUND[:3000], RATE)
    raw = Path(name).read_bytes()

    @given(
        st.dictionaries(st.integers(0, 90), st.sampled_from([0, 1, 127, 255]), max_size=4), st.integers(0, 2 * len(raw))
    )
    def check(changes, length):
        Path(name).write_bytes(bytes(changes.get(place, byte) for place, byte in enumerate(raw[:length])))
        try:
            render_source(Path(name), Path("out.wav"), load_preset("flat"), force=True)
            outcome = np.isfinite(soundfile.read("out.wav")[0]).all()
        except WarpbankError as error:
            outcome = name in str(error) and "\n" not in str(error)
        assert outcome

    check()


def test_tags_that_are_not_utf_8_do_not_stop_the_sound():
    write_with_ffmpeg("a.mka", SOUND, RATE, "pcm_f32le")
    Path("a.mka").write_bytes(Path("a.mka").read_bytes().replace(b"Lavf", b"L\xe9vf"))
    np.testing.assert_array_equal(read("a.mka")[0], SOUND)
