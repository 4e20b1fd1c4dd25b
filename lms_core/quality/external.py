"""External reliability: how far an error that the tests would just miss can move each point.

The effect of a row on its own points follows from the cofactors in the pattern. In a compact
network those are the largest effects. In a long one a distant angle does more, and trying every
row on every point would take a solve for each. So the point that looks best for its ellipse is
probed for its worst row, that row's effect is taken for all points, and this goes on while it
finds rows of a far reach.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..estimation.cofactors import Cofactors
from .examination import Examination
from .reliability import DELTA, LEAST_REDUNDANCY, Flag, Reliability

_MOST_PROBES = 60
_GAIN, _FAR_REACHING = 1.02, 0.01  # a probe must raise this share of the points by so much
_NOTHING = 1e-6  # of the unit of length


def external_reliability(cofactors: Cofactors, rows: Examination, tests: Reliability) -> Floats:
    """For each point. It is infinite where an unchecked row can do more than any checked one."""
    equations, problem = cofactors.equations, cofactors.normal.problem
    largest, unchecked = np.zeros(equations.size), tests.flag == Flag.UNCHECKED
    if equations.size:
        bias = equations.by_equation(np.where(unchecked, 0, tests.bias))
        largest = np.asarray(
            cofactors.normal.largest_by_node(rows.influence * problem.spread(bias))
        )
        if unchecked.any():
            # One solve shows the reach of them all. Random sizes keep them from cancelling.
            dice = np.random.default_rng(0)
            sizes = dice.uniform(1, 2, len(unchecked)) * dice.choice([-1, 1], len(unchecked))
            errors = equations.by_equation(unchecked * sizes * DELTA / np.sqrt(LEAST_REDUNDANCY))
            largest[_shifts(cofactors, rows, errors) > np.maximum(largest, _NOTHING)] = np.inf
        _add_distant_rows(cofactors, rows, bias, largest)
    return np.where(equations.network.undetermined, np.nan, equations.by_point(largest, 0.0))


def _add_distant_rows(
    cofactors: Cofactors, rows: Examination, bias: Floats, largest: Floats
) -> None:
    points = len(cofactors.equations.moving)
    blocks = cofactors.of_nodes[:points]
    sizes = np.sqrt(np.abs(blocks[:, 0, 0] + blocks[:, 1, 1]))
    for _ in range(min(points, _MOST_PROBES)):
        node = int(np.argmax(sizes / np.maximum(largest[:points], _NOTHING)))
        unit = (np.arange(len(largest)) == node).astype(complex)
        east, north = (cofactors.change(rows.weighted, cofactors.times(unit * z)) for z in (1, 1j))
        effects = bias * np.hypot(east, north)
        worst, sizes[node] = int(effects.argmax()), 0
        if effects[worst] <= _GAIN * largest[node] + _NOTHING:
            return
        errors = bias * (np.arange(len(bias)) == worst)
        shifts = _shifts(cofactors, rows, errors)
        raised = np.count_nonzero(shifts > _GAIN * largest + _NOTHING)
        np.maximum(largest, shifts, out=largest)
        if raised < _FAR_REACHING * points:
            return


def _shifts(cofactors: Cofactors, rows: Examination, errors: Floats) -> Floats:
    return np.abs(cofactors.shift(rows.weighted, errors))
