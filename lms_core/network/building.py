"""From two tables to a network in which every point has a start, or is left out."""

from __future__ import annotations

import unicodedata
from dataclasses import replace

import numpy as np

from ..errors import quoted
from ..options import Options
from ..progress import Progress, ProgressCallback, Stage, ignore
from . import mix_ups, reductions
from .azimuth_zero import refuse_other_zero
from .correlations import read_correlations
from .crs_checks import with_area_checked, with_degrees_ruled_out
from .grid_axes import GridAxes
from .model import Network, coordinate_of
from .observations import Observations, read_observations
from .orientations import ends_of
from .placing import with_marks, with_starts
from .plans import with_plan_unknowns
from .points import Role, read_points
from .projection import in_working_crs
from .reading import Reading, raise_faults
from .schema import OBSERVATION_FIELDS, POINT_FIELDS
from .table import Table
from .tidying import tidied
from .weights import with_default_sigmas

_NAMED = 5  # points, in a warning


def build_network(
    points: Table, observations: Table, options: Options, progress: ProgressCallback = ignore
) -> Network:
    """The network of two tables, or an `InputError` with all their faults."""
    progress(Progress(Stage.CHECK))
    network = _read(*tidied(points, observations, options), options)
    progress(Progress(Stage.CHECK, 0.7))
    network = network.warned(*reductions.height_warnings(options))
    if not network.planned:
        network = with_degrees_ruled_out(network)
        raise_faults(network.point_source)
        network = reductions.roughly_reduced(network, options)
        mix_ups.refuse_mix_ups(network, options)

    def started(given: Network) -> Network:
        return with_starts(with_marks(given), options, lambda f: progress(Progress(Stage.START, f)))

    given, network = network, started(network)
    refuse_other_zero(given, network, options, started)
    network = network.warned(*_new_names(network))
    if options.free:
        network = network.freed()
    network = _with_sigmas(_as_planned(network) if network.planned else network, options)
    if options.old_plans:
        network = with_plan_unknowns(network)
    return reductions.reduced(network, network.start, options)


def _read(point_table: Table, observation_table: Table, options: Options) -> Network:
    point_source = Reading(point_table, POINT_FIELDS, "points")
    source = Reading(observation_table, OBSERVATION_FIELDS, "observations")
    points, ids = read_points(point_source)
    given, crs, warnings = in_working_crs(point_source, points.given, options.target_crs)
    groups, new_names = read_observations(source, ids, options.angle_unit, options.preanalysis)
    correlations = read_correlations(source)
    if not len(points):
        point_source.refuse("is empty: it has no points.")
    if not len(source):
        source.refuse("is empty: it has no observations.")
    elif not source.counted.any():
        source.refuse("has no active row. Set 'active' to 1 in the rows to use.")
    raise_faults(point_source, source)

    axes = GridAxes.of(crs, options.azimuths)
    warnings += axes.notes(crs, options.azimuths, any(g.kind.name == "azimuth" for g in groups))
    as_read, points = points.given, replace(points, given=given)
    points = points.extended(new_names) if len(new_names) else points
    placed = ~np.isnan(points.given)
    positions = axes.to_frame(points.given)
    origin = complex(np.round(positions[placed].mean())) if placed.any() else 0j
    network = Network(
        points,
        points.role,
        origin,
        positions - origin,
        placed,
        [_from_origin(group, axes, origin) for group in groups],
        correlations,
        crs,
        point_source,
        source,
        planned=options.preanalysis or any(np.isnan(group.value[:1]).any() for group in groups),
        warnings=(
            *point_table._warnings,
            *observation_table._warnings,
            *map(str, point_table._skipped + observation_table._skipped),
            *warnings,
        ),
        reservations=tuple(dict.fromkeys(observation_table._reservations)),
        axes=axes,
    )
    _check_names(network)
    network = with_area_checked(network, point_source.table.crs, as_read)
    weighted = np.flatnonzero(points.role == Role.WEIGHTED)
    return network.with_control(weighted, points.sigma[:, weighted])


def _check_names(network: Network) -> None:
    """Refuse new names that are no new points: those of another job, or of idle points misspelt."""
    listed, ids = len(network.point_source), network.points.ids
    if len(ids) == listed:
        return
    idle = np.flatnonzero(~network.observed[:listed])
    if len(idle) == listed:
        network.observation_source.refuse(
            f"none of its names, such as {quoted(ids.cell(listed))}, is among the points, such as "
            f"{quoted(ids.cell(0))}. Check the columns that hold the names."
        )
    else:
        new = {_loosely(name): name for name in ids[listed:]}
        alike = [(k, new[key]) for k, key in zip(idle, map(_loosely, ids[idle])) if key in new]
        for point, name in alike[:_NAMED]:
            message = f"is never observed, but an unlisted {quoted(name)} is. Spell both alike."
            network.point_source.reject(np.array([point]), "id", message)
    raise_faults(network.point_source, network.observation_source)


def _loosely(name: str) -> str:
    """Without case, spaces, and the zeros that a spreadsheet drops or adds."""
    name = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    return name.removesuffix(".0").lstrip("0")


def _new_names(network: Network) -> list[str]:
    listed = len(network.point_source)
    new = network.points.ids[listed:][~network.is_mark[listed:]]
    if not len(new):
        return []
    names = ", ".join(map(quoted, new[:_NAMED])) + (", ..." if len(new) > _NAMED else "")
    return [
        f"Names that only the observations have were taken as new points: {len(new):,} ({names}). "
        "Check that none is a slip for an existing point."
    ]


def _from_origin(group: Observations, axes: GridAxes, origin: complex) -> Observations:
    if not group.kind.absolute:
        return group
    group = replace(group, kind=axes.coordinate_kind(group.kind.name))
    return replace(group, value=group.value - coordinate_of(group, origin))


def _as_planned(network: Network) -> Network:
    """With the values that faultless observations between the given points would have."""
    groups = []
    for group in network.groups:
        with np.errstate(all="ignore"):
            value = group.kind.model(np.zeros(len(group)), *ends_of(group, network.start))[0]
        groups.append(replace(group, value=value))
    return replace(network, groups=groups)


def _with_sigmas(network: Network, options: Options) -> Network:
    defaults = sum(int((np.isnan(g.sigma) & g.active).sum()) for g in network.groups)
    if defaults:
        rows = "observation has" if defaults == 1 else "observations have"
        network = network.warned(f"{defaults:,} {rows} no sigma and took the default.")
    positions = network.marks.far_away(network.start)
    groups = [with_default_sigmas(group, positions, options) for group in network.groups]
    return replace(network, groups=groups)
