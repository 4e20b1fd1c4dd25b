"""The adjustment, from tables to result. Every door calls `adjust`."""

from __future__ import annotations

from contextlib import suppress
from time import perf_counter

from .diagnosis import diagnose
from .estimation.fit import fit_network
from .network.building import build_network
from .network.table import Table
from .options import Options
from .outcome import Outcome
from .progress import Progress, ProgressCallback, Stage, forward_only, ignore
from .quality.precision import precision_of
from .quality.relative import named_pairs
from .quality.snooping import snoop
from .quality.variance import reweighted
from .result import Result
from .result_tables import line_table, observation_table, point_table
from .solver.factor import NotPositiveDefinite
from .solver.minimise import load_libraries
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
    options, progress = options or Options(), forward_only(progress or ignore)
    load_libraries(options.backend)
    outcome = _outcome(points, observations, options, progress)
    residuals, lines = observation_table(outcome), line_table(outcome)
    return Result(
        point_table(outcome),
        residuals,
        lines,
        summarise(outcome, residuals, lines, diagnose(outcome, progress)),
        tuple(outcome.solution.iterations),
        outcome.network,
        options,
    )


def _outcome(
    points: Table, observations: Table, options: Options, progress: ProgressCallback
) -> Outcome:
    def tick(fraction: float) -> None:
        progress(Progress(Stage.PRECISION, fraction))

    started = perf_counter()
    network = build_network(points, observations, options, progress)
    pairs = named_pairs(network, options.between)
    findings = factors = precision = None
    if options.snoop and not network.planned:
        network, findings = snoop(network, options, progress)
    fit = fit_network(network, options, progress)
    if options.reweight and not network.planned:
        with suppress(NotPositiveDefinite):
            fit, factors = reweighted(fit, tick)
    solved = perf_counter()
    if options.precision:
        with suppress(NotPositiveDefinite):  # rounding has left the normal matrix no inverse
            precision = precision_of(fit, pairs, tick)
    seconds = {"solve": solved - started, "precision": perf_counter() - solved}
    return Outcome(
        fit.equations, fit.solution, options, pairs, precision, findings, factors, seconds
    )
