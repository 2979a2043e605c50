"""The X server's own pointer, moved by xdotool, so that events reach a window as a user's do.

Run as a program, it is a small window from which the files in its arguments can be dragged.
"""

import subprocess
import sys

from PyQt6.QtCore import QMimeData, QPoint, Qt, QUrl
from PyQt6.QtGui import QDrag
from PyQt6.QtWidgets import QApplication, QLabel

from tests.support.window_driver import pixel, wait, wait_until

_CORNER = QPoint(20, 10)


def _pointer(*words):
    with subprocess.Popen(["xdotool", *map(str, words)]) as process:
        wait_until(lambda: process.poll() is not None)
    assert process.returncode == 0
    wait(0.03)


def _carry(start, end, steps=6):
    _pointer("mousemove", start.x(), start.y())
    _pointer("mousedown", 1)
    for step in range(1, steps + 1):
        at = start + (end - start) * (step / steps)
        _pointer("mousemove", at.x(), at.y())


def on_screen(plot, x, y):
    return plot.viewport().mapToGlobal(pixel(plot, x, y))


def drag(start, end):
    _carry(start, end)
    _pointer("mouseup", 1)


def turn_wheel(at, notches):
    _pointer("mousemove", at.x(), at.y(), "click", "--repeat", notches, "--delay", 20, 4)


def drop(window, *paths):
    """From another program, by the X protocol for drag and drop."""
    command, serial = [sys.executable, "-m", __name__, *paths], window.session.serial
    end = window.scope.mapToGlobal(window.scope.rect().center())
    with subprocess.Popen(command, stdout=subprocess.PIPE) as source:
        try:
            source.stdout.readline()
            _carry(_CORNER, end)
            source.stdout.readline()
            for nudge in range(3):  # a drop counts only once the window has answered a move
                _pointer("mousemove", end.x() + nudge + 1, end.y())
            _pointer("mouseup", 1)
            wait_until(lambda: window.session.serial > serial, 20)
        finally:
            source.terminate()


class _Source(QLabel):
    is_shown = False

    def paintEvent(self, _):
        if not self.is_shown:
            self.is_shown = True
            print("shown", flush=True)

    def mousePressEvent(self, _):
        data, carried = QMimeData(), QDrag(self)
        data.setUrls([QUrl.fromLocalFile(path) for path in sys.argv[1:]])
        carried.setMimeData(data)
        print("dragging", flush=True)
        carried.exec(Qt.DropAction.CopyAction)


if __name__ == "__main__":
    application, label = QApplication([]), _Source()
    label.setGeometry(0, 0, 2 * _CORNER.x(), 2 * _CORNER.y())
    label.show()
    application.exec()
