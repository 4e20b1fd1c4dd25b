"""Puts a result into the user's own layers, as one edit for each that Undo takes back."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry, QgsPoint, QgsProject, QgsVectorLayer, QgsWkbTypes

from ...lms_core.arrays import Indices
from ...lms_core.errors import refusal
from ...lms_core.network import cells
from ...lms_core.network.table import Table
from ...lms_core.progress import ignore
from ...lms_core.result import Result
from .. import NAME
from .reading import Source


@dataclass(frozen=True)
class Origin:
    """An input layer, as a run read it."""

    source: Source
    features: Indices
    fingerprint: bytes

    @classmethod
    def of(cls, source: Source, table: Table) -> Origin:
        """For the table that the source gave."""
        digest = hashlib.blake2b(table.crs.wkt.encode() if table.crs else b"")
        features = table.places[1] if table.places else np.zeros(0, np.int64)
        digest.update(features.tobytes())
        for name, column in table.stored.items():
            digest.update(name.encode(errors="replace"))
            if isinstance(column, np.ndarray) and column.dtype.kind == "f":
                digest.update(column.tobytes())
            else:
                text = cells.as_text(column)
                digest.update(text.lengths.tobytes() + text.hashes().tobytes())
        for geometry in () if table.geometries is None else table.geometries:
            digest.update(geometry or b"\0")
        return cls(source.detached(), features, digest.digest())

    def unchanged_layer(self, project: QgsProject, table: Table) -> QgsVectorLayer:
        """The layer, if it still is as it was and can take `table`. Raises `InputError` if not."""
        source = self.source
        layer = project.mapLayer(source.layer_id)
        if layer is None:
            raise refusal("is no longer in the project.", source.name)
        now = Source.of_layer(layer, source.meanings, source.geometry)
        if Origin.of(now, now.read(ignore)).fingerprint != self.fingerprint:
            raise refusal("has changed since the run. Adjust again.", layer.name())
        if source.crs and table.crs and not source.crs.same_as(table.crs):
            message = f"is not in {table.crs.name}, as the result is. Use the result's layers."
            raise refusal(message, layer.name())
        if not layer.isEditable() and (layer.readOnly() or not layer.supportsEditing()):
            raise refusal("cannot be edited. Save it as a GeoPackage, and use that.", layer.name())
        return layer


def apply_result(
    project: QgsProject, result: Result, points: Origin, parcels: Origin | None
) -> list[QgsVectorLayer]:
    """Edit both layers or neither, and return them. Saving the edits is left to the user."""
    ending = cells.as_text(result.points.stored["solution"][:1]).cell(0)
    if ending != "converged":
        raise refusal(f"This result is marked {ending}, so it must not go into your layers.")
    jobs = [(points.unchanged_layer(project, result.points), points, _move_points)]
    if parcels is not None and result.parcels is not None:
        jobs.append((parcels.unchanged_layer(project, result.parcels), parcels, _move_parcels))
    done: list[QgsVectorLayer] = []
    for layer, origin, move in jobs:
        if layer.isEditable() or layer.startEditing():
            layer.beginEditCommand(f"{NAME}: apply the adjustment")
            if move(layer, origin, result):
                layer.endEditCommand()
                layer.triggerRepaint()
                done.append(layer)
                continue
            layer.destroyEditCommand()
        for earlier in done:
            earlier.undoStack().undo()
        raise refusal("did not take the edit.", layer.name())
    return done


def _move_points(layer: QgsVectorLayer, origin: Origin, result: Result) -> bool:
    table, count = result.points, len(origin.features)
    rows = np.flatnonzero(table["status"][:count] == "adjusted")
    moves = zip(
        origin.features[rows].tolist(), table["x"][rows].tolist(), table["y"][rows].tolist()
    )
    if not layer.isSpatial():
        columns = result._network.point_source.column_of
        fields = [layer.fields().indexOf(columns.get(axis, "")) for axis in "xy"]
        if min(fields) < 0 or any(
            layer.fields()[k].typeName().lower().startswith("int") for k in fields
        ):
            return False
        return all(layer.changeAttributeValues(f, dict(zip(fields, place))) for f, *place in moves)
    shapes = {feature.id(): feature.geometry() for feature in layer.getFeatures()}
    for feature, x, y in moves:
        shape = QgsGeometry(shapes[feature])
        if shape.isEmpty():
            kind = QgsWkbTypes.singleType(layer.wkbType())
            shape = QgsGeometry(QgsPoint(x, y, 0.0, 0.0, kind))
        else:
            vertex = shape.vertexAt(0)
            vertex.setX(x)
            vertex.setY(y)
            shape.moveVertex(vertex, 0)
        if not layer.changeGeometry(feature, shape):
            return False
    return True


def _move_parcels(layer: QgsVectorLayer, origin: Origin, result: Result) -> bool:
    if result.parcels is None or result.parcels.geometries is None:
        return False
    for feature, geometry in zip(origin.features.tolist(), result.parcels.geometries):
        if geometry:
            shape = QgsGeometry()
            shape.fromWkb(geometry)
            if not layer.changeGeometry(feature, shape):
                return False
    return True
