"""The wave: round by round, place the points that the placed ones determine.

A doubtful position waits some rounds for more clues, so the wave flows round a blunder and then
outvotes it. A front of intersections amplifies its errors exponentially, so the band of recent
points is adjusted whenever it shows strain: often a narrow band, and seldom a wide one.
A round costs in proportion to the front, not to the network.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Indices
from .relax import relax
from .sheet import NOWHERE, Sheet
from .vote import Grade, vote

_WAIT = np.array([0, 2, 8, 24, np.inf, np.inf])  # rounds, for each grade
_PERIOD = 4  # rounds between adjustments of the band
_STRAINED = 2.0  # tolerances
_BATCH = 20_000  # points in one vote, to bound the memory


class _Wave:
    def __init__(self, sheet: Sheet, shuffled: bool) -> None:
        size = sheet.web.size
        self.sheet = sheet
        self.patience = sheet.random.exponential(2, size) if shuffled else np.ones(size)
        self.since, self.due = np.full(size, np.inf), np.full(size, np.inf)
        self.position = np.full(size, NOWHERE)
        self.strain, self.cost = np.zeros(size), np.zeros(size)
        self.waiting = np.zeros(0, np.intp)
        self.clock = 0.0

    def consider(self, nodes: Indices) -> None:
        """Vote on the points among these nodes that are not placed."""
        sheet = self.sheet
        nodes = nodes[sheet.web.point[nodes] & np.isnan(sheet.state[nodes])]
        for start in range(0, len(nodes), _BATCH):
            points = nodes[start : start + _BATCH]
            verdict = vote(sheet, points)
            self.position[points], self.cost[points] = verdict.position, verdict.cost
            self.strain[points] = verdict.strain
            sheet.twins[points] = np.column_stack([verdict.position, verdict.mirror])
            ready = points[verdict.grade < Grade.MIRRORED]
            self.since[ready] = np.minimum(self.since[ready], self.clock)
            self.due[points] = self.since[points] + _WAIT[verdict.grade] * self.patience[points]
        waiting = np.union1d(self.waiting, nodes)
        self.waiting = waiting[np.isfinite(self.due[waiting])]

    def advance(self) -> Indices:
        """Place the points whose turn it is."""
        due = self.due[self.waiting]
        self.clock = max(self.clock + 1, np.ceil(due.min()))
        points, self.waiting = self.waiting[due <= self.clock], self.waiting[due > self.clock]
        self.sheet.state[points], self.cost[points] = self.position[points], 0
        self.sheet.report(len(points))
        return points


def grow(sheet: Sheet, shuffled: bool = False) -> Floats:
    """Place all that follows from what is placed, if `shuffled` in an order left to chance.

    Returns for each point that is left with mirror solutions what its clues would cost.
    """
    web, wave = sheet.web, _Wave(sheet, shuffled)
    sheet.orient(np.flatnonzero(~sheet.placed))
    wave.consider(sheet.missing)
    history: list[Indices] = []
    strained = False
    while len(wave.waiting):
        points = wave.advance()
        near = web.around(points)
        bundles = sheet.orient(near)
        history.append(np.concatenate([points, bundles[~web.north[bundles]]]))
        changed = np.union1d(near, web.around(bundles))
        strained |= bool((wave.strain[points] > _STRAINED).any())
        beat, rest = divmod(len(history), _PERIOD)
        if strained and not rest:
            band = np.concatenate(history[-2 * _PERIOD * _width(beat) :])
            relax(sheet, band, 2, _STRAINED)
            changed, strained = np.union1d(changed, wave.waiting), False
        wave.consider(changed)
    if strained:
        relax(sheet, np.concatenate(history[-2 * _PERIOD :]), 2, _STRAINED)
    return wave.cost


def _width(beat: int) -> int:
    """1, but 4 at every fourth beat, 16 at every sixteenth, and so on."""
    width = 1
    while beat % (4 * width) == 0:
        width *= 4
    return width
