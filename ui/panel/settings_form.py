"""The options, as one box for each section."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDoubleSpinBox, QgsSpinBox
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QVBoxLayout, QWidget

from ...lms_core.options import Options
from ..settings import LENGTH, SETTINGS, Section, Setting, options_from


class SettingsForm(QWidget):
    """An editor for each setting, by its name in `editors`."""

    def __init__(self) -> None:
        super().__init__()
        self.editors = {setting.name: _editor(setting) for setting in SETTINGS}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for section in Section:
            box = QgsCollapsibleGroupBoxBasic(section.value)
            form = QFormLayout(box)
            for setting in (s for s in SETTINGS if s.section == section):
                editor = self.editors[setting.name]
                editor.setToolTip(setting.help)
                form.addRow(*(() if isinstance(editor, QCheckBox) else [setting.label]), editor)
            layout.addWidget(box)
            box.setCollapsed(section != Section.OBSERVATIONS)
        self.show_unit("m")

    def show_unit(self, unit: str) -> None:
        """Label the lengths with the unit of the points' CRS."""
        for setting in SETTINGS:
            if setting.suffix == LENGTH:
                self.editors[setting.name].setSuffix(f" {unit}")

    def options(self) -> Options:
        """What the editors say."""
        return options_from({name: _value(editor) for name, editor in self.editors.items()})


def _editor(setting: Setting) -> Any:
    if setting.choices:
        combo = QComboBox()
        for value, label in setting.choices.items():
            combo.addItem(label, value)
        combo.setCurrentIndex(combo.findData(setting.default))
        return combo
    if isinstance(setting.default, bool):
        return QCheckBox(setting.label, checked=setting.default)
    if setting.decimals:
        spin = QgsDoubleSpinBox()
        spin.setDecimals(setting.decimals)
        spin.setSingleStep(0.001 if setting.decimals > 2 else 1)
        spin.setRange(*setting.limits)
    else:
        spin = QgsSpinBox()
        spin.setRange(*map(int, setting.limits))
    spin.setSuffix(setting.suffix)
    spin.setClearValue(setting.default, setting.zero_means)
    spin.setValue(setting.default)
    return spin


def _value(editor: Any) -> Any:
    if isinstance(editor, QComboBox):
        return editor.currentData()
    return editor.isChecked() if isinstance(editor, QCheckBox) else editor.value()
