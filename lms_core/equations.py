"""A network as the solver's problem, and the solver's answer in the network's terms.

The state holds the points that move, then the orientations of the direction sets, then the fixed
points.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array, Complexes, Floats, Indices
from .network.kinds import ORIENTATION_RADIUS
from .network.model import Network
from .network.observations import Observations
from .network.orientations import first_orientations
from .solver.problem import Problem, Term


class Equations:
    """The observation equations of a network's active rows."""

    def __init__(self, network: Network) -> None:
        self.network = network
        fixed = network.points.fixed
        self.moving = np.flatnonzero(~fixed)
        self._groups = [group.take(group.active) for group in network.groups]
        stations, orientations = first_orientations(self._groups, network.start)
        unknown = len(self.moving) + len(stations)
        self._node = np.where(fixed, unknown + np.cumsum(fixed), np.cumsum(~fixed)).astype("i4") - 1
        free = network.start[self.moving]
        self.start = np.concatenate([free, orientations * ORIENTATION_RADIUS, network.start[fixed]])
        self.positions = np.concatenate([free, network.start[stations]])
        single = np.arange(unknown) >= len(self.moving)
        self.problem = Problem([self._term(group) for group in self._groups], single)

    @property
    def unknowns(self) -> int:
        """Two for each point that moves, and one for each direction set."""
        return len(self.moving) + self.problem.size

    @property
    def dof(self) -> int:
        """The degrees of freedom."""
        return self.problem.row_count - self.unknowns

    @property
    def anchored(self) -> bool:
        """Whether every unknown is determined, whatever the geometry."""
        return bool(self.network.points.weighted[self.moving].all())

    def coordinates(self, state: Complexes) -> Complexes:
        """Every point's position, from the network's origin."""
        return state[self._node]

    def by_point(self, of_nodes: Array, of_fixed: float) -> Array:
        """Values of the unknown nodes, as values of all points."""
        values = np.full((len(self._node), *of_nodes.shape[1:]), of_fixed, of_nodes.dtype)
        values[self.moving] = of_nodes[: len(self.moving)]
        return values

    def by_row(self, of_equations: Floats) -> Floats:
        """Values of the problem's rows, in the result's order. NaN for the rows left out."""
        values = np.full(self.network.row_count, np.nan)
        values[np.concatenate([group.rows for group in self._groups])] = of_equations
        return values

    def misfits(self, group: Observations, state: Complexes) -> Floats:
        """Adjusted − observed, for inactive rows too; NaN where that cannot be computed."""
        misfits, slopes = self._term(group).evaluate(state)
        if group.active.all():
            return misfits
        defined = np.isfinite(slopes[0]) & ((group.sets >= 0) | (not group.kind.oriented))
        return np.where(defined, misfits, np.nan)

    def _term(self, group: Observations) -> Term:
        nodes: Indices = self._node.take(group.points)
        if group.kind.oriented:
            nodes = np.column_stack([nodes, (len(self.moving) + group.sets).astype("i4")])
        return Term(
            group.kind.model, nodes, (group.value,), 1 / group.sigma, linear=group.kind.absolute
        )
