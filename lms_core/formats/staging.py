"""Output that appears whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Files beside a result that describe it, and would misdescribe the one that replaces it.
_COMPANIONS = {
    ".shp": (".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm", ".gpkg-journal"),
}


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block ends well.

    If it does not, or if a file cannot be moved, `folder` is left as it was.
    """
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".lms-", dir=folder))
        try:
            yield scratch
            _move_in(scratch, folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except BaseException:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise


def _move_in(scratch: Path, folder: Path) -> None:
    new = sorted(scratch.iterdir())
    names = {path.name for path in new}
    names |= {path.stem + end for path in new for end in _COMPANIONS.get(path.suffix, ())}
    old = [folder / name for name in sorted(names) if os.path.lexists(folder / name)]
    for path in old:
        if path.is_dir():
            raise IsADirectoryError(0, "A folder has the name of a result file", str(path))
    aside = Path(tempfile.mkdtemp(prefix=".lms-earlier-", dir=folder))
    moves = [(path, aside / path.name) for path in old] + [(p, folder / p.name) for p in new]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)
