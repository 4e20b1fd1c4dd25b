"""The record of the iterations."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Callable

import numpy as np

from ..arrays import Complexes
from .problem import Linearisation

PAPER_RULE = 68.0, 95.0, 99.5  # % of the residuals within 1, 2 and 3 sigma (section 5.2)


class StepKind(str, Enum):
    """Whether a step solved the blocks apart or the whole system."""

    SPLIT = "split"
    COUPLED = "coupled"
    NEWTON = "newton"  # coupled too, with curvature and work on the hard spots


@dataclass(frozen=True)
class Iteration:
    """Where one step ended. `within` is the % of residuals inside 1, 2 and 3 sigma."""

    kind: StepKind
    cost: float
    largest_step: float
    within: tuple[float, ...]


class History:
    """The steps so far, up to a limit. `listener` hears of each, and may cancel."""

    def __init__(self, limit: int, listener: Callable[[list[Iteration]], object]) -> None:
        self.iterations: list[Iteration] = []
        self.last_step: Complexes = np.zeros(0, complex)
        self._limit = limit
        self._listener = listener

    @property
    def full(self) -> bool:
        """Whether the limit is reached."""
        return len(self.iterations) >= self._limit

    def add(self, kind: StepKind, at: Linearisation, step: Complexes) -> None:
        """Record the step that led to `at`."""
        self.iterations.append(Iteration(kind, at.cost, largest(step), within(at)))
        self.last_step = step
        self.tick()

    def tick(self) -> None:
        """Give the listener a chance to cancel."""
        self._listener(self.iterations)


def largest(step: Complexes) -> float:
    """The farthest that a step moves any node."""
    return float(np.sqrt((step.real**2 + step.imag**2).max()))


def within(at: Linearisation) -> tuple[float, ...]:
    """The % of the residuals inside 1, 2 and 3 sigma."""
    sizes = np.abs(at.residuals)
    return tuple(100 * int(np.count_nonzero(sizes < k)) / len(sizes) for k in (1, 2, 3))


def meets_paper_rule(shares: tuple[float, ...]) -> bool:
    """Whether the paper would stop here."""
    return all(share >= wanted for share, wanted in zip(shares, PAPER_RULE))
