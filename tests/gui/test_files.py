"""What the window opens, saves and remembers."""

import json

import numpy as np
import pytest
import soundfile
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

import warpbank
from tests.support.programs import WARPBANK, finish, start
from tests.support.signals import RATE, noise, preset
from tests.support.window_driver import LEFT, answering, drop, pick, press, settle, type_into, wait_until
from warpbank._jit.cache import cache_folder
from warpbank_app.demos import DEMOS
from warpbank_app.session.stored import settings_file


def test_faults_are_shown_in_a_window_that_still_works(window, tmp_path):
    (tmp_path / "<b>song.wav").write_text("not audio")
    drop(window, tmp_path / "<b>song.wav")
    assert "<b>song.wav" in window.status.message.text()
    press(window, window.commands.play)
    settle(window)
    assert "no such device" in window.status.message.text() or "PortAudio" in window.status.message.text()
    QTest.keyClick(window.warp.coefficient.slider, Qt.Key.Key_Home)
    assert settle(window)["bank"]["warp"] == -0.95


def test_presets_are_browsed_saved_and_imported(window, tmp_path):
    wait_until(lambda: window.commands.presets.actions())
    pick(window.commands.presets, "Listening", "warm")
    type_into(window.warp.coefficient.number, "0.3")
    answering(tmp_path / "mine", window.commands.save)
    settle(window)
    saved = warpbank.load_preset(tmp_path / "mine.toml")
    assert (saved, saved.name) == (window.snapshot.document.preset, "mine")
    (tmp_path / "room.txt").write_text("Preamp: -3 dB\nCopy: L=R\nFilter 1: ON PK Fc 90 Hz Gain -6 dB Q 4\n")
    assert drop(window, tmp_path / "room.txt")["plugins"][0]["filters"][0]["hz"] == 90
    assert "room.txt: line 2: skipped 'Copy" in window.status.message.text()
    assert drop(window, tmp_path / "mine.toml")["bank"]["warp"] == 0.3


@pytest.mark.parametrize("name", ["clicks", "denoise"])
def test_a_demo_sets_source_and_preset(window, name):
    pick(window.commands.demos, DEMOS[name].title)
    settle(window)
    assert window.snapshot.document.preset == warpbank.load_preset(DEMOS[name].preset)
    wait_until(lambda: window.waveform.title == f"Test sound: {DEMOS[name].sound}")


def test_export_writes_what_is_heard_and_can_be_cancelled(open_window, tmp_path):
    window, x = open_window(warpbank.load_preset("warm")), noise(RATE, 2)
    soundfile.write(tmp_path / "song.wav", x, RATE, "FLOAT")
    drop(window, tmp_path / "song.wav")
    wait_until(lambda: window.waveform.seconds == 1)
    answering(tmp_path / "out.wav", window.commands.export)
    wait_until(lambda: "Exported" in window.status.message.text())
    np.testing.assert_array_equal(soundfile.read(tmp_path / "out.wav")[0], warpbank.render(x, RATE, "warm"))
    soundfile.write(tmp_path / "long.wav", noise(120 * RATE), RATE)
    window.session.load(preset({"size": 512, "warp": 0.9}))
    drop(window, tmp_path / "long.wav")
    answering(tmp_path / "never.wav", window.commands.export)
    wait_until(window.status.cancel.isVisible)
    QTest.mouseClick(window.status.cancel, LEFT)
    wait_until(lambda: "cancelled" in window.status.message.text())
    assert not [*tmp_path.glob("never*"), *tmp_path.glob(".*part")]


def test_the_last_state_comes_back(open_window, tmp_path):
    soundfile.write(tmp_path / "song.wav", noise(RATE), RATE)
    window = open_window(warpbank.load_preset("night"))
    drop(window, tmp_path / "song.wav")
    press(window, window.commands.sides[1])
    type_into(window.warp.coefficient.number, "-0.2")
    QTest.keyClick(window, Qt.Key.Key_T, Qt.KeyboardModifier.ControlModifier)
    settle(window)
    window.close()
    again = open_window()
    assert again.snapshot.document.presets == window.snapshot.document.presets
    assert again.warp.coefficient.number.value() == -0.2
    assert again.palette().window().color().lightness() > 200
    assert again.stored.recent == [str(tmp_path / "song.wav")]
    wait_until(lambda: again.waveform.title == "song.wav")


@pytest.mark.parametrize(
    "content",
    [
        b"{\xff\0",
        b"[]",
        b'{"format": 2}',
        b'{"format": 1, "recent": [3]}',
        b'{"format": 1, "presets": [{"format": 1, "bank": 7}]}',
    ],
)
def test_a_damaged_settings_file_is_reported_and_kept(open_window, content):
    settings_file().parent.mkdir(parents=True)
    settings_file().write_bytes(content)
    window = open_window()
    assert "window.unread-1.json" in window.status.message.text()
    window.close()
    assert settings_file().with_name("window.unread-1.json").read_bytes() == content
    assert json.loads(settings_file().read_text())["format"] == 1


def test_edits_are_saved_without_a_close_so_they_outlive_a_crash(window):
    type_into(window.warp.coefficient.number, "0.25")
    wait_until(lambda: settings_file().exists() and '"warp": 0.25' in settings_file().read_text())
    assert json.loads(settings_file().read_text())["open"]


def test_with_no_screen_the_demo_is_rendered(tmp_path):
    env = dict.fromkeys(["DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"], "")
    env |= {"XDG_CACHE_HOME": str(tmp_path), "WARPBANK_CACHE_DIR": str(cache_folder().parent)}
    _, err = finish(start(WARPBANK, env))
    assert str(tmp_path / "warpbank" / "demo") in err
    assert (tmp_path / "warpbank" / "demo" / "drums-after.wav").exists()
