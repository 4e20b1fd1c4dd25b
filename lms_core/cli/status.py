"""The command's exit statuses."""

from enum import IntEnum


class Status(IntEnum):
    """What a script can tell from the exit status."""

    DONE = 0
    NOT_CONVERGED = 1
    NOTHING_WRITTEN = 2
    INTERRUPTED = 130  # the shells' own for Ctrl+C
