"""The global test: vᵀPv is χ²(dof) where the model and the sigmas are right."""

from __future__ import annotations

import math
from enum import Enum

from scipy.special import chdtri

ALPHA = 0.05  # both tails together


class GlobalTest(str, Enum):
    """Where sigma0 lies against its interval."""

    PASSED = "passed"
    TOO_HIGH = "too high"
    TOO_LOW = "too low"


def sigma0_interval(dof: int) -> tuple[float, float]:
    """The range in which sigma0 passes."""
    return math.sqrt(chdtri(dof, 1 - ALPHA / 2) / dof), math.sqrt(chdtri(dof, ALPHA / 2) / dof)


def global_test(sigma0: float, dof: int) -> GlobalTest:
    """The test's outcome."""
    low, high = sigma0_interval(dof)
    if sigma0 > high:
        return GlobalTest.TOO_HIGH
    return GlobalTest.TOO_LOW if sigma0 < low else GlobalTest.PASSED
