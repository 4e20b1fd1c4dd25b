"""The panel: inputs and settings above, the buttons below, and the jobs that they start."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget, QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QFormLayout, QFrame, QPushButton, QVBoxLayout, QWidget

from ...lms_core.errors import InputError
from ...lms_core.formats.report import REPORT
from ...lms_core.network.schema import OBSERVATION_FIELDS, PARCEL_FIELDS, POINT_FIELDS
from ...lms_core.progress import Progress
from ...lms_core.verdict import verdict
from .. import NAME, jobs, sample
from ..layers.applying import apply_result
from ..layers.reading import Geometry, crs_of, offered_crs
from ..layers.tree import add_results
from ..task import BAD_INPUT, Task
from .action_bar import ActionBar
from .export_dialogs import ask_for_folder, ask_for_geopackage, ask_for_report
from .layer_picker import LayerPicker
from .message_view import MessageView
from .settings_form import SettingsForm

_WELCOME = "Choose a point layer and an observation layer, or try the sample."
_APPLIED = "Applied to {}. Save the edits to keep them, or use Undo in each layer."
_OFFER = (
    "The points are in degrees, so they will be adjusted in {}. Under Grid and ground, choose "
    "another CRS if you wish, and say whether the distances are on the ground."
)
_TEMPORARY = "The result layers are temporary. Export them to keep them."


class Dock(QgsDockWidget):
    """Runs one job at a time, and keeps the last adjustment for export."""

    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(NAME, parent)
        self.setObjectName("lmsAdjustDock")
        self._canvas, self._project = canvas, QgsProject.instance()
        self.task: Task | None = None
        self.run: jobs.Run | None = None
        self._report = Path()
        self.points = LayerPicker("Point fields", POINT_FIELDS, Geometry.POINTS, self)
        self.observations = LayerPicker(
            "Observation fields", OBSERVATION_FIELDS, Geometry.NONE, self
        )
        self.parcels = LayerPicker("Parcel fields", PARCEL_FIELDS, Geometry.SHAPES, self)
        self.parcels.layers.setToolTip("Optional: polygons to move with their corners")
        self.sample = QPushButton("Load Sample Cadastre")
        self.sample.setToolTip("A simulated town of 12,000 points, with five blunders to find")
        self.settings, self.buttons = SettingsForm(), ActionBar()
        self.message, self.remark = MessageView(), MessageView()
        self._lay_out()
        self._connect()
        self._suggest(list(self._project.mapLayers().values()))
        self._refresh()

    def _lay_out(self) -> None:
        self._inputs = QWidget()
        form = QFormLayout(self._inputs)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Points", self.points.layers)
        form.addRow("Observations", self.observations.layers)
        form.addRow("Parcels", self.parcels.layers)
        form.addRow("", self.sample)
        for picker in self.points, self.observations, self.parcels:
            form.addRow(picker.field_box)
        page = QVBoxLayout(content := QWidget())
        for widget in self._inputs, self.message, self.remark, self.settings:
            page.addWidget(widget)
        page.setSpacing(10)
        page.addStretch()
        self._scroll = QgsScrollArea()
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setWidget(content)
        self._scroll.setMinimumWidth(32 * self.fontMetrics().horizontalAdvance("M"))
        whole = QVBoxLayout(body := QWidget())
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addWidget(self._scroll)
        whole.addWidget(self.buttons)
        self.setWidget(body)

    def _connect(self) -> None:
        self.points.changed.connect(self._offer_crs)
        self.points.changed.connect(self._refresh)
        self.settings.target_crs.crsChanged.connect(self._refresh)
        self.observations.changed.connect(self._refresh)
        self.sample.clicked.connect(self._load_sample)
        self.buttons.adjust.clicked.connect(self._adjust)
        self.buttons.cancel.clicked.connect(self._cancel)
        self.buttons.to_shapefiles.triggered.connect(self._export_shapefiles)
        self.buttons.to_geopackage.triggered.connect(self._export_geopackage)
        self.buttons.to_report.triggered.connect(self._export_report)
        self.buttons.to_layers.triggered.connect(self._apply)
        self.parcels.changed.connect(self._refresh)
        self.buttons.report.clicked.connect(self._open_report)
        self._project.layersAdded.connect(self._suggest)
        self._project.cleared.connect(self._forget)

    def shut_down(self) -> None:
        """Let go of the project and of a running job, before the dock is deleted."""
        self._project.layersAdded.disconnect(self._suggest)
        self._project.cleared.disconnect(self._forget)
        self._forget()

    def _forget(self) -> None:
        if self.task is not None:
            self.task.abandon()
        self.task = self.run = None
        self.message.show_text()
        self.remark.show_text()
        self._refresh()

    def _suggest(self, layers: list[QgsVectorLayer]) -> None:
        self.points.suggest(layers)
        self.observations.suggest(layers)

    def _offer_crs(self) -> None:
        crs = offered_crs(self.points.layer)
        if self.settings.offer_crs(crs.code if crs else "") and crs:
            self.remark.show_text(_OFFER.format(crs.name))
        elif _OFFER[:20] in self.remark.text():
            self.remark.show_text()

    def _refresh(self) -> None:
        ready = self.points.layer is not None and self.observations.layer is not None
        busy = self.task is not None
        self._inputs.setEnabled(not busy)
        self.parcels.field_box.setVisible(self.parcels.layer is not None)
        self.settings.setEnabled(not busy)
        self.buttons.show_state(busy=busy, can_adjust=ready, can_export=self.run is not None)
        crs = None if self.points.layer is None else crs_of(self.points.layer.crs())
        crs = crs_of(self.settings.target_crs.crs()) or crs
        self.settings.show_unit(crs.unit if crs and not crs.geographic else "m")
        if _WELCOME in self.remark.text() or not (self.remark.text() or self.message.text()):
            self.remark.show_text(*([] if ready or busy else [_WELCOME]))

    def _start(
        self, task: Task, done: Callable[[Any], None], faults: MessageView, whole_run: bool = False
    ) -> None:
        def ending(show: Callable[..., None], *outcome: Any) -> None:
            self.task = None
            show(*outcome)
            self._refresh()
            self._scroll.verticalScrollBar().setValue(0)

        def advance(progress: Progress) -> None:
            if self.task is task:
                self.buttons.show_progress(progress, whole_run)

        task.advanced.connect(advance)
        task.succeeded.connect(partial(ending, done))
        task.failed.connect(partial(ending, faults.show_faults))
        task.cancelled.connect(partial(ending, self.remark.show_text, "Cancelled."))
        self.task = task
        self.remark.show_text()
        self._refresh()
        task.start()

    def _cancel(self) -> None:
        if self.task is not None:
            self.buttons.cancel.setEnabled(False)
            self.task.cancel()

    def _load_sample(self) -> None:
        task = Task("Making the sample cadastre", sample.write_sample, jobs.discard)
        self._start(task, self._show_sample, self.remark)

    def _show_sample(self, path: Path) -> None:
        points, observations, parcels = sample.add_sample(self._project, path)
        self.points.layers.setLayer(points)
        self.observations.layers.setLayer(observations)
        self.parcels.layers.setLayer(parcels)
        self.settings.editors["angle_unit"].setCurrentIndex(0)  # the sample is in degrees
        self.remark.show_text("The sample hides five wrong distances. Press Adjust to find them.")
        self._zoom_to(points)

    def _zoom_to(self, layer: QgsVectorLayer) -> None:
        if not self._project.crs().isValid() or len(self._project.mapLayers()) <= 2:
            self._project.setCrs(layer.crs())
        extent = self._canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        extent.scale(1.1)
        self._canvas.setExtent(extent)
        self._canvas.refresh()

    def _adjust(self) -> None:
        self.run = None
        self.message.show_text()
        try:
            pickers = self.points, self.observations, self.parcels
            inputs = [p.source() for p in pickers if p.layer is not None], self.settings.options()
        except InputError as error:
            self.message.show_faults(BAD_INPUT, [str(fault) for fault in error.faults])
            self._refresh()
            return
        job = partial(jobs.adjust_for_map, *inputs)
        task = Task("Adjusting the network", job, lambda outcome: jobs.discard(outcome[1]))
        self._start(task, self._show_run, self.message, whole_run=True)

    def _show_run(self, outcome: tuple[jobs.Run, Path]) -> None:
        self.run, path = outcome
        self._report = path.with_name(REPORT)
        add_results(self._project, self.run.layers, path)
        self.message.show_verdict(verdict(self.run.layers.result.summary))
        self.remark.show_text(_TEMPORARY)

    def _export_shapefiles(self) -> None:
        self._export(jobs.export_shapefiles, ask_for_folder(self))

    def _export_geopackage(self) -> None:
        self._export(jobs.export_geopackage, ask_for_geopackage(self))

    def _export_report(self) -> None:
        self._export(jobs.export_report, ask_for_report(self))

    def _apply(self) -> None:
        if self.run is None:
            return
        try:
            QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
            result = self.run.layers.result
            layers = apply_result(self._project, result, self.run.points, self.run.parcels)
        except InputError as error:
            self.remark.show_faults("The result was not applied", list(map(str, error.faults)))
        else:
            self.remark.show_text(_APPLIED.format(" and ".join(layer.name() for layer in layers)))
        finally:
            QApplication.restoreOverrideCursor()

    def _open_report(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._report))):
            self.remark.show_text("No browser could be opened. Export the report instead.")

    def _export(self, write: Callable[..., list[str]], target: Path | None) -> None:
        if target is not None and self.run is not None:
            self._start(
                Task("Exporting the adjustment", partial(write, self.run, target)),
                lambda warnings: self.remark.show_text(f"Exported to {target}", *warnings),
                self.remark,
            )
