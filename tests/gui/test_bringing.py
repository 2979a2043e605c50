"""Corrections that people own, and their music, brought into the window and taken out again."""

import numpy as np
import pytest
import soundfile
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

import warpbank
from tests.support.signals import RATE, noise
from tests.support.window_driver import answering, choose, drawn, drop, press, settle, wait_until

FILTER = "Preamp: -6 dB\nFilter 1: ON PK Fc {} Hz Gain 6 dB Q 2\n"


def test_a_dropped_impulse_response_is_drawn_and_not_played(window, tmp_path):
    soundfile.write(tmp_path / "room.wav", np.r_[[[0.5, 0.25]], np.zeros((999, 2))], RATE, "FLOAT")
    assert drop(window, tmp_path / "room.wav")["plugins"][0]["type"] == "convolver"
    assert drawn(window)[1].mean(axis=1) == pytest.approx([-6.02, -12.04], abs=0.01)
    assert window.session.transport.address.startswith("sound:")


def test_a_table_that_leaves_doubt_is_imported_again_with_a_choice(window, tmp_path):
    (tmp_path / "table.csv").write_text("".join(f"{250 * 2**n},{5 * n}\n" for n in range(6)))
    assert not drop(window, tmp_path / "table.csv")["plugins"]
    assert window.status.options.isVisible()
    window.status.options.click()
    dialog = window.commands.import_dialog
    choose(dialog.kind, "audiogram")
    dialog.accept()
    assert [table["type"] for table in settle(window)["plugins"]] == ["hearing", "limiter"]


def test_a_dropped_folder_of_autoeq_results_is_searched_by_name(window, tmp_path):
    for name, hz in (("Acme HD 600", 600), ("Acme HD 650", 650), ("Other Buds", 100)):
        (folder := tmp_path / "results" / "someone" / name).mkdir(parents=True)
        (folder / f"{name} ParametricEQ.txt").write_text(FILTER.format(hz))
    drop(window, tmp_path / "results")
    search = window.commands.headphone_search
    wait_until(lambda: len(search.found) == 3, 20)
    QTest.keyClicks(search.query, "hd650")
    wait_until(lambda: [offer.label for offer in search.found] == ["Acme HD 650"] and search.load.isEnabled(), 20)
    QTest.keyClick(search.query, Qt.Key.Key_Return)
    assert settle(window)["plugins"][0]["filters"][0]["hz"] == 650
    assert window.stored.headphones_folder == str(tmp_path / "results")


def test_each_export_of_the_linear_part_comes_back_as_the_curve_that_is_drawn(window, tmp_path):
    (tmp_path / "mine.txt").write_text(FILTER.format(1000))
    drop(window, tmp_path / "mine.txt")
    hz, (gains_db,) = drawn(window)
    for form, name in (("apo", "a.txt"), ("graphic", "b.txt"), ("impulse", "c.wav")):
        answering(tmp_path / name, window.commands.export_linear[form])
        wait_until(lambda name=name: name in window.status.message.text(), 30)
        back_db = warpbank.response(warpbank.import_preset(tmp_path / name), hz[:-1])[:, 0]
        assert np.abs(back_db - gains_db[:-1]).max() < (0.5 if form == "graphic" else 0.05)


def test_the_queue_is_filled_by_drops_worked_from_the_keyboard_and_remembered(open_window, window, tmp_path):
    for name in "abc":
        soundfile.write(tmp_path / f"{name}.wav", noise(1000), RATE)
    (tmp_path / "list.m3u").write_text("b.wav\ngone.wav\na.wav\n")

    def rows(window):
        settle(window)
        return [window.queue.list.item(index).text() for index in range(window.queue.list.count())]

    drop(window, tmp_path / "list.m3u")
    assert any("gone.wav" in message.text for message in window.status.board.messages)
    window.tabs.setCurrentWidget(window.queue)
    drop(window, tmp_path / "c.wav", onto=window.queue.list)
    press(window, window.commands.next)
    assert rows(window) == ["b.wav", "▶ a.wav", "c.wav"]
    window.queue.list.setFocus()
    window.queue.list.setCurrentRow(2)
    window.queue.up.click()
    assert rows(window) == ["b.wav", "c.wav", "▶ a.wav"]
    QTest.keyClick(window.queue.list, Qt.Key.Key_Home)
    window.queue.remove.click()
    assert rows(window) == ["c.wav", "▶ a.wav"]
    window.close()
    assert rows(open_window()) == ["c.wav", "▶ a.wav"]
