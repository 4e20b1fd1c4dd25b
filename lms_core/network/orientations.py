"""The unknowns that sets of rows share: the zero of a circle, and the north or scale of a plan."""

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
    """A point of each set, and its unknown: the azimuth of its zero, or its scale less 1.

    Each angular row gives azimuth − reading. Their mean is taken on the circle, weighted by the
    length of the sight, since rough coordinates spoil a short sight's azimuth most. A `robust` one
    is their median, by Weiszfeld's iteration. A scale is always a median.
    """
    groups = [group for group in groups if group.kind.oriented and len(group)]
    count = 1 + max((group.sets.max() for group in groups), default=-1)
    stations, values = np.zeros(count, np.intp), np.zeros(count)
    for group in sorted(groups, key=lambda group: group.kind.name == "distance"):
        stations[group.sets] = group.points[:, 0]
        if group.kind.angular:
            values[group.sets] = _zeros(group, positions, robust)[group.sets]
        elif group.kind.name in ("distance", "chainage"):
            lengths = group.kind.model(np.zeros(len(group)), *ends_of(group, positions))[0]
            ratios = np.abs(group.value) / np.maximum(np.abs(lengths), 1e-9)
            order, sizes = np.lexsort([ratios, group.sets]), np.bincount(group.sets)
            values[group.sets] = ratios[order[(np.cumsum(sizes) - 1 - sizes // 2)[group.sets]]] - 1
    return stations, values


def _zeros(group: Observations, positions: Complexes, robust: bool) -> Floats:
    line = positions[group.points[:, 1]] - positions[group.points[:, 0]]
    zero = 1j * line.conj() * np.exp(-1j * group.value)
    zero = np.exp(1j * np.angle(zero)) if robust else zero
    mean = _mean_angles(zero, group.sets)
    for _ in range(_MEDIAN_STEPS * robust):
        gaps = np.abs(zero - np.exp(1j * mean)[group.sets])
        mean = _mean_angles(zero / np.maximum(gaps, 1e-9), group.sets)
    return mean


def _mean_angles(vectors: Complexes, sets: Indices) -> Floats:
    return np.arctan2(np.bincount(sets, vectors.imag), np.bincount(sets, vectors.real))
