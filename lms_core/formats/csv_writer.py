"""A table as UTF-8 text with commas.

Numbers are most of a result, so their digits are worked out for whole columns at once.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..arrays import Array, Floats
from ..network import cells
from ..network.table import Table
from ..progress import ignore
from .formulas import SIGNS, disarmed

_ROWS_AT_ONCE = 1 << 15
_EXACT_DECIMALS = 6, 9, 12  # tried in turn for a column that must not be rounded
_LARGEST_DIGITS = 2.0**62
_QUOTED = ',"\n\r;\t'  # with the last two, a spreadsheet in another locale splits no cell
_GROUPS = np.array([b"%04d" % number for number in range(10_000)]).view(np.uint32)


def write_csv(
    table: Table,
    path: Path,
    decimals: Mapping[str, int] | None = None,
    tick: Callable[[float], object] = ignore,
) -> None:
    """Write the table. Columns named in `decimals` are rounded, and the others are exact."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_safe(list(table.columns))) + "\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            parts = [
                _formatted(column[first : first + _ROWS_AT_ONCE], (decimals or {}).get(name))
                for name, column in table.columns.items()
            ]
            joined: list[list[str]] = []
            for is_text, neighbours in groupby(parts, lambda part: isinstance(part, list)):
                run: list[Any] = list(neighbours)
                joined += run if is_text else [_side_by_side(run)]
            file.write("\n".join(map(",".join, zip(*joined))) + "\n")
            tick(min(1.0, (first + _ROWS_AT_ONCE) / len(table)))


def _formatted(column: Array, decimals: int | None) -> Array | list[str]:
    """The cells as strings, or as a matrix of characters in which zeros are padding."""
    if column.dtype.kind not in "fiu":
        return _safe(column.tolist())
    values = np.ma.filled(column.astype(float), np.nan)
    known = values[~np.isnan(values)]
    largest = np.abs(known).max(initial=0)
    if column.dtype.kind != "f":
        decimals = 0 if largest < 2**53 else None
    elif decimals is None:
        fitting = (d for d in _EXACT_DECIMALS if largest * 10**d < 2**50)
        decimals = next((d for d in fitting if (np.round(known, d) == known).all()), None)
    if decimals is None or largest * 10**decimals > _LARGEST_DIGITS:
        return ["" if cell is None or cell != cell else repr(cell) for cell in column.tolist()]
    return _digits(values, decimals)


def _digits(values: Floats, decimals: int) -> Array:
    blank = np.isnan(values)
    whole = np.rint(np.where(blank, 0, values) * 10.0**decimals).astype(np.int64)
    size = np.abs(whole)
    width = max(len(str(size.max())), decimals + 1)
    groups = np.empty((len(values), -(-width // 4)), np.uint32)
    rest = size
    for place in reversed(range(groups.shape[1])):
        higher = rest // 10_000
        groups[:, place] = _GROUPS.take(rest - higher * 10_000)
        rest = higher
    digits, units = groups.view(np.uint8)[:, -width:], width - decimals
    text = np.zeros((len(values), width + 3), np.uint8)
    text[:, 0] = (whole < 0) * ord("-")
    for place in range(units - 1):
        text[:, 1 + place] = digits[:, place] * (size >= 10 ** (width - 1 - place))
    text[:, units] = digits[:, units - 1]
    text[:, units + 1] = ord(".") if decimals else 0
    text[:, units + 2 : -1] = digits[:, units:]
    text[blank] = 0
    text[:, -1] = ord(",")
    return text


def _side_by_side(columns: list[Array]) -> list[str]:
    text = np.hstack(columns)
    text[:, -1] = ord("\n")
    return text.tobytes().replace(b"\0", b"").decode().split("\n")[:-1]


def _safe(column: list[object]) -> list[str]:
    texts: list[str] = column  # type: ignore[assignment]
    try:
        everything = "".join(texts)
    except TypeError:
        texts = [cell if isinstance(cell, str) else cells.text_of(cell) for cell in column]
        everything = "".join(texts)
    if any(sign in everything for sign in SIGNS):
        texts = list(map(disarmed, texts))
    if any(mark in everything for mark in _QUOTED + " "):
        texts = list(map(_quoted, texts))
    return texts


def _quoted(text: str) -> str:
    if text.startswith(" ") or any(mark in text for mark in _QUOTED):
        return '"' + text.replace('"', '""') + '"'
    return text
