"""The columns of the two input tables, and the names by which they are recognised."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """One meaning that a column can have."""

    name: str
    label: str
    aliases: tuple[str, ...] = ()


_SIGMA = ("stdev", "stddev", "sd", "standarddeviation")

POINT_FIELDS = (
    Field("id", "Point name", ("point", "pointid", "pointname", "pointno", "name", "station")),
    Field("x", "Easting", ("easting", "east", "e")),
    Field("y", "Northing", ("northing", "north", "n")),
    Field("role", "Role"),
    Field("sigma", "Sigma", _SIGMA),
    Field("sigma_x", "Sigma east", ("sigmae", "sigmaeast")),
    Field("sigma_y", "Sigma north", ("sigman", "sigmanorth")),
    Field("corr_xy", "Correlation"),
)

OBSERVATION_FIELDS = (
    Field("type", "Type", ("kind", "obstype")),
    Field("at", "At"),
    Field("from", "From", ("fromid", "frompoint")),
    Field("to", "To", ("toid", "topoint", "target")),
    Field("value", "Value", ("observed", "observation", "measurement")),
    Field("sigma", "Sigma", _SIGMA),
    Field("set", "Direction set"),
    Field("group", "Group"),
    Field("active", "Active", ("enabled",)),
)


def candidates(field: Field, columns: Iterable[str]) -> list[str]:
    """The columns that could be `field`: by its own name if any has it, else by an alias."""
    columns = list(columns)
    if field.name in columns:
        return [field.name]
    plain = {column: re.sub(r"[\s_.-]", "", column.lower()) for column in columns}
    for names in (field.name.replace("_", ""),), field.aliases:
        found = [column for column in columns if plain[column] in names]
        if found:
            return found
    return []
