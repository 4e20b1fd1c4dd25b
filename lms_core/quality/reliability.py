"""Baarda's test of each observation, and the error that it could miss.

In the terms of `examination`, w = Pv / √m is standard normal for a sound observation. A bias of
δ₀ / √m sigmas, the minimal detectable one, is found with the stated power.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats, Indices
from ..estimation.cofactors import Cofactors
from .examination import Examination

ROW_ALPHA, POWER = 0.001, 0.8  # Baarda's
NETWORK_ALPHA = 0.01  # the chance that a sound network shows any outlier
LEAST_REDUNDANCY = 0.001  # below it, even a bias of 130 sigma passes

SUSPECT_W = float(-ndtri(ROW_ALPHA / 2))
_DELTA = SUSPECT_W + float(ndtri(POWER))


class Flag(IntEnum):
    """The outcome for one observation."""

    OK = 0
    SUSPECT = 1
    OUTLIER = 2
    UNCHECKED = 3
    EXCLUDED = 4
    UNTESTED = 5  # the covariances were skipped


FLAG_NAMES = ["" if flag == Flag.UNTESTED else flag.name.lower() for flag in Flag]


@dataclass(frozen=True)
class Reliability:
    """For each row. The figures are NaN where there is too little redundancy for a test."""

    w: Floats
    bias: Floats  # minimal detectable, in sigmas
    error: Floats  # the bias that would explain the residual, in sigmas
    flag: Indices
    critical_w: float


def critical_w(tests: int) -> float:
    """Šidák's limit for the largest |w| among this many, and never below that for one row."""
    alpha = -math.expm1(math.log1p(-NETWORK_ALPHA) / max(tests, 1))
    return max(SUSPECT_W, float(-ndtri(alpha / 2)))


def assess(rows: Examination) -> Reliability:
    """Test every row."""
    checked = rows.information >= LEAST_REDUNDANCY * rows.weight
    root = np.sqrt(np.where(checked, rows.information, np.nan))
    w, critical = rows.pull / root, critical_w(int(checked.sum()))
    flag = np.select(
        [np.isnan(rows.residual), ~checked, np.abs(w) > critical, np.abs(w) > SUSPECT_W],
        [Flag.EXCLUDED, Flag.UNCHECKED, Flag.OUTLIER, Flag.SUSPECT],
        Flag.OK,
    )
    return Reliability(w, _DELTA / root, -w / root, flag.astype(np.int8), critical)


def external_reliability(cofactors: Cofactors, rows: Examination, tests: Reliability) -> Floats:
    """How far a minimal detectable bias in one of a point's own rows can move it, at most.

    It is infinite where an unchecked row, however far away, can move the point farther.
    """
    equations, problem = cofactors.equations, cofactors.normal.problem
    largest, unchecked = np.zeros(equations.size), tests.flag == Flag.UNCHECKED
    if equations.size:
        bias = equations.by_equation(np.where(unchecked, 0, tests.bias))
        largest = cofactors.normal.largest_by_node(rows.influence * problem.spread(bias))
    if equations.size and unchecked.any():
        # One solve shows the reach of them all. Random sizes keep their effects from cancelling.
        sizes = np.random.default_rng(0).uniform(1, 2, len(unchecked)) * unchecked
        bias = equations.by_equation(sizes * _DELTA / np.sqrt(LEAST_REDUNDANCY))
        signs = np.random.default_rng(1).choice([-1, 1], len(bias))
        shift = np.abs(cofactors.times(problem.pull(rows.weighted, signs * bias)))
        largest[shift > np.maximum(largest, 1e-6)] = np.inf
    return np.where(equations.network.undetermined, np.nan, equations.by_point(largest, 0.0))
