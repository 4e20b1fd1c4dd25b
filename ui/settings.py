"""The fields of `Options` as the panel and Processing present them.

Processing stores a choice by its position, so add new choices at the end.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from ..lms_core.options import Options


class Section(Enum):
    """Where a setting stands."""

    OBSERVATIONS = "Angles and default sigmas"
    PRECISION = "Precision"
    SOLVER = "Solver"


@dataclass(frozen=True)
class Setting:
    """One option. It is a choice if it has `choices`, else a switch or a number by its default."""

    name: str
    section: Section
    label: str
    help: str
    choices: Mapping[str, str] = field(default_factory=dict)
    limits: tuple[float, float] = (0, 1e6)
    decimals: int = 0
    suffix: str = ""  # LENGTH stands for the unit of the CRS
    zero_means: str = ""  # the text for 0, which then stands for None

    @property
    def default(self) -> Any:
        """As a plain value."""
        value = getattr(Options, self.name)
        return value.value if isinstance(value, Enum) else 0 if value is None else value


LENGTH = "length"

SETTINGS = (
    Setting(
        "angle_unit",
        Section.OBSERVATIONS,
        "Angle unit",
        "How the angles are written. Their sigmas are in arc-seconds, or in cc with gons.",
        choices={"deg": "Decimal degrees", "gon": "Gons", "packed": "Packed dd.mmss"},
    ),
    Setting(
        "distance_sigma",
        Section.OBSERVATIONS,
        "Distance sigma",
        "For distances, offsets, chainages and coordinates that have no sigma of their own.",
        limits=(0.0001, 1000),
        decimals=4,
        suffix=LENGTH,
    ),
    Setting(
        "distance_ppm",
        Section.OBSERVATIONS,
        "Plus, by length",
        "Added to the default distance sigma, in parts per million of the length.",
        decimals=1,
        suffix=" ppm",
    ),
    Setting(
        "angle_sigma",
        Section.OBSERVATIONS,
        "Angle sigma",
        "For angles, directions and azimuths that have no sigma of their own, in arc-seconds.",
        limits=(0.01, 1e5),
        decimals=2,
        suffix="″",
    ),
    Setting(
        "station_centring",
        Section.OBSERVATIONS,
        "Station centring",
        "The instrument's centring error. It adds to the default sigmas only.",
        limits=(0, 1000),
        decimals=4,
        suffix=LENGTH,
    ),
    Setting(
        "precision",
        Section.PRECISION,
        "Compute ellipses and tests",
        "Without them a run is quicker, and their columns stay blank.",
    ),
    Setting(
        "sigma",
        Section.PRECISION,
        "Ellipses from",
        "Whether the ellipses rest on the stated sigmas alone, or are scaled by sigma0.",
        choices={"apriori": "Stated sigmas (a priori)", "aposteriori": "Sigma0 (a posteriori)"},
    ),
    Setting(
        "confidence",
        Section.PRECISION,
        "Confidence",
        "The probability that the ellipse conf_a, conf_b holds the true point.",
        limits=(0.001, 0.999),
        decimals=3,
    ),
    Setting(
        "method",
        Section.SOLVER,
        "Method",
        "Split or classical Levenberg-Marquardt. Both reach the same minimum.",
        choices={"lms": "Split (LMS)", "lm": "Classical (LM)"},
    ),
    Setting(
        "blocks",
        Section.SOLVER,
        "Blocks",
        "Into how many blocks the network is cut. Giving a number also turns split steps on.",
        zero_means="Automatic",
    ),
    Setting(
        "stop",
        Section.SOLVER,
        "Stop",
        "The early rule ends well before the least squares minimum. It is for studying the method.",
        choices={"converged": "At the minimum", "paper": "Early (68/95/99.5 %)"},
    ),
    Setting(
        "beta",
        Section.SOLVER,
        "Correction β",
        "How a split step allows for the observations between blocks.",
        choices={"optimal": "Optimal", "zero": "None"},
    ),
    Setting(
        "backend",
        Section.SOLVER,
        "Back end",
        "What factorises the equations. The results are the same.",
        choices={"auto": "Automatic", "pardiso": "PARDISO", "scipy": "numpy and scipy"},
    ),
    Setting(
        "max_iterations",
        Section.SOLVER,
        "Most iterations",
        "A run that needs more is marked as not converged.",
        limits=(1, 1e6),
    ),
)


def options_from(values: Mapping[str, Any]) -> Options:
    """The options for one plain value of each setting."""
    given = dict(values)
    for setting in SETTINGS:
        if setting.zero_means and not given[setting.name]:
            given[setting.name] = None
    return Options(**given)
