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

from ..arrays import Indices
from ..errors import Fault, InputError, quoted, refusal
from ..network.table import Table
from ..network.text import Text
from .csv_grid import split_grid
from .formulas import restored

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = ",;\t"
_ROWS_AT_ONCE = 1 << 10  # few enough for the garbage collector not to take an interest
_LISTED = 20


def read_csv(path: Path, tick: Callable[[float], object]) -> Table:
    """The file's table. The first row that is not empty names the columns."""
    name, data = str(path), _as_utf8(path)
    first_line = re.search(rb"[^\s,;][^\r\n]*", data)
    if first_line is None:
        raise refusal("is empty.", name)
    delimiter = max(_DELIMITERS, key=first_line.group().decode().count)
    columns, lines = split_grid(data, delimiter) or _split_rows(
        data.decode(), delimiter, name, tick
    )
    tick(1.0)
    if not len(lines):
        raise refusal("is empty.", name)
    return Table(_named(columns, name), name=name, places=("line", lines[1:]))


def _as_utf8(path: Path) -> bytes:
    data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    try:
        data = data if data.isascii() else data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = "this is not UTF-8 text. Save the file as UTF-8."
        raise refusal(message, str(path), f"line {line}") from None
    if b"\0" in data:
        message = "is not a text file, or is UTF-16 without a mark. Save it as UTF-8."
        raise refusal(message, str(path))
    return data


def _split_rows(
    text: str, delimiter: str, name: str, tick: Callable[[float], object]
) -> tuple[list[Text], Indices]:
    """What `split_grid` gives, for any file. A short row is filled up with blanks."""
    rows, total = _rows(text, delimiter, name), max(text.count("\n"), text.count("\r"), 1)
    parts: list[Text] = []
    lines: list[int] = []
    faults: list[Fault] = []
    width, guarded = 0, "'" in text
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        width = width or len(chunk[0][1])
        flat: list[str] = []
        for line, cells in chunk:
            if len(cells) != width:
                if "".join(cells[width:]).strip() and len(faults) < _LISTED:
                    faults.append(_too_long(name, line, len(cells), width))
                cells = (cells + [""] * width)[:width]
            flat += map(restored, cells) if guarded else cells
            lines.append(line)
        parts.append(Text.of(flat))
        tick(min(1.0, lines[-1] / total))
    if faults:
        raise InputError(faults)
    whole = Text.joined(parts or [Text.of([])])
    return [whole[place::width] for place in range(width)], np.array(lines)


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


def _named(columns: list[Text], source: str) -> dict[str, Text]:
    named = {}
    for number, column in enumerate(columns, 1):
        name, cells = column.cell(0).strip(), column[1:]
        if name in named:
            raise refusal(f"two columns are named {quoted(name)}. Rename one.", source)
        if name or cells.stripped().lengths.any():
            named[name or f"column_{number}"] = cells
    return named
