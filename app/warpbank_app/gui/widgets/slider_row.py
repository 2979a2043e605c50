"""A slider with a typed value, and perhaps a box that hands the choice back to the design."""

import math

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import QAbstractSpinBox, QCheckBox, QDoubleSpinBox, QSlider, QWidget

from ..signals import signal
from .basics import named, row, wheel_needs_focus

_STEPS = 1000
_HANDLE = 16  # pixels


class MarkedSlider(QSlider):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.marks: list[tuple[int, str]] = []

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        if not self.marks:
            return
        painter, font = QPainter(self), self.font()
        font.setPointSizeF(0.8 * font.pointSizeF())
        painter.setFont(font)
        for index, (steps, text) in enumerate(self.marks):  # above and below in turn, as they may coincide
            x = round(_HANDLE / 2 + (self.width() - _HANDLE) * steps / _STEPS)
            top = 0 if index % 2 == 0 else self.height() - 11
            painter.drawLine(x, top + 2, x, top + 10)
            painter.drawText(x - 63, top, 60, 11, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)


class SliderRow(QWidget):
    """`chosen` carries a number, or `word` when its box is ticked. It fires only for the user's changes."""

    chosen = signal(object)

    def __init__(
        self,
        name: str,
        low: float,
        high: float,
        unit: str = "",
        *,
        log: bool = False,
        word: str = "",
        whole: bool = False,
        tip: str = "",
    ) -> None:
        super().__init__()
        self._low, self._high, self._log, self._word = low, high, log, word
        self.slider, self.number, self.automatic = MarkedSlider(), QDoubleSpinBox(), QCheckBox(word.capitalize())
        self.slider.setRange(0, _STEPS)
        self.slider.setSingleStep(5)
        self.slider.setPageStep(40)
        finest = low / 10 if log else (high - low) / 500
        self.number.setDecimals(0 if whole else min(max(0, -math.floor(math.log10(finest or 1))), 4))
        self.number.setRange(low, high)
        self.number.setSuffix(f" {unit}" if unit else "")
        self.number.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
        self.number.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.number.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.number.setKeyboardTracking(False)
        self.number.setFixedWidth(
            self.fontMetrics().horizontalAdvance(f"-000.00 {unit if len(unit) > 2 else 'ms'}") + 8
        )
        tip = f"{tip or name} ({low:g} to {high:g}{self.number.suffix()})"
        for widget in (self.slider, self.number):
            wheel_needs_focus(named(widget, name, tip))
        self.setLayout(row((self.slider, 1), self.number, named(self.automatic, f"{name}: {word}")))
        self.automatic.setVisible(bool(word))
        self.slider.valueChanged.connect(lambda steps: self._choose(self._value_at(steps)))
        self.number.valueChanged.connect(self._choose)
        self.automatic.clicked.connect(lambda ticked: self.chosen.emit(word if ticked else self.number.value()))

    def _value_at(self, steps: int) -> float:
        low, high, share = self._low, self._high, steps / _STEPS
        value = low * (high / low) ** share if self._log else low + share * (high - low)
        return min(max(round(float(value), self.number.decimals()), low), high)

    def steps_at(self, value: float) -> int:
        low, high = self._low, self._high
        if high <= low:
            return 0
        return round(
            _STEPS * (math.log(max(value, low) / low, high / low) if self._log else (value - low) / (high - low))
        )

    def _choose(self, value: float) -> None:
        self.show_value(value)
        self.chosen.emit(value)

    def show_value(self, setting: object, in_force: float | None = None) -> None:
        """For a word, `in_force` is the number that it comes to."""
        value = setting if isinstance(setting, int | float) else in_force
        if value is not None:
            with QSignalBlocker(self.slider), QSignalBlocker(self.number):
                same = self._value_at(self.slider.value()) == round(value, self.number.decimals())
                if not self.slider.isSliderDown() and not same:  # or small key steps would be rounded back
                    self.slider.setValue(self.steps_at(value))
                if self.number.specialValueText() or self.number.value() != round(value, self.number.decimals()):
                    self.number.setSpecialValueText("")
                    self.number.setValue(value)
        self.automatic.setChecked(setting == self._word)

    def show_text(self, text: str) -> None:
        """For a setting that is no number. It stands until the next value does."""
        with QSignalBlocker(self.number):
            self.number.setSpecialValueText(text)
            self.number.setValue(self.number.minimum())

    def set_reach(self, high: float, low: float | None = None) -> None:
        """Let the slider end here, unless it is being dragged. Values beyond can still be typed."""
        if not self.slider.isSliderDown():
            self._low = self._low if low is None else low
            self._high = min(high, self.number.maximum())
