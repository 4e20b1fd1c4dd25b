"""Geometries as arrays of vertices. All that is not a vertex's x and y is kept as it was.

Well-known binary is read here, and not by a library, since those turn arcs into lines or drop M.
A string is a run of straight or circular segments, and a path is a ring or a line of strings.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Bools, Complexes, Floats, Indices, Texts, ragged_range
from .arcs import Segments

TYPE_NAMES = (
    *("Unknown", "Point", "LineString", "Polygon"),
    *("MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"),
    *("CircularString", "CompoundCurve", "CurvePolygon", "MultiCurve", "MultiSurface"),
)
_POINT, _LINE, _POLYGON, _CIRCULAR, _COMPOUND, _CURVE_POLYGON = 1, 2, 3, 8, 9, 10
_DEEPEST = 8
_WORD = struct.Struct("<I")
_HEADER = re.compile(rb"\x01(.{4})(.{4}|\Z)", re.DOTALL)  # a type, and its count unless it is last


class Use(IntEnum):
    """What a path is."""

    POINT = 0
    LINE = 1
    SHELL = 2
    HOLE = 3


@dataclass(frozen=True)
class Shapes:
    """The geometries of a layer. One that cannot be read has no vertices, and is kept as it is."""

    originals: Sequence[bytes | None]
    types: Indices  # of each feature: its ISO code; 0 for none, and -1 where it cannot be read
    tails: dict[int, bytes]  # what follows a feature's last vertex
    heads: list[bytes]  # of each string: what comes before its count
    path: Indices  # of each string
    circular: Bools  # of each string
    extras: Bools  # (strings, 2): whether it has Z, and M
    feature: Indices  # of each path
    use: Indices  # of each path
    string: Indices  # of each vertex
    xy: Complexes
    zm: Floats  # (vertices, 2)

    @classmethod
    def of(cls, geometries: Sequence[bytes | None]) -> Shapes:
        """From WKB, in its ISO or its extended form."""
        return _Reader(geometries).shapes()

    def __len__(self) -> int:
        return len(self.types)

    @cached_property
    def owner(self) -> Indices:
        """The feature of each vertex."""
        return self.feature[self.path][self.string]

    @cached_property
    def steps(self) -> Indices:
        """(3, segments): the vertices at each one's start, middle (-1 if straight) and end."""
        counts = np.bincount(self.string, minlength=len(self.heads))
        rank, arc = ragged_range(counts)[1], self.circular[self.string]
        starts = np.flatnonzero((rank + 1 + arc < counts[self.string]) & ~(arc & (rank % 2 == 1)))
        return np.stack([starts, np.where(arc[starts], starts + 1, -1), starts + 1 + arc[starts]])

    @cached_property
    def segments(self) -> Segments:
        """Those of `steps`."""
        start, middle, end = self.xy[self.steps]
        return Segments(start, np.where(self.steps[1] < 0, np.nan, middle), end)

    def at(self, xy: Complexes) -> Shapes:
        """With the vertices at these places."""
        return replace(self, xy=xy)

    def measured(self) -> Shapes:
        """With M in every vertex, for straight shapes that had none."""
        extras, types = self.extras | [False, True], self.types + 2000 * (self.types > 0)
        heads = [_HEADER.sub(_with_m, head) for head in self.heads]
        return replace(self, extras=extras, types=types, heads=heads)

    def divided(self, step: Indices, share: Floats, xy: Complexes) -> Shapes:
        """With vertices put in at `xy`, a `share` along these segments. An arc becomes several."""
        if not len(step):
            return self
        arcs = np.unique(step[self.steps[1, step] >= 0])
        is_arc = np.isin(step, arcs)
        cuts, ends = np.append(step[is_arc], arcs), np.append(share[is_arc], np.ones(len(arcs)))
        order = np.lexsort([ends, cuts])
        cuts, ends = cuts[order], ends[order]
        middles = (ends + np.where(np.diff(cuts, prepend=-1) == 0, np.roll(ends, 1), 0)) / 2
        xy = np.append(xy, self.segments[cuts].at(middles))
        return self._with(np.append(step, cuts), np.append(share, middles), xy, self.steps[1, arcs])

    def stroked(self, sagitta: float) -> Shapes:
        """With each arc as lines that keep within `sagitta`, the same in either direction."""
        arcs = np.flatnonzero(self.steps[1] >= 0)
        if not len(arcs):
            return self
        own = self.segments[arcs]
        back = (own.start.real > own.end.real) | (
            (own.start.real == own.end.real) & (own.start.imag > own.end.imag)
        )
        first, last = np.where(back, own.end, own.start), np.where(back, own.start, own.end)
        # Neighbours may describe one arc by different middles, which round differently.
        keys = np.column_stack([first, last, np.round(np.where(back, -own.sweep, own.sweep), 2)])
        keys[:, 2] += 1j * (first == last) * np.abs(own.middle)
        _, firsts, which = np.unique(keys.view(float), True, True, axis=0)
        shared = Segments(first, own.middle, last)[firsts[which.ravel()]]
        pieces = np.ceil(np.abs(shared.sweep) * np.sqrt(np.abs(shared.arm) / (8 * sagitta)))
        pieces = np.clip(pieces, 3, 2000).astype(np.intp)
        arc, rank = ragged_range(pieces - 1)
        share = (rank + 1) / pieces[arc]
        xy = shared[arc].at(share)
        lines = self._with(
            arcs[arc], np.where(back[arc], 1 - share, share), xy, self.steps[1, arcs]
        )
        return replace(lines, circular=np.zeros_like(self.circular))

    def _with(self, step: Indices, share: Floats, xy: Complexes, dropped: Indices) -> Shapes:
        start, _, end = self.steps[:, step]
        zm = self.zm[start] + share[:, None] * (self.zm[end] - self.zm[start])
        kept = np.delete(np.arange(len(self.xy)), dropped)
        order = np.lexsort([np.append(np.zeros(len(kept)), share), np.append(kept, start)])
        return replace(
            self,
            string=self.string[np.append(kept, start)[order]],
            xy=np.append(self.xy[kept], xy)[order],
            zm=np.concatenate([self.zm[kept], zm])[order],
        )

    def wkb(self) -> Texts:
        """Each geometry, with the structure that it had."""
        data, ends, counts = self._packed(np.ones(len(self.xy), bool), self.string, len(self.heads))
        result = np.array(
            [b"" if code > 0 else g for code, g in zip(self.types, self.originals)], object
        )
        features = self.feature[self.path].tolist()
        numbered = (self.use[self.path] != Use.POINT).tolist()
        pieces: dict[int, list[bytes]] = {}
        for k, (head, feature) in enumerate(zip(self.heads, features)):
            count = _WORD.pack(counts[k]) if numbered[k] else b""
            pieces.setdefault(feature, []).append(head + count + data[ends[k] : ends[k + 1]])
        for feature in np.flatnonzero(self.types > 0).tolist():
            result[feature] = b"".join(pieces.get(feature, ())) + self.tails.get(feature, b"")
        return result

    def straight_wkb(self, features: Indices) -> Texts:
        """These `stroked` geometries as multipolygons, or else as multilines."""
        path = self.path[self.string]
        repeated = (np.diff(self.string, prepend=-1) != 0) & (np.diff(path, prepend=-1) == 0)
        data, ends, counts = self._packed(~repeated, path, len(self.use))
        firsts = np.searchsorted(self.feature, np.stack([features, features + 1])).T.tolist()
        uses, result = self.use.tolist(), np.full(len(features), None, object)
        for k, (feature, (first, stop)) in enumerate(zip(features.tolist(), firsts)):
            is_area = Use.SHELL in uses[first:stop]
            parts: list[list[bytes]] = []
            for p in range(first, stop):
                if uses[p] == (Use.SHELL if is_area else Use.LINE):
                    parts.append([])
                if uses[p] >= (Use.SHELL if is_area else Use.LINE) and counts[p]:
                    parts[-1].append(_WORD.pack(counts[p]) + data[ends[p] : ends[p + 1]])
            code = self.types[feature] // 1000 * 1000 + (_POLYGON if is_area else _LINE)
            head = b"\1" + _WORD.pack(code)
            bodies = [
                head + _WORD.pack(len(part)) * is_area + b"".join(part) for part in parts if part
            ]
            if bodies:
                result[k] = (
                    b"\1" + _WORD.pack(code + 3) + _WORD.pack(len(bodies)) + b"".join(bodies)
                )
        return result

    def _packed(
        self, kept: Bools, label: Indices, count: int
    ) -> tuple[bytes, list[int], list[int]]:
        """The coordinates as bytes, where each label's start, and how many vertices it has."""
        values = np.column_stack([self.xy.real, self.xy.imag, self.zm]).astype("<f8")
        used = np.column_stack([kept, kept, self.extras[self.string] & kept[:, None]])
        ends = 8 * np.cumsum(np.bincount(label, used.sum(1), count).astype(np.int64))
        return (
            values[used].tobytes(),
            [0, *ends.tolist()],
            np.bincount(label[kept], minlength=count).tolist(),
        )


