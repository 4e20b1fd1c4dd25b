"""The count of the work done: for progress, and to give up on searches that find nothing."""

from __future__ import annotations

from typing import Callable

# Work is counted in points placed, on any sheet.
_ROUND = 50  # what a round costs however few it places
_ALLOWANCE, _ALLOWANCE_EACH = 150_000, 4  # that may be fruitless: in any job, and for each point


class Meter:
    """One for all the sheets of a run."""

    def __init__(self, wanted: int, tick: Callable[[float], object]) -> None:
        self._wanted, self._tick = wanted, tick
        self._work = self._wasted = self._placed = 0

    def count(self, placed: int = 0) -> None:
        """Note a round. Trials place a point many times, so the fraction only approaches 1."""
        self._work += _ROUND + placed
        self._placed += placed
        self._tick(self._placed / (self._placed + self._wanted))

    def venture(self, search: Callable[[], bool]) -> bool:
        """Whether a costly search succeeds. It is not run once too many have failed."""
        if self._wasted > _ALLOWANCE + _ALLOWANCE_EACH * self._wanted:
            return False
        work, wasted = self._work, self._wasted
        if search():
            return True
        self._wasted = wasted + self._work - work
        return False
