"""The settings of an adjustment, checked when they are made."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from enum import Enum
from numbers import Integral, Real
from typing import Any

import numpy as np

from .errors import Fault, InputError


class Method(str, Enum):
    """Split Levenberg-Marquardt, or the classical method: the same with one block."""

    LMS = "lms"
    LM = "lm"


class Stop(str, Enum):
    """Stop at the minimum, or take split steps only until the paper's 68/95/99.5 % rule holds."""

    CONVERGED = "converged"
    PAPER = "paper"


class Beta(str, Enum):
    """The split step's correction: the paper's equation 58, or none."""

    OPTIMAL = "optimal"
    ZERO = "zero"


class Sigma(str, Enum):
    """What scales the ellipses: the stated sigmas alone, or those times sigma0."""

    APRIORI = "apriori"
    APOSTERIORI = "aposteriori"


class Backend(str, Enum):
    """What factorises the normal equations."""

    AUTO = "auto"
    PARDISO = "pardiso"
    SCIPY = "scipy"


class AngleUnit(str, Enum):
    """How angles are written. Their sigmas are in arc-seconds, or in cc with gons."""

    DEG = "deg"
    GON = "gon"
    PACKED = "packed"


class Distances(str, Enum):
    """Whether lengths and angles are those of the map grid, or as measured on the ground."""

    GRID = "grid"
    GROUND = "ground"


class Azimuths(str, Enum):
    """From which north the azimuths count."""

    GRID = "grid"  # grid north, or grid south where an axis of the CRS points south
    TRUE = "true"
    NORTH = "north"  # grid north in every CRS


_HEIGHTS = -2_000, 30_000  # wide enough for any land, in metres or in feet
_CHOICES: dict[str, type[Enum]] = {
    "method": Method,
    "stop": Stop,
    "beta": Beta,
    "sigma": Sigma,
    "backend": Backend,
    "angle_unit": AngleUnit,
    "distances": Distances,
    "azimuths": Azimuths,
}


@dataclass(frozen=True)
class Options:
    """Settings for `adjust`. Pass them by keyword; a choice may be its enum or that enum's text.

    A switch is True or False, for which 1, 0 and numpy's booleans may stand.
    Lengths are in the unit of the coordinates. `angle_sigma` is in arc-seconds whatever the
    `angle_unit`. `blocks=None` chooses the number from the network's size. `scheduler` is a Dask
    scheduler's address or a client, and `checkpoints` a folder.
    """

    method: Method = Method.LMS
    blocks: int | None = None
    stop: Stop = Stop.CONVERGED
    beta: Beta = Beta.OPTIMAL
    backend: Backend = Backend.AUTO
    max_iterations: int = 200
    precision: bool = True
    sigma: Sigma = Sigma.APRIORI
    confidence: float = 0.95
    angle_unit: AngleUnit = AngleUnit.DEG
    distance_sigma: float = 0.01
    distance_ppm: float = 0.0
    angle_sigma: float = 10.0
    station_centring: float = 0.0
    free: bool = False
    snoop: bool = False
    reweight: bool = False
    preanalysis: bool = False
    relative: bool = False
    between: Sequence[tuple[str, str]] = ()
    target_crs: str | None = None
    distances: Distances = Distances.GRID
    azimuths: Azimuths = Azimuths.GRID
    height: float = 0.0
    old_plans: bool = False
    tolerance: float = 0.01
    area_sigma: float = 0.0
    scheduler: Any = None
    checkpoints: Any = None
    checkpoint_seconds: float = 60.0

    def __post_init__(self) -> None:
        faults = [
            Fault(f"{getattr(self, name)!r} is not allowed. Give {wanted}.", f"option {name}")
            for name, wanted in self._unmet()
        ]
        if faults:
            raise InputError(faults)
        for name, choices in _CHOICES.items():
            object.__setattr__(self, name, choices(getattr(self, name)))
        for name in _SWITCHES:
            object.__setattr__(self, name, bool(getattr(self, name)))
        object.__setattr__(self, "between", tuple(map(tuple, self.between)))

    def _unmet(self) -> Iterator[tuple[str, str]]:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in list(choices):
                yield name, "one of " + ", ".join(choice.value for choice in choices)
        for name in _SWITCHES:
            if not _is_switch(getattr(self, name)):
                yield name, "True or False"
        for name in ("max_iterations",) if self.blocks is None else ("max_iterations", "blocks"):
            if not isinstance(getattr(self, name), Integral) or getattr(self, name) < 1:
                yield name, "a whole number of 1 or more"
        for name in ("distance_sigma", "angle_sigma", "tolerance"):
            if not 0 < _number(getattr(self, name)) < math.inf:
                yield name, "a number above 0"
        for name in ("distance_ppm", "station_centring", "area_sigma", "checkpoint_seconds"):
            if not 0 <= _number(getattr(self, name)) < math.inf:
                yield name, "a number of 0 or more"
        if not 0 < _number(self.confidence) < 1:
            yield "confidence", "a probability between 0 and 1, such as 0.95"
        if not _HEIGHTS[0] <= _number(self.height) <= _HEIGHTS[1]:
            yield "height", "a height above the ellipsoid, from {:,} to {:,}".format(*_HEIGHTS)
        if not isinstance(self.target_crs, (str, type(None))):
            yield "target_crs", "a code such as EPSG:28992"
        if self.scheduler is not None and not _is_scheduler(self.scheduler):
            yield "scheduler", "an address such as tcp://127.0.0.1:8786, or a Dask client"
        if not isinstance(self.checkpoints, (str, os.PathLike, type(None))):
            yield "checkpoints", "a folder"
        if not isinstance(self.between, (list, tuple)) or not all(map(_is_pair, self.between)):
            yield "between", "pairs of two different point names"


_SWITCHES = tuple(field.name for field in fields(Options) if isinstance(field.default, bool))


def _is_switch(value: object) -> bool:
    return isinstance(value, (Integral, np.bool_)) and value in (0, 1)


def _is_scheduler(value: object) -> bool:
    if isinstance(value, str):
        return bool(value.strip())
    return hasattr(value, "workers") or (
        hasattr(value, "submit") and not getattr(value, "asynchronous", False)
    )


def _is_pair(value: object) -> bool:
    return isinstance(value, (list, tuple)) and len(value) == 2 and value[0] != value[1]


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) else math.nan