def _with_m(match: re.Match[bytes]) -> bytes:
    return b"\1" + _WORD.pack(_WORD.unpack(match[1])[0] + 2000) + match[2]


class _Reader:
    def __init__(self, geometries: Sequence[bytes | None]) -> None:
        self._geometries = geometries
        self._heads: list[bytes] = []
        self._strings: list[tuple[int, int, int, int, int]] = []
        self._paths: list[tuple[int, int]] = []
        self._data: list[bytes] = []
        self._pending = b""

    def shapes(self) -> Shapes:
        types, tails = np.zeros(len(self._geometries), np.int32), {}
        for feature, geometry in enumerate(self._geometries):
            if geometry:
                strings, paths, self._pending = len(self._heads), len(self._paths), b""
                try:
                    types[feature] = self._geometry(geometry, 0, feature, None, 0)[0]
                except (struct.error, ValueError, IndexError):
                    types[feature], self._pending = -1, b""
                    del self._heads[strings:], self._strings[strings:], self._data[strings:]
                    del self._paths[paths:]
                if self._pending:
                    tails[feature] = self._pending
        path, count, circular, z, m = np.array(self._strings, np.intp).reshape(-1, 5).T
        feature_of, use = np.array(self._paths, np.intp).reshape(-1, 2).T
        string, extras = np.repeat(np.arange(len(count)), count), np.column_stack([z, m]) > 0
        values, used = np.zeros((len(string), 4)), np.ones((len(string), 4), bool)
        used[:, 2:] = extras[string]
        values[used] = np.frombuffer(b"".join(self._data), "<f8")
        xy = values[:, :2].copy().view(complex)[:, 0]
        shapes = Shapes(
            self._geometries, types, tails, self._heads, path, circular > 0, extras,
            feature_of, use, string, xy, values[:, 2:],
        )  # fmt: skip
        unplaced = set(shapes.owner[~np.isfinite(xy)].tolist())
        if not unplaced:
            return shapes
        rest = Shapes.of([None if k in unplaced else g for k, g in enumerate(self._geometries)])
        rest.types[list(unplaced)] = -1
        return replace(rest, originals=self._geometries)

    def _geometry(
        self, data: bytes, at: int, feature: int, use: Use | None, depth: int
    ) -> tuple[int, int]:
        """Its ISO code, and where it ends. With a `use`, it continues the last path."""
        order = "<" if data[at] else ">"
        (code,), at = struct.unpack_from(order + "I", data, at + 1), at + 5
        dimensions, kind = divmod(code & 0xFFFF, 1000)
        dimensions |= (code >> 31) | (code >> 29 & 2)
        at += 4 * (code >> 29 & 1)  # the extended form's SRID
        if not 0 < kind < len(TYPE_NAMES) or dimensions > 3 or depth > _DEEPEST:
            raise ValueError
        code = 1000 * dimensions + kind
        self._pending += b"\1" + _WORD.pack(code)
        if use is None and kind in (_POINT, _LINE, _CIRCULAR, _COMPOUND):
            use = Use.POINT if kind == _POINT else Use.LINE
            self._paths.append((feature, use))
        if kind in (_POINT, _LINE, _CIRCULAR):
            return code, self._string(data, at, order, kind, dimensions)
        (count,), at = struct.unpack_from(order + "I", data, at), at + 4
        self._pending += _WORD.pack(count)
        for number in range(count):
            if kind in (_POLYGON, _CURVE_POLYGON):
                use = Use.HOLE if number else Use.SHELL
                self._paths.append((feature, use))
            if kind == _POLYGON:
                at = self._string(data, at, order, _LINE, dimensions)
            else:
                at = self._geometry(data, at, feature, use, depth + 1)[1]
        return code, at

    def _string(self, data: bytes, at: int, order: str, kind: int, dimensions: int) -> int:
        count, z, m = 1, dimensions & 1, dimensions >> 1
        if kind != _POINT:
            (count,), at = struct.unpack_from(order + "I", data, at), at + 4
        end = at + 8 * count * (2 + z + m)
        if end > len(data):
            raise ValueError
        raw = data[at:end]
        self._data.append(
            raw if order == "<" else np.frombuffer(raw, ">f8").astype("<f8").tobytes()
        )
        self._strings.append((len(self._paths) - 1, count, kind == _CIRCULAR, z, m))
        self._heads.append(self._pending)
        self._pending = b""
        return end
