"""Tables as people type them, put into the one form that the checks and the results know.

Files, layers and arrays all pass through here. A table that is already in that form costs no more
than the reading of its numbers.
"""

from __future__ import annotations

from copy import copy

from ...options import Options
from ..reading import Reading, raise_faults
from ..schema import OBSERVATION_FIELDS, POINT_FIELDS
from ..table import Table
from . import earlier_results, field_books, units, words
from .decimals import plain_numbers

_OF_POINTS = "x", "y", "sigma", "sigma_x", "sigma_y", "corr_xy"


def tidied(points: Table, observations: Table, options: Options) -> tuple[Table, Table]:
    """Both tables in our form. Raises `InputError` for what could be read in two ways."""
    if points._tidy and observations._tidy:
        return points, observations
    places = Reading(points, POINT_FIELDS, "points")
    rows = Reading(observations, OBSERVATION_FIELDS, "observations")
    rows.match(field_books.fields_for(rows))
    raise_faults(places, rows)
    places, rows = tidied_points(places), words.without_empty_rows(rows)
    rows.counted = words.active(rows)
    plain_numbers(rows, ("value", "sigma", *field_books.NUMBERS))
    words.plain_types(rows)
    units.of_observations(rows, points.crs, options.angle_unit)
    raise_faults(places, rows)
    rows = field_books.one_value_to_a_row(rows, options.angle_unit)
    field_books.name_the_points(rows)
    units.plain_angles(rows, options.angle_unit)
    words.match_numbered_names(places, rows)
    raise_faults(places, rows)
    tables = earlier_results.as_input(places, rows)
    points, observations = map(copy, tables)
    points._tidy = observations._tidy = True
    return points, observations


def tidied_points(points: Reading) -> Reading:
    """What needs no observations. Faults are noted in the reading."""
    points = words.without_empty_rows(points)
    earlier_results.to_our_axes(points)
    plain_numbers(points, _OF_POINTS)
    units.of_points(points)
    return points
