"""Chapters, markers, loops and tags cross to every format, or their loss is named."""

import re
import struct
from pathlib import Path

import mutagen
import pytest
import soundfile
from mutagen import apev2, flac, id3

from tests.support.audio_files import ffmpeg, notes, probe, read, render
from tests.support.signals import RATE, noise
from warpbank import WarpbankError
from warpbank._files.containers import riff

CHAPTERS = [(0.0, "A long opening"), (0.1, "Grüße ♪"), (0.25, "End")]
TAGS = {"title": "Tide", "artist": "Quartet", "album": "Harbour", "track": "3", "album_artist": "Various"}
FRAMES = RATE // 2


def chapters_of(name):
    return [(round(float(c["start_time"]), 3), c.get("tags", {}).get("title", "")) for c in probe(name)["chapters"]]


def make_with_chapters(name, chapters=CHAPTERS):
    ends = [*(start for start, _ in chapters[1:]), 0.5]
    sections = (
        f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={1000 * start:.0f}\nEND={1000 * end:.0f}\ntitle={title}\n"
        for (start, title), end in zip(chapters, ends, strict=True)
    )
    Path("list.txt").write_text(";FFMETADATA1\n" + "".join(sections), encoding="utf-8")
    ffmpeg(f"-f lavfi -i sine=r={RATE}:d=0.5 -i list.txt -map_chapters 1 {name}")


def make_with_chunks(name, chunks, subtype=None):
    soundfile.write(name, noise(FRAMES + 1), RATE, subtype)
    raw = Path(name).read_bytes()
    size = {b"RIFF": "<I", b"FORM": ">I", b"caff": ">q"}[raw[:4]]
    packed = [key + struct.pack(size, len(body)) + body for key, body in chunks]
    raw += b"".join(packed)
    Path(name).write_bytes(raw if size == ">q" else raw[:4] + struct.pack(size, len(raw) - 8) + raw[8:])
    return packed


def test_chapters_pass_through_every_format_that_has_them():
    make_with_chapters(source := "in.mkv")
    for number, extension in enumerate(["m4b", "m4a", "mp3", "mp3", "aiff", "opus", "ogg", "flac", "mp3", "m4b"]):
        assert "chapter" not in notes(source, source := f"{number}.{extension}")
        assert chapters_of(source) == CHAPTERS, source
    assert probe(source)["format"]["tags"]["major_brand"] == "M4B "
    assert (probe(source)["streams"][0]["codec_name"], len(read(source)[0])) == ("aac", len(read("0.m4b")[0]))


def test_chapters_and_markers_become_each_other_with_a_note():
    make_with_chapters("in.m4a")
    assert "chapters became markers" in notes("in.m4a", "a.wav")
    assert "became plain markers" in notes("a.wav", "a.aiff")
    assert "became plain markers" in notes("a.aiff", "b.wav")
    assert "markers became chapters" in notes("b.wav", "a.opus")
    assert chapters_of("a.wav") == chapters_of("b.wav") == chapters_of("a.opus") == CHAPTERS
    assert "cannot hold the input's chapters" in notes("in.m4a", "a.caf")
    assert not notes("in.m4a", "a.flac", no_tags=True) + "".join(map(str, chapters_of("a.flac")))


def test_a_late_first_chapter_keeps_its_time_in_mp4():
    make_with_chapters("in.mka", CHAPTERS[1:])
    assert "untitled chapter" in notes("in.mka", "a.m4a")
    assert chapters_of("a.m4a") == [(0.0, ""), *CHAPTERS[1:]]


@pytest.mark.parametrize("name", ["a.mp3", "a.m4b"])
def test_more_chapters_than_one_table_holds(name):
    make_with_chapters("in.mka", many := [(number / 1000, f"Part {number}") for number in range(300)])
    notes("in.mka", name)
    assert chapters_of(name) == many


def test_chapter_links_stay_in_id3_and_are_named_elsewhere():
    make_with_chapters("in.mp3")
    tags = id3.ID3("in.mp3")
    tags.getall("CHAP")[1].sub_frames.add(id3.WXXX(0, "", "https://example.org/"))
    tags.save()
    assert not notes("in.mp3", "a.mp3")
    assert b"https://example.org/" in Path("a.mp3").read_bytes()
    assert "chapter links" in notes("in.mp3", "a.flac")


def test_a_cue_sheet_stays_in_flac_and_becomes_chapters_elsewhere():
    soundfile.write("in.flac", noise(FRAMES), RATE)
    file, sheet = flac.FLAC("in.flac"), flac.CueSheet(None)
    sheet.tracks = [flac.CueSheetTrack(*track) for track in ((1, 0), (2, 9600), (255, FRAMES))]
    sheet.tracks[0].indexes = [flac.CueSheetTrackIndex(1, 0)]
    sheet.tracks[1].indexes = [flac.CueSheetTrackIndex(0, 0), flac.CueSheetTrackIndex(1, 2400)]
    file.metadata_blocks.append(sheet)
    file.save()
    assert not notes("in.flac", "in.flac", force=True)
    assert flac.FLAC("in.flac").cuesheet.write() == sheet.write()
    assert "cue sheet became chapters" in notes("in.flac", "a.mp3")
    assert chapters_of("a.mp3") == [(0.0, "Track 1"), (0.25, "Track 2")]
    assert "cue sheet" in notes("in.flac", "a.au")


