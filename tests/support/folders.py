"""What a folder holds, and limits on writing to it."""

from contextlib import contextmanager

import pytest


def contents(folder):
    """Every file's bytes, and None for each folder, hidden ones too."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


@contextmanager
def size_limit(limit):
    """No file of this process may grow past so many bytes, as under `ulimit -f`."""
    resource = pytest.importorskip("resource", reason="Windows has no limit on a file's size")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
