"""A robust adjustment of some placed nodes, with all others held.

Gauss-Newton steps, reweighted by Cauchy's loss. Each connected part has its own step length, and
drops out when it has come to rest.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import splu

from ...arrays import Complexes, Floats, Indices
from .ragged import sums
from .sheet import Sheet, cost, trust
from .web import Rows

_DAMPING = 1e-12  # of the diagonal: holds what is free, and lets a long traverse bend
_LEAST_GAIN = 0.05  # of a part's cost: a step that gains less is its last
_STEP_LENGTHS = 1.0, 0.3, 0.05


def relax(sheet: Sheet, nodes: Indices, steps: int, limit: float) -> None:
    """Adjust those connected parts of `nodes` that have a row strained beyond `limit`."""
    web, state = sheet.web, sheet.state
    nodes = np.unique(nodes[~np.isnan(state[nodes]) & ~sheet.held[nodes]])
    which, index = web.at(nodes)
    whole = ~np.isnan(state[web.rows.nodes[index]]).any(axis=1)
    index, first = np.unique(index[whole], return_index=True)
    rows = web.rows[index]
    strained = sheet.strains(rows) > limit
    if not strained.any():
        return
    part = web.parts(nodes)
    row_part, count = part[which[whole][first]], part.max() + 1
    moving = np.bincount(row_part, strained, count) > 0
    for _ in range(steps):
        sheet.report(0)
        rows, row_part = rows[moving[row_part]], row_part[moving[row_part]]
        nodes, part = nodes[moving[part]], part[moving[part]]
        if not len(nodes):
            return
        misfit, slopes = web.misfits(rows.code, rows.value, state[rows.nodes])
        tolerance = web.tolerance(rows.code, rows.sigma, slopes, sheet.slack)
        strain = np.nan_to_num(misfit / tolerance)
        scale = np.sqrt(trust(strain)) / tolerance
        step = _step(sheet, nodes, rows, misfit * scale, slopes * scale[:, None])

        before, start = np.bincount(row_part, cost(strain), count), state[nodes]
        failed, moving = moving, np.zeros(count, bool)
        for length in _STEP_LENGTHS:
            state[nodes] = np.where(failed[part], start + length * step, state[nodes])
            misfit = web.misfits(rows.code, rows.value, state[rows.nodes])[0]
            after = np.bincount(row_part, cost(np.nan_to_num(misfit / tolerance)), count)
            moving |= failed & (after < (1 - _LEAST_GAIN * length) * before - 0.1)
            failed = failed & ~(after <= before)
            if not failed.any():
                break
        state[nodes] = np.where(failed[part], start, state[nodes])


def _step(sheet: Sheet, nodes: Indices, rows: Rows, misfit: Floats, slopes: Complexes) -> Complexes:
    """The least squares step of these sorted nodes, for weighted rows."""
    place = np.minimum(np.searchsorted(nodes, rows.nodes), len(nodes) - 1)
    row, end = np.nonzero((nodes[place] == rows.nodes) & np.isfinite(slopes))
    place, slope = place[row, end], slopes[row, end]
    is_point = sheet.web.point[nodes]
    second, flat = len(nodes) + np.cumsum(is_point) - 1, is_point[place]
    design = csr_matrix(
        (
            np.concatenate([slope.real, slope.imag[flat]]),
            (np.concatenate([row, row[flat]]), np.concatenate([place, second[place[flat]]])),
        ),
        (len(rows), len(nodes) + is_point.sum()),
    )
    weight = np.bincount(place, np.abs(slope) ** 2, len(nodes))
    damping = np.where(weight > 0, _DAMPING * weight, 1.0)
    normal = design.T @ design + diags(np.concatenate([damping, damping[is_point]]))
    pull = sums(place, -slope * np.nan_to_num(misfit)[row], len(nodes))
    try:
        factor = splu(
            normal.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # singular to rounding: the positions stay as they are
        return np.zeros(len(nodes), complex)
    solution = np.nan_to_num(factor.solve(np.concatenate([pull.real, pull.imag[is_point]])))
    return solution[: len(nodes)] + 1j * is_point * solution[second]
