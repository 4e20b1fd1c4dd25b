"""The summary of an outcome, with the warnings that a user must not miss."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from .errors import quoted
from .network.cells import as_text
from .network.table import Table
from .options import Stop
from .outcome import Outcome
from .quality.global_test import global_test, sigma0_interval
from .quality.reliability import FLAG_NAMES, Flag
from .result import Summary
from .solver.history import StepKind

# The redundancy numbers miss the degrees of freedom by the sum of the variances' relative errors.
_TOLERATED_IMBALANCE = 0.01


def summarise(outcome: Outcome, observations: Table, seconds: Mapping[str, float]) -> Summary:
    """The summary. The global test is made only at the minimum, where it means something."""
    equations, solution, options = outcome.equations, outcome.solution, outcome.options
    network, precision, sigma0 = equations.network, outcome.precision, outcome.sigma0
    at_minimum = solution.converged and options.stop == Stop.CONVERGED
    counts = np.bincount(outcome.flags, minlength=len(FLAG_NAMES)).tolist()
    test = global_test(sigma0, equations.dof).value if at_minimum and sigma0 is not None else None
    return Summary(
        converged=solution.converged,
        stop=options.stop.value,
        dof=equations.dof,
        vtpv=outcome.vtpv,
        sigma0=sigma0,
        global_test=test,
        sigma0_interval=sigma0_interval(equations.dof) if test else None,
        points=len(network.points),
        observations=equations.problem.row_count,
        unknowns=equations.unknowns,
        flags={name: n for name, n in zip(FLAG_NAMES, counts) if name} if precision else None,
        critical_w=precision.reliability.critical_w if precision else None,
        worst_outlier=_worst_outlier(observations) if counts[Flag.OUTLIER] else None,
        largest_shift=float(np.abs(outcome.shifts).max()),
        largest_ellipse=float(outcome.ellipses[0].max()) if precision else None,
        unit=network.crs.unit if network.crs else "m",
        angle_unit=options.angle_unit.value,
        sigma=outcome.scaled_by.value,
        confidence=float(options.confidence),
        iterations=len(solution.iterations),
        split_steps=sum(step.kind == StepKind.SPLIT for step in solution.iterations),
        method=options.method.value,
        blocks=int(solution.partition.count),
        partitioner=solution.partition.method,
        backend=solution.backend.value,
        seconds=dict(seconds),
        warnings=tuple(_warnings(outcome)),
    )


def _worst_outlier(observations: Table) -> str:
    """Such as "row 12, distance A – B, w = 7.3"."""
    worst = int(np.nanargmax(np.abs(observations["w"])))
    row, w = observations["row"][worst], observations["w"][worst]
    kind, *ends = (
        as_text(observations.stored[c]).cell(worst) for c in ("type", "at", "from", "to")
    )
    names = " – ".join(filter(None, ends))
    where = "given" if row is np.ma.masked else f"row {row},"
    return f"{where} {kind} {names if names.isprintable() else repr(names)}, w = {w:.1f}"


def _warnings(outcome: Outcome) -> Iterator[str]:
    options, network = outcome.options, outcome.equations.network
    if options.precision and outcome.precision is None:
        yield (
            "The network is too weak for its precision to be computed, so ellipses and tests are "
            "blank. Add control, or raise sigmas that are far below the others."
        )
    if outcome.precision and outcome.precision.imbalance > _TOLERATED_IMBALANCE:
        yield (
            "Rounding has affected the ellipses and tests: the redundancy numbers miss the "
            f"degrees of freedom by {outcome.precision.imbalance:.2g}. Add control, or raise "
            "sigmas that are far below the others."
        )
    if outcome.scaled_by != options.sigma:
        yield "There is no redundancy to estimate sigma0 from, so the ellipses are a priori."
    idle = network.points.ids[network.points.weighted & ~network.observed]
    if len(idle):
        yield (
            f"Weighted points with no observation stay where they were: {len(idle):,}, "
            f"such as {quoted(idle.cell(0))}."
        )
    if network.default_sigmas:
        rows = "observation has" if network.default_sigmas == 1 else "observations have"
        yield f"{network.default_sigmas:,} {rows} no sigma and took the default."
