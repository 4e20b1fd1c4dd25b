"""Units in a column's name, as in "StDev (mm)", and angles with their parts written out."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import Bools, Floats
from ...errors import quoted
from ...options import AngleUnit
from .. import angles, cells
from ..angle_text import read_angles
from ..crs import Crs
from ..kinds import KINDS
from ..reading import Reading
from ..schema import unit_in
from ..table import free_name
from . import field_books

_METRES = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0) | {
    "cm": 0.01,
    "mm": 0.001,
}
_FEET = "ft", "feet", "foot", "usft", "ftus"
_OF_VALUES = dict.fromkeys(("deg", "degree", "degrees", "°"), AngleUnit.DEG)
_OF_VALUES |= dict.fromkeys(("gon", "gons", "grad", "grads", "g"), AngleUnit.GON)
_OF_VALUES |= dict.fromkeys(("dms", "ddmmss", "dddmmss", "packed"), AngleUnit.PACKED)
_SECONDS = dict.fromkeys(("s", "sec", "secs", "seconds", "arcsec", '"', "′′"), 1.0)
_SECONDS |= {"cc": 0.324, "mgon": 3.24, "gon": 3240.0, "deg": 3600.0, "°": 3600.0}


def of_points(points: Reading) -> None:
    """Bring the lengths into the unit of the CRS."""
    for field in "x", "y", "sigma", "sigma_x", "sigma_y":
        stated, crs = _stated(points, field), points.table.crs
        if stated and not (field in "xy" and crs and crs.geographic):
            _scale(points, field, np.array(_length_factor(points, field, stated, crs)))


def of_observations(rows: Reading, crs: Crs | None, unit: AngleUnit) -> None:
    """Likewise, and an angle's sigma into its unit. An angle's own unit must be the setting."""
    for field in "value", "sigma", *field_books.NUMBERS:
        if stated := _stated(rows, field):
            is_sigma = field.endswith("sigma")
            known = _SECONDS if is_sigma else _OF_VALUES
            of_angles = [word for word in stated if word in known]
            of_lengths = [word for word in stated if word not in known]
            angular = _angular(rows) if field in ("value", "sigma") else np.array(not of_lengths)
            factor, of_angle = _length_factor(rows, field, of_lengths, crs), 1.0
            if of_angles and is_sigma:
                of_angle = _SECONDS[of_angles[0]] * angles.ARC_SECOND / angles.sigma_unit(unit)
            elif of_angles:
                _check_angle_unit(rows, field, angular, _OF_VALUES[of_angles[0]], unit)
            _scale(rows, field, np.where(angular, of_angle, factor))


def plain_angles(rows: Reading, unit: AngleUnit) -> None:
    """Angles such as 90-00-18 become numbers in the unit. Their text is kept as `value_in`."""
    column = rows.column("value")
    if "value" not in rows.column_of or (isinstance(column, np.ndarray) and column.dtype != object):
        return
    written = np.flatnonzero(cells.numbers(column)[1] & _angular(rows))
    radians, wrong = read_angles(column[written], unit)
    if not wrong.all():
        name = free_name("value_in", rows.table.stored)
        rows.put("value", written[~wrong], angles.from_radians(radians[~wrong], unit))
        rows.table.stored[name] = column


def _angular(rows: Reading) -> Bools:
    return cells.choices(rows.column("type"), {n: k.angular for n, k in KINDS.items()}) == 1


def _stated(reading: Reading, field: str) -> list[str]:
    """The words of a column's unit. One that the user chose by hand may have any remark there."""
    unit = unit_in(reading.column_of.get(field, "")).replace(".", "").replace("-", "")
    words = [word for word in re.split(r"[\s,/;|]+", unit) if word not in ("", "or", "in")]
    known = [word for word in words if word in {*_METRES, *_FEET, *_OF_VALUES, *_SECONDS}]
    return known if field in reading.by_hand else words


def _length_factor(reading: Reading, field: str, stated: list[str], crs: Crs | None) -> float:
    in_feet, name = crs is not None and crs.unit == "ft", quoted(reading.column_of[field])
    if not stated or (len(stated) == 1 and stated[0] in _FEET and in_feet):
        return 1.0
    if len(stated) == 1 and stated[0] in _METRES:
        return _METRES[stated[0]] / (crs.metres if crs else 1.0)
    if stated[0] in _FEET:
        reading.refuse(f"the column {name} is in feet. Give the points a CRS that is in feet too.")
    else:
        reading.refuse(f"the unit of the column {name} is not known. Take it out of the name.")
    return 1.0


def _check_angle_unit(
    rows: Reading, field: str, angular: Bools, stated: AngleUnit, unit: AngleUnit
) -> None:
    if stated != unit and (angular & ~np.isnan(cells.numbers(rows.column(field))[0])).any():
        rows.refuse(
            f"the column {quoted(rows.column_of[field])} names another angle unit than the "
            f"setting, {unit.value}. Set the angle unit to {stated.value}."
        )


def _scale(reading: Reading, field: str, factors: Floats) -> None:
    """The column takes the field's own name, as its old one is no longer true."""
    values = cells.numbers(reading.column(field))[0]
    rows = np.flatnonzero(~np.isnan(values) & (factors != 1))
    if len(rows):
        scaled = np.array([float(f"{x:.15g}") for x in (values * factors)[rows].tolist()])
        column = cells.replaced(reading.column(field), rows, scaled)
        reading.drop(field)
        reading.replace(field, column)
        reading.table._converted = True
