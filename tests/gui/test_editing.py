"""The real widgets, driven with mouse and keyboard."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

import warpbank
from tests.support.signals import RATE, preset
from tests.support.window_driver import (
    LEFT,
    RIGHT,
    add,
    choose,
    click_in_plot,
    drag_in_plot,
    drag_slider,
    press,
    settle,
    type_into,
    wait,
    wait_until,
)
from warpbank.banks import BANKS
from warpbank.design.warp import Warp

CONTROL = Qt.KeyboardModifier.ControlModifier


def test_typed_values_reach_the_bank_the_readouts_and_the_plots(window):
    type_into(window.warp.coefficient.number, "0.5")
    type_into(window.compensation.samples.number, "2")
    report = warpbank.inspect(preset({"warp": 0.5, "depth": 2}))
    wait_until(lambda: window.status.null.text() == f"Null {report['null_db']:.0f} dB")
    wait_until(lambda: f"Delay {report['latency'] / 48:.1f} ms" in window.status.latency.text())
    assert "depth is too low" in window.status.advice.text()
    assert np.ptp(window.measurement.group_delay_ms) > 0.5
    QTest.mouseClick(window.warp.scales["Bark"], LEFT)
    window.compensation.samples.automatic.click()
    wait_until(lambda: window.warp.coefficient.number.value() == 0.766 and not window.status.advice.text())
    assert settle(window)["bank"]["depth"] == "auto"


def test_a_drag_is_one_step_of_the_history(window):
    drag_slider(window.warp.coefficient.slider, -80, pause_s=0)
    dragged = settle(window)["bank"]["warp"]
    assert -0.2 < dragged < 0.4
    QTest.keyClick(window, Qt.Key.Key_Z, CONTROL)
    assert settle(window)["bank"]["warp"] == "bark"
    assert not window.commands.undo.isEnabled()
    press(window, window.commands.redo)
    assert settle(window)["bank"]["warp"] == window.warp.coefficient.number.value() == dragged


def test_the_delay_limit_is_dragged_to_the_least_that_the_bank_can_do(window):
    limit, full = window.compensation.limit, window.snapshot.latency
    least_ms = window.snapshot.choices["latency_range_ms"][0]
    drag_slider(limit.slider, -2000, pause_s=0)
    assert settle(window)["bank"]["max_latency_ms"] == least_ms
    assert window.snapshot.latency <= 48 * least_ms < full / 2
    assert not window.status.message.text()
    limit.automatic.click()
    assert (settle(window)["bank"]["max_latency_ms"], window.snapshot.latency) == ("off", full)


def test_a_and_b_hold_two_settings(window):
    type_into(window.warp.coefficient.number, "0.1")
    press(window, window.commands.sides[1])
    assert settle(window)["bank"]["warp"] == "bark"
    QTest.keyClick(window, Qt.Key.Key_1, CONTROL)
    assert settle(window)["bank"]["warp"] == 0.1
    press(window, window.commands.copy)
    press(window, window.commands.sides[1])
    assert settle(window)["bank"]["warp"] == 0.1


@pytest.mark.parametrize("bark", [False, True])
def test_eq_points_are_dragged_added_and_removed_in_the_plot(window, bark):
    plot = window.scope.spectrum
    window.commands.bark_axis.setChecked(bark)
    wait(0.05)
    drag_in_plot(plot, (plot.x_of(1000), plot.y_of(0)), (plot.x_of(2000), plot.y_of(-9)))
    (eq,) = settle(window)["plugins"]
    assert eq["points"][2] == pytest.approx((2000, -9), rel=0.04)
    click_in_plot(plot, plot.x_of(7000), plot.y_of(12), double=True)
    assert settle(window)["plugins"][0]["points"][4] == pytest.approx((7000, 12), rel=0.04)
    click_in_plot(plot, plot.x_of(250), plot.y_of(0), RIGHT)
    assert [hz for hz, _ in settle(window)["plugins"][0]["points"]][:2] == [60, eq["points"][2][0]]


def test_a_click_solos_a_band_without_changing_the_preset(window):
    plot, hz = window.scope.spectrum, warpbank.inspect()["centers_hz"][10]
    wait_until(lambda: window.measurement)
    click_in_plot(plot, plot.x_of(hz), -110)
    assert settle(window)["plugins"] == []
    gains = np.abs(np.fft.rfft(warpbank.render(np.eye(1, 9600, 4800)[0], RATE, window.snapshot.document.heard())))
    assert gains.argmax() * 5 == pytest.approx(hz, rel=0.02)
    assert gains[100] < 1e-3
    QTest.keyClick(window, Qt.Key.Key_Escape)
    settle(window)
    assert window.snapshot.document.solo_hz is None


def test_a_dragged_pole_stops_where_the_map_would_fold(window):
    click_in_plot(window.warp.poles, 0, 0.3, double=True)
    ((radius, degrees),) = settle(window)["bank"]["warp"]
    drag_in_plot(window.warp.poles, (radius * np.cos(np.radians(degrees)), radius), (0, 0.95))
    ((radius, degrees),) = settle(window)["bank"]["warp"]
    assert degrees == pytest.approx(90, abs=3)
    assert Warp.from_polar([(radius, degrees)]).fold() is None
    assert Warp.from_polar([(radius + 0.01, degrees)]).fold() is not None
    assert "must be" not in window.status.message.text()


def test_the_focus_control_puts_the_finest_bands_there(window):
    type_into(window.warp.focus_hz.number, "7000")
    settle(window)
    centers = window.snapshot.centers_hz
    assert centers[np.diff(centers).argmin()] == pytest.approx(7000, rel=0.1)


@pytest.mark.parametrize("kind", BANKS)
def test_each_bank_shows_its_own_controls(window, kind):
    window.tabs.setCurrentWidget(window.bank)
    choose(window.bank.kind, kind)
    bank = settle(window)["bank"]
    assert bank["kind"] == kind
    assert set(window.bank.form.controls) == set(bank) - {"kind", "depth", "compensation", "max_latency_ms"}
    assert window.warp.isVisible() == ("warp" in bank)
    assert window.compensation.isVisible() == ("depth" in bank)
    wait_until(lambda: window.measurement and np.array_equal(window.measurement.centers_hz, window.snapshot.centers_hz))


def test_the_rack_adds_edits_moves_bypasses_and_removes(window):
    add(window, "gain")
    card = add(window, "compressor")
    type_into(card.form.controls["threshold_db"].slider.number, "-12")
    QTest.mouseClick(card.form.controls["ratio"].bend, LEFT)
    card.form.controls["link"].box.click()
    QTest.mouseClick(card.up, LEFT)
    first, second = settle(window)["plugins"]
    assert (first["threshold_db"], first["ratio"][1], first["link"], second["type"]) == (-12, (1000, 3), False, "gain")
    window.rack.cards[0].enabled.click()
    QTest.mouseClick(window.rack.cards[1].remove, LEFT)
    assert [(plugin["type"], plugin["enabled"]) for plugin in settle(window)["plugins"]] == [("compressor", False)]


def test_a_refused_change_is_explained_and_the_control_goes_back(window):
    add(window, "delay")
    choose(window.bank.kind, "warped-fir")
    assert settle(window)["bank"]["kind"] == window.bank.kind.currentText() == "warped"
    assert "subband" in window.status.message.text()


def test_a_users_plugin_shows_its_errors_and_new_settings_in_place(open_window, tmp_path):
    file = tmp_path / "data" / "warpbank" / "plugins" / "mine.py"
    file.parent.mkdir(parents=True)
    code = "from warpbank.plugins import *\nclass Mine(GainPlugin):\n"
    code += "  {} = Number(1, 0, 9)\n  def process(self, a, b): {}\n"
    file.write_text(code.format("old", "b[:] = self.old"))
    window = open_window(warpbank.load_preset(preset({}, {"type": "mine"})))
    file.write_text(code.format("old", "b[:] = self.wrong"))
    wait_until(lambda: "mine.py:4" in window.rack.cards[0].problem.text())
    type_into(window.rack.cards[0].form.controls["old"].number, "2")
    assert settle(window)["plugins"][0]["old"] == 2
    file.write_text(code.format("new", "b[:] = self.new"))
    wait_until(lambda: "new" in window.rack.cards[0].form.controls)
    assert not window.rack.cards[0].problem.text()
