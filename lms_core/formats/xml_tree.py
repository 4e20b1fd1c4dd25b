"""XML as a small tree with line numbers. Entities are refused, and nothing outside is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn
from xml.parsers import expat

from ..errors import quoted, refusal
from .decoding import as_utf8, contents
from .limits import DEEPEST_NESTING, LONGEST_FIELD

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
_REFERENCE = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)[^\s#&;<>]{1,100};")
_TAG = re.compile(rb"""<[^>"']*(?:(?:"[^"]*"|'[^']*')[^>"']*)*""")
_NO_ENTITIES = "XML entities are refused. Write the text out in full."


@dataclass
class Element:
    """Names have no namespace or prefix. `raw` is all the text that stands directly within."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    raw: str = ""

    @property
    def text(self) -> str:
        """`raw` with no white space around it."""
        return self.raw.strip()

    def get(self, name: str) -> str:
        """An attribute with no white space around it; blank if it is missing."""
        return self.attributes.get(name, "").strip()

    def all(self, *tags: str) -> Iterator[Element]:
        """The elements with these tags at any depth within, in the file's order."""
        pending = self.children[::-1]
        while pending:
            element = pending.pop()
            pending += element.children[::-1]
            if element.tag in tags:
                yield element


def read_xml(path: Path, encoding: str | None = None) -> tuple[Element, list[str]]:
    """The root, and warnings about the file's encoding."""
    data = contents(path)
    declared = _DECLARED.match(data)
    stated = declared[1].decode() if declared else ""
    if not encoding and stated and not stated.lower().startswith(("utf", "us-ascii")):
        encoding = stated
    data, warnings = as_utf8(data, str(path), encoding)
    return tree_of(data, str(path)), warnings


def tree_of(data: bytes, source: str) -> Element:
    """The root of a document in UTF-8."""
    builder = _TreeBuilder(source)
    builder.parse(data)
    return builder.top.children[0]


class Parser:
    """Guards the limits. A subclass hears of each element, and so need keep none."""

    def __init__(self, source: str) -> None:
        self.source, self.depth = source, 0
        self._data, self._above = b"", 0  # and the blank lines above it, which XML forbids
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self.characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._entity
        parser.AttlistDeclHandler = self._defaults
        parser.StartDoctypeDeclHandler = self._doctype
        self._lenient = False  # with an outside DTD, expat drops unknown entities from attributes

    @property
    def line(self) -> int:
        """Where the parser is."""
        return self._above + self._expat.CurrentLineNumber

    def parse(self, data: bytes) -> None:
        """A whole document in UTF-8."""
        self._data = body = data.lstrip()
        self._above = data.count(b"\n", 0, len(data) - len(body))
        try:
            self._expat.Parse(body, True)
        except expat.ExpatError as error:
            reason = expat.errors.messages[error.code]
            undefined = reason == expat.errors.XML_ERROR_UNDEFINED_ENTITY
            self.refuse(_NO_ENTITIES if undefined else f"is not well-formed XML: {reason}.")

    def refuse(self, message: str) -> NoReturn:
        """Stop at this line."""
        raise refusal(message, self.source, f"line {self.line}") from None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def characters(self, text: str) -> None:
        """A piece of its text."""

    def end(self, tag: str) -> None:
        """It closes."""

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > DEEPEST_NESTING:
            self.refuse(
                f"elements are nested more than {DEEPEST_NESTING} deep, which is the limit."
            )
        for name, value in attributes.items():
            if len(value) > LONGEST_FIELD:
                self.refuse(
                    f"{quoted(name)} is longer than the limit of {LONGEST_FIELD:,} characters."
                )
        if self._lenient and attributes:
            written = _TAG.match(self._data, self._expat.CurrentByteIndex)
            if written and _REFERENCE.search(written[0]):
                self.refuse(_NO_ENTITIES)
        names = {
            name.rpartition(":")[2]: v for name, v in attributes.items() if name[:5] != "xmlns"
        }
        self.start(tag.rpartition(":")[2], names)

    def _end(self, tag: str) -> None:
        self.depth -= 1
        self.end(tag.rpartition(":")[2])

    def _doctype(self, *_: Any) -> None:
        self._lenient = True

    def _entity(self, *_: Any) -> None:
        self.refuse(_NO_ENTITIES)

    def _defaults(self, *_: Any) -> None:
        self.refuse("declares attributes of its own. Remove the DOCTYPE, and write them out.")


class _TreeBuilder(Parser):
    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.top = Element("", {}, 0)
        self._open: list[tuple[Element, list[str]]] = [(self.top, [])]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, self.line)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def characters(self, text: str) -> None:
        self._open[-1][1].append(text)

    def end(self, tag: str) -> None:
        element, pieces = self._open.pop()
        element.raw = "".join(pieces)
