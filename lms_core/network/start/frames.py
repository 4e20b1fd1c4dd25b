"""Local frames: parts of the network computed on their own, for want of a backsight or a base.

A frame starts from one observed line, laid down anywhere. In it the known points are computed like
any other, so neither their roughness nor a wrong one bends it. One frame grows in each connected
part of what is missing, all at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from typing import Callable

import numpy as np

from ...arrays import Bools, Complexes, Indices
from .ragged import least
from .sheet import NOWHERE, Sheet
from .wave import grow
from .web import Code, Cut, Web

_BASE = 100.0  # m: the first line of a frame that has no scale
_ANY = Code.PERPENDICULAR, Code.PARALLEL


class Mode(Enum):
    """The kinds of row that a frame grows from."""

    FULL = (*_ANY, Code.SIGHT, Code.OFFSET, Code.DISTANCE, Code.LINE_DISTANCE, Code.CHAINAGE)
    ANGLES = (*_ANY, Code.SIGHT)  # its scale is open
    LENGTHS = (*_ANY, Code.DISTANCE, Code.LINE_DISTANCE, Code.CHAINAGE)  # its handedness is open


@dataclass(frozen=True)
class Frames:
    """One frame in each copy of a cut."""

    mode: Mode
    cut: Cut
    state: Complexes

    @property
    def points(self) -> Indices:
        """The points that have a place in their frame."""
        return np.flatnonzero(~np.isnan(self.state) & self.cut.web.point)


def seed_rows(web: Web, mode: Mode) -> Indices:
    """The rows from whose line a frame can grow."""
    rows = web.rows
    if mode is Mode.ANGLES:
        sights = np.flatnonzero(rows.code == Code.SIGHT)
        station, target, bundle = rows.nodes[sights, :3].T
        mutual = np.isin(station * web.size + target, target * web.size + station)
        return sights[mutual | web.north[bundle]]
    distances = np.flatnonzero(rows.code == Code.DISTANCE)
    if mode is Mode.LENGTHS:
        return distances
    handed = np.concatenate(
        [rows.nodes[rows.code == Code.SIGHT, :2], rows.nodes[rows.code == Code.OFFSET, 1:3]]
    )
    lines = np.sort(handed) @ [web.size, 1]
    return distances[np.isin(np.sort(rows.nodes[distances, :2]) @ [web.size, 1], lines)]


def grow_frames(
    sheet: Sheet, mode: Mode, points: Indices, seeds: Indices, complete: Callable[[Sheet], object]
) -> Frames | None:
    """A frame in each connected part of these points that one of the `seeds` touches."""
    web = sheet.web
    near = web.around(points)
    nodes = np.union1d(points, near[~web.point[near] & ~web.north[near] & (near >= 0)])
    part = np.full(web.size, -1)
    part[nodes] = web.parts(nodes)
    ends = web.rows.nodes[seeds, :2]
    home = part[ends].max(axis=1)
    seeds, ends, home = seeds[home >= 0], ends[home >= 0], home[home >= 0]
    if not len(seeds):
        return None
    merit = web.degree[ends].min(axis=1) * (1 + sheet.random.random(len(seeds)))
    best = least(home, -merit)
    nodes = nodes[np.isin(part[nodes], home[best])]
    cut = web.cut(np.searchsorted(home[best], part[nodes]), nodes)

    start, end = (cut.nodes_of(np.arange(cut.count), each) for each in ends[best].T)
    state = np.full(cut.web.size, NOWHERE)
    state[start] = 0
    state[end] = 1j * (_BASE if mode is Mode.ANGLES else web.rows.value[seeds[best]])
    usable = replace(cut.web, rows=cut.web.rows[np.isin(cut.web.rows.code, mode.value)])
    local = sheet.sibling(usable, state, web.noise)
    if mode is not Mode.ANGLES:
        local.held[end] = False
    if mode is Mode.LENGTHS:
        _choose_side(local, cut)
    complete(local)
    if mode is not Mode.ANGLES and _brace(local, cut, sheet.state[cut.source]):
        complete(local)
    return Frames(mode, cut, state)


def _choose_side(local: Sheet, cut: Cut) -> None:
    """Put the first point off the seed line on either side: the fit tries both."""
    grow(local)
    twofold = np.flatnonzero(~np.isnan(local.twins[:, 1]) & ~local.placed)
    one, other = local.twins[twofold].T
    mirrored = np.abs(one + other.conj()) < 0.1 * np.abs(one.real)
    # A point off the line means that the side is chosen already.
    off_line = local.web.point & (np.abs(local.state.real) > 10 * local.slack)
    twofold = twofold[mirrored & ~np.isin(cut.copy[twofold], cut.copy[off_line])]
    merit = np.abs(local.twins[twofold, 0].real) * local.web.degree[twofold]
    chosen = twofold[least(cut.copy[twofold], -merit)]
    local.state[chosen] = local.twins[chosen, 0]


def _brace(local: Sheet, cut: Cut, known: Complexes) -> bool:
    """Give a frame that holds one known point the distances from it to the other known points.

    One more row to any of those then places it, and so turns the frame.
    """
    is_known: Bools = ~np.isnan(known) & cut.web.point
    inside = np.flatnonzero(is_known & local.placed)
    hinge = np.full(cut.count, -1)
    hinge[cut.copy[inside]] = inside
    hinge[np.bincount(cut.copy[inside], minlength=cut.count) > 1] = -1
    others = np.flatnonzero(is_known & ~local.placed & (hinge[cut.copy] >= 0))
    hinges = hinge[cut.copy[others]]
    length = np.abs(known[others] - known[hinges])
    ends = [hinges[length > 0], others[length > 0]]
    rows = local.web.rows.plus(Code.DISTANCE, ends, length[length > 0], local.slack)
    local.web = replace(local.web, rows=rows)
    return bool(len(others))
