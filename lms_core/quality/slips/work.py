"""Gives up on a trial that takes long: rows that agree need little work, and others very much.

Work is counted in calls of the progress callback, so the outcome is the same on every machine.
"""

from __future__ import annotations

from itertools import count
from typing import Any, Callable


class TooMuchWork(Exception):
    """A trial has used up its share of work."""


def limited(callback: Callable[[Any], object], calls: float) -> Callable[[Any], object]:
    """The callback, which raises `TooMuchWork` once it has been called so many times."""
    made = count()

    def counting(report: Any) -> None:
        callback(report)
        if next(made) > calls:
            raise TooMuchWork

    return counting
