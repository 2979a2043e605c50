"""Controls made from declarations. Each has a `chosen` signal and a `show_value` method."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QFormLayout, QLabel, QLineEdit, QToolButton, QWidget

from warpbank._core import Choice, Curve, FilePath, Number, NumberOr, Param, Points, Range, Toggle
from warpbank._host import Filters

from ...typed_values import as_typed, typed_value
from ..signals import signal
from .audiogram import EARS, Audiogram
from .basics import Combo, column, named, row, sentence
from .file_dialogs import IMPULSE_FILES, VST3_PRESETS, ask_to_open
from .filter_table import FilterTable
from .points import PointsEditor
from .slider_row import SliderRow

_UNIT_ENDINGS = ("_db", "_ms", "_hz", "_oct")
_AUDIBLE_HZ = 24_000.0


class Control(QWidget):
    chosen = signal(object)

    def show_value(self, value: Any) -> None:
        raise NotImplementedError


class _Switch(Control):
    def __init__(self, name: str, param: Toggle) -> None:
        super().__init__()
        self.box = named(QCheckBox(), name, param.help)
        self.box.clicked.connect(lambda ticked: self.chosen.emit(ticked))
        self.setLayout(row(self.box))

    def show_value(self, value: Any) -> None:
        self.box.setChecked(bool(value))


class _Menu(Control):
    def __init__(self, name: str, choices: Mapping[str, Any], tip: str) -> None:
        super().__init__()
        self._choices = dict(choices)
        self.combo = Combo(name, choices, tip)
        self.combo.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.combo.textActivated.connect(lambda text: self.chosen.emit(self._choices[text]))
        self.setLayout(row(self.combo))

    def show_value(self, value: Any) -> None:
        if value not in self._choices.values():
            self._choices[as_typed(value)] = value
            self.combo.addItem(as_typed(value))
        self.combo.setCurrentIndex(list(self._choices.values()).index(value))


class _Typed(Control):
    """Any value, as it would stand in a preset file."""

    def __init__(self, name: str, param: Param[Any]) -> None:
        super().__init__()
        self.edit = named(QLineEdit(), name, f"{param.help}. Takes {param._allowed()}")
        self.edit.setMaxLength(2**20)
        self.edit.editingFinished.connect(self._finished)
        self.setLayout(row(self.edit))

    def _finished(self) -> None:
        if self.edit.isModified():
            self.edit.setModified(False)
            self.chosen.emit(typed_value(self.edit.text()))

    def show_value(self, value: Any) -> None:
        if not self.edit.isModified() and self.edit.text() != as_typed(value):
            self.edit.setText(as_typed(value))
            self.edit.setCursorPosition(0)


def _slider(name: str, param: Any) -> SliderRow:
    log, word, whole = getattr(param, "scale", "") == "log", getattr(param, "word", ""), getattr(param, "whole", False)
    return SliderRow(name, param.low, param.high, param.unit, log=log, word=word, whole=whole, tip=param.help)


class _Points(Control):
    def __init__(self, name: str, param: Points | Curve) -> None:
        super().__init__()
        self.plot, self.typed = PointsEditor(name, param.low, param.high, param.unit, param.help), _Typed(name, param)
        for part in (self.plot, self.typed):
            part.chosen.connect(self.chosen)
        self.setLayout(column(self.plot, self.typed))

    def show_value(self, value: Any) -> None:
        self.plot.show_value(value)
        self.typed.show_value(value)


class _Curve(Control):
    """One number, until its button turns it into a curve."""

    def __init__(self, name: str, param: Curve) -> None:
        super().__init__()
        self._make_points = functools.partial(_Points, name, param)
        self.points: _Points | None = None
        self.slider = _slider(name, param)
        self.bend = named(QToolButton(), f"{name} as a curve", "Let it vary over frequency")
        self.bend.setText("~")
        self.bend.setCheckable(True)
        self.slider.chosen.connect(self.chosen)
        self.bend.clicked.connect(self._bend)
        self._layout = column(row((self.slider, 1), self.bend))
        self.setLayout(self._layout)

    def _bend(self, curved: bool) -> None:
        value = self.slider.number.value()
        self.chosen.emit([(hz, value) for hz in (100, 1000, 10_000)] if curved else value)

    def show_value(self, value: Any) -> None:
        curved = isinstance(value, tuple)
        self.bend.setChecked(curved)
        self.slider.setEnabled(not curved)
        self.slider.show_value(value[len(value) // 2][1] if curved else value)
        if curved and self.points is None:
            self.points = self._make_points()
            self.points.chosen.connect(self.chosen)
            self._layout.addWidget(self.points)
        if self.points:
            self.points.setVisible(curved)
            self.points.show_value(value if curved else ())


class _Range(Control):
    """A word as the default, such as "all", becomes a box."""

    def __init__(self, name: str, param: Param[Any]) -> None:
        super().__init__()
        self._word = param.default if isinstance(param.default, str) else ""
        self.ends = [
            SliderRow(f"{name}, {end}", 10, Range.high, "Hz", log=True, tip=param.help) for end in ("low", "high")
        ]
        self.whole = named(QCheckBox(sentence(self._word)), f"{name}: {self._word}")
        self.setLayout(column(self.whole, *self.ends))
        self.whole.setVisible(bool(self._word))
        self.whole.clicked.connect(lambda ticked: self.chosen.emit(self._word if ticked else (4000, 12_000)))
        for index, end in enumerate(self.ends):
            end.set_reach(_AUDIBLE_HZ)
            end.chosen.connect(functools.partial(self._moved, index))

    def _moved(self, index: int, _: float) -> None:
        low, high = (end.number.value() for end in self.ends)
        self.chosen.emit((low, max(high, low + 1)) if index == 0 else (min(low, high - 1), high))

    def show_value(self, value: Any) -> None:
        self.whole.setChecked(isinstance(value, str))
        for index, end in enumerate(self.ends):
            end.setVisible(not isinstance(value, str))
            if not isinstance(value, str):
                end.show_value(value[index])


class _File(Control):
    def __init__(self, name: str, param: FilePath) -> None:
        super().__init__()
        self.edit, self.browse = (
            named(QLineEdit(), name, param.help),
            named(QToolButton(), f"Choose the {name.lower()}"),
        )
        self._kinds = VST3_PRESETS if ".vstpreset" in param.help else IMPULSE_FILES
        self.edit.setPlaceholderText("none")
        self.browse.setText("Choose…")
        self.setLayout(row((self.edit, 1), self.browse))
        self.edit.editingFinished.connect(self._finished)
        self.browse.clicked.connect(self._ask)

    def _finished(self) -> None:
        if self.edit.isModified():
            self.edit.setModified(False)
            self.chosen.emit(self.edit.text())

    def _ask(self) -> None:
        for path in ask_to_open(self, self._kinds, Path(self.edit.text()).parent):
            self.chosen.emit(str(path))

    def show_value(self, value: Any) -> None:
        if not self.edit.isModified() and self.edit.text() != value:
            self.edit.setText(value)


def _control(name: str, key: str, param: Param[Any]) -> Control | SliderRow | FilterTable:
    if isinstance(param, Filters):
        return FilterTable(name)
    if key == "channels":
        return _Menu(name, {"all": "all", "left": (0,), "right": (1,)}, param.help)
    if key == "range_hz":
        return _Range(name, param)
    if isinstance(param, Choice):
        return _Menu(name, {str(choice): choice for choice in param.choices}, param.help)
    if isinstance(param, Number | NumberOr):
        return _slider(name, param)
    kinds: dict[type, Any] = {Toggle: _Switch, Curve: _Curve, Points: _Points, Range: _Range, FilePath: _File}
    control: Control = next((kind for base, kind in kinds.items() if isinstance(param, base)), _Typed)(name, param)
    return control


def _title(key: str) -> str:
    """The unit is shown beside the value, so it leaves the name."""
    if key in ("hz", "q"):
        return {"hz": "Frequency", "q": "Q"}[key]
    stem = next((key.removesuffix(ending) for ending in _UNIT_ENDINGS if key.endswith(ending)), key)
    return sentence(stem.replace("_", " "))


class Form(QWidget):
    chosen = signal(str, object)

    def __init__(self, params: Mapping[str, Param[Any]]) -> None:
        super().__init__()
        ears = [param for key, param in params.items() if key in EARS and isinstance(param, Points)]
        self.audiogram = Audiogram(ears[0]) if [ear.unit for ear in ears] == ["dB HL", "dB HL"] else None
        others = {key: param for key, param in params.items() if not (self.audiogram and key in EARS)}
        self.controls = {key: _control(_title(key), key, param) for key, param in others.items()}
        layout = QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        if self.audiogram:
            layout.addRow(self.audiogram)
            self.audiogram.chosen.connect(self.chosen)
        for key, control in self.controls.items():
            label = named(QLabel(_title(key)), _title(key), params[key].help)
            label.setTextFormat(Qt.TextFormat.PlainText)
            if isinstance(control, _Points | FilterTable) or len(label.text()) > 13:
                label.setWordWrap(True)
                layout.addRow(label)
                layout.addRow(control)
            else:
                layout.addRow(label, control)
            control.chosen.connect(functools.partial(self.chosen.emit, key))

    def show_values(self, values: Mapping[str, Any], in_force: Mapping[str, Any] | None = None) -> None:
        if self.audiogram:
            self.audiogram.show_ears({ear: values[ear] for ear in EARS})
        for key, control in self.controls.items():
            if isinstance(control, SliderRow):
                control.show_value(values[key], (in_force or {}).get(key))
            else:
                control.show_value(values[key])
