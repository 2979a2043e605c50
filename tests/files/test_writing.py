import io
import struct
import subprocess
from pathlib import Path

import mutagen
import numpy as np
import pytest
import soundfile
from mutagen.flac import FLAC, Picture
from scipy.io import wavfile

import warpbank
from tests.support.audio_files import gain, read, read_with_ffmpeg, render, write_with_ffmpeg
from tests.support.programs import WARPBANK
from tests.support.signals import RATE, db, error_db, noise, preset, rms_db, tone
from warpbank import WarpbankError, load_preset
from warpbank._analysis.loudness import LoudnessMeter
from warpbank._files.encoding import wav_encoder
from warpbank._files.formats import TELEPHONE
from warpbank._files.reader import Clip
from warpbank._files.writer import audio_writer
from warpbank._rendering.render import render_source
from warpbank_app.cli import main

SOUND = noise(20_000, 2)
TAGS = {"title": ["Grüße ♪"], "artist": ["A", "B"], "album": ["C"], "tracknumber": ["3/9"], "mood": ["calm"]}
COVER = b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 400


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff", "a.ogg", "a.opus", "a.mp3", "a.m4a", "a.oga"])
@pytest.mark.parametrize("frames", [0, 1, 2])
def test_the_shortest_files(name, frames):
    soundfile.write("in.wav", SOUND[:frames], RATE, "PCM_16")
    render("in.wav", name)
    render(name, "back.wav")
    back, wanted = (soundfile.read(file)[0] for file in ("back.wav", "in.wav"))
    if frames == 0 and name[2:] in ("opus", "mp3", "m4a", "oga"):
        wanted = np.zeros((1, 2))  # these cannot be empty
    assert back.shape == wanted.shape
    np.testing.assert_allclose(back, wanted, atol=0.3 if name[2:] in ("ogg", "opus", "mp3") else 0)


def test_100_seconds_of_stereo_go_into_ogg_in_one_write():
    sound = np.stack([tone(440, 100 * 44_100, rate=44_100), tone(550, 100 * 44_100, rate=44_100)], axis=1)
    with audio_writer(Path("a.ogg"), 44_100, 2) as writer:
        writer.write(sound)
    assert error_db(soundfile.read("a.ogg")[0], sound) < -25


