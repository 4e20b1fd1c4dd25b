"""The buttons under the panel, and the progress of what they started."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QMenu, QProgressBar, QPushButton, QWidget

from ...lms_core.progress import Progress


class ActionBar(QWidget):
    """Adjust, Cancel, Report and Export."""

    def __init__(self) -> None:
        super().__init__()
        theme = QgsApplication.getThemeIcon
        self.adjust = QPushButton(theme("/mActionStart.svg"), "Adjust")
        self.cancel = QPushButton("Cancel")
        self.report = QPushButton("Report", toolTip="Open the report in your browser")
        self.export = QPushButton(theme("/mActionFileSaveAs.svg"), "Export")
        menu = QMenu(self.export)
        self.to_shapefiles = menu.addAction("Shapefiles…")
        self.to_geopackage = menu.addAction("GeoPackage…")
        self.to_report = menu.addAction("Report…")
        menu.addSeparator()
        self.to_layers = menu.addAction("Apply to My Layers")
        self.export.setMenu(menu)
        self.stage, self.bar = QLabel(), QProgressBar()
        grid = QGridLayout(self)
        grid.addWidget(self.stage, 0, 0, 1, 4)
        grid.addWidget(self.bar, 1, 0, 1, 4)
        for column, button in enumerate([self.adjust, self.cancel, self.report, self.export]):
            grid.addWidget(button, 2, column)

    def show_state(self, *, busy: bool, can_adjust: bool, can_export: bool) -> None:
        """Enable what can be done now."""
        self.adjust.setEnabled(can_adjust and not busy)
        self.export.setEnabled(can_export and not busy)
        self.report.setEnabled(can_export)
        self.cancel.setEnabled(busy)
        self.stage.setVisible(busy)
        self.bar.setVisible(busy)
        if not busy:
            self.stage.setText("Starting…")
            self.bar.setValue(0)

    def show_progress(self, progress: Progress, whole_run: bool) -> None:
        """The stage, and the share done of a whole run or else of that stage alone."""
        self.stage.setText(f"{progress}…")
        self.bar.setValue(round(100 * (progress.overall if whole_run else progress.fraction)))
