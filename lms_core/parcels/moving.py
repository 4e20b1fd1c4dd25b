"""Moves a map with its surveyed corners, and other layers with the map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import sparse

from ..arrays import Complexes, Indices, nearest, paired
from ..progress import ignore
from .boundaries import Boundaries, contacts
from .cusps import with_open_cusps
from .field import field_weights
from .following import node_weights, vertex_weights
from .shapes import Shapes
from .untangling import untangled_rules

_BLEND = 0.15  # of the mean edge: how far to its sides an edge takes other layers along
_ROUNDING = 0.1  # of the tolerance: vertices of one feature this near to each other are one


@dataclass(frozen=True)
class Move:
    """A map before and after. Both have the vertices that were put in at surveyed T-junctions."""

    graph: Boundaries
    after: Shapes
    weights: sparse.csr_matrix  # (vertices, corners): how each follows the corners' shifts
    shifts: Complexes  # of the graph's nodes
    added: int  # vertices

    @property
    def before(self) -> Shapes:
        """As the map was."""
        return self.graph.shapes

    @property
    def matched(self) -> Indices:
        """The corners that are at a vertex."""
        return np.flatnonzero(self.graph.used[: self.graph.corner_count])

    def carry(self, shapes: Shapes) -> Shapes:
        """Another layer, moved along. What lies on a boundary stays on it."""
        graph, places = self.graph, shapes.xy
        if not len(places) or not len(self.matched):
            return shapes
        corners, shifts = graph.positions[self.matched], self.shifts[self.matched]
        moved = places + field_weights(corners, places) @ shifts
        # Near an edge, the field is bent to meet that edge's own shift.
        reach = max(_BLEND * float(graph.segments.length.mean()), graph.tolerance)
        on = contacts(places, graph.segments, reach).nearest()
        feet = graph.segments[on.segment].at(on.share)
        lack = self.after.segments[graph.edges[on.segment]].at(on.share) - feet
        lack -= field_weights(corners, feet) @ shifts
        moved[on.point] += lack * (1 - (on.distance / reach) ** 2) ** 2
        on = on[on.distance <= graph.tolerance]
        vertices = np.flatnonzero(graph.node >= 0)
        vertex = vertices[nearest(self.before.xy[vertices], places)]
        offset = places - self.before.xy[vertex]
        at = np.abs(offset) <= graph.tolerance
        moved[at] = self.after.xy[vertex[at]] + offset[at]
        # An arc on its own keeps its shape; the field could bend a flat one the other way.
        arcs = np.flatnonzero(shapes.steps[1] >= 0)
        arcs = arcs[~np.isin(shapes.steps[1, arcs], on.point) & ~at[shapes.steps[1, arcs]]]
        start, middle, end = shapes.steps[:, arcs]
        lever, shifts = shapes.segments[arcs].lever(places[middle]), moved - places
        moved[middle] = places[middle] + (1 - lever) * shifts[start] + lever * shifts[end]
        return shapes.at(moved)


def move(
    shapes: Shapes,
    corners: Complexes,
    targets: Complexes,
    tolerance: float,
    tick: Callable[[float], object] = ignore,
) -> Move:
    """Take the vertices within `tolerance` of `corners` to `targets`, and the rest along."""
    graph = Boundaries(shapes, corners, tolerance)
    tick(0.2)
    noded = graph.noded(_needs_vertex(graph))
    if len(noded.xy) > len(shapes.xy):
        graph = Boundaries(noded, corners, tolerance)
    tick(0.5)
    shifts = np.where(graph.used[: len(corners)], targets - graph.positions[: len(corners)], 0)
    of_nodes = node_weights(graph, untangled_rules(graph, shifts))
    tick(0.8)
    weights = vertex_weights(graph) @ of_nodes
    places = noded.xy + weights @ shifts
    exact = _at_corners(graph)
    places[exact] = targets[graph.node[exact]]
    after = with_open_cusps(graph, noded.at(places))
    return Move(graph, after, weights, of_nodes @ shifts, len(noded.xy) - len(shapes.xy))


def _needs_vertex(graph: Boundaries) -> Indices:
    """The guests that are corners, except for the middle of an arc that nothing else lies on."""
    guests, middle = graph.guests, graph.shapes.steps[1]
    middles = np.where(middle >= 0, graph.node[middle], -1)
    agreed = middles[graph.edges]
    agreed[graph.edge_of[middles != agreed[graph.edge_of]]] = -1
    own = agreed[guests.segment] == guests.point
    alone = ~np.isin(guests.segment, guests.segment[~own]) & ~np.isin(
        guests.point, guests.point[~own]
    )
    return (guests.point < graph.corner_count) & ~(own & alone)


def _at_corners(graph: Boundaries) -> Indices:
    """The vertices that go exactly to a corner: in each feature, the nearest to it."""
    shapes = graph.shapes
    vertices = np.flatnonzero((graph.node >= 0) & (graph.node < graph.corner_count))
    gap = np.abs(shapes.xy[vertices] - graph.positions[graph.node[vertices]])
    keys = paired(shapes.owner[vertices], graph.node[vertices], graph.corner_count)
    group, order = np.unique(keys, return_inverse=True)[1], np.argsort(-gap)
    least = np.empty(len(gap))
    least[group[order]] = gap[order]  # of repeated writes, the last stays
    return vertices[gap <= least[group] + _ROUNDING * graph.tolerance]
