"""The orientations of the direction sets."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Indices
from .observations import Observations


def ends_of(group: Observations, positions: Complexes) -> list[Complexes]:
    """What the group's model takes after the values: its points, and an orientation of zero."""
    return [*positions.take(group.points.T), *[np.zeros(len(group), complex)] * group.kind.oriented]


def first_orientations(groups: list[Observations], positions: Complexes) -> tuple[Indices, Floats]:
    """Each set's station, and the azimuth of its circle's zero.

    Each row gives azimuth − reading. Their mean is taken on the circle, weighted by the length of
    the sight, since rough coordinates spoil a short sight's azimuth most.
    """
    for group in groups:
        if group.kind.oriented and len(group):
            line = positions[group.points[:, 1]] - positions[group.points[:, 0]]
            zero = 1j * line.conj() * np.exp(-1j * group.value)
            stations = np.empty(group.sets.max() + 1, np.intp)
            stations[group.sets] = group.points[:, 0]
            sums = (np.bincount(group.sets, part) for part in (zero.imag, zero.real))
            return stations, np.arctan2(*sums)
    return np.zeros(0, np.intp), np.zeros(0)
