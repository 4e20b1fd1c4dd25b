"""The one callback through which long work reports, and through which it is cancelled."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Callable


class Cancelled(Exception):
    """Raise this from a progress callback to stop the work. Nothing is left behind."""


class Stage(str, Enum):
    """The parts of a run, in order."""

    READ = "Reading"
    CHECK = "Checking"
    PARTITION = "Partitioning"
    SOLVE = "Solving"
    PRECISION = "Computing precision"
    WRITE = "Writing"


# Where each stage starts and ends on a progress bar.
_SPAN = {
    Stage.READ: (0.0, 0.15),
    Stage.CHECK: (0.15, 0.2),
    Stage.PARTITION: (0.2, 0.27),
    Stage.SOLVE: (0.27, 0.5),
    Stage.PRECISION: (0.5, 0.6),
    Stage.WRITE: (0.6, 1.0),
}


@dataclass(frozen=True)
class Progress:
    """How far a run has come. `fraction` is of the stage; `iteration` counts from 1 in SOLVE."""

    stage: Stage
    fraction: float = 0.0
    iteration: int = 0

    @property
    def overall(self) -> float:
        """The fraction of the whole run, from reading to writing."""
        start, end = _SPAN[self.stage]
        return start + (end - start) * self.fraction

    def __str__(self) -> str:
        if self.iteration:
            return f"{self.stage.value}, iteration {self.iteration}"
        return self.stage.value


ProgressCallback = Callable[[Progress], object]


def ignore(_: object = None) -> None:
    """The callback of a caller who does not listen."""
