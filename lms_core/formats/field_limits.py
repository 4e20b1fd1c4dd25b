"""Tables fitted to what a GIS format can hold, with a warning for whatever that costs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, Texts
from ..errors import quoted
from ..network import cells
from ..network.table import Table, free_name
from ..parcels.boundaries import Boundaries
from ..parcels.shapes import Shapes
from .layer import Layer

_SAGITTA = 0.001
_NAME_BYTES, _TEXT_BYTES = 10, 254  # of a dBASE file


def geopackage_options(table: Table) -> dict[str, str]:
    """Names for a GeoPackage's own two columns that no carried column has."""
    return {
        "FID": free_name("fid", table.stored),
        "GEOMETRY_NAME": free_name("geom", table.stored),
    }


def as_strings(column: Array) -> Texts:
    """A column of objects as text, with its spaces kept."""
    if set(map(type, column)) <= {str, type(None)}:
        return column
    return np.array(list(map(cells.text_of, column)), object)


def text_width(column: Texts) -> int:
    """The bytes that the longest cell takes."""
    return max([1, *(len(cell.encode()) for cell in set(column) if cell)])


def for_shapefile(layer: Layer) -> tuple[Layer, list[str]]:
    """The layer with no arcs, short names and text, and times as text; and what was changed."""
    table, columns = layer.table, {}
    warnings: list[str] = []
    if "Curve" in layer.geometry_type or "Surface" in layer.geometry_type:
        layer = _without_arcs(layer, warnings)
    taken = [name for name in table.columns if len(name.encode()) <= _NAME_BYTES]
    for name, column in table.columns.items():
        short = name
        if len(name.encode()) > _NAME_BYTES:
            short = free_name(name, taken, _NAME_BYTES)
            taken.append(short)
            warnings.append(
                f"{table.name}.shp: the column {quoted(name)} is named {quoted(short)}."
            )
        if column.dtype.kind == "M" and column.dtype != "M8[D]":
            column = np.where(np.isnat(column), "", np.datetime_as_string(column)).astype(object)
        if column.dtype == object:
            column = as_strings(column)
            if text_width(column) > _TEXT_BYTES:
                column = np.array([_cut(cell or "") for cell in column], object)
                warnings.append(
                    f"{table.name}.shp: text in {quoted(name)} is cut to {_TEXT_BYTES} bytes. "
                    "A GeoPackage keeps it whole."
                )
        columns[short] = column
    return replace(layer, table=Table(columns, name=table.name, crs=table.crs)), warnings


def _without_arcs(layer: Layer, warnings: list[str]) -> Layer:
    """Arcs are first cut where another boundary meets them, so that both sides get one line."""
    shapes = Shapes.of(layer.geometries(slice(None)).tolist())
    if arcs := int((shapes.steps[1] >= 0).sum()):
        warnings.append(
            f"{layer.name}.shp: a shapefile holds no arcs, so {arcs:,} are drawn as lines within "
            f"{_SAGITTA:g} of them. The areas are those of the arcs. A GeoPackage keeps them."
        )
        graph = Boundaries(shapes, np.zeros(0, complex), _SAGITTA)
        shapes = graph.noded(graph.segments.sweep[graph.guests.segment] != 0)
    lines = shapes.stroked(_SAGITTA).straight_wkb(np.arange(len(shapes)))
    return Layer.of(
        Table(layer.table.stored, name=layer.name, crs=layer.table.crs, geometries=lines)
    )


def _cut(text: str) -> str:
    return text.encode()[:_TEXT_BYTES].decode(errors="ignore")
