"""The main plot shows what is heard, and its handles and tables change that."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QComboBox

import warpbank
from tests.support.signals import RATE, preset
from tests.support.window_driver import (
    LEFT,
    RIGHT,
    add,
    choose,
    click_in_plot,
    drag_in_plot,
    drawn,
    pixel,
    settle,
    turn_wheel,
    type_into_cell,
    wait,
    wait_until,
)
from warpbank_app.gui.widgets.spectrum_plot import note_text
from warpbank_app.gui.widgets.value_table import typed_number

FILTERS = [
    {"hz": 200, "gain_db": 6, "q": 1},
    {"hz": 3000, "gain_db": -4, "bandwidth_oct": 1},
    {"type": "high-pass", "hz": 40},
]
PEQ = {"type": "peq", "preamp_db": -3, "filters": FILTERS}


def rendered_db(settings, hz):
    """[channel, hz], from an impulse through the engine."""
    impulse = np.tile(np.eye(1, RATE, 4800).T, 2)
    spectrum = np.fft.rfft(warpbank.render(impulse, RATE, settings), 16 * RATE, axis=0)
    return np.array([np.interp(16 * hz, np.arange(len(one)), 20 * np.log10(np.abs(one))) for one in spectrum.T])


def filters(window):
    return settle(window)["plugins"][0]["filters"]


def test_each_channel_that_differs_has_a_curve_and_the_selected_plugin_its_share(open_window):
    eq = {"type": "eq", "points": [[500, 0], [4000, -5]], "channels": "right"}
    settings = warpbank.load_preset(preset({}, PEQ, eq))
    window = open_window(settings)
    curves = window.scope.spectrum.curves
    hz, gains_db = drawn(window)
    np.testing.assert_allclose(gains_db[:, hz > 35], rendered_db(settings, hz)[:, hz > 35], atol=0.05)
    assert "Left" in window.scope.legend.text()
    for card, alone, channel in zip(window.rack.cards[::-1], (eq, PEQ), (1, 0), strict=True):
        QTest.mouseClick(card, LEFT, pos=card.rect().center() * 0.02)
        wait_until(lambda alone=alone: curves.response.own_name == alone["type"])
        wanted_db = rendered_db(preset({}, alone), hz)[channel]
        np.testing.assert_allclose(curves.response.own_db[0], wanted_db, atol=0.05)
        assert window.scope.spectrum.handles.isVisible() == (alone is eq)
    window.rack.cards[1].enabled.click()
    assert len(drawn(window)[1]) == 1


def test_the_legend_names_a_plugin_that_cannot_be_drawn(open_window):
    window = open_window(warpbank.load_preset(preset({}, {"type": "compressor"}, {"type": "saturation"})))
    drawn(window)
    assert "without saturation&" in window.scope.legend.text()


def test_a_narrow_filter_is_drawn_to_its_tip(open_window):
    narrow = {"type": "peq", "filters": [{"hz": 1234, "gain_db": -11, "q": 400}]}
    assert drawn(open_window(warpbank.load_preset(preset({}, narrow))))[1].min() == pytest.approx(-11, abs=0.01)


@pytest.mark.parametrize("bark", [False, True])
def test_filters_are_dragged_turned_added_and_removed_on_the_plot(open_window, bark):
    window = open_window(warpbank.load_preset(preset({}, PEQ)))
    plot = window.scope.spectrum
    window.commands.bark_axis.setChecked(bark)
    drawn(window)
    drag_in_plot(plot, (plot.x_of(200), plot.y_of(3)), (plot.x_of(800), plot.y_of(-8)), pause_s=0.015)
    assert (filters(window)[0]["hz"], filters(window)[0]["gain_db"]) == pytest.approx((800, -5), rel=0.04)
    assert len(window.snapshot.document.undos) == 2  # the loading, and the drag
    drawn(window)
    turn_wheel(plot, *plot.filters.places()[0], 5)
    turn_wheel(plot, *plot.filters.places()[1], 5)
    turn_wheel(plot, plot.x_of(10_000), plot.y_of(9), 5)
    assert (filters(window)[0]["q"], filters(window)[1]["bandwidth_oct"]) == (2, 0.5)
    drawn(window)
    drag_in_plot(plot, plot.filters.places()[2], (plot.x_of(120), plot.y_of(9)), pause_s=0.015)
    assert (filters(window)[2]["hz"], filters(window)[2]["gain_db"]) == pytest.approx((120, 0), rel=0.06)
    drawn(window)
    click_in_plot(plot, plot.x_of(9000), plot.y_of(5), double=True)
    assert (filters(window)[3]["hz"], filters(window)[3]["gain_db"]) == pytest.approx((9000, 8), rel=0.04)
    drawn(window)
    click_in_plot(plot, *plot.filters.places()[0], RIGHT)
    assert [settings["type"] for settings in filters(window)] == ["peak", "high-pass", "peak"]


def test_the_table_takes_exact_values_and_refuses_bad_ones(window):
    editor = add(window, "peq").form.controls["filters"]
    editor.add.click()
    settle(window)
    for column, text in ((1, "1.234k"), (2, "-3,25 dB"), (3, "0.5 oct")):
        type_into_cell(editor.table, 0, column, text)
        settle(window)
    assert filters(window) == ({"type": "peak", "hz": 1234, "gain_db": -3.25, "bandwidth_oct": 0.5},)
    type_into_cell(editor.table, 0, 2, "400")
    assert filters(window)[0]["gain_db"] == -3.25
    assert "gain_db" in window.status.message.text()
    assert editor.table.item(0, 2).text() == "-3.25"
    editor.table.setCurrentCell(0, 0)
    QTest.keyClick(editor.table, Qt.Key.Key_Return)
    choose(editor.table.findChild(QComboBox), "notch")
    assert filters(window)[0]["type"] == "notch"
    QTest.keyClick(editor.table.findChild(QComboBox), Qt.Key.Key_Escape)
    wait_until(lambda: not window.status.message.text(), 5)
    QTest.keyClick(editor.table, Qt.Key.Key_Delete)
    assert filters(window) == ()


def test_typed_numbers_and_notes():
    typed = {"1,5": 1.5, " 2 kHz": 2000, "\N{MINUS SIGN}.5dB": -0.5, "1,000": "1,000", "loud": "loud", "nan": "nan"}
    assert {text: typed_number(text) for text in typed} == typed
    assert [note_text(hz) for hz in (440, 261.63, 27.5, 1000)] == ["A4 +0¢", "C4 +0¢", "A0 +0¢", "B5 +21¢"]


def test_the_cursor_reads_frequency_note_and_gain(open_window):
    window = open_window(warpbank.load_preset(preset({}, {"type": "gain", "gain_db": -7})))
    plot = window.scope.spectrum
    drawn(window)
    QTest.mouseMove(plot.viewport(), pixel(plot, plot.x_of(440), plot.y_of(6)))
    wait_until(lambda: "A4" in window.scope.readout.text(), 5)
    words = window.scope.readout.text().split()
    assert (float(words[0]), float(words[4])) == pytest.approx((440, 6), rel=0.02)
    assert "response -7.0 dB" in window.scope.readout.text()


def test_an_audiogram_is_entered_as_it_is_printed(window):
    audiogram = add(window, "hearing").form.audiogram
    chart = audiogram.chart
    wait(0.1)
    click_in_plot(chart, np.log10(1080), 31)
    drag_in_plot(chart, (np.log10(3900), 10), (np.log10(7000), 64), pause_s=0)
    audiogram.ears["left"].click()
    click_in_plot(chart, np.log10(2900), 46)
    click_in_plot(chart, np.log10(250), 20)
    settle(window)
    click_in_plot(chart, np.log10(250), 21, RIGHT)
    type_into_cell(audiogram.table, 2, 1, "25")
    hearing, limiter = settle(window)["plugins"]
    assert (hearing["right"], hearing["left"]) == (((1000, 30), (4000, 65)), ((500, 25), (3000, 45)))
    assert limiter["type"] == "limiter"
    assert [audiogram.table.item(4, side).text() for side in (0, 1)] == ["30", ""]
    assert pixel(chart, 3, 60).y() > pixel(chart, 3, 0).y()
    red, blue = (chart.marks[ear].opts["pen"].color() for ear in ("right", "left"))
    assert (red.red() > 2 * red.blue(), blue.blue() > 2 * blue.red()) == (True, True)
    assert len(drawn(window)[1]) == 2