@pytest.mark.parametrize(
    ("source", "name", "kept"),
    [
        *((subtype, "a.wav", subtype) for subtype in ("PCM_U8", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")),
        ("PCM_U8", "a.flac", "PCM_S8"),
        ("PCM_32", "a.flac", "PCM_24"),
        ("IMA_ADPCM", "a.wav", "PCM_16"),
    ],
)
def test_depth_is_kept_as_far_as_the_format_allows(source, name, kept):
    soundfile.write("in.wav", SOUND[:999, 0], 22_050, source)
    render("in.wav", name)
    assert (soundfile.info(name).subtype, soundfile.info(name).samplerate) == (kept, 22_050)
    np.testing.assert_allclose(soundfile.read(name)[0], soundfile.read("in.wav")[0], atol=2e-6)


@pytest.mark.parametrize("subtype", [*TELEPHONE, "PCM_U8", "PCM_24"])
def test_overs_never_wrap(subtype):
    loud = tone(50, 8000, 3.0, 8000)[:, None]
    with audio_writer(Path("a.wav"), 8000, 1, subtype=subtype) as writer:
        writer.write(loud)
    out = soundfile.read("a.wav", always_2d=True)[0][: len(loud)]
    assert (out * np.sign(loud))[np.abs(loud) > 2][100:].min() > 0.3
    assert writer.clipped == np.count_nonzero(np.abs(loud) > 1.0001)


@pytest.mark.parametrize("subtype", ["ALAC_20", "ALAC_24"])
def test_alac_in_caf_is_exact_or_refused(subtype):
    hard = np.random.default_rng(0).uniform(-0.99, 0.99, (9000, 2)).astype(np.float32)
    refusals = []
    for name, sound in (("hard.caf", hard), ("easy.caf", np.stack([tone(440, 70_000)] * 2, axis=1))):
        try:
            with audio_writer(Path(name), RATE, 2, subtype=subtype) as writer:
                writer.write(sound)
        except WarpbankError as error:
            refusals.append((name, ".m4a" in str(error), Path(name).exists()))
        else:
            np.testing.assert_allclose(read_with_ffmpeg(name)[0], sound, atol=2**-19)
    assert refusals in ([], [("hard.caf", True, False)])


def test_dither_keeps_a_tone_below_one_step_free_of_harmonics():
    soundfile.write("in.wav", np.concatenate([tone(1000, RATE, 0.4 / 2**15), np.zeros(RATE)]), RATE, "FLOAT")
    render("in.wav", "a.wav", "--subtype", "PCM_16")
    steps = soundfile.read("a.wav", dtype="int16")[0]
    spectrum = np.abs(np.fft.rfft(steps[:RATE])) * 2 / RATE
    assert spectrum[1000] == pytest.approx(0.4, abs=0.02)
    assert np.delete(spectrum, 1000).max() < 0.02
    assert np.std(steps[:RATE] - tone(1000, RATE, 0.4)) == pytest.approx(0.5, abs=0.02)  # 1/12 + 1/6 in power
    assert not steps[-RATE // 2 :].any()
    render("in.wav", "b.wav", "--subtype", "PCM_16", "--no-dither")
    assert not soundfile.read("b.wav")[0].any()


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", "a.opus"])
def test_each_channel_stays_with_its_loudspeaker(name):
    pitches = [300, 500, 700, 60, 1100, 1300]
    write_with_ffmpeg("in.wav", np.stack([tone(hz, RATE, 0.2) for hz in pitches], 1), RATE, "pcm_s16le", "5.1")
    render("in.wav", name)
    render(name, "back.wav")
    for file in (name, "back.wav"):
        samples, layout = read_with_ffmpeg(file)
        assert np.abs(np.fft.rfft(samples, RATE, axis=0)).argmax(axis=0).tolist() == pitches
        assert layout.startswith("5.1")


def test_an_unusual_layout_survives_flac():
    write_with_ffmpeg("in.wav", noise(999, 4), RATE, "pcm_s16le", "3.1")
    render("in.wav", "a.flac")
    render("a.flac", "back.wav")
    assert read_with_ffmpeg("a.flac")[1] == read_with_ffmpeg("back.wav")[1] == "3.1"


@pytest.fixture
def tagged():
    soundfile.write("in.flac", SOUND, RATE)
    file, picture = FLAC("in.flac"), Picture()
    picture.data, picture.mime, picture.type = COVER, "image/png", 3
    file.update({**TAGS, "replaygain_track_gain": ["-3 dB"]})
    file.add_picture(picture)
    file.save()


@pytest.mark.parametrize("extension", ["flac", "wav", "aiff", "mp3", "ogg", "opus", "oga", "m4a"])
def test_tags_and_cover_art_pass_through_each_format(tagged, extension, capsys):
    render("in.flac", f"a.{extension}")
    assert "Grüße ♪" in str(list(mutagen.File(f"a.{extension}").tags.values()))
    render(f"a.{extension}", f"b.{extension}")
    render(f"b.{extension}", "back.flac")
    back = FLAC("back.flac")
    assert back.tags.as_dict() == TAGS
    assert [(picture.data, picture.mime) for picture in back.pictures] == [(COVER, "image/png")]
    assert soundfile.info("back.flac").frames == len(SOUND)
    assert not capsys.readouterr().err


def test_tags_that_cannot_be_kept_are_named(tagged, capsys):
    render("in.flac", "a.au")
    assert "cannot hold the input's tags" in capsys.readouterr().err
    render("in.flac", "a.flac", "--no-tags")
    assert not FLAC("a.flac").tags


def test_broadcast_chunks_and_info_tags_are_kept():
    with soundfile.SoundFile("in.wav", "w", RATE, 2, "PCM_24") as file:
        file.title = "Take 3"
        file.write(SOUND)
    chunks = [b"bext" + struct.pack("<I", 602) + b"Scene 1".ljust(602, b"\0"), b"iXML\x09\0\0\0<BWFXML/>\0"]
    raw = Path("in.wav").read_bytes() + b"".join(chunks)
    Path("in.wav").write_bytes(b"RIFF" + struct.pack("<I", len(raw) - 8) + raw[8:])
    render("in.wav", "a.wav", *gain(-3))
    assert all(chunk in Path("a.wav").read_bytes() for chunk in chunks)
    with soundfile.SoundFile("a.wav") as file:
        assert (file.title, file.frames) == ("Take 3", len(SOUND))


@pytest.mark.parametrize(("frames", "start"), [(1000, b"RIFF"), (20_000, b"RF64")])
def test_wav_becomes_rf64_past_its_limit(monkeypatch, frames, start):
    monkeypatch.setattr(wav_encoder, "_RIFF_BYTES", 100_000)
    with audio_writer(Path("a.wav"), RATE, 2) as writer:
        writer.write(SOUND[:frames])
    assert Path("a.wav").read_bytes().startswith(start)
    for samples in (
        soundfile.read("a.wav")[0],
        wavfile.read("a.wav")[1],
        read_with_ffmpeg("a.wav")[0],
        read("a.wav")[0],
    ):
        np.testing.assert_array_equal(samples, SOUND[:frames])


@pytest.mark.parametrize(
    ("name", "rate", "channels", "cause"),
    [
        ("a.opus", 44_100, 2, "only 8000.* not 44100"),
        ("a.mp3", 96_000, 2, "not 96000"),
        ("a.mp3", RATE, 3, "2 channels"),
        ("a.flac", RATE, 9, "8 channels"),
        ("a.ogg", 384_000, 2, "200000 Hz"),
        ("a.wve", RATE, 1, "cannot hold"),
    ],
)
def test_what_an_encoder_cannot_take_is_refused(name, rate, channels, cause):
    with pytest.raises(WarpbankError, match=f"{cause}.*wav"), audio_writer(Path(name), rate, channels):
        pass
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.aiff", "a.ogg", "a.opus", "a.mp3", "a.m4a"])
@pytest.mark.parametrize("share", [0.3, 0.995])
def test_a_disk_that_fills_early_or_at_the_very_end(name, share):
    clip, flat = Clip(SOUND, RATE), load_preset("flat")
    render_source(clip, Path(name), flat)
    resource = pytest.importorskip("resource")
    old, limits = Path(name).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(old)), limits[1]))
    try:
        with pytest.raises(WarpbankError, match="cannot write"):
            render_source(clip, Path(name), flat, force=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {name: old}


@pytest.mark.parametrize("rate", [44_100, 48_000, 96_000])
@pytest.mark.parametrize(
    "parts",  # of EBU Tech 3341's cases 1, 3 and 5: (seconds, dBFS) of a stereo sine at 1 kHz
    [[(2, -23)], [(5, -36), (30, -23), (5, -36)], [(10, -26), (10.05, -20), (10, -26)]],
)
def test_the_meter_reads_the_standard_signals(rate, parts):
    meter = LoudnessMeter(rate, 2)
    for seconds, level_db in parts:
        for block in np.array_split(tone(1000, round(seconds * rate), 10 ** (level_db / 20), rate), 37):
            meter.add(np.stack([block, block], axis=1))
    assert meter.lufs() == pytest.approx(-23, abs=0.1)


def test_normalising(capsys):
    soundfile.write("in.wav", np.stack([tone(1000, RATE, 3.0)] * 2, axis=1), RATE, "FLOAT")
    for flags, peak_db in (("peak -1", -1), ("lufs -23", -23), ("lufs -5 --normalize-peak -9", -9)):
        render("in.wav", "a.flac", "--force", *f"--normalize-{flags}".split())
        assert db(soundfile.read("a.flac")[0].max()) == pytest.approx(peak_db, abs=0.02)
    (line,) = capsys.readouterr().err.splitlines()
    assert "holds it at -9.0 LUFS" in line
    soundfile.write("in.wav", np.zeros(RATE), RATE)
    render("in.wav", "b.wav", "--normalize-lufs", "-16")
    assert "silent" in capsys.readouterr().err


def test_the_tail_goes_on_until_it_is_inaudible():
    soundfile.write("in.wav", tone(50, RATE // 4), RATE, "FLOAT")
    ringing = {"type": "peq", "filters": [{"type": "band-pass", "hz": 50, "q": 30}]}
    render("in.wav", "a.wav", "--tail", "--set", 'plugins.0={type="peq", filters=[{type="band-pass", hz=50, q=30}]}')
    out = soundfile.read("a.wav")[0]
    whole = warpbank.render(np.pad(tone(50, RATE // 4), (0, 5 * RATE)), RATE, preset({}, ringing))
    np.testing.assert_array_equal(out, whole[: len(out)])
    assert np.abs(whole[len(out) :]).max() <= 1e-5 < abs(out[-1])


def test_progress_rises_and_can_cancel():
    clip, shares = Clip(noise(200_000, 1), RATE), []
    render_source(clip, Path("a.wav"), load_preset("flat"), progress=shares.append)
    assert shares == sorted(shares)
    assert 0 < shares[0] < 0.5 < shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        render_source(clip, Path("b.wav"), load_preset("flat"), progress=lambda share: share / 0)
    assert [path.name for path in Path().iterdir()] == ["a.wav"]


def test_a_safe_export_is_as_quiet_as_what_was_heard():
    loud = load_preset(preset({"compensation": "cascade", "depth": 4}))
    for safe in (False, True):
        render_source(Clip(SOUND, RATE), Path(f"{safe}.wav"), loud, safe=safe)
    assert rms_db(soundfile.read("True.wav")[0]) <= rms_db(SOUND) < rms_db(soundfile.read("False.wav")[0])


def test_pipes():
    soundfile.write("in.flac", SOUND, RATE)
    piped = Path("in.flac").read_bytes()
    for flags in ([], ["--format", "flac"]):  # FLAC to streamed WAV, and back
        command = [*WARPBANK, "render", "-", "-", *flags]
        piped = subprocess.run(command, input=piped, capture_output=True, check=True).stdout
        np.testing.assert_array_equal(soundfile.read(io.BytesIO(piped))[0], soundfile.read("in.flac")[0])
    assert piped.startswith(b"fLaC")


def test_names_are_shown_as_plain_text(capsys):
    assert main(["render", "\x1b[31m\n.wav", "a.wav"]) == 1
    assert r"\x1b[31m\n.wav" in capsys.readouterr().err
