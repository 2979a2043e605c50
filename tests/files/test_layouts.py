"""Each channel reaches its own loudspeaker, in every container, or the loss is named."""

import struct
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

from tests.support.audio_files import chord, ffmpeg, heard, notes, pitches_of, read, write_with_ffmpeg
from tests.support.signals import RATE, noise, rms_db
from warpbank import WarpbankError
from warpbank._files.reader import AudioFile

HZ = {"FL": 300, "FR": 500, "FC": 700, "LFE": 60, "BL": 900, "BR": 1100, "BC": 1300, "SL": 1500, "SR": 1700}
HZ |= {"FLC": 1900, "FRC": 2100, "TFL": 2300, "TFR": 2500}


def speakers_of(layout):
    return [channel.name for channel in av.AudioLayout(layout).channels]


def make(layout, name="in.wav", codec="pcm_s16le"):
    write_with_ffmpeg(name, chord([HZ[speaker] for speaker in speakers_of(layout)]), RATE, codec, layout)


def by_speaker(name):
    """What FFmpeg finds on each loudspeaker. A lone surround pair goes by either name."""
    with av.open(name) as container:
        names = [channel.name for channel in next(container.decode(audio=0)).layout.channels]
    return seated(names, pitches_of(heard(name)))


def seated(names, pitches):
    same = {} if "BL" in names else {"SL": "BL", "SR": "BR"}
    return {same.get(name, name): hz for name, hz in zip(names, pitches, strict=True)}


@pytest.mark.parametrize(
    ("name", "subtype", "layouts"),
    [
        ("a.flac", None, "2.1 4.0 5.1 6.0 7.1(wide) FC+LFE"),
        ("a.aiff", None, "3.1 5.1(side) 7.1"),
        ("a.caf", None, "2.1 6.1 7.1+TFL+TFR"),
        ("a.caf", "ALAC_16", "3.0 4.0 5.0 5.1(side) 6.1 7.1(wide)"),
        ("a.m4a", "ALAC_24", "4.0 5.1 6.1"),
        ("a.m4a", "AAC", "2.1 3.0 4.0 quad 5.0(side) 5.1(side) 7.1"),
        ("a.ogg", None, "3.0 5.1(side) 6.1(back) 7.1"),
        ("a.opus", None, "3.0 quad 5.0 5.1(side) 6.1 6.1(back) 7.1"),
        ("a.oga", "PCM_16", "5.1 7.1"),
    ],
)
def test_a_layout_is_written_and_read_back(name, subtype, layouts):
    for layout in layouts.replace("7.1+", "FL+FR+FC+LFE+BL+BR+SL+SR+").split():
        make(layout)
        wanted = seated(speakers_of(layout), [HZ[speaker] for speaker in speakers_of(layout)])
        assert not notes("in.wav", name, subtype=subtype, force=True), layout
        assert by_speaker(name) == wanted, layout
        assert not notes(name, "back.wav", force=True), layout
        assert by_speaker("back.wav") == wanted, layout


@pytest.mark.parametrize(("name", "layout"), [("a.ogg", "3.1"), ("a.opus", "6.0"), ("a.m4a", "7.1"), ("a.au", "4.0")])
def test_a_layout_that_does_not_fit_is_named_and_the_channels_keep_their_order(name, layout):
    make(layout)
    assert "loudspeaker layout" in notes("in.wav", name)
    assert pitches_of(read(name)[0]) == pitches_of(read("in.wav")[0])


@pytest.mark.parametrize(("name", "chunk"), [("in.mov", b"chan"), ("in.caf", b"chan"), ("in.aiff", b"CHAN")])
@pytest.mark.parametrize(("tag", "stored"), [(123, "FL FC FR SL SR LFE"), (124, "FC FL FR SL SR LFE")])
def test_core_audio_orders_become_the_order_of_wav(name, chunk, tag, stored):
    write_with_ffmpeg(name, chord([HZ[speaker] for speaker in stored.split()]), RATE, "pcm_s16be", "5.1")
    raw = bytearray(Path(name).read_bytes())
    struct.pack_into(">II", raw, raw.index(chunk) + (12 if name == "in.caf" else 8), tag << 16 | 6, 0)
    Path(name).write_bytes(raw)
    assert pitches_of(read(name)[0]) == [HZ[speaker] for speaker in speakers_of("5.1(side)")]
    assert AudioFile(Path(name)).speakers == 0x60F


