"""Areas with their arcs and holes, and how they change with each vertex."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Complexes, Floats, Indices
from .arcs import Segments
from .shapes import Shapes, Use

_NUDGE = 1e-6  # of a chord, for the derivatives of an arc's bulge


def areas(shapes: Shapes) -> Floats:
    """Of each feature; NaN for one with no ring."""
    signed, rings = ring_areas(shapes), shapes.use >= Use.SHELL
    total = np.bincount(shapes.feature, ring_signs(shapes, signed) * signed, len(shapes))
    return np.where(np.bincount(shapes.feature, rings & (signed != 0), len(shapes)), total, np.nan)


def centroids(shapes: Shapes) -> Complexes:
    """Of each feature, with its arcs taken as their chords; 0 for one with no area."""
    path, local = _local_segments(shapes)
    weights = (local.start.conj() * local.end).imag * ring_signs(shapes, ring_areas(shapes))[path]
    moments = weights * (shapes.segments.start + (local.end - 2 * local.start) / 3)
    area, x, y = (
        np.bincount(shapes.feature[path], part, len(shapes))
        for part in (weights, moments.real, moments.imag)
    )
    return (x + 1j * y) / np.where(area > 0, area, np.inf)


def ring_areas(shapes: Shapes) -> Floats:
    """Of each path, positive where it runs anticlockwise."""
    path, local = _local_segments(shapes)
    parts = (local.start.conj() * local.end).imag / 2 + local.bulge
    return np.bincount(path, parts, len(shapes.use))


def ring_signs(shapes: Shapes, signed: Floats) -> Floats:
    """1 for a path with its feature on the left, -1 on the right, and 0 for one that is no ring."""
    return np.sign(signed) * np.select([shapes.use == Use.SHELL, shapes.use == Use.HOLE], [1, -1])


def area_gradients(shapes: Shapes) -> sparse.csr_matrix:
    """(features, vertices): ∂area/∂x + i ∂area/∂y."""
    path, local = _local_segments(shapes)
    slopes = np.stack([-0.5j * local.end, np.zeros(len(local)), 0.5j * local.start])
    arcs = np.flatnonzero(shapes.steps[1] >= 0)
    slopes[:, arcs] += _bulge_slopes(local[arcs])
    slopes *= ring_signs(shapes, ring_areas(shapes))[path]
    used = shapes.steps >= 0
    places = shapes.owner[shapes.steps[used]], shapes.steps[used]
    return sparse.csr_matrix((slopes[used], places), shape=(len(shapes), len(shapes.xy)))


def _local_segments(shapes: Shapes) -> tuple[Indices, Segments]:
    """Each segment's path, and the segment from a point of that path: grid digits would cancel."""
    path, segments = shapes.path[shapes.string[shapes.steps[0]]], shapes.segments
    origin = segments.start[np.searchsorted(path, path)]
    return path, Segments(segments.start - origin, segments.middle - origin, segments.end - origin)


def _bulge_slopes(arcs: Segments) -> Complexes:
    points = np.stack([arcs.start, arcs.middle, arcs.end]) - arcs.start
    size, slopes = _NUDGE * np.maximum(np.abs(points).max(0), 1e-6), np.zeros_like(points)
    closed = arcs.start == arcs.end
    for moved in range(3):
        for axis in 1, 1j:
            step = np.zeros_like(points)
            step[moved] = axis * size
            step[2, closed] = step[0, closed]  # a circle stays closed
            change = Segments(*points + step).bulge - Segments(*points - step).bulge
            slopes[moved] += axis * change / (2 * size)
    return slopes
