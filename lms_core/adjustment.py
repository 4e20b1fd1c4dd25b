"""The adjustment, from tables to result. Every door calls `adjust`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from .blocks import block_table
from .diagnosis import Diagnosis, diagnose, refusals_explained
from .errors import refusal
from .estimation.fit import fit_network
from .network.building import build_network
from .network.table import Table
from .network.warm_start import warm_start
from .options import Options
from .outcome import Outcome
from .parcel_tables import parcel_tables
from .parcels.coverage import flaws
from .parcels.parcel_map import MovedMap, ParcelMap, with_crs_of_map
from .progress import ProgressCallback, Repeater, Stage, Stopwatch, forward_only, ignore, ticks
from .quality.precision import precision_of
from .quality.relative import named_pairs
from .quality.snooping import snoop
from .quality.variance import reweighted
from .result import Result
from .result_tables import line_table, observation_table, point_table
from .solver.blas import single_threaded
from .solver.checkpoints import checkpointed
from .solver.cluster.connection import on_cluster
from .solver.factor import NotPositiveDefinite
from .solver.minimise import load_libraries
from .summarise import summarise


@single_threaded()
def adjust(
    points: Table,
    observations: Table,
    options: Options | None = None,
    *,
    parcels: Table | None = None,
    carry: Sequence[Table] = (),
    start: Table | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Adjust a network by weighted least squares, and move `parcels` and the layers to `carry`.

    `start` is the `points` of an earlier result. It saves iterations, and changes no result.
    Raises `InputError` for input that cannot be adjusted, and `TypeError` for an argument of
    another type. A run that does not converge returns normally, with `summary.converged` false.
    `progress` may raise `Cancelled` to stop the work.
    """
    _check_types(points, observations, options, parcels, carry, start, progress)
    options, progress = options or Options(), forward_only(progress or ignore)
    if carry and parcels is None:
        raise refusal("Other layers are carried along with the parcels. Give those too.")
    reporter = Repeater(progress)
    with on_cluster(options, reporter) as placed, checkpointed(placed) as working:
        points = with_crs_of_map(points, parcels)
        return _adjust(points, observations, working, parcels, carry, start, reporter.report)


def _check_types(
    points: object,
    observations: object,
    options: object,
    parcels: object,
    carry: object,
    start: object,
    progress: object,
) -> None:
    a_table = "a Table. Make one with Table({'column': [...]}) or read_table(path)"
    is_list = isinstance(carry, Collection) and all(isinstance(each, Table) for each in carry)
    for name, value, is_right, wanted in (
        ("points", points, isinstance(points, Table), a_table),
        ("observations", observations, isinstance(observations, Table), a_table),
        ("options", options, isinstance(options, (Options, type(None))), "an Options, or None"),
        ("parcels", parcels, isinstance(parcels, (Table, type(None))), a_table),
        ("carry", carry, is_list or carry is None, "a list that holds only Tables"),
        ("start", start, isinstance(start, (Table, type(None))), "a Table: a result's points"),
        ("progress", progress, progress is None or callable(progress), "a function, or None"),
    ):
        if not is_right:
            raise TypeError(f"'{name}' is of type {type(value).__name__}, but must be {wanted}.")


def _adjust(
    points: Table,
    observations: Table,
    options: Options,
    parcels: Table | None,
    carry: Sequence[Table],
    start: Table | None,
    progress: ProgressCallback,
) -> Result:
    load_libraries(options.backend)
    clock = Stopwatch()
    old_map = findings = factors = moved = functions = precision = None
    with clock("solve"):
        given = network = build_network(points, observations, options, progress)
        pairs = named_pairs(network, options.between)
    if parcels is not None:
        with clock("parcels"):
            old_map = ParcelMap.of(parcels, carry, network.crs)

    with clock("solve"):
        with refusals_explained(given, options, progress):
            if options.snoop and not network.planned:
                network, findings = snoop(network, options, progress)
            near = None if start is None else warm_start(network, start)
            fit = fit_network(network, options, progress, near)
        if options.reweight and not network.planned:
            fit, factors = reweighted(fit, ticks(progress, Stage.PRECISION))
    if old_map:
        with clock("parcels"):
            tick = ticks(progress, Stage.MOVE)
            moved = old_map.moved(fit.network, fit.positions, options.tolerance, tick)
            functions = moved.gradients(len(network.points))
    with clock("precision"), suppress(NotPositiveDefinite):  # rounding can leave no inverse
        if options.precision:
            precision = precision_of(fit, pairs, functions, ticks(progress, Stage.PRECISION))

    outcome = Outcome(fit.equations, fit.solution, options, pairs, precision, findings, factors)
    del fit  # and with it the solver's memory
    with clock("precision"):
        diagnosis = diagnose(outcome, given, observations, progress)
    return _result(outcome, diagnosis, moved, clock, progress)


def _result(
    outcome: Outcome,
    diagnosis: Diagnosis,
    moved: MovedMap | None,
    clock: Stopwatch,
    progress: ProgressCallback,
) -> Result:
    of_map = None
    if moved:
        with clock("check"):
            found = flaws(moved.move, ticks(progress, Stage.CHECK_MAP))
        with clock("parcels"):
            of_map = parcel_tables(outcome, moved, found)
    residuals, lines = observation_table(outcome), line_table(outcome)
    if of_map:
        diagnosis = replace(diagnosis, warnings=(*diagnosis.warnings, *of_map.warnings))
    parcels = of_map.summary if of_map else None
    return Result(
        points=point_table(outcome),
        observations=residuals,
        relative=lines,
        parcels=of_map.parcels if of_map else None,
        faults=of_map.faults if of_map else None,
        carried=of_map.carried if of_map else (),
        summary=summarise(outcome, diagnosis, residuals, lines, parcels, clock.seconds),
        iterations=tuple(outcome.solution.iterations),
        _blocks=block_table(outcome),
        _network=outcome.network,
        _options=replace(outcome.options, scheduler=None, checkpoints=None),
    )
