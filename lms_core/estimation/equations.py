"""A network as the solver's problem, and the solver's answer in the network's terms.

The state holds the points that move, then the orientations of the direction sets, then the other
points. The rows are the uncorrelated observations, the correlated ones, and the datum's pins.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Complexes, Floats, Indices, nearest
from ..network.azimuth_marks import held_distance
from ..network.datum import Datum
from ..network.kinds import ORIENTATION_RADIUS, Misfit
from ..network.model import Network
from ..network.observations import Observations
from ..network.orientations import first_orientations
from ..solver.partition import Partition
from ..solver.problem import Problem, Term
from .whitening import Whitening

_PIN_WEIGHT = 100.0  # any would do; that of a usual distance keeps the matrix well scaled


class Equations:
    """The observation equations of a network's active rows."""

    def __init__(self, network: Network, datum: Datum | None = None) -> None:
        self.network, self.datum = network, datum
        held = network.fixed | network.undetermined
        self.moving = np.flatnonzero(~held)
        self._held = np.flatnonzero(held)
        stations, orientations = first_orientations(network.active_groups, network.start)
        self.size = len(self.moving) + len(stations)
        self.node = np.where(held, self.size + np.cumsum(held), np.cumsum(~held)).astype("i4") - 1
        self.start = self._state(network.start, orientations)
        self.positions = network.start[np.append(self.moving, stations)]
        self.defect = int(datum.defect.sum()) if datum else 0

        self._groups = network.active_groups
        self._whitening: Whitening | None = None
        if len(network.correlations.values):
            self._split_off_correlated_rows()
        mixed: list[Indices] = self._whitening.rows if self._whitening else []
        self.rows = np.concatenate([group.rows for group in self._groups] + mixed)

    def _split_off_correlated_rows(self) -> None:
        active, correlated = np.zeros((2, self.network.row_count), bool)
        for group in self._groups:
            active[group.rows] = True
        blocks = list(self.network.correlations.blocks(active))
        for rows, _ in blocks:
            correlated[rows] = True
        if blocks:
            members = [group.take(correlated[group.rows]) for group in self._groups]
            self._whitening = Whitening(
                blocks, [(g.rows, self._term(g)) for g in members if len(g)]
            )
            self._groups = [group.take(~correlated[group.rows]) for group in self._groups]

    @cached_property
    def problem(self) -> Problem:
        """With every row weighted as its sigma and correlations say."""
        return self.problem_with(None)

    def problem_with(self, trust: Floats | None, power: int = 1) -> Problem:
        """The rows in sigmas, times the weight matrix P to the `power` / 2, which is 0, 1 or 2.

        A row's `trust`, from 0 to 1, divides its variance by adding an independent error.
        """
        terms = [self._term(group) for group in self._groups]
        if trust is not None:
            terms = [
                replace(term, weight=term.weight * trust[group.rows] ** (power / 2))
                for term, group in zip(terms, self._groups)
            ]
        if self._whitening:
            terms += self._whitening.terms(trust, power)
        if self.datum:
            points, axes = self.datum.pins()
            weight = np.full(len(points), _PIN_WEIGHT)
            terms.append(Term(_pin, self.node[points, None], (axes,), weight, linear=True))
        if len(marks := self.network.marks):
            nodes = self.node[np.column_stack([marks.stations, marks.points])]
            weight = np.full(len(marks), _PIN_WEIGHT)
            terms.append(Term(held_distance, nodes, (np.zeros(len(marks)),), weight))
        return Problem(terms, np.arange(self.size) >= len(self.moving))

    def weights(self, trust: Floats | None) -> Floats:
        """The diagonal of P, for rows in sigmas."""
        weights = np.ones(len(self.rows)) if trust is None else trust[self.rows]
        if self._whitening:
            mixed = self._whitening.weights(trust)
            weights[-len(mixed) :] = mixed
        return weights

    @property
    def correlated(self) -> bool:
        """Whether any active rows are."""
        return self._whitening is not None

    @property
    def unknowns(self) -> int:
        """Two for each point that moves, and one for each direction set and azimuth mark."""
        return len(self.moving) + self.size - len(self.network.marks)

    @property
    def dof(self) -> int:
        """The degrees of freedom."""
        return len(self.rows) - self.unknowns + self.defect

    @property
    def anchored(self) -> bool:
        """Whether every unknown is determined, whatever the geometry."""
        return bool(self.network.weighted[self.moving].all())

    def coordinates(self, state: Complexes) -> Complexes:
        """Every point's position, from the network's origin."""
        return state[self.node]

    def robust_start(self) -> Complexes:
        """`start`, with orientations that a wrong direction does not pull."""
        groups, start = self.network.active_groups, self.network.start
        return self._state(start, first_orientations(groups, start, robust=True)[1])

    def moved_to(self, state: Complexes, positions: Complexes) -> Complexes:
        """The state with the points at `positions`, and each set turned along with its lines."""
        groups = self.network.active_groups
        turns = first_orientations(groups, positions)[1]
        turns -= first_orientations(groups, self.coordinates(state))[1]
        orientations = state[len(self.moving) : self.size].real / ORIENTATION_RADIUS
        return self._state(positions, orientations + turns)

    def by_point(self, of_nodes: Array, of_held: float) -> Array:
        """Values of the unknown nodes, as values of all points."""
        values = np.full((len(self.node), *of_nodes.shape[1:]), of_held, of_nodes.dtype)
        values[self.moving] = of_nodes[: len(self.moving)]
        return values

    def blocks(self, partition: Partition, positions: Complexes) -> Indices:
        """Each point's block, from 1. One that does not move goes with its nearest neighbour."""
        block = 1 + self.by_point(partition.block, 0)
        if partition.count > 1 and len(self._held):
            places = np.nan_to_num(self.network.given[self._held])
            block[self._held] = block[self.moving][nearest(positions[self.moving], places)]
        return block

    def by_row(self, of_equations: Floats) -> Floats:
        """Values of the problem's rows, in the result's order. NaN for the rows left out."""
        values = np.full(self.network.row_count, np.nan)
        values[self.rows] = np.asarray(of_equations)[: len(self.rows)]
        return values

    def by_equation(self, of_rows: Floats) -> Floats:
        """The reverse, with 0 for the pins."""
        return np.append(of_rows[self.rows], np.zeros(self.defect + len(self.network.marks)))

    def misfits(self, group: Observations, state: Complexes) -> Floats:
        """Adjusted − observed, for inactive rows too; NaN where that cannot be computed."""
        misfits, slopes = self._term(group).evaluate(state)
        if group.active.all():
            return misfits
        defined = np.isfinite(slopes[0]) & ((group.sets >= 0) | (not group.kind.oriented))
        return np.where(defined, misfits, np.nan)

    def _state(self, positions: Complexes, orientations: Floats) -> Complexes:
        arcs = orientations * ORIENTATION_RADIUS
        return np.concatenate([positions[self.moving], arcs, positions[self._held]])

    def _term(self, group: Observations) -> Term:
        nodes: Indices = self.node.take(group.points)
        if group.kind.oriented:
            nodes = np.column_stack([nodes, (len(self.moving) + group.sets).astype("i4")])
        weight = 1 / group.grid_sigma
        return Term(group.kind.model, nodes, (group.value,), weight, linear=group.kind.absolute)


def _pin(axis: Complexes, _: Complexes) -> Misfit:
    """A row that is always met, and so keeps every step from moving its coordinate."""
    return np.zeros(len(axis)), (axis,)
