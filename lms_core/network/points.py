"""The point table as arrays."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Bools, Complexes, Floats, Indices
from . import cells
from .reading import Reading
from .text import Index, Text


class Role(IntEnum):
    """What a point's given coordinates mean."""

    FIXED = 0
    WEIGHTED = 1
    FREE = 2
    DATUM = 3


ROLE_NAMES = [role.name.lower() for role in Role]


@dataclass(frozen=True)
class Points:
    """The points, in the table's order."""

    ids: Text
    given: Complexes  # in the CRS
    role: Indices
    sigma: Floats  # (2, points): east and north, for the weighted ones

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def fixed(self) -> Bools:
        """Which points do not move."""
        return self.role == Role.FIXED

    @property
    def weighted(self) -> Bools:
        """Which points' coordinates are also observations."""
        return self.role == Role.WEIGHTED


def read_points(reading: Reading) -> tuple[Points, Index | None]:
    """The points, and the index of their ids if they have any. Faults go to `reading`."""
    ids, index = _ids(reading)
    x, y = (reading.numbers(axis, True, "Every point needs coordinates.") for axis in "xy")
    role = reading.choices(
        "role",
        {name: code for code, name in enumerate(ROLE_NAMES)},
        f"is not a role. Write {', '.join(ROLE_NAMES)}, or nothing.",
    )
    may_weigh = (role == Role.WEIGHTED) | (role == cells.BLANK)
    faults_before = len(reading.faults)
    both, *axes = (reading.sigmas(name, may_weigh) for name in ("sigma", "sigma_x", "sigma_y"))
    sigma = np.where(np.isnan(axes), both, axes)
    has_sigma = ~np.isnan(sigma)
    role = np.where(role == cells.BLANK, np.where(has_sigma.any(0), Role.WEIGHTED, Role.FREE), role)
    explained = ~reading.sound & (len(reading.faults) > faults_before)
    reading.reject(
        (role == Role.WEIGHTED) & ~has_sigma.all(0) & ~explained,
        "sigma",
        "a weighted point needs a sigma, or both sigma_x and sigma_y.",
    )
    reading.reject(
        (np.abs(reading.numbers("corr_xy")) > 0) & (role == Role.WEIGHTED),
        "corr_xy",
        "cannot be used: correlated coordinates are not supported. Leave it blank.",
    )
    return Points(ids, x + 1j * y, role.astype(np.int8), sigma), index


def _ids(reading: Reading) -> tuple[Text, Index | None]:
    ids = reading.text("id")
    if not reading.require("id") or not len(ids):
        return ids, None
    index, blank = Index(ids), ids.lengths == 0
    reading.reject(blank, "id", "is blank. Every point needs a name.")
    reading.reject(
        (index.first != np.arange(len(ids))) & ~blank,
        "id",
        "is a duplicate: an earlier row has this id. Give each point its own.",
    )
    return ids, index
