"""Bad input: one exception that lists every fault found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

_LONGEST_QUOTE = 60  # characters of a cell that a message repeats


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with the input, and where.

    `row` counts a table's data rows from 1. `place` is the same spot in the source's own terms,
    such as "line 12".
    """

    message: str
    source: str = ""
    row: int | None = None
    column: str = ""
    value: str = ""
    place: str = ""

    def __str__(self) -> str:
        where = [self.source] if self.source else []
        if self.row is not None:
            where.append(f"row {self.row} ({self.place})" if self.place else f"row {self.row}")
        elif self.place:
            where.append(self.place)
        if self.column:
            where.append(f"column {quoted(self.column)}")
        what = f"{quoted(self.value)} {self.message}" if self.value else self.message
        return f"{', '.join(where)}: {what}" if where else what


class InputError(ValueError):
    """The input cannot be adjusted. `faults` says why, one entry for each thing to mend."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refusal(message: str, source: str = "", place: str = "") -> InputError:
    """The error for a single fault that belongs to no cell."""
    return InputError([Fault(message, source, place=place)])


def explained(error: OSError) -> str:
    """Say which file the system refused and why, with no error number."""
    reason = f"{str(error.strerror or error).rstrip('.')}."
    return f"{error.filename}: {reason}" if error.filename else reason


def quoted(text: str) -> str:
    """A user's text as a message shows it: short, and with control characters spelled out."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