@pytest.mark.parametrize(
    ("name", "subtype", "chunks", "named"),
    [
        ("in.wav", "PCM_24", [(b"smpl", bytes(range(60))), (b"zzzz", b"data")], "loops.*chunk 'zzzz'"),
        ("in.wav", "ULAW", [(b"bext", bytes(602))], "broadcast"),
        ("in.aiff", "PCM_24", [(b"INST", bytes(range(20))), (b"APPL", b"stoc")], "loops.*application"),
        ("in.caf", "PCM_16", [(b"mark", bytes(36)), (b"inst", bytes(28))], "markers, loops"),
    ],
)
def test_chunks_stay_in_their_own_format_and_are_named_elsewhere(name, subtype, chunks, named):
    packed = make_with_chunks(name, chunks, subtype)
    assert not notes(name, name, force=True)
    assert [chunk in Path(name).read_bytes() for chunk in packed] == [True] * len(chunks)
    assert (soundfile.info(name).frames, probe(name)["streams"][0]["duration_ts"]) == (FRAMES + 1, FRAMES + 1)
    assert re.search(named, notes(name, "a.flac"))


@pytest.mark.parametrize(
    "name", ["in.mka", "in.webm", "in.caf", "in.wma", "in.mov", "in.wv", "in.tta", "in.flv", "in.aac"]
)
def test_tags_come_from_every_container_under_their_usual_names(name):
    flags = " ".join(f"-metadata {key}={value}" for key, value in TAGS.items())
    flags += " -write_id3v2 1" * (name == "in.aac")
    ffmpeg(f"-f lavfi -i sine=r=44100:d=0.2 {flags} -ar {48_000 if name == 'in.webm' else 44_100} {name}")
    assert not notes(name, "a.flac")
    wanted = {"title": ["Tide"], "artist": ["Quartet"], "album": ["Harbour"]}
    wanted |= {"tracknumber": ["3"], "albumartist": ["Various"]} if name != "in.mov" else {}  # FFmpeg writes fewer
    assert flac.FLAC("a.flac").tags.as_dict() == wanted


def test_cover_art_and_legacy_text_come_from_matroska():
    ffmpeg("-f lavfi -i color=s=16x16 -frames 1 cover.png")
    ffmpeg("-f lavfi -i sine=d=0.2 -attach cover.png -metadata:s:t mimetype=image/png -metadata title=cafX in.mka")
    Path("in.mka").write_bytes(Path("in.mka").read_bytes().replace(b"cafX", b"caf\xe9"))
    assert not notes("in.mka", "a.flac")
    file = flac.FLAC("a.flac")
    assert (file["title"], file.pictures[0].data) == (["café"], Path("cover.png").read_bytes())
    assert "cover art" in notes("a.flac", "a.caf")
    assert probe("a.caf")["format"]["tags"]["title"] == "café"


def test_tags_with_no_common_form_stay_in_their_family_and_are_named_elsewhere():
    soundfile.write("in.mp3", noise(FRAMES), RATE)
    tags, behind = id3.ID3(), apev2.APEv2()
    for frame in (id3.POPM("me", 200), id3.COMM(3, "eng", "", "One"), id3.COMM(3, "deu", "", "Zwei")):
        tags.add(frame)
    tags.save("in.mp3")
    behind["Year"] = "Spring"
    behind.save("in.mp3")
    assert not notes("in.mp3", "a.mp3")
    assert (id3.ID3("a.mp3")["POPM:me"].rating, id3.ID3("a.mp3")["TXXX:DATE"].text) == (200, ["Spring"])
    assert "tags POPM" in notes("in.mp3", "a.flac")
    assert sorted(flac.FLAC("a.flac")["comment"]) == ["One", "Zwei"]


def test_values_that_mp4_has_no_atom_for_come_back():
    soundfile.write("in.flac", noise(FRAMES), RATE)
    file = flac.FLAC("in.flac")
    file.update(tags := {"tracknumber": ["A1"], "bpm": ["120.5"], "discnumber": ["1/2"]})
    file.save()
    assert not notes("in.flac", "a.m4a") + notes("a.m4a", "a.flac")
    assert mutagen.File("a.flac").tags.as_dict() == tags


def with_video():
    ffmpeg("-f lavfi -i sine=d=0.2 -f lavfi -i color=s=16x16:d=0.2 -c:v mpeg4 -f mp4 in.m4a")


def with_two_tracks():
    ffmpeg("-f lavfi -i sine=d=0.2 -map 0 -map 0 in.ogg")


def with_a_large_chunk():
    make_with_chunks("in.wav", [(b"axml", bytes(riff.MOST_CHUNK_BYTES + 2))])


def with_damaged_tags():
    make_with_chunks("in.aiff", [(b"ID3 ", b"ID3\x09" + bytes(20))])


def with_a_comment():
    ffmpeg("-f lavfi -i sine=d=0.2 -metadata title=Tide in.au")


@pytest.mark.parametrize(
    ("make", "lost"),
    [
        (with_video, "video"),
        (with_two_tracks, "other audio tracks"),
        (with_a_large_chunk, "very large broadcast"),
        (with_damaged_tags, "damaged tags"),
        (with_a_comment, "tags"),
    ],
)
def test_the_only_copy_loses_nothing_unless_told_to(make, lost, capsys):
    make()
    (path,) = Path().iterdir()
    before = path.read_bytes()
    with pytest.raises(WarpbankError, match=f"would lose its .*{lost}.*--allow-loss"):
        notes(path, path.absolute(), force=True)
    assert path.read_bytes() == before
    render(path, path, "--force", "--allow-loss")
    assert lost in capsys.readouterr().err
    assert path.read_bytes() != before


def test_wav_in_a_pipe_names_what_it_leaves_out(capfdbinary):
    make_with_chapters("in.m4a")
    assert "the output cannot hold the input's chapters" in notes("in.m4a", "-")
    assert capfdbinary.readouterr().out.startswith(b"RIFF")
