"""The coupled finish: Gauss-Newton steps on the whole system, JᵀJ d = −g (11 with μ = 0).

They are the quickest way where they work, and give up at the first sign that they do not.

Along d, the true curvature is κ times the model's, which the gradients at both ends of the step
show. The minimum along d then lies at d / κ, and that too must be within the tolerance.
"""

from __future__ import annotations

import math

from .history import History, StepKind, largest
from .line_search import passes
from .normal import NormalEquations
from .problem import Linearisation, dot, moved
from .system import System

TOLERANCE = 1e-5  # in the unit of the unknowns: a tenth of the 0.1 mm that we promise
_NEGLIGIBLE = 1e-8  # a step this short is rounding, and shows no curvature
_REUSE = 0.25  # a factor serves again while each step is at most this share of the last
_SLOW = 0.5  # of the last step: with a new factor, a longer step than that is no progress


def to_minimum(
    normal: NormalEquations, system: System, at: Linearisation, history: History
) -> tuple[Linearisation, bool]:
    """The last point, and whether it is the minimum."""
    problem, sizes, reuse = normal.problem, [math.inf], False
    while not history.full:
        if not reuse:
            system.factorise(normal.matrix(at))
        direction = -system.solve(at.gradient)
        size, trial = largest(direction), problem.linearise(moved(at.state, direction))
        slope = dot(direction, at.gradient)
        sound = passes(at, trial, slope) and (
            len(sizes) > 1 or not problem.wild_rows(at, trial).any()
        )
        if sound:
            bend, at = dot(direction, trial.gradient - at.gradient), trial
            history.add(StepKind.COUPLED, at, direction)
            if size < _NEGLIGIBLE or (size < TOLERANCE and -slope * size < TOLERANCE * bend):
                return at, True
        if not reuse and (not sound or (len(sizes) > 2 and size > _SLOW * sizes[-1])):
            break
        reuse = sound and len(sizes) > 1 and size < (_REUSE if reuse else _SLOW) * sizes[-1]
        if sound:
            sizes.append(size)
    return at, False
