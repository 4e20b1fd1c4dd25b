"""Keeps a cusp open, where an arc leaves a node along another boundary.

The least turn of either would make the two cross just beside the node. So the arc is given a
slightly different sweep, which keeps the angle between them.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Indices, successors
from .arcs import Segments
from .boundaries import Boundaries
from .shapes import Shapes

_NARROW = 0.3  # radians: a wider wedge is no cusp
_KEPT = 1e-3  # radians of its angle that a wedge keeps, if it had so much
_ROUNDS = 4  # an arc with a cusp at each end may undo one as it mends the other


def with_open_cusps(graph: Boundaries, after: Shapes) -> Shapes:
    """The moved map, with the middles of some arcs set a little aside."""
    old, middles = graph.segments, graph.shapes.steps[1]
    may = (old.sweep != 0) & (old.start != old.end)
    may[graph.guests.segment] = may[graph.edge_of[(middles >= 0) & (graph.node[middles] >= 0)]] = (
        False
    )
    if not may.any():
        return after
    one, other = _wedges(graph)
    count = len(old)
    swap = ~may[one % count] | may[other % count] & (
        old.length[other % count] < old.length[one % count]
    )
    one, other = np.where(swap, other, one), np.where(swap, one, other)
    one, other = one[may[one % count]], other[may[one % count]]

    def angle(leaving: Complexes) -> Floats:
        return np.angle(leaving[one] * leaving[other].conj())

    reach = np.minimum(old.length[one % count], old.length[other % count]) / 2
    side = np.sign(np.angle(_towards(old, one, reach) * _towards(old, other, reach).conj()))
    wanted = np.minimum(side * angle(_tangents(old, old.sweep)), _KEPT)
    new = after.segments[graph.edges]
    sweep = new.sweep.copy()
    for _ in range(_ROUNDS):
        lack = wanted - side * angle(_tangents(new, sweep))
        order = np.argsort(lack)
        order = order[lack[order] > 0]  # of repeated writes, the last stays
        sweep[one[order] % count] += (2 * side * lack * np.where(one < count, -1, 1))[order]

    steps = np.flatnonzero((sweep != new.sweep)[graph.edge_of])
    own, edge = after.segments[steps], graph.edge_of[steps]
    turn = sweep[edge] * np.sign(own.sweep * new.sweep[edge])
    places = after.xy.copy()
    places[middles[steps]] = own.start + (own.end - own.start) * (1 - 1j * np.tan(turn / 4)) / 2
    return after.at(places)


def _wedges(graph: Boundaries) -> tuple[Indices, Indices]:
    """Edge ends that leave one node in nearly one direction. Starts are numbered before ends."""
    leaving, node = _tangents(graph.segments, graph.segments.sweep), graph.ends.ravel()
    one = np.lexsort([np.angle(leaving), node])
    other = one[successors(node[one])]
    narrow = (one != other) & (np.abs(np.angle(leaving[one] * leaving[other].conj())) < _NARROW)
    return one[narrow], other[narrow]


def _tangents(segments: Segments, sweep: Floats) -> Complexes:
    chord = segments.end - segments.start
    return np.append(chord * np.exp(-0.5j * sweep), -chord * np.exp(0.5j * sweep))


def _towards(segments: Segments, ends: Indices, reach: Floats) -> Complexes:
    """From each of these edge ends to a place `reach` along its edge."""
    own, is_start = segments[ends % len(segments)], ends < len(segments)
    share = reach / np.maximum(own.length, 1e-30)
    return own.at(np.where(is_start, share, 1 - share)) - np.where(is_start, own.start, own.end)
