"""The sample cadastre: a simulated town with a few blunders to find."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer

from ..lms_core.formats import wkb
from ..lms_core.formats.layers import Layer
from ..lms_core.formats.staging import staged
from ..lms_core.network.simulation import SAMPLE_CRS, sample_cadastre
from ..lms_core.network.table import Table
from ..lms_core.progress import ProgressCallback
from .jobs import temporary_path
from .layers.reading import crs_of
from .layers.styling import outlined, style_input_points
from .layers.tree import add_group, open_layer
from .layers.writing import ticks, write_file

_FRONTAGE = 20.0  # m


def write_sample(progress: ProgressCallback) -> Path:
    """Simulate the sample into a temporary GeoPackage."""
    sample, crs = sample_cadastre(), crs_of(QgsCoordinateReferenceSystem(SAMPLE_CRS))
    positions = sample.points["x"] + 1j * sample.points["y"]
    attributes = {name: sample.points[name] for name in ("id", "role", "sigma")}
    lots = sample.parcels or Table({})
    tables = [
        Table(attributes, name="points", crs=crs, geometries=wkb.points(positions)),
        sample.observations,
        Table(lots.stored, name="parcels", crs=crs, geometries=lots.geometries),
    ]
    layers = list(map(Layer.of, tables))
    path = temporary_path("sample.gpkg")
    with staged(path.parent) as scratch:
        for layer, tick in zip(layers, ticks(layers, progress)):
            write_file(layer, scratch / path.name, tick)
    return path


def add_sample(project: QgsProject, path: Path) -> list[QgsVectorLayer]:
    """Put the sample's points, observations and parcels into the project."""
    names = "points", "observations", "parcels"
    layers = [open_layer(path, name, f"Sample {name}") for name in names]
    style_input_points(layers[0])
    layers[2].renderer().setSymbol(outlined("0,0,0,0", "#a9b0b7", _FRONTAGE))
    add_group(project, "Sample cadastre", layers)
    return layers
