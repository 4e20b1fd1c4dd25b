"""The adjustment, from tables to result. Every door calls `adjust`."""

from __future__ import annotations

from time import perf_counter

import numpy as np

from .equations import Equations
from .network.datum import check_ties, refuse_loose
from .network.model import build_network
from .network.table import Table
from .options import Options
from .outcome import Outcome, Precision
from .progress import Progress, ProgressCallback, Stage, ignore
from .quality.reliability import assess
from .result import Result
from .result_tables import observation_table, point_table
from .solver.factor import NotPositiveDefinite
from .solver.minimise import Inversion, Solution, load_libraries, minimise
from .summarise import summarise


def adjust(
    points: Table,
    observations: Table,
    options: Options | None = None,
    *,
    progress: ProgressCallback | None = None,
) -> Result:
    """Adjust a network by weighted least squares.

    Raises `InputError` for input that cannot be adjusted. A run that does not converge returns
    normally, with `summary.converged` false. `progress` may raise `Cancelled` to stop the work.
    """
    options, progress = options or Options(), progress or ignore
    load_libraries(options.backend)
    started = perf_counter()
    equations = _check(points, observations, options, progress)
    solution, inversion = _solve(equations, options, progress)
    solved = perf_counter()
    precision = _precision(equations, solution, inversion, progress) if options.precision else None
    seconds = {"solve": solved - started, "precision": perf_counter() - solved}
    del inversion

    outcome = Outcome(equations, solution, precision, options)
    residuals = observation_table(outcome)
    return Result(
        point_table(outcome),
        residuals,
        summarise(outcome, residuals, seconds),
        tuple(solution.iterations),
        equations.network,
    )


def _check(
    points: Table, observations: Table, options: Options, progress: ProgressCallback
) -> Equations:
    progress(Progress(Stage.CHECK))
    network = build_network(points, observations, options)
    progress(Progress(Stage.CHECK, 0.7))
    check_ties(network)
    return Equations(network)


def _solve(
    equations: Equations, options: Options, progress: ProgressCallback
) -> tuple[Solution, Inversion]:
    solution, inversion = minimise(
        equations.problem,
        equations.start,
        equations.positions,
        options,
        progress,
        anchored=equations.anchored,
    )
    if solution.loose.any():
        refuse_loose(equations.network, equations.by_point(solution.loose, False))
    return solution, inversion


def _precision(
    equations: Equations, solution: Solution, inversion: Inversion, progress: ProgressCallback
) -> Precision | None:
    """Covariances and tests, or None where rounding leaves the normal matrix no inverse."""
    progress(Progress(Stage.PRECISION))
    try:
        covariance, leverage = inversion(lambda f: progress(Progress(Stage.PRECISION, f)))
    except NotPositiveDefinite:
        return None
    redundancy = equations.by_row(np.clip(1 - leverage, 0, 1))
    return Precision(
        covariance=equations.by_point(covariance, 0.0),
        redundancy=redundancy,
        reliability=assess(equations.by_row(solution.at.residuals), redundancy),
        imbalance=float(abs(leverage.sum() - equations.unknowns)),
    )
