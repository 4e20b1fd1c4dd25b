"""The sample cadastre: a simulated town with a few blunders to find."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer

from ..lms_core.formats import wkb
from ..lms_core.formats.layers import Layer
from ..lms_core.formats.staging import staged
from ..lms_core.network.simulation import SAMPLE_CRS, sample_cadastre
from ..lms_core.network.table import Table
from ..lms_core.progress import ProgressCallback
from .jobs import temporary_path
from .layers.reading import crs_of
from .layers.styling import style_input_points
from .layers.tree import add_group, open_layer
from .layers.writing import ticks, write_file


def write_sample(progress: ProgressCallback) -> Path:
    """Simulate the sample into a temporary GeoPackage."""
    sample, crs = sample_cadastre(), crs_of(QgsCoordinateReferenceSystem(SAMPLE_CRS))
    positions = sample.points["x"] + 1j * sample.points["y"]
    attributes = {name: sample.points[name] for name in ("id", "role", "sigma")}
    nothing = np.full(len(sample.observations), None)
    layers = [
        Layer(
            Table(attributes, name="points", crs=crs), "Point", lambda r: wkb.points(positions[r])
        ),
        Layer(sample.observations, "NoGeometry", lambda rows: nothing[rows]),
    ]
    path = temporary_path("sample.gpkg")
    with staged(path.parent) as scratch:
        for layer, tick in zip(layers, ticks(layers, progress)):
            write_file(layer, scratch / path.name, tick)
    return path


def add_sample(project: QgsProject, path: Path) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """Put the sample's points and observations into the project."""
    points = open_layer(path, "points", "Sample points")
    observations = open_layer(path, "observations", "Sample observations")
    style_input_points(points)
    add_group(project, "Sample cadastre", [points, observations])
    return points, observations
