"""Everything that an adjustment found, before it is put into tables and a summary."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Complexes, Floats, Indices
from .equations import Equations
from .options import Options, Sigma, Stop
from .quality.ellipses import ellipse_axes
from .quality.reliability import Flag, Reliability
from .solver.minimise import Solution


@dataclass(frozen=True)
class Precision:
    """The a priori figures that come from the covariances."""

    covariance: Floats  # (points, 2, 2)
    redundancy: Floats  # of each row of the result; NaN for those left out
    reliability: Reliability
    imbalance: float  # by how much the redundancy numbers miss the degrees of freedom


@dataclass(frozen=True)
class Outcome:
    """The figures that the tables and the summary share."""

    equations: Equations
    solution: Solution
    precision: Precision | None
    options: Options

    @cached_property
    def shifts(self) -> Complexes:
        """Adjusted − given, for each point."""
        return self.equations.coordinates(self.solution.at.state) - self.equations.network.start

    @cached_property
    def vtpv(self) -> float:
        """The weighted sum of the squared residuals."""
        return 2 * self.solution.at.cost

    @property
    def sigma0(self) -> float | None:
        """The a posteriori standard deviation of unit weight, where there is redundancy."""
        return math.sqrt(self.vtpv / self.equations.dof) if self.equations.dof > 0 else None

    @property
    def scaled_by(self) -> Sigma:
        """What the covariances are scaled by, which without redundancy can only be a priori."""
        return Sigma.APRIORI if self.sigma0 is None else self.options.sigma

    @cached_property
    def covariance(self) -> Floats:
        """Of each point, scaled as the options ask. NaN where it was not computed."""
        if self.precision is None:
            return np.full((len(self.shifts), 2, 2), np.nan)
        if self.scaled_by == Sigma.APRIORI:
            return self.precision.covariance
        return self.precision.covariance * (self.vtpv / self.equations.dof)

    @cached_property
    def ellipses(self) -> tuple[Floats, Floats, Floats]:
        """Each point's semi-axes and azimuth."""
        return ellipse_axes(self.covariance)

    @cached_property
    def flags(self) -> Indices:
        """Each row's `Flag`."""
        if self.precision is not None:
            return self.precision.reliability.flag
        left_out = np.isnan(self.equations.by_row(self.solution.at.residuals))
        return np.where(left_out, Flag.EXCLUDED, Flag.UNTESTED)

    @property
    def label(self) -> str:
        """How the run ended. Every output row carries this, so that no export loses it."""
        if not self.solution.converged:
            return "NOT CONVERGED"
        return "converged" if self.options.stop == Stop.CONVERGED else "STOPPED EARLY"
