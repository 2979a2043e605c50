"""Playlists, the queue, and the feeder that runs from one file into the next. No device is needed."""

import contextlib

import numpy as np
import pytest
import soundfile
import soxr

import warpbank
from tests.support.signals import MINIMUM, RATE, error_db, noise, preset
from warpbank._files import AudioFile
from warpbank.live._playback import Devices, LiveEngine, converted
from warpbank.live._playback.feeder import Feeder
from warpbank.live._playback.live_block import run_live
from warpbank_app.session import FLAT, QueueTransport
from warpbank_app.session.playlists import sort_out

SEAM = 240  # frames that fade at the two ends of a stream
HALF_POWER = 0.5**0.5


def write(folder, names, sounds=None, rate=RATE):
    for name, sound in zip(names, sounds or [noise(100)] * len(names), strict=True):
        (folder / name).parent.mkdir(exist_ok=True)
        soundfile.write(folder / name, sound, rate, "FLOAT", format="WAV")
    return [folder / name for name in names]


def queued(paths):
    transport = QueueTransport(Devices(output="no such device"), loop=False)
    transport.replace_queue(paths)
    return transport


def played(transport):
    """Until the stream ends by itself. Returns its sound, and the file that it ended in."""
    live = LiveEngine(warpbank.load_preset(preset(MINIMUM)), RATE, 2).live
    with contextlib.closing(Feeder(live, transport.source, RATE, 0.0, loop=False)) as feeder:
        y = np.zeros((2 * RATE, 2), np.float32)
        run_live(live, 0, y.ctypes.data, len(y), 0)
        assert live.finished
        assert feeder.error is None
        return y[: live.source_read], feeder.heard()[0].path.name


@pytest.mark.parametrize("rate", [RATE, 44_100])
def test_files_of_one_rate_are_heard_as_one_even_through_a_resampler(tmp_path, rate):
    whole = noise(40_000, 2)
    y, last = played(queued(write(tmp_path, ["1.wav", "2.wav", "3.wav"], np.split(whole, [20_011, 20_014]), rate)))
    wanted = soxr.resample(whole, rate, RATE, "VHQ")
    assert (len(y), last) == (len(wanted), "3.wav")
    assert error_db(y[SEAM:-SEAM], wanted[SEAM:-SEAM]) < -120


def test_a_stream_passes_over_a_bad_file_takes_a_mono_one_and_ends_before_another_rate(tmp_path):
    first, mono = noise(20_000, 2), noise(9000, seed=1)
    paths = [
        *write(tmp_path, ["1.wav", "2.wav", "3.wav"], [first, first, mono]),
        *write(tmp_path, ["4.wav"], rate=8000),
    ]
    paths[1].write_text("not audio")
    transport, notices = queued(paths), []
    transport.noticed.connect(notices.append)
    y, last = played(transport)
    assert error_db(y[SEAM:-SEAM], np.r_[first, np.c_[mono, mono]][SEAM:-SEAM]) < -120
    transport.poll(lambda: FLAT)
    assert last == "3.wav"
    assert ["2.wav" in notice.text for notice in notices] == [True]


def test_next_previous_move_and_remove(tmp_path):
    transport = queued(write(tmp_path, ["a.wav", "b.wav", "c.wav"]))
    a, b, c = transport.entries
    for step, wanted in zip(("next", "next", "next", "previous"), (b, c, c, b), strict=True):
        getattr(transport, step)(FLAT)
        assert transport.current is wanted
    transport.seek(5.0)
    transport.previous(FLAT)
    assert (transport.current, transport.status().position_s) == (b, 0)
    transport.move(a, 1)
    transport.remove([b], FLAT)
    assert (transport.entries, transport.current) == ((a, c), a)
    transport.set_loop(True)
    for wanted in (c, a):
        transport.next(FLAT)
        assert transport.current is wanted
    with pytest.raises(warpbank.WarpbankError, match="gone"):
        transport.replace_queue([tmp_path / "gone.wav"])
    assert transport.entries == (a, c)


def test_a_folder_plays_in_the_order_of_its_numbers(tmp_path):
    paths = write(tmp_path, ["2 b.WAV", "10 a.flac", "CD 2/1.wav", "CD 10/1.wav"])
    write(tmp_path, ["._2 b.wav", "cover.jpg"])
    assert sort_out([tmp_path]).sounds == paths


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_playlist_is_read_as_players_write_it_and_names_what_it_skips(tmp_path, encoding, line_end):
    a, b, c = write(tmp_path, ["Café #1.wav", "disc/b.wav", "c d.wav"])
    lines = ["#EXTM3U", "#EXTINF:1,Café", a.name, "", " disc\\b.wav ", c.as_uri(), "gone.wav", "http://radio.invalid/x"]
    (tmp_path / "list.m3u").write_bytes(line_end.join([*lines, "list.m3u", str(a)]).encode(encoding))
    found = sort_out([tmp_path / "list.m3u"])
    assert found.sounds == [a, b, c, a]
    assert [text.split()[0] for text in found.skipped] == ["gone.wav", "http://radio.invalid/x", "list.m3u"]


@pytest.mark.parametrize(("channels", "outputs"), [(6, 2), (8, 2), (6, 1), (8, 6)])
def test_surround_folds_down_with_the_weights_of_bs_775(tmp_path, channels, outputs):
    """In the order of WAV: left, right, centre, LFE, and then pairs of surrounds."""
    (file,) = write(tmp_path, ["surround.wav"], [np.eye(channels)])
    weights = np.concatenate(list(converted(AudioFile(file), 0.0, RATE, outputs, 64)))
    pairs = (channels - 4) // 2
    stereo = np.r_[np.eye(2), [[HALF_POWER] * 2], [[0, 0]], *[HALF_POWER * np.eye(2)] * pairs]
    wanted = {1: stereo.sum(axis=1, keepdims=True), 2: stereo, 6: np.r_[np.eye(6), np.eye(6)[4:]]}[outputs]
    np.testing.assert_allclose(weights, wanted / wanted.sum(axis=0).max(), atol=1e-6)
