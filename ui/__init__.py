"""Everything that imports qgis."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

NAME = "LMS Adjust"
RESOURCES = Path(__file__).parents[1] / "resources"


def icon(name: str = "icon") -> QIcon:
    """One of our icons, by default the plugin's own."""
    return QIcon(str(RESOURCES / f"{name}.svg"))


def tr(text: str) -> str:
    """The text in the user's language. Give it a literal, and fill in names with `format`."""
    return QCoreApplication.translate(NAME, text)
