"""Error ellipses: the eigenvalues and eigenvectors of each point's 2 x 2 covariance."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats


def ellipse_axes(covariance: Floats) -> tuple[Floats, Floats, Floats]:
    """The standard ellipse's semi-axes, and the major one's azimuth in degrees from 0 to 180."""
    east, north, both = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
    mean, radius = (east + north) / 2, np.hypot((north - east) / 2, both)
    azimuth = np.round(np.degrees(np.arctan2(2 * both, north - east)) / 2, 6)
    azimuth += 180 * (azimuth < 0)
    return np.sqrt(np.maximum(mean + radius, 0)), np.sqrt(np.maximum(mean - radius, 0)), azimuth


def confidence_factor(confidence: float, dof: int | None) -> float:
    """What scales a standard ellipse to hold the true point with this probability.

    It is √χ²(2) where the variance factor is known, and √(2 F(2, dof)) where it is estimated from
    `dof` degrees of freedom. Both have a closed form.
    """
    known = -2 * math.log1p(-confidence)
    return math.sqrt(known if dof is None else dof * math.expm1(known / dof))
