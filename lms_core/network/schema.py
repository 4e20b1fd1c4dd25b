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
    help: str
    aliases: tuple[str, ...] = ()
    telling: bool = False  # a table without it is not of this kind


SWITCH = dict.fromkeys(("1", "true", "yes", "t", "y"), 1)
SWITCH |= dict.fromkeys(("0", "false", "no", "f", "n"), 0)
_SIGMA = ("stdev", "stddev", "sd", "standarddeviation")

POINT_FIELDS = (
    Field(
        "id",
        "Point name",
        "The name that the observations use.",
        ("point", "pointid", "pointname", "pointno", "name", "station"),
        telling=True,
    ),
    Field("x", "Easting", "For a table with no geometry.", ("easting", "east", "e")),
    Field("y", "Northing", "For a table with no geometry.", ("northing", "north", "n")),
    Field("role", "Role", "fixed, weighted, free or datum. Blank is weighted if it has a sigma."),
    Field("sigma", "Sigma", "Of each coordinate of a weighted point.", (*_SIGMA, "xyaccuracy")),
    Field("sigma_x", "Sigma east", "Takes the place of the sigma.", ("sigmae", "sigmaeast")),
    Field("sigma_y", "Sigma north", "Takes the place of the sigma.", ("sigman", "sigmanorth")),
    Field("is_fixed", "Is fixed", "1 makes a point with no role fixed, as in ArcGIS's fabric."),
    Field("corr_xy", "Correlation", "Of a weighted point's easting and northing.", ("corren",)),
)

OBSERVATION_FIELDS = (
    Field("type", "Type", "Such as distance or angle.", ("kind", "obstype"), telling=True),
    Field("at", "At", "The corner of an angle, or the point beside a line."),
    Field("from", "From", "The station, or an angle's backsight.", ("fromid", "frompoint")),
    Field("to", "To", "The target.", ("toid", "topoint", "target")),
    Field("from2", "From, second line", "For parallel lines."),
    Field("to2", "To, second line", "For parallel lines."),
    Field("value", "Value", "What was measured.", ("observed", "measurement"), telling=True),
    Field("sigma", "Sigma", "A length, or seconds for an angle. Blank takes the default.", _SIGMA),
    Field("set", "Direction set", "A station's directions in one set share an orientation."),
    Field("group", "Group", "A plan, an instrument or a campaign."),
    Field("cov_block", "Covariance block", "A name that correlated rows share."),
    Field("corr", "Correlations", "With the next rows of the block, such as: -0.5 0.1"),
    Field("active", "Active", "0 leaves the row out.", ("enabled",)),
)

PARCEL_FIELDS = (
    Field(
        "recorded_area",
        "Recorded area",
        "The area on record, in the square of the CRS's unit, to test the adjusted one against.",
        ("recarea", "legalarea", "statedarea", "titlearea", "deedarea", "recordeda"),
    ),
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
