"""The names that a layer's points have, and the next free one."""

from __future__ import annotations

import re

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ...lms_core.network.cells import text_of
from ..compat import RequestFlag, is_null

_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})")


def name_of(cell: object) -> str:
    """An attribute as the engine reads an id."""
    return "" if is_null(cell) else text_of(cell).strip()


class Names:
    """The names at this moment, unsaved edits included."""

    def __init__(self, layer: QgsVectorLayer, field: str | None) -> None:
        self._layer, self._index = layer, layer.fields().indexOf(field or "")
        self._known = set(map(name_of, layer.uniqueValues(self._index)))
        self._doubtful: set[str] = set()  # QGIS lists these though an edit has taken them away
        buffer, provider = layer.editBuffer(), layer.dataProvider()
        if buffer is not None and field in provider.fields().names():
            changed = buffer.changedAttributeValues()
            gone = [*buffer.deletedFeatureIds(), *(f for f in changed if self._index in changed[f])]
            saved = provider.getFeatures(QgsFeatureRequest().setFilterFids(gone)) if gone else ()
            self._doubtful = {name_of(feature[field]) for feature in saved}

    def __contains__(self, name: str) -> bool:
        if name not in self._doubtful:
            return name in self._known
        request = QgsFeatureRequest().setFlags(RequestFlag.NoGeometry)
        features = self._layer.getFeatures(request.setSubsetOfAttributes([self._index]))
        return any(name_of(feature[self._index]) == name for feature in features)

    def following(self, last: str) -> str:
        """Counts on from `last`, as from P09 to P10, or else from the highest plain number."""
        match = _NUMBERED.fullmatch(last)
        if not match:
            numbers = (n for n in self._known if n.isascii() and n.isdigit() and len(n) <= 18)
            return self.following(max(numbers, key=int, default="0"))
        stem, number = match[1], int(match[2]) + 1
        while (name := f"{stem}{number:0{len(match[2])}}") in self._known:
            number += 1
        return name
