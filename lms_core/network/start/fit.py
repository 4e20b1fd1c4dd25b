"""Local frames laid onto the known points.

The similarity z → shift + factor · z is fitted by least absolute residuals, so that a wrong known
point does not turn it. What the frame's own rows say of scale and north stands in where there is
only one known point. The frame is then adjusted with the known points as soft observations, which
spreads their residuals smoothly.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Complexes, Floats, Indices
from .frames import Frames, Mode
from .ragged import medians, sums
from .relax import relax
from .sheet import CLEAR, NOWHERE, VIOLATED, Sheet
from .web import Code

_REWEIGHTINGS = 30
_PULL = 3.0  # times the slack: the sigma of a known point
_SHORTEST_BASE = 10.0  # times the slack: known points nearer together give no bearing


def fit(sheet: Sheet, frames: Frames, assume: bool = False) -> bool:
    """Place the frames that the known points determine, or if `assume`, all. False if none."""
    cut = frames.cut
    hands = [frames.state, frames.state.conj()][: 2 if frames.mode is Mode.LENGTHS else 1]
    laid = [_lay(sheet, frames, local, assume) for local in hands]
    state, other = laid[0].state, laid[-1].state
    new = ~np.isnan(state) & cut.web.point & np.isnan(sheet.state[cut.source])
    if not new.any():
        return False
    if len(laid) > 1:
        lead = (laid[0].costs(cut) - laid[1].costs(cut))[cut.copy]
        twofold = new & (np.abs(lead) < CLEAR) & (not assume)
        # A point on the axis of the mirror is the same in both.
        twofold &= ~(np.abs(state - other) < sheet.web.noise)
        sheet.images[cut.source[twofold]] = np.column_stack([state, other])[twofold]
        state[lead > 0] = other[lead > 0]
        state[twofold], new = NOWHERE, new & ~twofold
    relax(laid[0], np.flatnonzero(np.isin(cut.copy, cut.copy[new])), 6, VIOLATED / 2)
    sheet.state[cut.source[new]] = state[new]
    return bool(new.any())


def _lay(sheet: Sheet, frames: Frames, local: Complexes, assume: bool) -> Sheet:
    """The frames in the sheet's coordinates, with rows that pull them to the known points."""
    cut, points = frames.cut, frames.points
    known = sheet.state[cut.source]
    common = points[~np.isnan(known[points])]
    copy = cut.copy[common]
    scale = _scale(frames) if frames.mode is Mode.ANGLES else np.ones(cut.count)
    turn = _turn(frames, local, known)
    factor, shift = _similarity(sheet, copy, local[common], known[common], scale, turn, assume)
    if assume:
        shift = np.nan_to_num(shift)

    state = np.where(cut.web.point, known, NOWHERE)
    state[points] = (shift[cut.copy] + factor[cut.copy] * local)[points]
    state[cut.web.north] = known[cut.web.north]
    rows = cut.web.rows.plus(Code.EASTING, [common], known[common].real, _PULL * sheet.slack)
    rows = rows.plus(Code.NORTHING, [common], known[common].imag, _PULL * sheet.slack)
    laid = sheet.sibling(replace(cut.web, rows=rows), state, sheet.web.noise)
    laid.held[points] = False
    laid.orient(np.flatnonzero(~laid.placed))
    return laid


def _scale(frames: Frames) -> Floats:
    """What each frame's distances say of its scale, or NaN."""
    cut = frames.cut
    rows = cut.web.rows[cut.web.rows.code == Code.DISTANCE]
    ratio = rows.value / np.abs(frames.state[rows.nodes[:, 1]] - frames.state[rows.nodes[:, 0]])
    real = np.isfinite(ratio)
    return medians(cut.copy[rows.nodes[real, 0]], ratio[real], cut.count)


def _turn(frames: Frames, local: Complexes, known: Complexes) -> Complexes:
    """What each frame's azimuths say of its rotation, as a unit factor, or NaN."""
    cut = frames.cut
    rows = cut.web.rows[cut.web.north[cut.web.rows.nodes[:, 2]]]
    start, end, north = rows.nodes[:, :3].T
    turns = 1j * np.exp(-1j * (rows.value + known[north].real)) / (local[end] - local[start])
    real = np.isfinite(turns)
    turns, copy = turns[real] / np.abs(turns[real]), cut.copy[start[real]]
    mean = np.exp(1j * np.angle(sums(copy, turns, cut.count)))
    return mean * np.exp(1j * medians(copy, np.angle(turns / mean[copy]), cut.count))


def _similarity(
    sheet: Sheet,
    copy: Indices,
    local: Complexes,
    known: Complexes,
    scale: Floats,
    turn: Complexes,
    assume: bool,
) -> tuple[Complexes, Complexes]:
    """The factor and the shift of each frame, NaN where they are open."""
    count, weight = len(scale), np.ones(len(copy))
    for again in range(_REWEIGHTINGS):
        total = np.bincount(copy, weight, count)
        source, target = (sums(copy, weight * each, count) / total for each in (local, known))
        arm, image = local - source[copy], known - target[copy]
        if not again:
            spread = np.bincount(copy, np.abs(image), count)
            based: Bools = spread > _SHORTEST_BASE * sheet.slack
        free = sums(copy, weight * image * arm.conj(), count)
        free /= np.bincount(copy, weight * np.abs(arm) ** 2, count)
        free[~based] = NOWHERE
        size = np.where(np.isnan(scale), np.abs(free), scale)
        bearing = np.where(based, free / np.abs(free), turn)
        if assume:
            size, bearing = np.nan_to_num(size, nan=1.0), np.where(np.isnan(bearing), 1, bearing)
        factor = size * bearing
        weight = 1 / np.fmax(np.abs(image - factor[copy] * arm), sheet.slack)
    return factor, target - factor * source
