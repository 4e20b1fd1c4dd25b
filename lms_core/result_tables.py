"""An outcome as the point and observation tables of the result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Array, Indices
from .network import angles, cells
from .network.cells import Column
from .network.model import Network, coordinate_of
from .network.points import ROLE_NAMES
from .network.reading import Reading
from .network.table import Table, free_name
from .network.text import Text
from .options import Sigma
from .outcome import Outcome
from .quality.ellipses import confidence_factor
from .quality.reliability import FLAG_NAMES

# How finely a text file gives the computed columns. All other numbers are written exactly.
_POINT_DECIMALS = dict.fromkeys(("x", "y", "dx", "dy", "ell_az"), 6) | dict.fromkeys(
    ("sx", "sy", "ell_a", "ell_b", "conf_a", "conf_b"), 7
)
_OBSERVATION_DECIMALS = {"adjusted": 9, "w": 6} | dict.fromkeys(
    ("sigma_used", "residual", "redundancy", "mdb"), 7
)
DECIMALS = {"points": _POINT_DECIMALS, "observations": _OBSERVATION_DECIMALS}


def point_table(outcome: Outcome) -> Table:
    """Every point, in the input's order."""
    network, shifts = outcome.equations.network, outcome.shifts
    points = network.points
    adjusted = points.given + shifts
    major, minor, azimuth = outcome.ellipses
    dof = outcome.equations.dof if outcome.scaled_by == Sigma.APOSTERIORI else None
    factor = confidence_factor(outcome.options.confidence, dof)
    columns: dict[str, Column] = {
        "id": points.ids,
        "x": adjusted.real,
        "y": adjusted.imag,
        "role": _words(ROLE_NAMES, points.role),
        "status": _words(["adjusted", "fixed"], points.fixed.astype(int)),
        "dx": shifts.real,
        "dy": shifts.imag,
        "sx": np.sqrt(outcome.covariance[:, 0, 0]),
        "sy": np.sqrt(outcome.covariance[:, 1, 1]),
        "ell_a": major,
        "ell_b": minor,
        "ell_az": azimuth,
        "conf_a": factor * major,
        "conf_b": factor * minor,
        "block": _blocks(outcome),
        "solution": Text.repeated(outcome.label, len(points)),
    }
    columns |= _carried(network.point_source, columns, replaced=("id", "x", "y", "role"))
    return Table(columns, name="points", crs=network.crs)


def observation_table(outcome: Outcome) -> Table:
    """The input's rows in order, and then the weighted points' coordinates."""
    network = outcome.equations.network
    source, count = network.observation_source, network.row_count
    own = _given(network)
    found = _residuals(outcome) | {
        "flag": _words(FLAG_NAMES, outcome.flags),
        "solution": Text.repeated(outcome.label, count),
    }
    carried = _carried(source, own | found, replaced=own)
    carried = {name: _lengthened(column, count) for name, column in carried.items()}
    return Table(own | carried | found, name="observations", crs=network.crs)


def _given(network: Network) -> dict[str, Column]:
    """What was observed, under our column names, so that the table reads back as input."""
    source, points, count = network.observation_source, network.points, network.row_count
    weighted = np.flatnonzero(points.weighted)
    axes = _words(["easting", "northing"], np.tile([0, 1], len(weighted)))
    columns: dict[str, Column] = {
        "row": _lengthened(np.arange(1, len(source) + 1, dtype=np.int32), count),
        "type": Text.joined([source.text("type"), axes]),
        "at": Text.joined([source.text("at"), points.ids[weighted.repeat(2)]]),
        "from": _lengthened(source.text("from"), count),
        "to": _lengthened(source.text("to"), count),
    }
    added = {"value": points.given[weighted].view(float), "sigma": points.sigma.T[weighted].ravel()}
    for name, more in added.items():
        values, wrong = cells.numbers(source.column(name))
        if wrong.any():  # an inactive row's text is kept
            columns[name] = Text.joined([source.text(name), cells.as_text(more)])
        else:
            columns[name] = np.concatenate([values, more])
    return columns


def _residuals(outcome: Outcome) -> dict[str, Array]:
    network, unit = outcome.equations.network, outcome.options.angle_unit
    sigma, adjusted, residual = np.full((3, network.row_count), np.nan)
    for group in network.groups:
        misfit = outcome.equations.misfits(group, outcome.solution.at.state)
        value, scale = group.value + misfit, 1.0
        if group.kind.angular:
            value, scale = angles.from_radians(value, unit), angles.sigma_unit(unit)
        elif group.kind.absolute:
            value = value + coordinate_of(group, network.origin)
        adjusted[group.rows] = value
        residual[group.rows], sigma[group.rows] = misfit / scale, group.sigma / scale
    redundancy = w = bias = np.full(network.row_count, np.nan)
    if outcome.precision:
        tests = outcome.precision.reliability
        redundancy, w, bias = outcome.precision.redundancy, tests.w, tests.bias
    return {
        "sigma_used": sigma,
        "adjusted": adjusted,
        "residual": residual,
        "redundancy": redundancy,
        "w": w,
        "mdb": bias * sigma,
    }


def _blocks(outcome: Outcome) -> Indices:
    """Each point's block, from 1. A fixed point is counted with its nearest neighbour."""
    equations, partition = outcome.equations, outcome.solution.partition
    block = 1 + equations.by_point(partition.block, 0)
    fixed = equations.network.points.fixed
    if partition.count > 1 and fixed.any():
        plane = equations.network.start.view(float).reshape(-1, 2)
        tree = cKDTree(plane[~fixed], balanced_tree=False)
        block[fixed] = block[~fixed][tree.query(plane[fixed])[1]]
    return block


def _carried(source: Reading, ours: Iterable[str], replaced: Iterable[str]) -> dict[str, Column]:
    """The input's other columns. One that has a name of ours gets the ending _in."""
    gone = {source.column_of[f] for f in replaced if source.column_of.get(f, "").lower() == f}
    taken, carried = list(ours), {}
    for name, column in source.table.stored.items():
        if name not in gone:
            new = name if free_name(name, taken) == name else free_name(f"{name}_in", taken)
            carried[new] = column
            taken.append(new)
    return carried


def _lengthened(column: Column, count: int) -> Column:
    """A copy of the column, with blanks added up to `count` rows."""
    extra = count - len(column)
    if isinstance(column, Text):
        return Text.joined([column, Text.repeated("", extra)])
    if column.dtype == object:
        return np.concatenate([column, np.full(extra, "", object)])
    if column.dtype.kind in "fM" and not np.ma.isMaskedArray(column):
        blank = "NaT" if column.dtype.kind == "M" else np.nan
        return np.concatenate([column, np.full(extra, blank, column.dtype)])
    return np.ma.concatenate([column, np.ma.array(np.zeros(extra, column.dtype), mask=True)])


def _words(words: Sequence[str], codes: Indices) -> Text:
    return Text.of(words)[codes]