@pytest.mark.parametrize(("name", "codec"), [("in.w64", "pcm_s24le"), ("in.ac3", "ac3"), ("in.mka", "flac")])
def test_other_containers_give_their_layout(name, codec):
    make("3.1")
    ffmpeg(f"-i in.wav -c:a {codec} {name}")
    assert AudioFile(Path(name)).speakers == 0xF
    assert pitches_of(read(name)[0]) == [300, 500, 700, 60]


@pytest.mark.parametrize("name", ["in.opus", "in.webm"])
def test_channels_with_no_loudspeakers_stay_as_they_are(name):
    pitches = [300, 500, 700, 9000, 1100, 1300]
    soundfile.write("array.wav", chord(pitches), RATE)
    ffmpeg(f"-i array.wav -c:a libopus -mapping_family 255 {name}")
    for source, target in ((name, "a.wav"), ("a.wav", "a.flac"), ("a.flac", "a.opus")):
        assert not notes(source, target)
        assert AudioFile(Path(target)).speakers == 0
    assert pitches_of(heard("a.opus")) == pitches


@pytest.mark.parametrize("channels", [3, 5, 6, 7, 8, 11])
def test_opus_keeps_the_treble_of_unlabelled_channels_or_says_so(channels):
    soundfile.write("in.wav", sound := noise(RATE // 2, channels), RATE)
    told = notes("in.wav", "a.opus")
    before, after = (np.fft.rfft(x, RATE, axis=0)[5000:12_000].T for x in (sound, heard("a.opus")))
    dull = [number for number, (a, b) in enumerate(zip(before, after, strict=True), 1) if rms_db(a) > rms_db(b) + 3]
    assert (dull, "channel 4 as the LFE" in told) == (([4], True) if channels == 7 else ([], False))
    assert len(read("a.opus")[0]) == len(sound)


@pytest.mark.parametrize("name", ["a.ogg", "a.m4b"])
def test_a_channel_that_becomes_the_lfe_is_named(name):
    soundfile.write("in.wav", noise(9000, 6), RATE)
    assert "channel 4 as the LFE" in notes("in.wav", name)


def two_tracks(name, default):
    sources = "-f lavfi -i sine=400:r=48000:d=0.3 -f lavfi -i sine=1000:r=48000:d=0.2 -map 0 -map 1"
    labels = "-metadata:s:a:0 language=eng -metadata:s:a:1 language=deu"
    ffmpeg(f"{sources} {labels} -disposition:a:{1 - default} 0 -disposition:a:{default} default {name}")


@pytest.mark.parametrize(("name", "default"), [("in.mkv", 1), ("in.mov", 1), ("in.m4a", 0), ("in.ogg", 0)])
def test_the_default_track_is_taken_unless_another_is_named(name, default):
    two_tracks(name, default)
    assert f"2 audio tracks; using number {default + 1}" in notes(name, "a.wav")
    assert pitches_of(read("a.wav")[0]) == [(400, 1000)[default]]
    for track, hz in ((1, 400), (2, 1000), ("ENG", 400)):
        assert "tracks" not in notes(name, "a.wav", track=track, force=True)
        assert pitches_of(read("a.wav")[0]) == [hz]
    with pytest.raises(WarpbankError, match=r"no audio track 3; choose from: 1 \(eng\), 2"):
        notes(name, "b.wav", track=3)


@pytest.mark.parametrize("name", ["in.wav", "in.flac", "in.aiff"])
def test_a_plain_file_has_one_track(name):
    soundfile.write(name, noise(999), RATE)
    assert not notes(name, "a.wav", track=1)
    with pytest.raises(WarpbankError, match="no audio track 2"):
        notes(name, "b.wav", track=2)
