"""Armijo's backtracking line search (equation 20): F(x + td) ≤ F(x) + c t dᵀg."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats, Indices
from .problem import Linearisation, Problem, dot, moved, picked, sums_by

_ARMIJO = 1e-4  # c, as in the authors' code
_MOST_HALVINGS = 40
_MOST_HALVINGS_OF_A_PART = 8  # its damping will have risen for the next step
_ROUNDING = 1e-9  # in a weighted residual: a fall of F that is lost in it cannot be asked for


def search(
    problem: Problem, at: Linearisation, direction: Complexes
) -> tuple[Linearisation, float]:
    """The new point and t, the first of 1, ½, ¼ … that passes. t is 0 where none does."""
    slope = dot(direction, at.gradient)
    for halvings in range(_MOST_HALVINGS):
        length = 0.5**halvings
        trial = problem.linearise(moved(at.state, length * direction))
        if passes(at, trial, length * slope):
            return trial, length
    return at, 0.0


def passes(before: Linearisation, after: Linearisation, slope: float) -> bool:
    """Whether a step with t dᵀg = `slope` meets the rule."""
    if not after.finite:
        return False
    # Subtracting the two costs would lose a small change in the rounding of the large sums.
    rise = 0.5 * dot(after.residuals - before.residuals, after.residuals + before.residuals)
    return rise <= _ARMIJO * slope + _ROUNDING * (2 * before.cost) ** 0.5


def search_parts(
    problem: Problem,
    at: Linearisation,
    path: tuple[Complexes, Complexes],
    part: Indices,
    trial: Linearisation,
) -> tuple[Linearisation, Floats]:
    """The search along td + t²c, with its own t for each part; parts share no row.

    `trial` is the point at t = 1. Returns the new point, and each row's t.
    """
    direction, bend = path
    count = int(part.max()) + 1
    row_part = problem.at_rows(part, count)  # held rows are in none

    def by_part(of_rows: Floats) -> Floats:
        return sums_by(row_part, of_rows, count)

    slope = sums_by(part, (direction.conj() * at.gradient).real, count)
    noise = _ROUNDING * np.sqrt(by_part(at.residuals**2))
    length = np.ones(count)
    for halvings in range(_MOST_HALVINGS_OF_A_PART + 1):
        rise = by_part((trial.residuals - at.residuals) * (trial.residuals + at.residuals)) / 2
        failed = ~(rise <= _ARMIJO * length * slope + noise)
        if not failed.any():
            break
        length[failed] *= 0.5 if halvings < _MOST_HALVINGS_OF_A_PART else 0
        t = picked(length, part)
        trial = problem.linearise(moved(at.state, t * (direction + t * bend)))
    return trial if trial.finite else at, picked(np.append(length, 1.0), row_part)
