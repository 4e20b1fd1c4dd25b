"""The loop of an adjustment, with no widgets: one job at a time, the last run, and the choices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ..lms_core.errors import Fault, InputError, refusal
from ..lms_core.network.cells import as_text, text_of
from ..lms_core.network.choices import Choices
from ..lms_core.options import Options
from ..lms_core.progress import Cancelled, Progress, ProgressCallback
from . import jobs, tr
from .layers.applying import Changes
from .layers.editing import edit
from .layers.reading import Source, file_of
from .layers.result_file import Run, read_run
from .layers.result_map import ResultMap
from .task import BAD_INPUT, Task

_UNCHANGED = tr("The layers were not changed")
_TO_SAVE = tr("Save the edits of {} to keep them, or use Undo there.")


class Workbench(QObject):
    """`sources` and `options` tell what the user has chosen. Both may raise `InputError`."""

    busy_changed = pyqtSignal()
    advanced = pyqtSignal(object)  # Progress
    run_changed = pyqtSignal()
    adjusted = pyqtSignal(QgsVectorLayer)  # the points of a new run
    previewed = pyqtSignal(object)  # a table of blocks
    checked = pyqtSignal(object)  # Check
    edited = pyqtSignal(QgsVectorLayer)
    said = pyqtSignal(list)  # paragraphs
    failed = pyqtSignal(str, list)  # a headline, and each Fault

    def __init__(
        self,
        project: QgsProject,
        sources: Callable[[], Mapping[str, Source]],
        options: Callable[[], Options],
    ) -> None:
        super().__init__()
        self._project, self._sources, self._options = project, sources, options
        self.task: Task | None = None
        self.adjusting = False
        self.run: Run | None = None
        self.map: ResultMap | None = None
        self.choices: dict[str, Choices] = {}  # by the id of the observation layer
        self.source_layers: dict[str, str] = {}  # the id for each name that a fault may have
        self._preview: ResultMap | None = None
        self._known: jobs.Known = ()

    def forget(self) -> None:
        """Stop any job, and let go of everything."""
        if self.task is not None:
            self.task.abandon()
        self.task, self.adjusting, self.choices, self._preview = None, False, {}, None
        self.drop_run()
        self.busy_changed.emit()

    def drop_run(self) -> None:
        """Go on with no result."""
        self.run, self.map, self._known = None, None, ()
        self.run_changed.emit()

    def cancel(self) -> None:
        """Ask the job to stop."""
        if self.task is not None:
            self.task.cancel()

    def adjust(self, selection: list[int] | None = None) -> None:
        """Read the layers afresh, and add a new result. Earlier ones stay in the project."""
        self._with_inputs(lambda inputs: self._adjust(replace(inputs, selection=selection), False))

    def again(self, choices: Choices | None = None) -> None:
        """From the last solution, in its place. If the run fails, the choices stay as they were."""

        def go(inputs: jobs.Inputs) -> None:
            run = self._own_run(inputs.sources)
            chosen = inputs.choices if choices is None else choices
            selection, known = run.provenance.selection, self._known
            self._adjust(replace(inputs, choices=chosen, selection=selection, known=known), True)

        self._with_inputs(go)

    @property
    def run_choices(self) -> Choices:
        """Those for the observations of the last run."""
        layer = self.run.provenance.layers["observations"] if self.run else ""
        return self.choices.get(layer, Choices())

    def selected(self, layer: QgsVectorLayer, name_field: str | None) -> list[int]:
        """The features of a point layer that are selected there, or else in its result."""
        shown: Any = self.map.layers().get("points") if self.map else None
        run = self.run
        ours = run and shown is not None and run.provenance.layers["points"] == layer.id()
        if layer.selectedFeatureCount() or not (run and ours and name_field):
            return layer.selectedFeatureIds()
        points = np.array(shown.selectedFeatureIds(), np.int64) - 1
        points = points[points < len(run.features)]
        names = dict(zip(run.features[points].tolist(), as_text(run.review.points["id"])[points]))
        found = layer.getFeatures(QgsFeatureRequest().setFilterFids(list(names)))
        return [f.id() for f in found if text_of(f[name_field]).strip() == names[f.id()]]

    def _adjust(self, inputs: jobs.Inputs, again: bool) -> None:
        layers = {role: source.layer_id for role, source in inputs.sources.items()}
        same = self.run and self.run.provenance.layers["observations"] == layers["observations"]
        earlier = self.run.review if self.run and same else None
        saved = not any(self._project.mapLayer(each).isModified() for each in layers.values())

        def done(made: jobs.Adjusted) -> None:
            self.end_preview()
            self.choices[layers["observations"]] = inputs.choices.only(~(made.spent & saved))
            before, self.run, self._known = self.map, made.run, made.known
            self.map = ResultMap(self._project)
            self.map.add_result(made.layers, made.run.look, before if again else None)
            self.run_changed.emit()
            self.adjusted.emit(made.layers["points"])

        job = partial(jobs.adjust_layers, inputs, earlier, again)
        self.start(tr("Adjusting the network"), job, done, jobs.Adjusted.discard, adjusting=True)

    def reopen(self) -> None:
        """Read the run of `map` back, after the project was opened."""

        def done(run: Run) -> None:
            self.run = run
            self.run_changed.emit()

        if self.map and self.run is None and self.task is None and (path := self.map.path):
            headline = tr("The stored result cannot be read")
            self.start(tr("Reading the result"), partial(read_run, path), done, headline=headline)

    def check(self) -> None:
        """List the input's faults."""
        title, done = tr("Checking the network"), self.checked.emit
        self._with_inputs(lambda given: self.start(title, partial(jobs.check_layers, given), done))

    def preview(self, count: int) -> None:
        """Show this many blocks, without solving."""

        def done(made: jobs.Preview) -> None:
            self.end_preview()
            self._preview = ResultMap(self._project)
            self._preview.add(made.layers, tr("Preview of {:,} blocks").format(len(made.blocks)))
            self._preview.show_blocks(True)
            self.previewed.emit(made.blocks)

        def go(inputs: jobs.Inputs) -> None:
            job = partial(jobs.preview_blocks, replace(inputs, known=self._known), count)
            self.start(tr("Partitioning the network"), job, done, jobs.Preview.discard)

        self._with_inputs(go)

    @property
    def blocks_map(self) -> ResultMap | None:
        """The preview while there is one, else the result."""
        return self._preview or self.map

    def end_preview(self) -> None:
        """Take the preview off the map."""
        if self._preview is not None:
            preview, self._preview = self._preview, None
            preview.remove()
            self.previewed.emit(None)

    def export(self, write: Callable[..., list[str]], target: Path | None) -> None:
        """With one of `exports`."""
        if target is not None and (run := self._located_run()):
            layers = map(self._project.mapLayer, run.provenance.layers.values())
            self._export(partial(write, run), target, list(map(file_of, layers)))

    def export_gama(self, target: Path | None) -> None:
        """The chosen layers, not the result."""

        def go(path: Path, inputs: jobs.Inputs) -> None:
            files = [source.file for source in inputs.sources.values()]
            self._export(partial(jobs.write_gama, inputs), path, files)

        if target is not None:
            self._with_inputs(partial(go, target))

    def _export(
        self, write: Callable[..., list[str]], target: Path, files: list[Path | None]
    ) -> None:
        self.start(
            tr("Exporting"),
            partial(write, target, list(filter(None, files))),
            lambda warnings: self.said.emit([tr("Exported to {}").format(target), *warnings]),
            headline=tr("Nothing was exported"),
        )

    def apply_result(self) -> None:
        """Move the points and parcels in the user's layers to where the run has them."""

        def go(inputs: jobs.Inputs) -> None:
            run = self._own_run(inputs.sources, every=True)
            sources = {role: inputs.sources[role] for role in run.provenance.fingerprints}
            self._write_back(tr("Apply the adjustment"), sources, jobs.plan_result, run, sources)

        self._with_inputs(go, _UNCHANGED)

    def apply_choices(self) -> None:
        """Write the choices into the user's layers. They are dropped once those edits are saved."""

        def go(inputs: jobs.Inputs) -> None:
            self._write_back(tr("Write the choices"), inputs.sources, jobs.plan_choices, inputs)

        self._with_inputs(go, _UNCHANGED)

    def _write_back(
        self, title: str, sources: Mapping[str, Source], plan: Callable[..., Any], *given: Any
    ) -> None:
        headline = _UNCHANGED
        layers = {role: self._project.mapLayer(source.layer_id) for role, source in sources.items()}
        signals = [s for x in layers.values() for s in (x.layerModified, x.willBeDeleted)]
        watch = _Watch(signals)

        def done(changes: Mapping[str, Changes]) -> None:
            roles = [role for role in changes if len(changes[role])]
            try:
                if watch.heard:
                    raise refusal(tr("A layer changed in the meantime. Try again."))
                work = [(layers[r], changes[r].made(layers[r], sources[r].meanings)) for r in roles]
                edit(title, work, sum(map(len, changes.values())))
            except InputError as error:
                self.failed.emit(headline, list(error.faults))
            except Cancelled:
                self.said.emit([tr("Cancelled.")])
            else:
                for role in roles:
                    self.edited.emit(layers[role])
                names = ", ".join(layers[role].name() for role in roles)
                self.said.emit([_TO_SAVE.format(names) if roles else tr("Nothing had to change.")])

        self.start(title, partial(plan, *given), done, headline=headline)

    def start(
        self,
        title: str,
        job: Callable[[ProgressCallback], object],
        done: Callable[[Any], object],
        discard: Callable[..., object] | None = None,
        *,
        headline: str = "",
        adjusting: bool = False,
    ) -> None:
        """Run a job in the background, unless one is running. `headline` is for its failure."""
        if self.task is not None:
            return
        task = Task(title, job, discard)

        def ending(show: Callable[..., object], *outcome: Any) -> None:
            try:
                show(*outcome)
            finally:
                self.task, self.adjusting = None, False
                self.busy_changed.emit()

        def advance(progress: Progress) -> None:
            if self.task is task:
                self.advanced.emit(progress)

        def fail(why: str, texts: list[str]) -> None:
            faults = list(task.faults or map(Fault, filter(None, [*texts, task.details])))
            self.failed.emit(headline if headline and faults else why, faults)

        task.advanced.connect(advance)
        task.succeeded.connect(partial(ending, done))
        task.failed.connect(partial(ending, fail))
        task.cancelled.connect(partial(ending, self.said.emit, [tr("Cancelled.")]))
        self.task, self.adjusting = task, adjusting
        self.said.emit([])
        self.busy_changed.emit()
        task.start()

    def _with_inputs(self, go: Callable[[jobs.Inputs], None], headline: str = BAD_INPUT) -> None:
        try:
            sources = self._sources()
            self.source_layers = {source.name: source.layer_id for source in sources.values()}
            choices = self.choices.get(sources["observations"].layer_id, Choices())
            go(jobs.Inputs(sources, self._options(), choices))
        except InputError as error:
            self.failed.emit(headline, list(error.faults))

    def _located_run(self) -> Run | None:
        path = self.map and self.map.path
        return replace(self.run, path=path) if self.run and path else None

    def _own_run(self, sources: Mapping[str, Source], every: bool = False) -> Run:
        """The last run, if it is of the chosen points and observations, or of `every` layer."""
        run = self._located_run()
        for role, layer in run.provenance.layers.items() if run else ():
            chosen = role in sources and sources[role].layer_id == layer
            if not chosen and (every or role != "parcels"):
                run = None
        if run is None:
            raise refusal(tr("The result is not of the layers that are chosen now. Press Adjust."))
        return run


class _Watch(QObject):
    """Notes whether any of some signals came, for as long as it lives."""

    def __init__(self, signals: Iterable[Any]) -> None:
        super().__init__()
        self.heard = False
        for signal in signals:
            signal.connect(self._hear)

    @pyqtSlot()
    def _hear(self) -> None:
        self.heard = True
