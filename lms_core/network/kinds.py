"""The observation types. To add one, write its model and list it in `KINDS`.

A model takes the observed values and the positions of the rows' points, in the order of
`Kind.points`. It returns computed − observed, and the derivative of that for each point.

For the line d = to − from, the derivatives at `to` are d/|d| for its length, and −i d/|d|² for its
azimuth, which runs clockwise from north.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ..arrays import Array, Complexes, Floats
from .angles import wrapped

Misfit = tuple[Floats, Sequence[Array]]

# An orientation or a scale is solved for as the shift that it makes at this radius. It is then a
# length like every other unknown, and one tolerance and one damping serve them all.
ORIENTATION_RADIUS = 100.0


@dataclass(frozen=True)
class Kind:
    """One observation type."""

    name: str
    points: tuple[str, ...]  # the columns that name its points
    model: Callable[..., Misfit]
    angular: bool = False
    unsigned: bool = False  # a negative value is a fault
    oriented: bool = False  # the model takes the unknown of the row's set after its points
    of_plan: bool = False  # that unknown is a plan's rotation or scale, not a circle's zero
    condition: bool = False  # has no value: the model is given 0
    centred: bool = False  # measured by an instrument that stands over its first point
    absolute: bool = False  # ties its point to the grid

    @property
    def lines(self) -> tuple[tuple[str, str], ...]:
        """The pairs of points whose direction the model needs, so that they may not coincide."""
        if self.absolute:
            return ()
        if self.angular and "at" in self.points:
            return ("at", "from"), ("at", "to")
        return (("from", "to"), ("from2", "to2"))[: 1 + ("to2" in self.points)]


def _squared(line: Complexes) -> Floats:
    return line.real * line.real + line.imag * line.imag


def _turning(line: Complexes) -> Complexes:
    return line * (-1j * (1 / _squared(line)))


def _distance(observed: Floats, start: Complexes, end: Complexes) -> Misfit:
    line = end - start
    length = np.sqrt(_squared(line))
    along = line * (1 / length)
    return length - observed, (-along, along)


def _azimuth(observed: Floats, start: Complexes, end: Complexes) -> Misfit:
    line = end - start
    slope = _turning(line)
    return wrapped(np.arctan2(line.real, line.imag) - observed), (-slope, slope)


def _direction(observed: Floats, start: Complexes, end: Complexes, zero: Complexes) -> Misfit:
    misfit, slopes = _azimuth(observed + zero.real / ORIENTATION_RADIUS, start, end)
    return misfit, (*slopes, np.full(len(misfit), -1 / ORIENTATION_RADIUS))


def _angle(observed: Floats, at: Complexes, start: Complexes, end: Complexes) -> Misfit:
    back, fore = start - at, end - at
    by_start, by_end = -_turning(back), _turning(fore)
    return wrapped(np.angle(back * fore.conj()) - observed), (-by_start - by_end, by_start, by_end)


def _line_frame(at: Complexes, start: Complexes, end: Complexes) -> tuple[Array, Array, Floats]:
    """`at` as chainage − i offset, the unit vector along the line, and 1 / its length."""
    line = end - start
    reciprocal = 1 / np.sqrt(_squared(line))
    along = line * reciprocal
    return (at - start) * along.conj(), along, reciprocal


def _offset(observed: Floats, at: Complexes, start: Complexes, end: Complexes) -> Misfit:
    local, along, reciprocal = _line_frame(at, start, end)
    right = -1j * along
    by_end = right * (-local.real * reciprocal)
    return -local.imag - observed, (right, -right - by_end, by_end)


def _line_distance(observed: Floats, at: Complexes, start: Complexes, end: Complexes) -> Misfit:
    offset, slopes = _offset(np.zeros(len(observed)), at, start, end)
    side = np.where(offset < 0, -1.0, 1.0)
    return side * offset - observed, [side * slope for slope in slopes]


def _chainage(observed: Floats, at: Complexes, start: Complexes, end: Complexes) -> Misfit:
    local, along, reciprocal = _line_frame(at, start, end)
    by_end = along * (1j * (local.imag * reciprocal))
    return local.real - observed, (along, -along - by_end, by_end)


def _perpendicular(observed: Floats, at: Complexes, start: Complexes, end: Complexes) -> Misfit:
    return _in_line(observed + np.pi / 2, at, start, end)


def _parallel(observed: Floats, *ends: Complexes) -> Misfit:
    one, by_one = _azimuth(np.zeros(len(observed)), *ends[:2])
    other, by_other = _azimuth(observed, *ends[2:])
    return wrapped(2 * (other - one)) / 2, (-by_one[0], -by_one[1], *by_other)


def _in_line(observed: Floats, at: Complexes, start: Complexes, end: Complexes) -> Misfit:
    misfit, slopes = _angle(observed, at, start, end)
    return wrapped(2 * misfit) / 2, slopes


def _rescaled(model: Callable[..., Misfit], observed: Floats, *ends: Complexes) -> Misfit:
    length, slopes = model(np.zeros(len(observed)), *ends[:-1])
    factor = 1 + ends[-1].real / ORIENTATION_RADIUS  # from the grid to the plan
    return factor * length - observed, [*(factor * s for s in slopes), length / ORIENTATION_RADIUS]


def _easting(observed: Floats, at: Complexes) -> Misfit:
    return at.real - observed, (np.ones(len(at), complex),)


def _northing(observed: Floats, at: Complexes) -> Misfit:
    return at.imag - observed, (np.full(len(at), 1j),)


_LINE, _CORNER = ("from", "to"), ("at", "from", "to")

KINDS = {
    kind.name: kind
    for kind in (
        Kind("distance", _LINE, _distance, unsigned=True, centred=True),
        Kind("azimuth", _LINE, _azimuth, angular=True, centred=True),
        Kind("direction", _LINE, _direction, angular=True, centred=True, oriented=True),
        Kind("angle", _CORNER, _angle, angular=True, centred=True),
        Kind("offset", _CORNER, _offset),
        Kind("line_distance", _CORNER, _line_distance, unsigned=True),
        Kind("chainage", _CORNER, _chainage),
        Kind("easting", ("at",), _easting, absolute=True),
        Kind("northing", ("at",), _northing, absolute=True),
        Kind("collinear", _CORNER, _offset, condition=True),
        Kind("perpendicular", _CORNER, _perpendicular, angular=True, condition=True),
        Kind("parallel", (*_LINE, "from2", "to2"), _parallel, angular=True, condition=True),
    )
}

# The solver takes each point once in a row, so two lines that share one have a form of their own.
PARALLEL_THROUGH_A_POINT = replace(KINDS["parallel"], points=_CORNER, model=_in_line)

# The types that an old plan's own north or own chain has a bearing on.
PLAN_KINDS = {"azimuth": replace(KINDS["azimuth"], model=_direction, oriented=True, of_plan=True)}
PLAN_KINDS |= {
    name: replace(kind, model=partial(_rescaled, kind.model), oriented=True, of_plan=True)
    for name, kind in KINDS.items()
    if not (kind.angular or kind.absolute or kind.condition)
}
