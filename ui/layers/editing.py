"""Changes to the user's layers. Each is one step for Undo, and saving it is left to the user."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from time import monotonic

from qgis.core import QgsField, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QProgressDialog

from ...lms_core.errors import refusal
from ...lms_core.network.table import free_name
from ...lms_core.progress import Cancelled
from .. import NAME, tr
from ..compat import field_type

Work = tuple[QgsVectorLayer, Iterable[bool]]  # it edits as it is iterated, and says if that worked

_LONGEST_HOLD = 0.05  # seconds


def edit(title: str, work: Sequence[Work], steps: int = 1) -> None:
    """Change all these layers or none. Raises `InputError`, or `Cancelled` for a long edit."""
    for layer, _ in work:
        if not layer.isEditable() and (layer.readOnly() or not layer.supportsEditing()):
            message = tr("cannot be edited. Save it as a GeoPackage, and use that.")
            raise refusal(message, layer.name())
    done: list[tuple[QgsVectorLayer, int]] = []
    pacer = _Pacer(title, steps)
    try:
        for layer, changes in work:
            if not (layer.isEditable() or layer.startEditing()):
                raise refusal(tr("did not take the edit."), layer.name())
            done.append((layer, layer.undoStack().index()))
            layer.beginEditCommand(f"{NAME}: {title}")
            try:
                if not all(map(pacer.step, changes)):
                    raise refusal(tr("did not take the edit."), layer.name())
            finally:
                layer.endEditCommand()
                layer.triggerRepaint()
    except BaseException:
        for layer, before in done:
            layer.undoStack().setIndex(before)
        raise
    finally:
        pacer.close()


def field_for(
    layer: QgsVectorLayer, meanings: Mapping[str, str | None], meaning: str, kind: str
) -> int:
    """The index of the field with this meaning. Within an edit, a missing one is added."""
    name = meanings.get(meaning)
    if name is None:
        name = free_name(meaning, layer.fields().names())
        if not layer.addAttribute(QgsField(name, field_type(kind))):
            message = tr("needs a field '{}', and none can be added.").format(meaning)
            raise refusal(message, layer.name())
    return layer.fields().indexOf(name)


class _Pacer:
    """Keeps the window alive in a long edit, behind a dialog that keeps other edits out."""

    def __init__(self, title: str, steps: int) -> None:
        self._title, self._steps, self._done = title, steps, 0
        self._breathed = monotonic()
        self._dialog: QProgressDialog | None = None

    def step(self, worked: bool) -> bool:
        self._done += 1
        if monotonic() - self._breathed > _LONGEST_HOLD and self._done < self._steps:
            if self._dialog is None:
                self._dialog = QProgressDialog(
                    self._title, tr("Cancel"), 0, self._steps, QApplication.activeWindow()
                )
                self._dialog.setWindowTitle(NAME)
                self._dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
                self._dialog.show()
            self._dialog.setValue(self._done)
            QApplication.processEvents()
            if self._dialog.wasCanceled():
                raise Cancelled
            self._breathed = monotonic()
        return worked

    def close(self) -> None:
        if self._dialog is not None:
            self._dialog.close()
            self._dialog.deleteLater()
