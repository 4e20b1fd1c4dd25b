"""What the user may ask to have written into the input layers: a result, or the choices.

The work is planned in the background, from the layers as they are now, and made with `edit`.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPoint, QgsVectorLayer, QgsWkbTypes

from ...lms_core.arrays import Array, Indices
from ...lms_core.errors import refusal
from ...lms_core.network import cells
from ...lms_core.network.reading import Reading
from ...lms_core.network.schema import POINT_FIELDS
from ...lms_core.network.table import Table
from .. import tr
from ..compat import has_type
from .editing import field_for
from .reading import Geometry, check_writable, features_of
from .result_file import Run, read_layer


@dataclass(frozen=True)
class Changes:
    """For one layer: features with new cells, by the meaning of the field, and with new shapes."""

    cells: Mapping[str, tuple[Indices, cells.Column]]
    places: tuple[Indices, Array] | None = None  # of points
    shapes: tuple[Indices, Array] | None = None  # as WKB

    def __len__(self) -> int:
        parts = [*self.cells.values(), self.places, self.shapes]
        return sum(len(part[0]) for part in parts if part)

    def made(self, layer: QgsVectorLayer, meanings: Mapping[str, str | None]) -> Iterator[bool]:
        """Make them one by one, for `edit`."""
        for meaning, (features, values) in self.cells.items():
            if len(features):
                yield from _changed_cells(layer, meanings, meaning, features, values)
        for feature, place in _pairs(self.places):
            yield layer.changeGeometry(feature, _moved(layer, feature, place))
        for feature, geometry in _pairs(self.shapes):
            shape = QgsGeometry()
            shape.fromWkb(geometry or b"")
            yield not geometry or layer.changeGeometry(feature, shape)


def fingerprint(table: Table) -> str:
    """Equal for two readings of a layer that has not changed."""
    digest = hashlib.blake2b(features_of(table).tobytes(), digest_size=16)
    digest.update((table.crs.code or table.crs.name).encode() if table.crs else b"")
    for name, column in table.stored.items():
        digest.update(name.encode(errors="replace"))
        if isinstance(column, np.ndarray) and column.dtype.kind == "f":
            digest.update(column.tobytes())
        else:
            text = cells.as_text(column)
            digest.update(text.lengths.tobytes() + text.hashes().tobytes())
    for geometry in () if table.geometries is None else table.geometries:
        digest.update(geometry or b"\0")
    return digest.hexdigest()


def result_changes(run: Run, role: str, now: Table, spatial: bool) -> Changes:
    """What puts the run's "points" or "parcels" into the layer that has just been read as `now`."""
    if run.look.solution != "converged":
        message = tr("This result is marked {}, so it must not go into your layers.")
        raise refusal(message.format(run.look.solution))
    if fingerprint(now) != run.provenance.fingerprints[role]:
        raise refusal(tr("has changed since the run. Adjust again."), now.name)
    check_writable(now)
    result = read_layer(run.path, role, Geometry.SHAPES if role == "parcels" else Geometry.NONE)
    if now.crs and result.crs and not now.crs.same_as(result.crs):
        message = tr("is not in {}, as the result is. Use the result's layers.")
        raise refusal(message.format(result.crs.name), now.name)
    if result.geometries is not None:
        return Changes({}, shapes=(features_of(now), result.geometries))
    found = run.review.find(Reading(now, POINT_FIELDS, "").text("id"))
    rows = np.flatnonzero((found >= 0) & (result["status"] == "adjusted")[np.maximum(found, 0)])
    features, places = features_of(now)[rows], run.review.positions[found[rows]]
    if spatial:
        return Changes({}, places=(features, places))
    return Changes({"x": (features, places.real), "y": (features, places.imag)})


def _pairs(part: tuple[Indices, Array] | None) -> Iterator[tuple[int, Any]]:
    return zip(part[0].tolist(), part[1].tolist()) if part else iter(())


def _changed_cells(
    layer: QgsVectorLayer,
    meanings: Mapping[str, str | None],
    meaning: str,
    features: Indices,
    values: cells.Column,
) -> Iterator[bool]:
    kind = {"role": "QString", "active": "Int"}.get(meaning, "Double")
    index = field_for(layer, meanings, meaning, kind)
    field = layer.fields()[index]
    new: list[Any] = list(cells.as_text(values))
    if has_type(field, "QString"):
        fits = not 0 < field.length() < max(map(len, new))
    else:
        numbers = cells.numbers(values)[0]
        whole = has_type(field, "Int", "LongLong", "Bool")
        kept = np.round(numbers, field.precision()) if whole or field.precision() else numbers
        fits = bool((np.abs(kept - numbers) <= (5e-5 if meaning in "xy" else 1e-3 * numbers)).all())
        convert = bool if has_type(field, "Bool") else int if whole else float
        new = list(map(convert, np.nan_to_num(numbers).tolist()))
    if not fits:
        message = tr("its field '{}' cannot hold the new values whole.").format(field.name())
        raise refusal(message, layer.name())
    for feature, value in zip(features.tolist(), new):
        yield layer.changeAttributeValue(feature, index, value)


def _moved(layer: QgsVectorLayer, feature: int, place: complex) -> QgsGeometry:
    """With its Z and M kept."""
    shape = layer.getGeometry(feature)
    if shape.isEmpty():
        kind = QgsWkbTypes.singleType(layer.wkbType())
        return QgsGeometry(QgsPoint(place.real, place.imag, 0.0, 0.0, kind))
    vertex = shape.vertexAt(0)
    vertex.setX(place.real)
    vertex.setY(place.imag)
    shape.moveVertex(vertex, 0)
    return shape
