"""The observation table as arrays, one group of them for each type."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from itertools import combinations

import numpy as np

from ..arrays import Bools, Floats, Indices
from ..options import AngleUnit
from . import angles, cells
from .kinds import KINDS, Kind
from .reading import Reading
from .text import Index, Text

_POINT_COLUMNS = ("at", "from", "to")
_SWITCH = dict.fromkeys(("1", "true", "yes", "t", "y"), 1) | dict.fromkeys(
    ("0", "false", "no", "f", "n"), 0
)


@dataclass(frozen=True)
class Observations:
    """The rows of one type, in lengths and radians."""

    kind: Kind
    rows: Indices  # in the result's table, from 0
    points: Indices  # (rows, len(kind.points))
    value: Floats
    sigma: Floats  # NaN until the default is put in
    active: Bools
    sets: Indices  # of a direction: its orientation, or -1 where no active row shares it

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Bools) -> Observations:
        """Only these rows."""
        if chosen.all():
            return self
        return replace(self, **{f.name: getattr(self, f.name)[chosen] for f in fields(self)[1:]})


def read_observations(reading: Reading, ids: Index | None, unit: AngleUnit) -> list[Observations]:
    """The rows that can be computed. Faults go to `reading`, except those of inactive rows.

    `ids` is None where the point table gave no ids to look up.
    """
    active = reading.choices("active", _SWITCH, "is neither yes nor no. Write 1 or 0.") != 0
    reading.counted = active
    kind = _kinds(reading)
    points = _points(reading, kind, ids)
    value, sigma = reading.numbers("value", True), reading.sigmas("sigma")

    angular = np.flatnonzero(_having(kind, [k.angular for k in KINDS.values()]))
    radians = angles.to_radians(value[angular], unit)
    reading.reject(
        angular[np.isnan(radians) & ~np.isnan(value[angular])],
        "value",
        "is not dd.mmss: minutes and seconds stay below 60. Check the angle unit.",
    )
    value[angular] = radians
    sigma[angular] *= angles.sigma_unit(unit)
    unsigned = _having(kind, [k.unsigned for k in KINDS.values()])
    reading.reject(unsigned & (value < 0), "value", "is negative, which a distance cannot be.")
    is_distance = _having(kind, [name == "distance" for name in KINDS])
    reading.reject(is_distance & (value == 0), "value", "is no distance: it must be above 0.")

    groups = []
    for code, each in enumerate(KINDS.values()):
        rows = np.flatnonzero((kind == code) & reading.sound)
        if len(rows):
            ends = np.column_stack([points[column][rows] for column in each.points])
            sets = np.broadcast_to(-1, len(rows))
            if each.oriented:
                sets = _sets(reading, rows, ends[:, 0], active[rows])
            groups.append(
                Observations(each, rows, ends, value[rows], sigma[rows], active[rows], sets)
            )
    return groups


def _having(kind: Indices, by_kind: list[bool]) -> Bools:
    """A property of each row's type. The negative codes of faulty rows land on the padding."""
    return np.array([*by_kind, False, False])[kind]


def _kinds(reading: Reading) -> Indices:
    choices = f"Write one of {', '.join(KINDS)}."
    kind = reading.choices(
        "type", {name: code for code, name in enumerate(KINDS)}, f"is an unknown type. {choices}"
    )
    if reading.require("type"):
        reading.reject(kind == cells.BLANK, "type", f"is blank. {choices}")
    return kind


def _points(reading: Reading, kind: Indices, ids: Index | None) -> dict[str, Indices]:
    points, used = {}, {}
    for column in _POINT_COLUMNS:
        used[column] = _having(kind, [column in k.points for k in KINDS.values()])
        found = points[column] = reading.names(column, ids or Index(Text.of([])))
        if reading.require(column, used[column]):
            blank = used[column] & (found == cells.BLANK)
            reading.reject(blank, column, "is blank. This type needs a point here.")
        if ids:
            unknown = used[column] & (found == cells.UNKNOWN)
            reading.reject(unknown, column, "is not among the points. Add it, or mend the name.")
    for one, other in combinations(_POINT_COLUMNS, 2):
        reading.reject(
            used[one] & used[other] & (points[one] == points[other]) & (points[one] >= 0),
            other,
            f"is also in '{one}': an observation from a point to itself. Name another point.",
        )
    for column in _POINT_COLUMNS:
        stray = (points[column] >= 0) & ~used[column] & reading.sound
        for other in _POINT_COLUMNS:
            stray &= ~used[other] | (points[other] != points[column])
        reading.reject(stray, column, "has no meaning for this type. Leave the cell blank.")
    return points


def _sets(reading: Reading, rows: Indices, station: Indices, active: Bools) -> Indices:
    """One number for each station and `set` that has an active direction."""
    names, which = reading.text("set")[rows].distinct()
    keys = station * np.int64(len(names)) + which
    distinct, sets = np.unique(keys, return_inverse=True)
    used = np.bincount(sets, active, len(distinct)) > 0
    return np.where(used, np.cumsum(used) - 1, -1)[sets]
