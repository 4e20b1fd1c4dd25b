"""Keeps boundaries that run close together from crossing, where an unsurveyed node can give way."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Complexes, Floats
from .arcs import Segments
from .boundaries import Boundaries, Contacts
from .following import Rules, node_weights, rules_of

_MOST_ROUNDS = 12
_SQUEEZED = 0.1  # of its distance from an edge: a node that keeps less has as good as crossed it
_LEAST_LEVERAGE = 0.05  # a node that an edge's end reaches less than this cannot be dodged with it


def untangled_rules(graph: Boundaries, shifts: Complexes) -> Rules:
    """The graph's rules, changed for the nodes that they would take across an edge."""
    rules = rules_of(graph)
    if not graph.used[graph.corner_count :].any() or not shifts.any():
        return rules
    reach = min(2 * float(np.abs(shifts).max()), float(graph.segments.length.mean()))
    near = graph.near_edges(reach)
    near = near[near.distance > 1e-3 * graph.tolerance]
    tried, best = np.zeros(len(graph.positions), bool), (np.inf, rules)
    for _ in range(_MOST_ROUNDS if len(near.point) else 0):
        crossed = near[_kept_share(graph, near, node_weights(graph, rules) @ shifts) < _SQUEEZED]
        best = min(best, (len(crossed.point), rules), key=lambda entry: entry[0])
        before = tried.sum()
        rules = _giving_way(graph, rules, crossed, tried)
        if tried.sum() == before:
            break
    return best[1]


def _kept_share(graph: Boundaries, near: Contacts, shifts: Complexes) -> Floats:
    """How much of its distance to the side of its edge each node keeps."""
    old, place = graph.segments[near.segment], graph.positions[near.point]
    start, end = shifts[graph.ends[:, near.segment]]
    lever = old.lever(np.where(old.sweep, old.middle, old.start))
    new = Segments(old.start + start, old.middle + start + lever * (end - start), old.end + end)

    def side(segments: Segments, points: Complexes) -> Floats:
        chord = segments.end - segments.start
        left = ((points - segments.start) * chord.conj()).imag / np.maximum(np.abs(chord), 1e-30)
        inside = np.abs(segments.arm) - np.abs(points - segments.start + segments.arm)
        return np.where(segments.sweep, inside * np.sign(segments.sweep), left)

    moved = place + shifts[near.point]
    share = new.share_of(moved)
    return np.where((share > 0) & (share < 1), side(new, moved) / side(old, place), 1)


def _giving_way(graph: Boundaries, rules: Rules, crossed: Contacts, tried: Bools) -> Rules:
    """The node follows the edge if it may; or else an end of the edge follows the node."""
    may = ~tried
    may[: graph.corner_count] = may[graph.guests.point] = False
    own = crossed[may[crossed.point]].nearest()
    lever = graph.segments[own.segment].lever(graph.positions[own.point])
    rules = rules.plus(own.point, graph.ends[:, own.segment], lever, binding=False)
    rest = crossed[~may[crossed.point]]
    tried[own.point], may[own.point] = True, False

    ends, lever = (
        graph.ends[:, rest.segment],
        graph.segments[rest.segment].lever(graph.positions[rest.point]),
    )
    reach = np.stack([1 - lever, lever])
    choice, each = (np.abs(reach) * may[ends]).argmax(0), np.arange(len(lever))
    node, other, reach = ends[choice, each], ends[1 - choice, each], reach[choice, each]
    able = may[node] & (np.abs(reach) > _LEAST_LEVERAGE)
    tried[node[able]] = True
    leaders = np.stack([other[able], rest.point[able]])
    return rules.plus(node[able], leaders, 1 / reach[able], binding=False)
