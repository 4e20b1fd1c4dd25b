"""Mirror solutions that only later points can settle.

The surroundings of such a point are copied, and a wave runs from each of its two positions. Where
those waves stall on another such point they fork again. A branch that fits clearly worse than the
best is dropped, and a position is taken only if all the branches that remain agree on it.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Indices
from .ragged import least, matches
from .sheet import CLEAR, Sheet
from .wave import grow
from .web import Cut

# How many rows out a search reaches, and how often it may fork. Cheap ones come first.
_SEARCHES = (2, 1), (3, 5), (8, 8), (None, 4)
_MOST_BRANCHES = 16  # of one search
_MOST_NODES = 4000  # in the searches that run at once, where they overlap
_SAME = 20.0  # times the slack: branches that differ by less agree


def settle(sheet: Sheet) -> bool:
    """Place points that further guesses show to have one solution. False if there is none."""
    missing = sheet.missing
    seeds = missing[~np.isnan(sheet.twins[missing, 1])]
    if not len(seeds):
        return False
    part = np.zeros(sheet.web.size, np.intp)
    part[missing] = sheet.web.parts(missing)
    seeds = seeds[np.bincount(part[missing])[part[seeds]] > 1]
    if not len(seeds):
        return False
    for reach, forks in _SEARCHES:
        seeds = sheet.random.permutation(seeds)
        leaders = np.unique(part[seeds], return_index=True)[1]
        if reach is None:
            chosen = seeds[leaders]
            search = np.full(part.max() + 1, -1)
            search[part[chosen]] = np.arange(len(chosen))
            members = missing[search[part[missing]] >= 0]
            copy = search[part[members]]
        else:
            extra = _MOST_NODES // (reach * reach * forks)
            chosen = seeds[np.union1d(leaders, np.arange(min(extra, len(seeds))))]
            copy, members = _surroundings(sheet, chosen, reach)
        if _search(sheet, sheet.web.cut(copy, members), chosen, forks):
            return True
    return False


def _surroundings(sheet: Sheet, seeds: Indices, reach: int) -> tuple[Indices, Indices]:
    """The missing nodes within `reach` rows of each seed: the seed's number, and the node."""
    web = sheet.web
    keys = fresh = np.arange(len(seeds)) * web.size + seeds
    for _ in range(reach):
        copy, nodes = np.divmod(fresh, web.size)
        which, rows = web.at(nodes)
        ends = web.rows.nodes[rows]
        reached = (copy[which, None] * web.size + ends)[
            np.isnan(sheet.state[ends]) & ~web.north[ends]
        ]
        fresh = np.setdiff1d(reached, keys)
        keys = np.concatenate([keys, fresh])
    copy, nodes = np.divmod(keys, web.size)
    return copy, nodes


def _search(sheet: Sheet, cut: Cut, seeds: Indices, forks: int) -> bool:
    branches, source, search = sheet.excerpt(cut), cut.source, np.arange(cut.count)
    fork = cut.nodes_of(search, seeds)
    branches.twins[fork] = sheet.twins[seeds]
    alive, held = np.ones(cut.count, bool), branches.held
    for _ in range(forks):
        branches, cut, parent = _fork(branches, cut, alive, fork)
        source, search, held = source[cut.source], search[parent], held[cut.source]
        branches.held = held
        pending = grow(branches)
        costs = branches.costs(cut) + np.bincount(cut.copy, pending, cut.count)
        best = costs[least(search, costs)][np.unique(search, return_inverse=True)[1]]
        alive = costs < 1.5 * best + CLEAR
        if _adopt(
            sheet, branches, source, search[cut.copy], alive[cut.copy], np.bincount(search, alive)
        ):
            return True
        fork = _next_forks(
            branches, cut, alive & (np.bincount(search, alive)[search] < _MOST_BRANCHES)
        )
        if not len(fork):
            break
    return False


def _fork(sheet: Sheet, cut: Cut, alive: Bools, forks: Indices) -> tuple[Sheet, Cut, Indices]:
    """The living branches anew, twice where they have a fork. Also the parent of each."""
    living = np.flatnonzero(alive)
    parent = np.concatenate([living, cut.copy[forks]])
    new = sheet.web.cut(*matches(cut.copy[:-1], parent, cut.count))
    branches = sheet.excerpt(new)
    copies = np.searchsorted(living, cut.copy[forks]), len(living) + np.arange(len(forks))
    for side, copy in enumerate(copies):
        branches.state[new.nodes_of(copy, forks)] = sheet.twins[forks, side]
    return branches, new, parent


def _next_forks(sheet: Sheet, cut: Cut, open_to: Bools) -> Indices:
    """In each branch, the mirrored point that is most closely tied to the guesses so far."""
    web, twofold = sheet.web, ~np.isnan(sheet.twins[:, 1]) & ~sheet.placed
    points = np.flatnonzero(twofold & open_to[cut.copy])
    which, rows = web.at(points)
    ends = web.rows.nodes[rows]
    guessed = (~np.isnan(sheet.state[ends]) & ~sheet.held[ends]).any(axis=1)
    ties = 2.0 * guessed + (twofold[ends].sum(axis=1) > 1)
    return points[least(cut.copy[points], -np.bincount(which, ties, len(points)))]


def _adopt(
    sheet: Sheet, branches: Sheet, source: Indices, search: Indices, alive: Bools, living: Indices
) -> bool:
    """Take the positions that all living branches of a search share, and note the twofold ones."""
    nodes = np.flatnonzero(alive & branches.placed & ~branches.held & branches.web.point)
    keys = search[nodes] * sheet.web.size + source[nodes]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    places, first = branches.state[nodes], nodes[first]
    apart = np.abs(places - branches.state[first][which])
    furthest = least(which, -apart)
    everywhere = np.bincount(which) == living[search[first]]
    same = apart[furthest] < _SAME * sheet.web.noise
    twofold = everywhere & ~same
    sheet.images[source[first[twofold]]] = np.column_stack(
        [branches.state[first], places[furthest]]
    )[twofold]

    # Searches may overlap, so each gives only what its own rows made twofold: the wave does the rest.
    agreed = first[everywhere & same]
    agreed = agreed[~np.isnan(sheet.twins[source[agreed], 1])]
    twins = sheet.twins[source[agreed]]
    side = np.abs(twins - branches.state[agreed, None]).argmin(axis=1)
    clear = np.abs(twins[:, 0] - twins[:, 1]) > 2 * _SAME * sheet.web.noise
    clear |= living[search[agreed]] == 1
    sheet.state[source[agreed[clear]]] = twins[np.arange(len(side)), side][clear]
    return bool(clear.any())
