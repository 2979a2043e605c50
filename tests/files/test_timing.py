"""Sound keeps its place in time: gapless information, and holes in timestamps."""

import struct
from pathlib import Path

import mutagen
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from mutagen import id3
from scipy import signal

from tests.support.audio_files import ffmpeg, heard, notes, probe, read
from tests.support.signals import RATE, noise
from warpbank._files.decoding.holes import with_holes

SOUND = signal.sosfilt(signal.butter(4, 0.2, output="sos"), noise(3 * RATE + 123))


def delay_of(samples, at):
    """How much later than in SOUND the part that starts at `at` comes."""
    return int(signal.correlate(samples[:, 0], SOUND[at : at + 8000], "valid").argmax()) - at


@pytest.fixture(autouse=True)
def _whole(_in_a_folder_of_its_own):
    soundfile.write("whole.wav", SOUND, RATE, "FLOAT")


def smpb(priming, padding, frames):
    return f" 00000000 {priming:08X} {padding:08X} {frames:016X}" + " 00000000" * 8


def assert_exact(name):
    samples, notices = read(name)
    assert (delay_of(samples, 5000), len(samples), notices) == (0, len(SOUND), [])
    np.testing.assert_allclose(read(name, start=2 * RATE)[0], samples[2 * RATE :], atol=0.02)


@pytest.mark.parametrize(("priming", "edits"), [(2112, 0), (1024, 0), (1024, 1)])
def test_itunes_figures_in_m4a(priming, edits):
    ffmpeg(f"-i whole.wav -af adelay={priming - 1024}S,apad=pad_len=700 -b:a 192k -use_editlist {edits} a.m4a")
    file = mutagen.File("a.m4a")
    file["----:com.apple.iTunes:iTunSMPB"] = [smpb(priming, 700, len(SOUND)).encode()]
    file.save()
    assert_exact("a.m4a")
    notes("a.m4a", "b.m4a")
    assert_exact("b.m4a")
    assert b"iTunSMPB" not in Path("b.m4a").read_bytes()


@pytest.mark.parametrize("priming", [576, 1105])  # without and with the decoder's delay
def test_itunes_figures_in_an_mp3_without_a_lame_header(priming):
    ffmpeg("-i whole.wav -b:a 192k -write_xing 0 a.mp3")
    tags = id3.ID3("a.mp3")
    tags.add(id3.COMM(0, "eng", "iTunSMPB", smpb(priming, 999, len(SOUND))))
    tags.save()
    assert_exact("a.mp3")


@pytest.mark.parametrize("name", ["a.mp3", "a.m4a"])
def test_itunes_figures_that_were_copied_from_another_file_are_ignored(name):
    ffmpeg(f"-i whole.wav -b:a 192k -movie_timescale {RATE} {name}")
    file, figures = mutagen.File(name), smpb(2112, 300, len(SOUND) - 2000)
    if name == "a.mp3":
        file.tags.add(id3.TXXX(0, "iTunSMPB", figures))
    else:
        file["----:com.apple.iTunes:iTunSMPB"] = [figures.encode()]
    file.save()
    assert_exact(name)


@pytest.mark.parametrize("codec", ["libopus", "libmp3lame"])
def test_an_edit_list_trims_every_coding(codec):
    ffmpeg(f"-i whole.wav -c:a {codec} -movie_timescale {RATE} a.mp4")
    assert_exact("a.mp4")


def test_the_packet_table_of_caf():
    ffmpeg("-i whole.wav -c:a libmp3lame -b:a 192k a.caf")
    raw = Path("a.caf").read_bytes().partition(b"pakt")
    sizes = raw[2][32:]
    packets = int(probe("a.caf")["streams"][0]["nb_frames"]) // 1152
    table = struct.pack(">qqii", packets, len(SOUND), 1105, 1152 * packets - 1105 - len(SOUND)) + sizes
    Path("a.caf").write_bytes(raw[0] + b"pakt" + struct.pack(">q", len(table)) + table)
    assert_exact("a.caf")


@pytest.mark.parametrize("name", ["a.mp3", "a.opus", "a.m4a", "a.ogg"])
@pytest.mark.parametrize("bitrate", [None, 48, 150])
def test_lossy_output_is_gapless(name, bitrate):
    notes("whole.wav", name, bitrate=bitrate)
    samples = read(name)[0]
    assert (delay_of(heard(name), 5000), len(samples)) == (0, len(SOUND))
    assert abs(delay_of(samples, 5000)) <= 2 * (name == "a.opus")  # the speech layer of Opus does not keep phase


