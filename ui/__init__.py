"""Everything that imports qgis."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtGui import QIcon

NAME = "LMS Adjust"


def icon() -> QIcon:
    """The plugin's icon."""
    return QIcon(str(Path(__file__).parents[1] / "resources" / "icon.svg"))
