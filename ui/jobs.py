"""The long work behind the panel. None of it touches the project or a widget."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter

import numpy as np
from qgis.core import QgsApplication, QgsVectorLayer

from ..lms_core.adjustment import adjust
from ..lms_core.arrays import Bools
from ..lms_core.checking import Check, check
from ..lms_core.formats.block_layers import preview_layers
from ..lms_core.formats.files import GEOPACKAGE
from ..lms_core.formats.layers import ResultLayers
from ..lms_core.network.building import build_network
from ..lms_core.network.choices import Amended, Choices, amended
from ..lms_core.network.selection import around
from ..lms_core.network.table import Table
from ..lms_core.network.tidying import tidied
from ..lms_core.options import Options
from ..lms_core.progress import ProgressCallback
from ..lms_core.review import Review
from .exports import export_gama
from .layers.applying import Changes, fingerprint, result_changes
from .layers.keeping import discard, temporary_path
from .layers.reading import Geometry, Source, check_writable, features_of, read_tables
from .layers.result_file import Provenance, Run, styled_layers, write_run
from .layers.styling import TITLES, style_blocks
from .layers.tree import open_layer
from .layers.writing import ticks, write_file

Known = Sequence[tuple[object, Table]]  # tables that were read before, by their sources' stamps


@dataclass(frozen=True)
class Inputs:
    """What the panel's Input tab says."""

    sources: Mapping[str, Source]  # "points", "observations" and perhaps "parcels"
    options: Options
    choices: Choices
    selection: list[int] | None = None  # the features of the points, to adjust only those
    known: Known = ()

    def raw(self, progress: ProgressCallback) -> dict[str, Table]:
        """The tables as the layers have them."""
        return dict(
            zip(self.sources, read_tables(list(self.sources.values()), progress, self.known))
        )

    def read(self, progress: ProgressCallback) -> tuple[dict[str, Table], Amended]:
        """Those in our form, and as the choices would have them."""
        return self.prepared(self.raw(progress))

    def prepared(self, raw: Mapping[str, Table]) -> tuple[dict[str, Table], Amended]:
        """Likewise, for tables that were read."""
        tables = list(raw.values())
        tables[:2] = tidied(tables[0], tables[1], self.options)
        chosen = amended(tables[0], tables[1], self.choices, self.options.target_crs)
        return dict(zip(self.sources, tables)), chosen


@dataclass(frozen=True)
class Adjusted:
    """A run with its layers, and what the next run can use of it."""

    run: Run
    layers: dict[str, QgsVectorLayer]
    known: Known
    spent: Bools  # the choices that the layers already agree with

    def discard(self) -> None:
        """Leave nothing of it."""
        self.layers.clear()
        discard(self.run.path)


@dataclass(frozen=True)
class Preview:
    """Blocks that nothing was solved in."""

    path: Path
    layers: dict[str, QgsVectorLayer]
    blocks: Table

    def discard(self) -> None:
        """Leave nothing of it."""
        self.layers.clear()
        discard(self.path)


def adjust_layers(
    inputs: Inputs, earlier: Review | None, warm: bool, progress: ProgressCallback
) -> Adjusted:
    """Adjust, compare with the `earlier` run, and start from it if that is `warm`."""
    started = perf_counter()
    raw = inputs.raw(progress)
    tables, chosen = inputs.prepared(raw)
    made_of = Provenance(
        {role: source.layer_id for role, source in inputs.sources.items()},
        {role: fingerprint(table) for role, table in raw.items() if role != "observations"},
        inputs.selection,
        perf_counter() - started,
    )
    points, observations, keys = chosen.points, chosen.observations, chosen.keys
    if inputs.selection is not None:
        selected = np.isin(features_of(points), inputs.selection)
        points, observations, rows = around(points, observations, selected, "parcels" in tables)
        keys = keys[rows]
    result = adjust(
        points,
        observations,
        inputs.options,
        parcels=tables.get("parcels"),
        start=earlier.start() if earlier and warm else None,
        progress=progress,
    )
    path = temporary_path(GEOPACKAGE)
    try:
        run = write_run(ResultLayers(result), keys, made_of, path, progress)
    except BaseException:
        discard(path)
        raise
    if earlier:
        run.review.compare(earlier)
    known = [(inputs.sources[role].stamp, table) for role, table in raw.items()]
    return Adjusted(run, _for_main_thread(styled_layers(run)), known, chosen.spent)


def check_layers(inputs: Inputs, progress: ProgressCallback) -> Check:
    """Find the input's faults."""
    chosen = inputs.read(progress)[1]
    return check(chosen.points, chosen.observations, inputs.options, progress)


def preview_blocks(inputs: Inputs, count: int, progress: ProgressCallback) -> Preview:
    """Cut the network into `count` blocks."""
    chosen, options = inputs.read(progress)[1], replace(inputs.options, blocks=count)
    network = build_network(chosen.points, chosen.observations, options, progress)
    made, path = preview_layers(network, options), temporary_path("blocks.gpkg")
    path.parent.mkdir(parents=True)
    for layer, tick in zip(made, ticks(made, progress)):
        write_file(layer, path, tick)
    layers = {layer.name: open_layer(path, layer.name, TITLES[layer.name]) for layer in made}
    for name, shown in layers.items():
        style_blocks(shown, name, len(made[1].table))
    return Preview(path, _for_main_thread(layers), made[1].table)


def plan_result(
    run: Run, sources: Mapping[str, Source], progress: ProgressCallback
) -> dict[str, Changes]:
    """The changes that put the run into the layers of its points and parcels."""
    tables = read_tables(list(sources.values()), progress)
    return {
        role: result_changes(run, role, table, source.geometry != Geometry.NONE)
        for (role, source), table in zip(sources.items(), tables)
    }


def plan_choices(inputs: Inputs, progress: ProgressCallback) -> dict[str, Changes]:
    """The changes that put the choices into the layers of the points and the observations."""
    tables, chosen = inputs.read(progress)
    for role, cells in vars(chosen.changes).items():
        if any(len(rows) for rows, _ in cells.values()):
            check_writable(tables[role])
    return {
        role: Changes({f: (features_of(tables[role])[at], new) for f, (at, new) in cells.items()})
        for role, cells in vars(chosen.changes).items()
    }


def write_gama(
    inputs: Inputs, path: Path, files: Sequence[Path], progress: ProgressCallback
) -> list[str]:
    """The network for GNU Gama, with the choices in it."""
    chosen = inputs.read(progress)[1]
    return export_gama(chosen.points, chosen.observations, inputs.options, path, files)


def _for_main_thread(layers: dict[str, QgsVectorLayer]) -> dict[str, QgsVectorLayer]:
    for layer in layers.values():
        layer.extent()  # it is cached, and may take long
        layer.moveToThread(QgsApplication.instance().thread())
    return layers
