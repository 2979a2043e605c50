"""The first start, small screens, the keyboard, notices, and what is drawn when."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QScrollBar,
    QTabBar,
)

import warpbank
from tests.support.signals import RATE, preset, third_octaves_db
from tests.support.window_driver import LEFT, add, click_in_plot, drawn, pick, settle, type_into, wait, wait_until
from warpbank._host.registry import bundled_names
from warpbank._presets import bundled_descriptions
from warpbank_app.session.views import NATIVE


def test_at_the_first_start_the_warp_and_the_depth_change_what_is_heard_and_seen(open_window):
    """A change of 1 dB in a band, or a few ms of group delay, can just be heard. These are many times that."""
    window = open_window()
    sound = window.session.transport.source.samples[:, 0]
    assert "drag the warp" in window.status.message.text()

    def heard():
        return warpbank.render(sound, RATE, window.snapshot.document.preset)

    first, first_curve = heard(), drawn(window)[1]
    type_into(window.warp.coefficient.number, "0.5")
    assert np.abs(drawn(window)[1] - first_curve).max() > 12
    assert np.abs(third_octaves_db(heard()) - third_octaves_db(first)).max() > 12
    type_into(window.warp.coefficient.number, "0.9")
    type_into(window.compensation.samples.number, "0")
    settle(window)
    wait_until(lambda: window.measurement and np.ptp(window.measurement.group_delay_ms) > 40, 20)
    assert np.abs(heard()).max() < 1


@pytest.mark.parametrize("size", [(1280, 680), (960, 500)], ids=["1280x720", "1920x1080 at 200%"])
def test_every_plugin_fits_the_screen_and_every_control_has_a_name_and_takes_keys(open_window, size):
    plugins = [{"type": name} for name in bundled_names() if name not in NATIVE]
    window = open_window(warpbank.load_preset(preset({}, *plugins)))
    window.resize(*size)
    wait(0.2)
    assert len(window.rack.cards) == len(plugins)
    assert (window.width(), window.height()) == size
    assert window.minimumSizeHint().width() <= size[0]
    assert window.minimumSizeHint().height() <= size[1]
    assert max(card.minimumSizeHint().width() for card in window.rack.cards) <= window.rack._area.viewport().width()
    kinds = (QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit, QAbstractItemView)
    wholes = (QTabBar, QAbstractSpinBox, QAbstractItemView)
    controls = [
        control
        for control in window.centralWidget().findChildren(kinds)
        if not isinstance(control, QScrollBar | QHeaderView)
        and not isinstance(control.parent(), wholes)
        and control.window() is window
    ]
    assert not [control for control in controls if not control.accessibleName()]
    assert not [control for control in controls if not control.focusPolicy().value & Qt.FocusPolicy.TabFocus.value]


def test_space_presses_a_control_that_was_reached_by_keyboard(open_window):
    window = open_window(warpbank.load_preset(preset({}, {"type": "gain"})))
    card = window.rack.cards[0]
    card.enabled.setFocus(Qt.FocusReason.TabFocusReason)
    QTest.keyClick(window.windowHandle(), Qt.Key.Key_Space)
    assert not settle(window)["plugins"][0]["enabled"]
    assert not window.status.message.text()
    window.waveform.setFocus()
    QTest.keyClick(window.windowHandle(), Qt.Key.Key_Space)
    wait_until(window.status.message.text, 5)  # it tried to play, and there is no such device


def test_presets_are_grouped_and_searched(window):
    wait_until(lambda: window.commands.presets.actions())
    groups = {a.text(): [b.text() for b in a.menu().actions()] for a in window.commands.presets.actions() if a.menu()}
    assert sorted(name for names in groups.values() for name in names) == sorted(bundled_descriptions())
    assert groups["From the papers"] == [name for name in bundled_descriptions() if name.startswith("paper")]
    QTest.keyClick(window, Qt.Key.Key_F, Qt.KeyboardModifier.ControlModifier)
    search = window.commands.preset_search
    search.query.setText("NAL-R hear")
    assert [offer.label for offer in search.found] == ["hearing-mild", "hearing-moderate"]
    wait_until(search.query.hasFocus, 5)
    QTest.keyClick(search.query, Qt.Key.Key_Down)
    QTest.keyClick(search.query, Qt.Key.Key_Return)
    settle(window)
    assert window.snapshot.document.preset == warpbank.load_preset("hearing-moderate")


def test_a_notice_goes_when_its_cause_does(window):
    def said(words):
        return any(words in message.text for message in window.status.board.messages)

    def goes(words, cure):
        wait_until(lambda: said(words), 10)
        wait(0.15)
        assert said(words)
        cure()
        wait_until(lambda: not said(words), 10)

    def change(changes):
        return lambda: window.session.edit(lambda document: document.change(changes))

    window.session.load(preset({}, {"type": "eq", "points": [[30_000, 3]]}))
    settle(window)
    type_into(window.warp.coefficient.number, "0.3")
    goes("Nyquist", change({"plugins.0.points": [[3000, 3]]}))
    change({"bank.size": 7})()
    goes("size", change({"bank.size": 32}))
    window.session.load(preset({}, {"type": "hearing"}))
    goes("limiter", lambda: add(window, "limiter"))
    pick(window.commands.presets, "Listening", "warm")
    goes("Lifts the bass", window.commands.undo.trigger)
    wait_until(lambda: window.measurement)
    click_in_plot(window.scope.spectrum, 3, -110)
    goes("Solo", window.commands.unsolo.trigger)
    change({"bank.size": 7})()
    goes("size", lambda: QTest.mouseClick(window.status.dismiss, LEFT))


def test_new_files_of_plugins_and_presets_appear_without_a_restart(window, tmp_path):
    def yours(menu):
        return [a.text() for group in menu.actions() if group.text() == "Yours" for a in group.menu().actions()]

    wait_until(lambda: window.rack.add_menu.actions())
    folder = tmp_path / "data" / "warpbank"
    (folder / "plugins").mkdir()
    (folder / "plugins" / "fresh.py").write_text("")
    (folder / "presets" / "mine.toml").write_text("format = 1")
    wait_until(lambda: (yours(window.rack.add_menu), yours(window.commands.presets)) == (["fresh"], ["mine"]))


@pytest.mark.parametrize("way", ["showMinimized", "hide"])
def test_out_of_sight_it_draws_nothing(window, monkeypatch, way):
    frames = []
    monkeypatch.setattr(window.scope, "draw", frames.append)
    monkeypatch.setattr(type(window.waveform), "paintEvent", lambda *_: frames.append(None))
    wait_until(lambda: frames, 5)
    getattr(window, way)()
    frames.clear()
    window.waveform.update()
    wait(0.4)
    assert not frames
    window.showNormal()
    wait_until(lambda: frames, 5)
