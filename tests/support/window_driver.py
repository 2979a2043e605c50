"""Working the real window with mouse and keyboard."""

import time

from PyQt6.QtCore import QPoint, QPointF, Qt, QTimer
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLineEdit, QMenu, QToolButton

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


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
