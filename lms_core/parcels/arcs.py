"""Segments that are straight or circular. An arc is given by its ends and any point between."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Complexes, Floats

_FLAT = 1e-7  # radians: an arc that turns less is straight
_FARTHEST = 3.0  # chords: a point beyond that on a nearly closed arc would magnify its ends' shifts


@dataclass(frozen=True)
class Segments:
    """`middle` is NaN for a straight one. An arc that ends where it starts is a whole circle."""

    start: Complexes
    middle: Complexes
    end: Complexes

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Array) -> Segments:
        return Segments(self.start[rows], self.middle[rows], self.end[rows])

    @cached_property
    def sweep(self) -> Floats:
        """The angle that each turns through, anticlockwise."""
        arcs, sweep = np.flatnonzero(~np.isnan(self.middle)), np.zeros(len(self))
        start, middle, end = self.start[arcs], self.middle[arcs], self.end[arcs]
        turn = 2 * np.angle((end - middle) * (middle - start).conj())
        sweep[arcs] = np.where(start == end, 2 * np.pi * (start != middle), turn)
        return np.where(np.abs(sweep) < _FLAT, 0, sweep)

    @cached_property
    def arm(self) -> Complexes:
        """From the centre to the start; 0 for a straight one."""
        arcs, arm = np.flatnonzero(self.sweep), np.zeros(len(self), complex)
        start, chord = self.start[arcs], self.end[arcs] - self.start[arcs]
        halfway = (start - self.middle[arcs]) / 2
        arm[arcs] = np.where(chord == 0, halfway, chord / np.expm1(1j * self.sweep[arcs]))
        return arm

    @property
    def length(self) -> Floats:
        """Along each."""
        return np.where(self.sweep, np.abs(self.arm * self.sweep), np.abs(self.end - self.start))

    @property
    def bulge(self) -> Floats:
        """The area between each and its chord, positive on the chord's right."""
        sweep = self.sweep
        excess = np.where(np.abs(sweep) < 1e-3, sweep**3 / 6, sweep - np.sin(sweep))
        return np.abs(self.arm) ** 2 * excess / 2

    def at(self, share: Floats) -> Complexes:
        """The point that lies this share of the way along each."""
        steps = (self.end - self.start) * share
        arcs = np.flatnonzero(self.sweep)
        steps[arcs] = self.arm[arcs] * np.expm1(1j * self.sweep[arcs] * share[arcs])
        return self.start + steps

    def share_of(self, points: Complexes) -> Floats:
        """How far along each its point has its foot. Outside 0 to 1, it has none."""
        chord, arcs = self.end - self.start, np.flatnonzero(self.sweep)
        share = ((points - self.start) * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-30)
        arm, sweep = self.arm[arcs], self.sweep[arcs]
        turn = np.angle((points[arcs] - self.start[arcs] + arm) * arm.conj()) * np.sign(sweep)
        share[arcs] = turn % (2 * np.pi) / np.abs(sweep)
        return share

    def lever(self, points: Complexes) -> Complexes:
        """τ in point = start + τ (end − start). A point that keeps it keeps the figure's shape."""
        chord, arms = self.end - self.start, points - self.start
        near = np.abs(arms) < _FARTHEST * np.abs(chord)
        return np.where(near, arms / np.where(near, chord, 1), np.clip(self.share_of(points), 0, 1))
