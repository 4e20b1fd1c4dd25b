"""Old plans: each group gets an unknown rotation for its azimuths, and a scale for its lengths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .kinds import PLAN_KINDS
from .model import Network
from .observations import renumbered

_TELLING = 100.0  # sigmas: a shorter offset or chainage hardly feels a scale, and cannot show one


def with_plan_unknowns(network: Network) -> Network:
    """Rows with a blank group stay as they are."""
    names = network.observation_source.text("group")
    firsts, plan = names.distinct()
    first = 1 + max(
        (int(g.sets.max(initial=-1)) for g in network.groups if g.kind.oriented), default=-1
    )
    groups = []
    for group in network.groups:
        kind = PLAN_KINDS.get(group.kind.name)
        if kind is None:
            groups.append(group)
            continue
        named = names.lengths[group.rows] > 0
        if not kind.angular and kind.name != "distance":
            named &= np.abs(group.value) > _TELLING * group.sigma
        own = group.take(named)
        own = replace(own, kind=kind, sets=first + plan[own.rows] + len(firsts) * kind.angular)
        groups += [part for part in (group.take(~named), own) if len(part)]
    if not any(group.kind.of_plan for group in groups):
        return network.warned("No azimuth or length names a group, so there is no plan to fit.")
    return replace(network, groups=renumbered(groups))
