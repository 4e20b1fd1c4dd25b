"""The network: both tables checked, and turned into arrays about a local origin."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..arrays import Bools, Complexes
from ..errors import InputError
from ..options import Options
from .crs import Crs
from .kinds import KINDS
from .observations import Observations, read_observations
from .points import Points, read_points
from .reading import Reading
from .schema import CORRELATION, OBSERVATION_FIELDS, POINT_FIELDS
from .table import Table
from .weights import with_default_sigmas

_COINCIDENT = 1e-9  # points nearer than this give a line no direction


@dataclass(frozen=True)
class Network:
    """What is adjusted. The weighted points' own coordinates are the last groups."""

    points: Points
    origin: complex
    start: Complexes  # each point, from the origin
    groups: list[Observations]
    row_count: int  # of the input's rows and then the weighted coordinates
    observed: Bools  # the points that an active row of the input names
    default_sigmas: int  # how many active rows took one
    crs: Crs | None
    point_source: Reading
    observation_source: Reading


def build_network(point_table: Table, observation_table: Table, options: Options) -> Network:
    """The network of two tables, or an `InputError` with all their faults."""
    point_source = Reading(point_table, (*POINT_FIELDS, CORRELATION), "points")
    source = Reading(observation_table, OBSERVATION_FIELDS, "observations")
    _check_crs(point_source)
    points, ids = read_points(point_source)
    groups = read_observations(source, ids, options.angle_unit)
    if not len(points):
        point_source.refuse("is empty: it has no points.")
    if not len(source):
        source.refuse("is empty: it has no observations.")
    elif not source.counted.any():
        source.refuse("has no active row. Set 'active' to 1 in the rows to use.")
    if ids is not None:
        _check_lines(source, groups, points.given)
    raise_faults(point_source, source)

    origin = complex(np.round(points.given.mean()))
    start = points.given - origin
    observed = np.zeros(len(points), bool)
    for group in groups:
        observed[group.take(group.active).points] = True
    defaults = sum(int((np.isnan(group.sigma) & group.active).sum()) for group in groups)
    groups = [with_default_sigmas(group, start, options) for group in groups]
    groups = [_from_origin(group, origin) for group in groups + _coordinates(points, len(source))]
    rows = len(source) + 2 * int(points.weighted.sum())
    return Network(
        points,
        origin,
        start,
        groups,
        rows,
        observed,
        defaults,
        point_table.crs,
        point_source,
        source,
    )


def raise_faults(*readings: Reading) -> None:
    """Raise what these tables' readings have noted, if anything."""
    faults = [fault for reading in readings for fault in reading.faults]
    if faults:
        raise InputError(faults)


def _check_crs(reading: Reading) -> None:
    crs = reading.table.crs
    if crs and crs.geographic:
        reading.refuse(
            f"is in a geographic CRS, {crs.name}. A plane adjustment needs eastings and "
            "northings: reproject the points to a projected CRS, or set the right one."
        )


def _check_lines(reading: Reading, groups: list[Observations], given: Complexes) -> None:
    for group in groups:
        for a, b in combinations(range(len(group.kind.points)), 2):
            if (group.kind.points[a], group.kind.points[b]) in group.kind.lines:
                line = given.take(group.points[:, a]) - given.take(group.points[:, b])
                reading.reject(
                    group.rows[np.maximum(np.abs(line.real), np.abs(line.imag)) < _COINCIDENT],
                    group.kind.points[b],
                    f"has the same coordinates as the point in '{group.kind.points[a]}'. "
                    "Give each its own approximate position.",
                )


def _coordinates(points: Points, first_row: int) -> list[Observations]:
    """Two observations for each weighted point."""
    weighted = np.flatnonzero(points.weighted).astype(np.int32)
    given, count = points.given[weighted], len(weighted)
    return [
        Observations(
            KINDS[name],
            rows=first_row + 2 * np.arange(count) + axis,
            points=weighted[:, None],
            value=value,
            sigma=points.sigma[axis, weighted],
            active=np.ones(count, bool),
            sets=np.broadcast_to(-1, count),
        )
        for axis, (name, value) in enumerate([("easting", given.real), ("northing", given.imag)])
        if count
    ]


def _from_origin(group: Observations, origin: complex) -> Observations:
    if not group.kind.absolute:
        return group
    return replace(group, value=group.value - coordinate_of(group, origin))


def coordinate_of(group: Observations, position: complex) -> float:
    """The easting or northing of `position`, whichever this absolute group observes."""
    return float(group.kind.model(np.zeros(1), np.array([position]))[0][0])
