"""Networks that the observations do not determine, put into a surveyor's words."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Indices
from ..errors import quoted
from .model import Network, raise_faults

_NAMED = 5  # points of a part
_REMEDY = "Make at least two of its points fixed or weighted, or one and add an azimuth."


def check_ties(network: Network) -> None:
    """Refuse a network with no control at all, and points that nothing observes."""
    observed = network.observed | network.points.weighted
    tied = any(group.kind.absolute and group.active.any() for group in network.groups)
    source, fixed = network.point_source, network.points.fixed
    if not tied and not (fixed & observed).any():
        source.refuse(f"the network has no datum: nothing ties it to the grid. {_REMEDY}")
    source.reject(
        ~observed & ~fixed,
        "id",
        "is undetermined: no active observation names it. Observe it, fix it or remove it.",
    )
    raise_faults(source)


def refuse_loose(network: Network, loose: Bools) -> None:
    """Refuse these points, which can move without changing any observation."""
    source, free = network.point_source, ~network.points.fixed
    part = _parts(network)
    members = np.bincount(part, free)
    adrift = (np.bincount(part, loose) >= np.maximum(members - 1, 2))[part] & loose
    for number in np.unique(part[adrift])[:_NAMED]:
        ids = network.points.ids[part == number]
        names = ", ".join(map(quoted, ids[:_NAMED])) + (", ..." if len(ids) > _NAMED else "")
        source.refuse(
            f"the part of {len(ids):,} points with {names} has no datum, or too few observations: "
            f"it can shift, turn, scale or bend freely. {_REMEDY}"
        )
    source.reject(
        loose & ~adrift,
        "id",
        "is undetermined: it can move without changing any observation. Add observations to it, "
        "or make it weighted or fixed to complete the datum.",
    )
    raise_faults(source)


def _parts(network: Network) -> Indices:
    ends = [group.points[group.active] for group in network.groups]
    first = np.concatenate([np.repeat(points[:, 0], points.shape[1]) for points in ends])
    others = np.concatenate([points.ravel() for points in ends])
    size = len(network.points)
    links = sparse.coo_matrix((np.ones(len(first)), (first, others)), shape=(size, size))
    return connected_components(links, directed=False)[1]
