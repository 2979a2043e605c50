"""Colours for the widgets and the plots."""

from dataclasses import dataclass

from PyQt6.QtGui import QColor, QPalette


@dataclass(frozen=True)
class Theme:
    window: str
    base: str
    button: str
    text: str
    faint: str
    grid: str
    input: str
    output: str
    gain: str
    curve: str
    alarm: str
    left: str  # blue and red, as on an audiogram
    right: str
    backdrop: str

    def style_sheet(self) -> str:
        switched_on = f"background: {self.input}; color: {self.base}; border: none; border-radius: 3px"
        rules = {
            "QLabel#problem": f"color: {self.alarm}",
            "QLabel#hint": f"color: {self.faint}",
            "QRadioButton#left": f"color: {self.left}",
            "QRadioButton#right": f"color: {self.right}",
            "QToolButton:checked, QPushButton:checked": switched_on,
            "QFrame#card": f"border: 1px solid {self.grid}; border-radius: 4px",
            'QFrame#card[selected="true"]': f"border-color: {self.curve}",
        }
        return " ".join(f"{selector} {{ {rule} }}" for selector, rule in rules.items())

    def palette(self) -> QPalette:
        palette, role = QPalette(QColor(self.button), QColor(self.window)), QPalette.ColorRole
        for roles, color in (
            ((role.Base, role.AlternateBase, role.ToolTipBase, role.HighlightedText), self.base),
            ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), self.text),
            ((role.PlaceholderText,), self.faint),
            ((role.Highlight, role.Accent), self.input),
        ):
            for each in roles:
                palette.setColor(each, QColor(color))
        for each in (role.WindowText, role.Text, role.ButtonText, role.Highlight):
            palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(self.faint))
        return palette


DARK = Theme(
    window="#2b3038",
    base="#14171c",
    button="#3b424d",
    text="#e3e6ea",
    faint="#959daa",
    grid="#39465a",
    input="#5aa9e6",
    output="#ffb347",
    gain="#6fdc8c",
    curve="#e98fe0",
    alarm="#ff7b72",
    left="#6cb2ff",
    right="#ff6b63",
    backdrop="#30435c",
)
LIGHT = Theme(
    window="#eef0f3",
    base="#ffffff",
    button="#f7f8fa",
    text="#1c2026",
    faint="#6a727e",
    grid="#b4c0d0",
    input="#1769b0",
    output="#c25e00",
    gain="#14803c",
    curve="#a3309a",
    alarm="#b42318",
    left="#1450d2",
    right="#d01818",
    backdrop="#d3e1f0",
)
