"""Working the real window with mouse and keyboard."""

import time

import numpy as np
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLineEdit, QMenu, QToolButton

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        QApplication.processEvents()
        time.sleep(0.004)  # QTest.qWait would keep the GIL from the window's own threads


def wait(seconds):
    deadline = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > deadline)


def settle(window):
    """Until the window shows the result of all that was asked. Returns the preset as data."""
    wait_until(lambda: window.snapshot is not None and window.snapshot.serial == window.session.serial)
    return {"bank": window.snapshot.bank, "plugins": window.snapshot.document.plugins()}


def drawn(window):
    """The curves on the main plot, once they are those of the last edit: [hz], and [curve, hz] in dB."""
    settle(window)
    plot, editor = window.scope.spectrum, window.session.editor
    wait_until(lambda: plot.curves.response and plot.curves.response.plan is editor.live_engine.engine.plan)
    lines = [curve.getData() for curve in plot.curves.curves]
    return np.array([plot.hz_at(x) for x in lines[0][0]]), np.array([plot.value_at(y) for _, y in lines])


def drop(window, *paths, onto=None):
    """Through Qt's own delivery, from the widget under the pointer up to the one that takes drops."""
    onto, data = onto or window.scope.spectrum.viewport(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    at, action = onto.mapTo(window, onto.rect().center()), Qt.DropAction.CopyAction
    QApplication.sendEvent(window.windowHandle(), QDragEnterEvent(at, action, data, LEFT, PLAIN))
    QApplication.sendEvent(window.windowHandle(), QDropEvent(QPointF(at), action, data, LEFT, PLAIN))
    return settle(window)


def type_into_cell(table, row, column, text):
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(row, column)).center())
    QTest.keyClick(table, Qt.Key.Key_Return)
    type_into(table.findChildren(QLineEdit)[-1], text)
    wait(0.02)  # the editor hands its text over in an event of its own


def turn_wheel(plot, x, y, notches):
    at = QPointF(pixel(plot, x, y))
    turn = QPoint(0, 120 * notches)
    event = QWheelEvent(at, at, QPoint(), turn, Qt.MouseButton.NoButton, PLAIN, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(plot.viewport(), event)


def press(window, action):
    (tool,) = [tool for tool in window.findChildren(QToolButton) if tool.defaultAction() is action]
    QTest.mouseClick(tool, LEFT)


def pick(menu, *labels):
    """Click through a menu and its submenus."""
    for label in labels:
        menu.popup(QPoint(0, 0))
        (action,) = [action for action in menu.actions() if action.text() == label]
        menu.setActiveAction(action)
        if action.menu():
            menu = action.menu()
        else:
            QTest.keyClick(menu, Qt.Key.Key_Return)
    while isinstance(popup := QApplication.activePopupWidget(), QMenu):
        popup.close()


def add(window, name):
    """A plugin, from the menu. Returns its card."""
    wait_until(lambda: window.rack.add_menu.actions())
    pick(window.rack.add_menu, name)
    settle(window)
    return next(card for card in window.rack.cards if card.view.title == name)


def choose(combo, text):
    combo.showPopup()
    combo.view().setCurrentIndex(combo.model().index(combo.findText(text), 0))
    QTest.keyClick(combo.view(), Qt.Key.Key_Return)


def type_into(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def answering(path, action):
    """Trigger an action that opens a file dialog, and type the name into it."""

    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        if dialog.isVisible():  # so that a failure cannot leave the test waiting
            dialog.reject()

    QTimer.singleShot(50, answer)
    action.trigger()


def pixel(plot, x, y):
    return plot.mapFromScene(plot.box.mapViewToScene(QPointF(x, y)))


def drag(widget, start, end, steps=8, pause_s=0.02):
    QTest.mouseMove(widget, start)
    QTest.mousePress(widget, LEFT, pos=start)
    for step in range(1, steps + 1):
        wait(pause_s)
        QTest.mouseMove(widget, start + (end - start) * (step / steps))
    wait(pause_s)
    QTest.mouseRelease(widget, LEFT, pos=end)


def drag_in_plot(plot, start, end, **options):
    drag(plot.viewport(), pixel(plot, *start), pixel(plot, *end), **options)


def drag_slider(slider, pixels, **options):
    start = QPoint(round(8 + slider.value() / slider.maximum() * (slider.width() - 16)), slider.height() // 2)
    drag(slider, start, start + QPoint(pixels, 0), **options)


def click_in_plot(plot, x, y, button=LEFT, double=False):
    at = pixel(plot, x, y)
    QTest.mouseClick(plot.viewport(), button, pos=at)
    if double:
        QTest.mouseDClick(plot.viewport(), button, pos=at)
        QTest.mouseRelease(plot.viewport(), button, pos=at)
