"""Observations in a surveyor's columns: Station, Backsight, Foresight, Bearing, Distance."""

from __future__ import annotations

from copy import copy

import numpy as np

from ...arrays import Bools, Indices
from ...errors import quoted
from ...options import AngleUnit
from .. import cells
from ..angle_text import read_angles
from ..kinds import KINDS
from ..reading import Reading, raise_faults
from ..schema import TYPE_NAMES, Field, plain_name, sigma_names
from ..table import warned
from ..text import Text


def _value_fields(kind: str) -> tuple[Field, Field]:
    names = kind, *TYPE_NAMES[kind]
    return Field(kind, "", "", names), Field(f"{kind}_sigma", "", "", sigma_names(*names))


_TYPES = tuple(TYPE_NAMES)  # each may have a column of its own, and one for its sigma
_OF_VALUES = (
    *(field for kind in _TYPES for field in _value_fields(kind)),
    Field("slope", "", "", ("slopedistance", "slopedist", "sdist")),
    Field("zenith", "", "", ("zenithangle", "zenithdistance", "za", "v", "va", "verticalangle")),
)
_OF_POINTS = (
    Field("station", "", "", ("stn", "sta", "standpoint", "occupied", "setup", "atstation")),
    Field("backsight", "", "", ("bs", "back", "backtarget")),
    Field("foresight", "", "", ("fs", "fore", "forward", "foretarget")),
)
FIELDS = _OF_POINTS + _OF_VALUES
NUMBERS = tuple(field.name for field in _OF_VALUES)
_LEAST_SINE = 0.5  # of a zenith angle: most that are steeper were counted from the horizon


def fields_for(reading: Reading) -> tuple[Field, ...]:
    """Those that the table may have. Beside its own, any such column is only carried along."""
    own = reading.column_of.keys()
    full = own >= {"type", "value"} and not cells.blank(reading.column("type")).any()
    return _OF_POINTS + (() if full else _OF_VALUES)


def one_value_to_a_row(rows: Reading, unit: AngleUnit) -> Reading:
    """A row with a bearing and a distance becomes two, which keep its number."""
    untyped = cells.blank(rows.column("type"))
    open_ = untyped if "value" in rows.column_of else np.ones(len(rows), bool)
    _tell_sd_apart(rows)
    _reduce_slopes(rows, open_, unit)
    present = [kind for kind in _TYPES if kind in rows.column_of]
    if not present:
        return rows
    filled = np.column_stack([~cells.blank(rows.column(kind)) & open_ for kind in present])
    _check(rows, present, filled, untyped)
    raise_faults(rows)
    row, which = np.nonzero(np.column_stack([filled, ~filled.any(1)]))
    long = rows.taken(row)
    for code, kind in enumerate(present):
        own, sigmas = np.flatnonzero(which == code), long.column(f"{kind}_sigma")
        named, weighed = own[untyped[row[own]]], own[~cells.blank(sigmas[own])]
        long.put("type", named, Text.repeated(kind, len(named)))
        long.put("value", own, long.column(kind)[own])
        long.put("sigma", weighed, sigmas[weighed])
    for field in NUMBERS:
        long.drop(field)
    long.table = warned(long.table, *_unused(rows))
    long.table._converted = True
    return long


def _check(rows: Reading, present: list[str], filled: Bools, untyped: Bools) -> None:
    several = filled.sum(1) > 1
    message = "is one type, but the row has several values. Leave the type blank."
    rows.reject(several & ~untyped, "type", message)
    message = "is one sigma for several values. Give each a column, such as 'Distance sigma'."
    rows.reject(several & untyped & ~cells.blank(rows.column("sigma")), "sigma", message)
    angular = cells.choices(rows.column("type"), {n: k.angular for n, k in KINDS.items()})
    for kind, has in zip(present, filled.T):
        odd = has & ~several & (angular >= 0) & (angular != KINDS[kind].angular)
        rows.reject(odd, kind, "is in a column that does not suit the row's type.")
        rows.sigmas(f"{kind}_sigma", has)
        if not KINDS[kind].angular:
            rows.numbers(kind)


