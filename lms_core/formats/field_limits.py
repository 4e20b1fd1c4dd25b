"""Tables fitted to what a GIS format can hold, with a warning for whatever that costs."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Texts
from ..errors import quoted
from ..network import cells
from ..network.table import Table, free_name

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


def for_shapefile(table: Table) -> tuple[Table, list[str]]:
    """The table with short names, short text, and times as text; and what was changed."""
    columns, warnings = {}, []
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
    return Table(columns, name=table.name, crs=table.crs), warnings


def _cut(text: str) -> str:
    return text.encode()[:_TEXT_BYTES].decode(errors="ignore")
