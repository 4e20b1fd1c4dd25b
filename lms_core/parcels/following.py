"""How every node of a map follows the surveyed corners, as a linear map of their shifts.

- A node on another boundary's edge keeps its place relative to that edge's ends.
- A node where a boundary runs straight on is interpolated between its neighbours on that line.
- So is a bend, by length, if both ends of its boundary come down to surveyed corners.
- All other nodes follow the field.

These rules refer to each other. Substituting a scattered third of them at a time resolves a chain
of any length in a few dozen rounds, and leaves each node with a few corners.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import sparse

from ..arrays import Bools, Complexes, Indices
from .boundaries import Boundaries
from .field import field_weights

_STRAIGHT = 0.2  # of the tolerance: how far a node may lie off the line between its neighbours
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Rules:
    """A node that `follows` takes the shares 1 − `lever` and `lever` of its leaders' shifts."""

    follows: Bools
    leaders: Indices  # (2, nodes)
    lever: Complexes
    binding: Bools  # the boundary would open, or kink, if the node did otherwise

    def plus(self, nodes: Indices, leaders: Indices, lever: Complexes, binding: bool) -> Rules:
        """With the rules of these nodes replaced."""
        new = Rules(
            self.follows.copy(), self.leaders.copy(), self.lever.copy(), self.binding.copy()
        )
        new.follows[nodes], new.leaders[:, nodes] = True, leaders
        new.lever[nodes], new.binding[nodes] = lever, binding
        return new


def rules_of(graph: Boundaries) -> Rules:
    """The rules of the module's docstring."""
    size, places = len(graph.positions), graph.positions
    none = np.zeros(size, bool)
    rules, free = (
        Rules(none, np.zeros((2, size), np.intp), np.zeros(size, complex), none),
        np.arange(graph.corner_count, size),
    )
    degree, table, straight = graph.neighbours
    bends = free[degree[free] == 2]
    lengths = np.abs(places[table[bends, :2]] - places[bends, None])
    rules = rules.plus(bends, table[bends, :2].T, lengths[:, 0] / lengths.sum(1), binding=False)
    for a, b in combinations(range(4), 2):
        nodes = free[straight[free, a] & straight[free, b]]
        start, end = places[table[nodes, a]], places[table[nodes, b]]
        lever = (places[nodes] - start) / np.where(start == end, 1e-30, end - start)
        off = np.abs(lever.imag * (end - start))
        on = (lever.real > 0) & (lever.real < 1) & (off <= _STRAIGHT * graph.tolerance)
        rules = rules.plus(nodes[on], table[nodes[on]][:, [a, b]].T, lever[on], binding=True)
    guests = graph.guests[graph.guests.point >= graph.corner_count].nearest()
    lever = graph.segments[guests.segment].lever(places[guests.point])
    rules = rules.plus(guests.point, graph.ends[:, guests.segment], lever, binding=True)

    if (rules.follows & ~rules.binding).any():
        astray = abs(_resolved(rules)[:, graph.corner_count :]) @ np.ones(len(free)) > 1e-3
        rules = replace(rules, follows=rules.follows & (rules.binding | ~astray))
    return rules


def node_weights(graph: Boundaries, rules: Rules) -> sparse.csr_matrix:
    """(nodes, corners): the share that each node takes of each corner's shift."""
    resolved, count = _resolved(rules), graph.corner_count
    loose = np.flatnonzero(resolved.diagonal()[count:]) + count
    corners = np.flatnonzero(graph.used[:count])
    field = field_weights(graph.positions[corners], graph.positions[loose])
    field = sparse.csr_matrix(
        (field.data, corners[field.indices], field.indptr), (len(loose), count)
    )
    return resolved[:, :count] + resolved[:, loose] @ field


def vertex_weights(graph: Boundaries) -> sparse.csr_matrix:
    """(vertices, nodes). The middle of an arc follows its ends, so that it keeps its shape."""
    shapes, own = graph.shapes, np.flatnonzero(graph.node >= 0)
    arcs = np.flatnonzero((shapes.steps[1] >= 0) & (graph.node[shapes.steps[1]] < 0))
    start, middle, end = shapes.steps[:, arcs]
    lever = shapes.segments[arcs].lever(shapes.xy[middle])
    weights = np.concatenate([np.ones(len(own)), 1 - lever, lever])
    places = np.concatenate([own, middle, middle]), graph.node[np.concatenate([own, start, end])]
    return sparse.csr_matrix((weights, places), shape=(len(shapes.xy), len(graph.positions)))


def _resolved(rules: Rules) -> sparse.csr_matrix:
    """Each node in terms of those that follow none. Of a closed circle of rules, one is dropped."""
    size, pending = len(rules.follows), rules.follows.copy()
    nodes, rest = np.flatnonzero(pending), np.flatnonzero(~pending)
    weights = np.concatenate([1 - rules.lever[nodes], rules.lever[nodes], np.ones(len(rest))])
    places = np.concatenate([nodes, nodes, rest]), np.append(rules.leaders[:, nodes], rest)
    matrix, dice = (
        sparse.csr_matrix((weights, places), shape=(size, size)),
        np.random.default_rng(0),
    )
    while True:
        own = matrix.diagonal() * pending
        closed = np.abs(1 - own) < _NEGLIGIBLE
        if own.any():
            scale = np.where(closed, 0, 1 / np.where(closed, 1, 1 - own))
            matrix = sparse.diags(scale) @ (matrix - sparse.diags(own)) + sparse.diags(1.0 * closed)
            pending &= ~closed
        matrix.data[np.abs(matrix.data) < _NEGLIGIBLE**2] = 0
        matrix.eliminate_zeros()
        rows, columns = np.repeat(np.arange(size), np.diff(matrix.indptr)), matrix.indices
        cited = pending & (np.bincount(columns, minlength=size) > 0)
        if not cited.any():
            return matrix
        rank, both = dice.random(size), cited[rows] & cited[columns]
        rows, columns = rows[both], columns[both]
        cited[np.where(rank[rows] < rank[columns], rows, columns)] = False
        matrix = matrix @ (sparse.diags(1.0 * cited) @ matrix + sparse.diags(1.0 * ~cited))
