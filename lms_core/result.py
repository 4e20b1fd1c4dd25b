"""What `adjust` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .network.model import Network
from .network.table import Table
from .solver.history import Iteration


@dataclass(frozen=True)
class Summary:
    """The figures of the whole network, as in summary.json. None means not available."""

    converged: bool
    stop: str
    dof: int
    vtpv: float
    sigma0: float | None
    global_test: str | None
    sigma0_interval: tuple[float, float] | None
    points: int
    observations: int
    unknowns: int
    flags: Mapping[str, int] | None
    critical_w: float | None
    worst_outlier: str | None
    largest_shift: float
    largest_ellipse: float | None
    unit: str
    angle_unit: str
    sigma: str
    confidence: float
    iterations: int
    split_steps: int
    method: str
    blocks: int
    partitioner: str
    backend: str
    seconds: Mapping[str, float]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Result:
    """The adjusted points and observations, with the columns that docs/results.md lists."""

    points: Table
    observations: Table
    summary: Summary
    iterations: tuple[Iteration, ...] = field(repr=False)
    _network: Network = field(repr=False)
