"""The long work behind the panel and the algorithms. None of it touches the project or a widget."""

from __future__ import annotations

import shutil
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from qgis.core import QgsProcessingUtils

from ..lms_core.adjustment import adjust
from ..lms_core.errors import refusal
from ..lms_core.formats.files import GEOPACKAGE
from ..lms_core.formats.layers import ResultLayers
from ..lms_core.formats.report import REPORT, write_report
from ..lms_core.formats.staging import staged
from ..lms_core.formats.summary_file import write_summary
from ..lms_core.network.table import Table
from ..lms_core.options import Options
from ..lms_core.progress import Progress, ProgressCallback, Stage
from .layers.applying import Origin
from .layers.reading import Source
from .layers.writing import ticks, write_file


@dataclass(frozen=True)
class Run:
    """A finished adjustment."""

    layers: ResultLayers
    read_seconds: float
    inputs: tuple[Path, ...]  # the files that it read, which no export may replace
    points: Origin
    parcels: Origin | None


def adjust_layers(sources: Sequence[Source], options: Options, progress: ProgressCallback) -> Run:
    """Read the points, the observations and perhaps the parcels, and adjust them."""
    started, total = perf_counter(), sum(max(source.count, 1) for source in sources)
    tables: list[Table] = []

    def tick(fraction: float) -> None:
        done = sum(map(len, tables)) + fraction * max(sources[len(tables)].count, 0)
        progress(Progress(Stage.READ, min(1.0, done / total)))

    for source in sources:
        tables.append(source.read(tick))
    read_seconds, parcels = perf_counter() - started, tables[2] if len(tables) > 2 else None
    result = adjust(tables[0], tables[1], options, parcels=parcels, progress=progress)
    return Run(
        ResultLayers(result),
        read_seconds,
        tuple(source.file for source in sources if source.file),
        Origin.of(sources[0], tables[0]),
        None if parcels is None else Origin.of(sources[2], parcels),
    )


def adjust_for_map(
    sources: Sequence[Source], options: Options, progress: ProgressCallback
) -> tuple[Run, Path]:
    """Adjust, and write the layers to a temporary GeoPackage, with the report beside it."""
    run = adjust_layers(sources, options, progress)
    path = temporary_path(GEOPACKAGE)
    export_geopackage(run, path, progress)
    export_report(run, path.with_name(REPORT), progress)
    return run, path


def temporary_path(name: str) -> Path:
    """A path in a folder of its own, which does not exist yet and which QGIS removes on exit."""
    return Path(QgsProcessingUtils.tempFolder()) / f"lms-{uuid.uuid4().hex}" / name


def discard(path: Path) -> None:
    """Remove what was written to a `temporary_path`."""
    shutil.rmtree(path.parent, ignore_errors=True)


def export_geopackage(run: Run, path: Path, progress: ProgressCallback) -> list[str]:
    """Write all layers to one file, in place of any that is there. Returns warnings."""
    spare_inputs(run.inputs, [path])
    layers = run.layers.all()
    with staged(path.parent) as scratch:
        for layer, tick in zip(layers, ticks(layers, progress)):
            write_file(layer, scratch / path.name, tick)
    return []


def export_report(run: Run, path: Path, _: ProgressCallback) -> list[str]:
    """Write the report, in place of any file that is there. Returns warnings."""
    spare_inputs(run.inputs, [path])
    with staged(path.parent) as scratch:
        write_report(run.layers.result, scratch / path.name)
    return []


def export_shapefiles(run: Run, folder: Path, progress: ProgressCallback) -> list[str]:
    """Write a shapefile for each layer, the report and the summary. Returns warnings."""
    started, layers, warnings = perf_counter(), run.layers.all(), []
    spare_inputs(run.inputs, [folder / f"{layer.name}.shp" for layer in layers])
    with staged(folder) as scratch:
        for layer, tick in zip(layers, ticks(layers, progress)):
            warnings += write_file(layer, scratch / f"{layer.name}.shp", tick)
        write_report(run.layers.result, scratch / REPORT)
        write_summary(
            run.layers.result.summary,
            scratch / "summary.json",
            read=run.read_seconds,
            write=perf_counter() - started,
            warnings=warnings,
        )
    return warnings


def spare_inputs(inputs: Iterable[Path], targets: Sequence[Path]) -> None:
    """Raise `InputError` if a target is one of the input files."""
    for source in inputs:
        for target in targets:
            if source.suffix.lower() == ".dbf" and target.suffix.lower() == ".shp":
                target = target.with_suffix(source.suffix)
            if source.exists() and target.exists() and source.samefile(target):
                raise refusal("holds an input layer. Write the results elsewhere.", str(source))
