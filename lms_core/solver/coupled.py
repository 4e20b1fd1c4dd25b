"""The coupled finish: steps on the whole system, (JᵀJ + μI) d = −g (11), to the minimum.

Only an undamped step can end the run, since damping shortens a step however far the minimum is.
Along d, the true curvature is κ times the model's, which the gradients at both ends of the step
show. The minimum along d then lies at d / κ, and that too must be within the tolerance.
"""

from __future__ import annotations

from .history import History, StepKind, largest
from .line_search import search
from .normal import NormalEquations
from .problem import Linearisation, dot
from .system import System, node_scale

TOLERANCE = 1e-5  # in the unit of the unknowns: a tenth of the 0.1 mm that we promise
_NEGLIGIBLE = 1e-8  # a step this short is rounding, and shows no curvature
_LEAST_DAMPING = 1e-6  # of a node's diagonal
_FAST = 0.1  # a factor serves again while each step is at most this share of the last


def to_minimum(
    normal: NormalEquations, system: System, at: Linearisation, history: History
) -> tuple[Linearisation, bool]:
    """The last point, and whether it is the minimum."""
    damping, reuse, last = 0.0, False, float("inf")
    while not history.full:
        if not reuse:
            matrix = normal.matrix(at)
            system.factorise(matrix, damping * node_scale(matrix[normal.graph.diagonal]))
        direction = -system.solve(at.gradient)
        size, before = largest(direction), at
        at, length = search(normal.problem, at, direction)
        history.add(StepKind.COUPLED, at, length * direction)
        if not damping and size < TOLERANCE:
            bend = dot(direction, at.gradient - before.gradient)
            slope = length * dot(direction, before.gradient)
            if size < _NEGLIGIBLE or -slope * size < TOLERANCE * bend:
                return at, True
        if not length and not reuse:
            break
        reuse = not damping and length == 1 and size < _FAST * last < float("inf")
        last = size
        if size < TOLERANCE or (length == 1 and damping <= _LEAST_DAMPING):
            damping = 0.0
        elif length == 1:
            damping /= 10
        elif length < 0.5:
            damping = max(4 * damping, _LEAST_DAMPING)
    return at, False
