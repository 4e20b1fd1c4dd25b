"""Tables as people type them, put into the one form that the checks and the results know.

Files, layers and arrays all pass through here. A table that is already in that form costs little
more than the reading of its numbers.
"""

from __future__ import annotations

from copy import copy

from ...options import Options
from ..grid_axes import counts_from_south
from ..reading import Reading, raise_faults
from ..schema import OBSERVATION_FIELDS, POINT_FIELDS
from ..table import Table
from . import (
    angle_parts,
    earlier_results,
    faces,
    field_books,
    roles,
    setups,
    sides,
    unit_hints,
    units,
    unread,
    words,
)
from .decimals import plain_numbers

_OF_POINTS = "x", "y", "sigma", "sigma_x", "sigma_y", "corr_xy"


def tidied(points: Table, observations: Table, options: Options) -> tuple[Table, Table]:
    """Both tables in our form. Raises `InputError` for what could be read in two ways."""
    if points._tidy and observations._tidy:
        return points, observations
    places = Reading(unread.with_named_axes(points), POINT_FIELDS, "points")
    observations = angle_parts.joined(observations, options.angle_unit)
    rows = Reading(observations, OBSERVATION_FIELDS, "observations")
    rows.match(field_books.fields_for(rows))
    raise_faults(places, rows)
    unread.check_axis_names(places, rows)
    places, rows = tidied_points(places, options.target_crs), words.without_empty_rows(rows)
    roles.plain_roles(places)
    rows.counted = words.active(rows)
    plain_numbers(rows, ("value", "sigma", *field_books.NUMBERS))
    types = words.plain_types(rows)
    rows = setups.filled_down(rows, types)
    units.of_observations(rows, places, options)
    raise_faults(places, rows)
    sides.signed_offsets(rows, types)
    unread.warn_of_columns(places, rows)
    rows = field_books.one_value_to_a_row(rows, options.angle_unit)
    field_books.name_the_points(rows)
    units.plain_angles(rows, options.angle_unit, counts_from_south(points.crs, options))
    words.match_numbered_names(places, rows)
    raise_faults(places, rows)
    types = words.plain_types(rows) if rows.table._converted else types
    unit_hints.check_angle_unit(rows, types, options.angle_unit)
    rows = faces.reduced(rows, types, options, points.crs)
    raise_faults(rows)
    tables = earlier_results.as_input(places, rows)
    points, observations = map(copy, tables)
    points._tidy = observations._tidy = True
    return points, observations


def tidied_points(points: Reading, target_crs: str | None = None) -> Reading:
    """What needs no observations. Faults are noted in the reading."""
    points = words.without_empty_rows(points)
    earlier_results.to_our_axes(points)
    plain_numbers(points, _OF_POINTS)
    units.of_points(points, target_crs)
    return points
