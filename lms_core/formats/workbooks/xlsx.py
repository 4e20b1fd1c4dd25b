"""Office Open XML workbooks (ECMA-376, part 1, section 18)."""

from __future__ import annotations

import math
import posixpath
import re
from collections.abc import Iterator

from ...errors import refusal
from ..xml_tree import Element, Parser, tree_of
from .sheet import Archive, Sheet, as_parts

_CELL = re.compile(r"([A-Z]{1,3})(\d{1,7})", re.ASCII)
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_LITERAL = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]\[]*\]|[_*].')
_BUILT_IN = {str(n): "d" for n in (14, 15, 16, 17, 22)}
_BUILT_IN |= {str(n): "h" for n in (18, 19, 20, 21, 45, 46, 47)}


def xlsx_sheets(archive: Archive) -> Iterator[Sheet]:
    """Each worksheet."""

    def tree(name: str) -> Element:
        return tree_of(archive.part(f"xl/{name}") or b"<none/>", archive.source)

    book, styles = tree("workbook.xml"), tree("styles.xml")
    if book.tag != "workbook":
        raise refusal("is no workbook.", archive.source)
    links = {e.get("Id"): e.get("Target") for e in tree("_rels/workbook.xml.rels").children}
    strings = [_text(item) for item in tree("sharedStrings.xml").children]
    codes = _BUILT_IN | {e.get("numFmtId"): e.get("formatCode") for e in styles.all("numFmt")}
    used = [style for group in styles.all("cellXfs") for style in group.children]
    formats = [codes.get(style.get("numFmtId"), "") for style in used]
    for entry in book.all("sheet"):
        target = posixpath.normpath(posixpath.join("/xl", links.get(entry.get("id"), "")))
        reader = _Worksheet(archive, Sheet(entry.get("name")), strings, formats)
        reader.parse(archive.part(target.lstrip("/")) or b"<none/>")
        yield reader.sheet


def _text(item: Element) -> str:
    runs = [item, *(run for run in item.children if run.tag == "r")]
    return _unescaped("".join(t.raw for run in runs for t in run.children if t.tag == "t"))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)).strip("\0"), text)


class _Worksheet(Parser):
    def __init__(
        self, archive: Archive, sheet: Sheet, strings: list[str], formats: list[str]
    ) -> None:
        super().__init__(archive.source)
        self.sheet, self._archive = sheet, archive
        self._strings = {str(number): text for number, text in enumerate(strings)}
        self._formats = {str(number): _meaning(code) for number, code in enumerate(formats)}
        self._row, self._column = 0, -1
        self._cell: dict[str, str] = {}
        self._pieces: list[str] = []
        self._listening = self._formula = self._phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "row":
            given = attributes.get("r")
            self._row, self._column = self._place(f"A{given}")[0] if given else self._row + 1, -1
        elif tag == "c":
            given = attributes.get("r")
            self._row, self._column = self._place(given) if given else (self._row, self._column + 1)
            self._cell, self._pieces, self._formula = attributes, [], False
        elif tag == "mergeCell":
            self._merge(*attributes.get("ref", "").partition(":")[::2])
        self._formula |= tag == "f"
        self._phonetic |= tag == "rPh"
        self._listening = tag in ("v", "t") and not self._phonetic

    def characters(self, text: str) -> None:
        if self._listening:
            self._pieces.append(text)

    def end(self, tag: str) -> None:
        self._listening = False
        self._phonetic &= tag != "rPh"
        if tag == "c":
            self.sheet.put(
                self._row, self._column, self._value("".join(self._pieces)), self._archive
            )

    def _value(self, text: str) -> str:
        kind = self._cell.get("t", "n")
        if kind == "s" and text:
            if text.strip() not in self._strings:
                self.refuse("is damaged: a cell's text is missing.")
            return self._strings[text.strip()]
        if kind != "n" or not text:
            if self._formula and not text and kind != "str":
                self.sheet.uncalculated = self._row
            return _unescaped(text)
        try:
            number = float(text)
        except ValueError:
            return text
        meaning = self._formats.get(self._cell.get("s", "0"), 0)
        if not math.isfinite(number) or abs(number) > 1e18:
            return text
        if meaning == "time":
            return as_parts(24 * number)
        return (
            f"{text} shown as {meaning}"
            if isinstance(meaning, str)
            else self.sheet.number(number, meaning)
        )

    def _place(self, name: str) -> tuple[int, int]:
        found = _CELL.fullmatch(name)
        if not found:
            self.refuse("is damaged: a cell has no place.")
        digits = (ord(letter) - ord("A") + 1 for letter in reversed(found[1]))
        return int(found[2]), sum(digit * 26**power for power, digit in enumerate(digits)) - 1

    def _merge(self, first: str, last: str) -> None:
        """A cell that reaches over several rows holds for each of them."""
        (top, column), (bottom, _) = self._place(first), self._place(last or first)
        text = "".join(self.sheet.rows.get(top, [])[column : column + 1])
        self._archive.repeat(max(0, bottom - top))
        for row in range(top + 1, bottom + 1):
            if row in self.sheet.rows:
                self.sheet.put(row, column, text, self._archive)


def _meaning(code: str) -> int | str:
    """The digits that a format fills a whole number up to, or else what it makes of a number."""
    plain = _LITERAL.sub("", code.partition(";")[0]).lower().replace("general", "")
    if re.search("[dy]", plain) or ("m" in plain and not re.search("[hs]", plain)):
        return "a date"
    if re.search("[hs]", plain):
        return "time"
    if re.search("[0#][^0#]{0,3}°[^0#]{0,3}[0#]", code):
        return "degrees and minutes"
    return min(len(plain), 30) if re.fullmatch("0+", plain) else 0
