"""Cells as text, numbers and choices. Files, layers and arrays are all read by these rules."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import repeat
from typing import Any

import numpy as np

from ..arrays import Array, Bools, Floats, Indices, Texts

BLANK, UNKNOWN = -1, -2  # the codes of cells that name nothing


def text_of(cell: object) -> str:
    """A cell without its surrounding spaces. The number 7.0 is the text 7."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is np.ma.masked or cell != cell:
        return ""
    if isinstance(cell, (float, np.floating)) and float(cell).is_integer():
        return str(int(cell))
    return str(cell)


def texts(column: Array) -> Texts:
    """`text_of` every cell."""
    cells = column.tolist()
    try:
        return np.fromiter(map(str.strip, cells), object, len(cells))
    except TypeError:
        return np.fromiter(map(text_of, cells), object, len(cells))


def codes(column: Array, known: Mapping[Any, int], fold_case: bool = False) -> Indices:
    """Each cell's code in `known`, which must map "" to `BLANK`; `UNKNOWN` where it has none."""
    if column.dtype != object:
        distinct, where = np.unique(np.ma.getdata(column), return_inverse=True)
        found = codes(texts(distinct), known, fold_case)[where]
        return np.where(np.ma.getmaskarray(column), np.int32(BLANK), found)
    found = np.fromiter(map(known.get, column, repeat(UNKNOWN)), np.int32, len(column))
    missed = np.flatnonzero(found == UNKNOWN)
    if len(missed):
        tidy = texts(column[missed]).tolist()
        keys = map(str.lower, tidy) if fold_case else tidy
        found[missed] = np.fromiter(map(known.get, keys, repeat(UNKNOWN)), np.int32, len(missed))
    return found


def numbers(column: Array) -> tuple[Floats, Bools]:
    """The cells as finite numbers or NaN, and which of those NaN stand for more than a blank."""
    if column.dtype.kind in "fiu":
        values = np.ma.filled(column.astype(float), np.nan)
        wrong = np.isinf(values)
    else:
        values, wrong = _parsed(column)
    values[wrong] = np.nan
    return values, wrong


def _parsed(column: Array) -> tuple[Floats, Bools]:
    try:
        plain = _only_ascii_digits("".join(column))
    except TypeError:
        column = texts(column)
        plain = _only_ascii_digits("".join(column))
    filled = column != ""
    values = np.full(len(column), np.nan)
    try:
        if not plain:
            raise ValueError
        values[filled] = column[filled].astype(float)
    except ValueError:
        column = texts(column)
        filled = column != ""
        values[filled] = np.fromiter(map(_number, column[filled]), float, filled.sum())
    return values, filled & ~np.isfinite(values)


def _only_ascii_digits(text: str) -> bool:
    """Python's `float` also takes 1_000 and the digits of other scripts."""
    return text.isascii() and "_" not in text


def _number(text: str) -> float:
    text = text.replace("\N{MINUS SIGN}", "-")
    try:
        return float(text) if _only_ascii_digits(text) else np.nan
    except ValueError:
        return np.nan
