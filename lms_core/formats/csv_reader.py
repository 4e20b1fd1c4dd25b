"""Delimited text to a table. Every cell stays text, so that 007 is not 7."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Callable

import numpy as np

from ..arrays import Indices, Texts
from ..errors import Fault, InputError, quoted, refusal
from ..network.table import Table
from .formulas import restored

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ",;\t"
_ROWS_AT_ONCE = 1 << 15
_LISTED = 20


def read_csv(path: Path, tick: Callable[[float], object]) -> Table:
    """The file's table. The first row that is not empty names the columns."""
    name, text = str(path), _decoded(path)
    first_line = re.search(r"[^\s,;][^\r\n]*", text)
    if first_line is None:
        raise refusal("is empty.", name)
    rows = _rows(text, max(_DELIMITERS, key=first_line.group().count), name)
    header = next(rows, (0, []))[1]
    parts: list[Texts] = [np.empty((0, len(header)), object)]
    lines: list[Indices] = [np.zeros(0, int)]
    faults: list[Fault] = []
    total = max(text.count("\n"), text.count("\r"), 1)
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        for line, cells in chunk:
            if len(cells) != len(header):
                if "".join(cells[len(header) :]).strip() and len(faults) < _LISTED:
                    faults.append(_too_long(name, line, len(cells), len(header)))
                cells[:] = (cells + [""] * len(header))[: len(header)]
        parts.append(np.array([cells for _, cells in chunk], object))
        lines.append(np.array([line for line, _ in chunk]))
        tick(min(1.0, chunk[-1][0] / total))
    if faults:
        raise InputError(faults)
    table = np.concatenate(parts).T.copy()
    if "'" in text:
        table, header = np.vectorize(restored, "O")(table), list(map(restored, header))
    return Table(_named(header, table, name), name=name, places=("line", np.concatenate(lines)))


def _decoded(path: Path) -> str:
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = "this is not UTF-8 text. Save the file as UTF-8."
        raise refusal(message, str(path), f"line {line}") from None
    if "\0" in text:
        raise refusal(
            "is not a text file, or is UTF-16 without a mark. Save it as UTF-8.", str(path)
        )
    return text


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with the line on which it starts."""
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        message = f"the row cannot be read ({error}). Check its quotation marks."
        raise refusal(message, name, f"line {line}") from None


def _too_long(name: str, line: int, cells: int, columns: int) -> Fault:
    return Fault(
        f"the row has {cells} cells, but the header names {columns}. The header must be the "
        "first row; check also for decimal commas, and put text with commas in quotation marks.",
        name,
        place=f"line {line}",
    )


def _named(header: list[str], table: Texts, source: str) -> dict[str, Texts]:
    columns = {}
    for number, (name, cells) in enumerate(zip(map(str.strip, header), table), 1):
        if name in columns:
            raise refusal(f"two columns are named {quoted(name)}. Rename one.", source)
        if name or "".join(cells).strip():
            columns[name or f"column_{number}"] = cells
    return columns
