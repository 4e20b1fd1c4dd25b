"""Armijo's backtracking line search (equation 20): F(x + td) ≤ F(x) + c t dᵀg."""

from __future__ import annotations

from ..arrays import Complexes
from .problem import Linearisation, Problem, dot, moved

ARMIJO = 1e-4  # c, as in the authors' code
_MOST_HALVINGS = 40
_ROUNDING = 1e-9  # in a weighted residual: a fall of F that is lost in it cannot be asked for


def search(
    problem: Problem, at: Linearisation, direction: Complexes
) -> tuple[Linearisation, float]:
    """The new point and t, the first of 1, ½, ¼ … that passes. t is 0 where none does."""
    slope = dot(direction, at.gradient)
    noise = _ROUNDING * (2 * at.cost) ** 0.5
    for halvings in range(_MOST_HALVINGS):
        length = 0.5**halvings
        trial = problem.linearise(moved(at.state, length * direction))
        if trial.finite and rise(at, trial) <= ARMIJO * length * slope + noise:
            return trial, length
    return at, 0.0


def rise(before: Linearisation, after: Linearisation) -> float:
    """The change of F, without the cancellation of subtracting two large sums."""
    return 0.5 * dot(after.residuals - before.residuals, after.residuals + before.residuals)
