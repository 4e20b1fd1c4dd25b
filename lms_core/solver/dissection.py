"""Nested dissection: the one elimination tree that factorisation and selected inversion share.

A domain is cut in two, and a separator is taken out so that no edge joins the halves. The
separator becomes a front of the tree, with the halves below it. The top of the tree follows the
seams between the given cells, as in Helmert blocking. Inside a cell the cuts are straight lines,
found for all the domains of one level at once.

Along a direction, give each edge's weight to its nearer node and take it from its farther one.
The running sum of this flux over the nodes, in order, is the weight of the edges that a cut at
each position would cross. So the best of all cuts costs one cumulative sum.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Complexes, Indices
from .graph import Graph

LEAF_NODES = 14
_DIRECTIONS = np.exp(-0.25j * np.pi * np.arange(4))
_SMALLEST_SIDE = 0.25  # of a domain
_EDGE_WEIGHT = 64
_HUB_DEGREE = 16  # the edges of a node with more count for less: that one node separates them all


@dataclass(frozen=True)
class Tree:
    """A binary tree of fronts. An edge joins nodes only of one front, or of it and an ancestor."""

    front: Indices  # of each node
    parent: Indices  # of each front; -1 for the root
    side: Indices  # of each front: 0 or 1, different for siblings
    depth: Indices  # of each front

    def elimination_order(self) -> Indices:
        """The nodes, each subtree together and before its separator."""
        sizes = np.bincount(self.front, minlength=len(self.parent))
        levels = [np.flatnonzero(self.depth == depth) for depth in range(1, self.depth.max() + 1)]
        below = np.zeros((len(sizes), 2), np.int64)
        for fronts in reversed(levels):
            below[self.parent[fronts], self.side[fronts]] = sizes[fronts] + below[fronts].sum(1)
        first = np.zeros(len(sizes), np.int64)
        for fronts in levels:
            parents = self.parent[fronts]
            first[fronts] = first[parents] + self.side[fronts] * below[parents, 0]
        return np.argsort((first + below.sum(1))[self.front], kind="stable")


class _Growth:
    """A tree while it grows from the root."""

    def __init__(self, nodes: int) -> None:
        self.front = np.full(nodes, -1, np.int32)
        self._parents, self._sides = [np.array([-1])], [np.array([0])]
        self._count = 1

    def branch(self, parents: Indices) -> Indices:
        """Two new fronts below each parent: all the first children, then all the second."""
        self._parents.append(np.tile(parents, 2))
        self._sides.append(np.repeat([0, 1], len(parents)))
        self._count += 2 * len(parents)
        return np.arange(self._count - 2 * len(parents), self._count)

    def tree(self) -> Tree:
        parent = np.concatenate(self._parents)
        depth = np.zeros(self._count, np.int16)
        start = 1
        for parents in self._parents[1:]:
            depth[start : start + len(parents)] = depth[parents] + 1
            start += len(parents)
        return Tree(self.front, parent, np.concatenate(self._sides), depth)


def dissect(graph: Graph, positions: Complexes, cell: Indices) -> Tree:
    """The elimination tree of a graph whose nodes lie at `positions`, in cells numbered from 0."""
    growth = _Growth(graph.size)
    roots = _separate_cells(graph, cell, growth)
    _bisect_cells(graph, positions, cell, roots, growth)
    return growth.tree()


def _separate_cells(graph: Graph, cell: Indices, growth: _Growth) -> Indices:
    """Grow the tree down to the cells, and return the front of each."""
    roots = np.empty(cell.max() + 1, np.int64)
    seam = cell.take(graph.rows) != cell.take(graph.columns)
    pending = [(0, 0, len(roots), np.stack([graph.rows[seam], graph.columns[seam]]))]
    while pending:
        front, first, stop, edges = pending.pop()
        if stop - first == 1:
            roots[first] = front
            continue
        middle = first + (stop - first) // 2
        edges = edges[:, (growth.front[edges] < 0).all(0)]
        upper = cell[edges] >= middle
        cut = upper[0] != upper[1]
        nodes, ends = np.unique(_lower_first(edges[:, cut], upper[0, cut]), return_inverse=True)
        growth.front[nodes[_cover(ends.reshape(2, -1), len(nodes))]] = front
        low, high = growth.branch(np.array([front]))
        pending.append((low, first, middle, edges[:, ~upper.any(0)]))
        pending.append((high, middle, stop, edges[:, upper.all(0)]))
    return roots


def _bisect_cells(
    graph: Graph, positions: Complexes, cell: Indices, fronts: Indices, growth: _Growth
) -> None:
    size = graph.size
    live = growth.front < 0
    inner = (graph.rows != graph.columns) & live.take(graph.rows) & live.take(graph.columns)
    edges = np.stack([graph.rows[inner], graph.columns[inner]]).astype(np.intp)
    nodes = np.flatnonzero(live)
    order = np.stack([_ordered(nodes, (positions * turn).real, cell) for turn in _DIRECTIONS])
    signed = _signed_weights(edges, order, size)
    flux = _flux(edges, signed, size)
    sizes = np.bincount(cell[nodes], minlength=len(fronts))

    while True:
        # order: (directions, live nodes), domain by domain and sorted within each.
        split = sizes > LEAF_NODES
        if not split.all():
            stays = np.repeat(split, sizes)
            growth.front[order[0, ~stays]] = np.repeat(fronts[~split], sizes[~split])
            order, sizes, fronts = order.compress(stays, 1), sizes[split], fronts[split]
        if not len(sizes):
            return
        side = _best_cuts(order, flux, sizes, size)
        sides = side.take(edges)
        cut = np.flatnonzero(sides[0] ^ sides[1] == 3)
        separator = _cover(_lower_first(edges[:, cut], sides[0, cut] == 2), size)

        removed = separator.take(edges)
        gone = np.flatnonzero((removed[0] | removed[1]) & (sides[0] > 0) & (sides[1] > 0))
        flux -= _flux(edges[:, gone], signed[:, gone], size)
        side[separator] = 0
        sides = side.take(order)
        taken = sides[0] == 0
        growth.front[order[0, taken]] = np.repeat(fronts, sizes)[taken]
        starts = np.cumsum(sizes) - sizes
        sizes = np.concatenate([np.add.reduceat(sides[0] == s, starts, dtype=int) for s in (1, 2)])
        order = np.hstack([order[sides == s].reshape(len(order), -1) for s in (1, 2)])
        fronts = growth.branch(fronts)


def _ordered(nodes: Indices, along: Complexes, cell: Indices) -> Indices:
    nodes = nodes[np.argsort(along[nodes])]
    return nodes[np.argsort(cell[nodes].astype(np.min_scalar_type(cell.max())), kind="stable")]


def _signed_weights(edges: Indices, order: Indices, size: int) -> Indices:
    """(directions, edges): each edge's weight, negative where its first node is the farther."""
    degree = np.bincount(edges.ravel(), minlength=size)
    share = np.ceil(_EDGE_WEIGHT * _HUB_DEGREE / np.maximum(degree, _HUB_DEGREE)).astype(np.int8)
    weight = np.minimum(*share.take(edges))
    rank = np.zeros(size, np.int32)
    signed = []
    for nodes in order:
        rank[nodes] = np.arange(len(nodes))
        signed.append(np.where(rank.take(edges[0]) < rank.take(edges[1]), weight, -weight))
    return np.stack(signed)


