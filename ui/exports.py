"""A run to where the user wants it. Each export returns its warnings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from time import perf_counter

from ..lms_core.errors import refusal
from ..lms_core.formats.gama_writer import gama_text
from ..lms_core.formats.layer import Layer
from ..lms_core.formats.report import REPORT
from ..lms_core.formats.staging import staged
from ..lms_core.formats.summary_file import SUMMARY, write_summary
from ..lms_core.network.table import Table
from ..lms_core.options import Options
from ..lms_core.progress import Progress, ProgressCallback, Stage, ticks
from . import tr
from .layers.keeping import copy_geopackage
from .layers.reading import Geometry
from .layers.result_file import Run, read_layer
from .layers.writing import write_file


def export_geopackage(
    run: Run, path: Path, inputs: Sequence[Path], progress: ProgressCallback
) -> list[str]:
    """All layers with their styles in one file, in place of any that is there."""
    spare_inputs([*inputs, run.path], [path])
    copy_geopackage(run.path, path, ticks(progress, Stage.WRITE))
    return []


def export_report(run: Run, path: Path, inputs: Sequence[Path], _: ProgressCallback) -> list[str]:
    """The report, in place of any file that is there."""
    spare_inputs(inputs, [path])
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text(run.report, encoding="utf-8", errors="replace")
    return []


def export_shapefiles(
    run: Run, folder: Path, inputs: Sequence[Path], progress: ProgressCallback
) -> list[str]:
    """A shapefile for each layer, the report and the summary."""
    started, warnings, halves = perf_counter(), [], 0

    def tick(fraction: float) -> None:
        progress(Progress(Stage.WRITE, (halves + fraction) / (2 * len(run.names))))

    spare_inputs(inputs, [folder / f"{name}.shp" for name in run.names])
    with staged(folder) as scratch:
        for name in run.names:
            layer = Layer.of(read_layer(run.path, name, Geometry.SHAPES, tick))
            halves += 1
            warnings += write_file(layer, scratch / f"{name}.shp", tick)
            halves += 1
        export_report(run, scratch / REPORT, (), progress)
        write_summary(
            run.look.summary,
            scratch / SUMMARY,
            read=run.provenance.read_seconds,
            write=perf_counter() - started,
            warnings=warnings,
        )
    return warnings


def export_gama(
    points: Table, observations: Table, options: Options, path: Path, inputs: Sequence[Path]
) -> list[str]:
    """A network as GNU Gama's input, in place of any file that is there."""
    spare_inputs(inputs, [path])
    text, warnings = gama_text(points, observations, options)
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text(text, encoding="utf-8")
    return warnings


def spare_inputs(inputs: Iterable[Path], targets: Sequence[Path]) -> None:
    """Raise `InputError` if a target is one of the input files."""
    for source in inputs:
        for target in targets:
            if source.suffix.lower() == ".dbf" and target.suffix.lower() == ".shp":
                target = target.with_suffix(source.suffix)
            if source.exists() and target.exists() and source.samefile(target):
                raise refusal(tr("holds an input layer. Write the results elsewhere."), str(source))