def _unused(rows: Reading) -> list[str]:
    """A warning of numbers that may be observations under a name that we do not know."""
    others = rows.table.stored.keys() - {"fid", *rows.column_of.values()}
    names = [n for n in sorted(others) if (cells.numbers(rows.table.stored[n])[0] % 1 > 0).any()]
    listed = ", ".join(map(quoted, names))
    return [f"{rows.name}: these columns hold numbers, and were not used: {listed}."] * bool(names)


def _tell_sd_apart(rows: Reading) -> None:
    """Among columns of values, SD is a slope distance as often as a standard deviation."""
    name = rows.column_of.get("sigma", "")
    if "value" in rows.column_of or plain_name(name.partition("(")[0].partition("[")[0]) != "sd":
        return
    sizes, lengths = (cells.numbers(rows.column(field))[0] for field in ("sigma", "distance"))
    if "slope" not in rows.column_of and (
        "zenith" in rows.column_of or (sizes > lengths / 2).any()
    ):
        rows.column_of["slope"] = rows.column_of.pop("sigma")
        rows.table = copy(rows.table)
        rows.table.fields = {f: n for f, n in rows.table.fields.items() if f != "sigma"}
    elif "distance" not in rows.column_of and "slope" not in rows.column_of:
        rows.refuse(
            f"{quoted(name)} may be a sigma or a length. Name it 'Sigma' or 'Slope distance'."
        )


def _reduce_slopes(rows: Reading, open_: Bools, unit: AngleUnit) -> None:
    steep = ~cells.blank(rows.column("zenith")) & open_
    level = ~cells.blank(rows.column("distance"))
    sloping = ~cells.blank(rows.column("slope")) & open_ & ~level
    name = rows.column_of.get("distance", "")
    if (steep & level).any() and "slope" not in rows.column_of and name[:1].lower() != "h":
        rows.refuse(
            f"beside zenith angles, {quoted(name)} may be on the slope or level. Name it "
            "'Slope distance' or 'Horizontal distance'."
        )
    rows.reject(sloping & ~steep, "slope", "is on the slope, and needs a column 'Zenith'.")
    some = np.flatnonzero(sloping & steep)
    if len(some):
        sines = np.abs(np.sin(read_angles(rows.column("zenith")[some], unit)[0]))
        odd = np.isnan(sines) | (np.median(np.nan_to_num(sines, nan=1)) < _LEAST_SINE)
        rows.reject(some[odd], "zenith", "is no zenith angle. Count it from straight up.")
        lengths, wrong = cells.numbers(rows.column("slope")[some])
        rows.reject(some[wrong], "slope", "is not a number.")
        rows.put("distance", some, np.round(lengths * sines, 9))


def name_the_points(rows: Reading) -> None:
    """Fill `at`, `from` and `to`. A station is the corner of an angle, but the start of a line."""
    others = rows.column_of.keys() & {field.name for field in _OF_POINTS}
    if not others and not rows.table._converted and "from" in rows.column_of:
        return
    count = cells.choices(rows.column("type"), {n: len(k.points) for n, k in KINDS.items()})
    line = (count == 2) | (count == 4)

    def move(source: str, target: str, where: Bools) -> Indices:
        given, held = rows.text(source), rows.text(target)
        moved = np.flatnonzero(where & (given.lengths > 0) & (held.lengths == 0))
        rows.put(target, moved, given[moved])
        rows.put(source, moved, Text.repeated("", len(moved)))
        return moved

    if rows.table._converted:  # the distance in an angle's row runs from its corner
        beside = np.flatnonzero(line & (rows.text("at").lengths > 0) & _shares_its_row(rows))
        rows.put("from", beside, Text.repeated("", len(beside)))
    move("at", "from", line)
    move("station", "at", ~line)
    move("station", "from", count > 1)
    move("foresight", "to", count > 1)
    move("backsight", "from", count > 1)
    move("backsight", "to", line)
    for field in "station", "foresight":
        left = rows.text(field)
        idle = left.lengths > 0
        for ours in "at", "from", "to":
            idle &= ~left.equals(rows.text(ours))
        rows.reject(idle & (count > 0), field, "is a point too many for this row's type.")
        rows.drop(field)
    rows.drop("backsight")


def _shares_its_row(rows: Reading) -> Bools:
    numbers = rows.table._numbers
    if numbers is None:
        return np.zeros(len(rows), bool)
    return np.isin(numbers, numbers[cells.choices(rows.column("type"), {"angle": 1}) == 1])