@pytest.mark.parametrize(("frames", "rate"), [(1, RATE), (5 * 1152 + 20, RATE), (5 * 576 + 46, 16_000)])
def test_an_mp3_that_ends_just_into_a_packet_keeps_its_length(frames, rate):
    soundfile.write("in.wav", SOUND[:frames], rate)
    notes("in.wav", "a.mp3", bitrate=64)
    assert (len(read("a.mp3")[0]), len(soundfile.read("a.mp3")[0])) == (frames, frames)


@pytest.mark.parametrize(
    ("name", "coding", "tolerance"),
    [
        ("a.mka", "-c:a pcm_s16le", 0),
        ("a.mkv", "-c:a flac -frame_size 960", 0),
        ("a.webm", "-c:a libopus", 0),
        ("a.m4a", "-c:a aac", 0),
        ("a.ts", "-c:a mp2 -pes_payload_size 0", 481),  # the decoder's delay, which nothing states
        ("a.opus", "-page_duration 100000", 0),
        ("a.ogg", "-page_duration 100000", 960),  # a hole as short as one block cannot be seen in Vorbis
    ],
)
def test_holes_become_silence_and_what_follows_keeps_its_time(name, coding, tolerance):
    holes = "not(between(t,0.5,0.9)+between(t,1.59,1.61))"  # the second is one packet
    ffmpeg(f"-i whole.wav -af asetnsamples=960:p=0,aselect='{holes}' {coding} {name}".replace("'", "\\'"))
    samples, notices = read(name)
    assert [abs(delay_of(samples, at)) <= tolerance for at in (5000, 62_000, 2 * RATE)] == [True] * 3
    assert np.count_nonzero(samples == 0) > 0.4 * RATE
    assert "holes" in notices[0]
    assert abs(delay_of(read(name, start=2 * RATE)[0], 2 * RATE + 999) + 2 * RATE) <= tolerance


@pytest.mark.parametrize(
    "output",
    [
        *("-c:a libvorbis a.mka", "-c:a aac a.mkv", "-c:a libmp3lame a.avi", "-c:a ac3 a.ts", "-c:a aac a.flv"),
        *(
            "-c:a libopus a.webm",
            "a.wma",
            "a.mpg",
            "a.aac",
            "a.ogg",
            "a.opus",
            "a.wv",
            "-movflags frag_keyframe -frag_size 4000 a.mp4",
        ),
    ],
)
def test_whole_files_get_no_silence(output):
    clicks = SOUND * (1 + 3 * (np.arange(len(SOUND)) % 9000 < 50))  # so that block sizes switch
    soundfile.write("whole.wav", clicks, 44_100, "FLOAT")
    ffmpeg(f"-i whole.wav {output}")
    samples, notices = read(name := output.split()[-1])
    assert not notices
    assert abs(len(samples) - len(heard(name))) <= 2048  # versions differ in what they trim


def test_sound_that_starts_after_the_picture_keeps_its_place():
    ffmpeg("-f lavfi -i color=s=16x16:d=1 -itsoffset 0.5 -i whole.wav -c:v ffv1 -c:a pcm_s16le a.mkv")
    assert delay_of(read("a.mkv")[0], 5000) == RATE // 2
    assert delay_of(read("a.mkv", start=999)[0], 5000) == RATE // 2 - 999


@given(st.integers(0, 2**32), st.dictionaries(st.integers(1, 9), st.integers(2, 500), max_size=3))
def test_jitter_and_stray_timestamps_are_no_holes(seed, lost_packets):
    random, holes = np.random.default_rng(seed), np.zeros(400, int)
    for place, count in lost_packets.items():
        holes[40 * place] = 960 * count
    places = 960 * np.arange(400) + np.cumsum(holes) + random.integers(-200, 200, 400)
    places[20] += 10**7
    found = [hole for hole, _ in with_holes(((int(at), 960, None) for at in places), RATE, 48.0, pytest.fail)]
    assert np.flatnonzero(found).tolist() == np.flatnonzero(holes).tolist()
    assert np.abs(found - holes).max() <= 400
