"""The order in which the ways of placing points are tried, and when to give up."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...arrays import Indices
from .fit import fit
from .frames import Frames, Mode, grow_frames, seed_rows
from .mirrors import settle
from .sheet import Sheet
from .wave import grow

_MOST_FAILURES = 12  # passes in a row, over all modes, whose frames could not be placed
_LARGE = 30  # missing points in one part
_SPARSE = 3  # missing points to a known one


def complete(sheet: Sheet, depth: int = 2, shuffled: bool = False) -> None:
    """Place all that can be placed. Frames may hold frames, to this depth."""
    grow(sheet, shuffled)
    while settle(sheet) or (depth and _fit_some(sheet, depth)):
        grow(sheet, shuffled)


def _fit_some(sheet: Sheet, depth: int) -> bool:
    return any(fit(sheet, frames) for frames in _frames(sheet, sheet.missing, depth - 1))


def _frames(
    sheet: Sheet, nodes: Indices, depth: int, passes: int = _MOST_FAILURES
) -> Iterator[Frames]:
    """Frames among these nodes, each pass among the points that no frame of its mode has held."""
    web = sheet.web
    points = nodes[web.point[nodes]]
    if not len(points):
        return
    untried = dict.fromkeys(Mode, points)
    seeds = {mode: seed_rows(web, mode) for mode in Mode}
    while untried and passes > 0:
        for mode in list(untried):
            left = untried[mode][np.isnan(sheet.state[untried[mode]])]
            frames = grow_frames(sheet, mode, left, seeds[mode], partial(complete, depth=depth))
            if frames is None:
                del untried[mode]
                continue
            yield frames
            passes -= 1
            held = frames.cut.source[frames.points]
            for other in untried if mode is Mode.FULL else [mode]:
                if other is mode or len(held) > 3 * frames.cut.count:
                    untried[other] = np.setdiff1d(untried[other], held)


def frames_first(sheet: Sheet) -> None:
    """Place large parts with few known points as frames.

    Waves from several rough backsights would each turn their own way, and clash where they meet.
    """
    missing = sheet.missing
    points = missing[sheet.web.point[missing]]
    if len(points) < _LARGE:
        return
    part = sheet.web.parts(missing)
    cut = sheet.web.cut(part, missing)
    known = np.bincount(cut.copy, cut.web.point & sheet.placed[cut.source])
    blank = np.bincount(part, sheet.web.point[missing])
    large = (blank >= _LARGE) & (blank >= _SPARSE * known) & (known > 1)
    for frames in _frames(sheet, missing[large[part]], 0, 1):
        fit(sheet, frames)


def assume(sheet: Sheet) -> None:
    """Place the largest frame, whatever the known points leave open."""
    best, most = None, 1
    for frames in _frames(sheet, sheet.missing, 1):
        sizes = np.bincount(frames.cut.copy[frames.points], minlength=1)
        if sizes.max() > most:
            state = np.where(frames.cut.copy == sizes.argmax(), frames.state, np.nan)
            best, most = Frames(frames.mode, frames.cut, state), sizes.max()
    if best:
        fit(sheet, best, assume=True)
