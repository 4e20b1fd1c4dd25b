"""The orientations of the direction sets."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Indices
from .observations import Observations

_MEDIAN_STEPS = 20


def ends_of(group: Observations, positions: Complexes) -> list[Complexes]:
    """What the group's model takes after the values: its points, and an orientation of zero."""
    return [*positions.take(group.points.T), *[np.zeros(len(group), complex)] * group.kind.oriented]


def first_orientations(
    groups: list[Observations], positions: Complexes, robust: bool = False
) -> tuple[Indices, Floats]:
    """Each set's station, and the azimuth of its circle's zero.

    Each row gives azimuth − reading. Their mean is taken on the circle, weighted by the length of
    the sight, since rough coordinates spoil a short sight's azimuth most. A `robust` one is their
    median, by Weiszfeld's iteration.
    """
    for group in groups:
        if group.kind.oriented and len(group):
            line = positions[group.points[:, 1]] - positions[group.points[:, 0]]
            zero = 1j * line.conj() * np.exp(-1j * group.value)
            stations = np.empty(group.sets.max() + 1, np.intp)
            stations[group.sets] = group.points[:, 0]
            zero = np.exp(1j * np.angle(zero)) if robust else zero
            mean = _mean_angles(zero, group.sets)
            for _ in range(_MEDIAN_STEPS * robust):
                gaps = np.abs(zero - np.exp(1j * mean)[group.sets])
                mean = _mean_angles(zero / np.maximum(gaps, 1e-9), group.sets)
            return stations, mean
    return np.zeros(0, np.intp), np.zeros(0)


def _mean_angles(vectors: Complexes, sets: Indices) -> Floats:
    return np.arctan2(np.bincount(sets, vectors.imag), np.bincount(sets, vectors.real))