def _flux(edges: Indices, signed: Indices, size: int) -> Indices:
    flux = [np.bincount(edges[0], w, size) - np.bincount(edges[1], w, size) for w in signed]
    return np.array(flux, np.int32)


def _best_cuts(order: Indices, flux: Indices, sizes: Indices, size: int) -> Indices:
    """Each node's side, 1 or 2, of its domain's best ratio cut; 0 for nodes in no domain."""
    starts = np.cumsum(sizes) - sizes
    position = np.arange(order.shape[1])
    before = ((position + 1 - np.repeat(starts, sizes)) / np.repeat(sizes, sizes)).astype("f4")
    balance = before * (1 - before)
    balance[balance < _SMALLEST_SIDE * (1 - _SMALLEST_SIDE)] = 1e-20
    scores = np.empty(order.shape, np.float32)
    for score, nodes, values in zip(scores, order, flux):
        score[:] = np.cumsum(values.take(nodes), dtype=np.int32)
    scores += _EDGE_WEIGHT
    scores /= balance
    lowest = scores.min(0)
    hits = np.flatnonzero(lowest == np.repeat(np.minimum.reduceat(lowest, starts), sizes))
    last = hits[np.searchsorted(hits, starts)]
    direction = scores[:, last].argmin(0)
    side = np.zeros(size, np.int8)
    nodes = order.take(np.repeat(direction * len(position), sizes) + position)
    side[nodes] = 1 + (position > np.repeat(last, sizes))
    return side


def _lower_first(edges: Indices, flipped: Bools) -> Indices:
    return np.where(flipped, edges[::-1], edges)


def _cover(edges: Indices, size: int) -> Bools:
    """Few nodes that touch all these cut edges: the busier end of each, less the needless ones."""
    lower, upper = edges
    degree = np.bincount(edges.ravel(), minlength=size)
    cover = np.zeros(size, bool)
    cover[np.where(degree[lower] >= degree[upper], lower, upper)] = True
    for these, others in (lower, upper), (upper, lower):
        cover[these] = False
        cover[these[~cover[others]]] = True
    return cover
