"""Layers into the project's layer tree."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from ...lms_core.formats.layers import ResultLayers
from ...lms_core.network.table import free_name
from .styling import TITLES, style_result

_RESULT = "lms_adjust/result"  # the custom property that marks our groups and layers
_BLOCKS_IN_LEGEND = 8


def open_layer(path: Path, name: str, title: str) -> QgsVectorLayer:
    """A layer of a GeoPackage. One with no CRS stays so, and asks for none."""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{path}|layername={name}", title, "ogr", options)
    if layer.crs().description().startswith("Undefined"):
        layer.setCrs(type(layer.crs())())
    return layer


def add_group(
    project: QgsProject, title: str, layers: Sequence[QgsVectorLayer]
) -> QgsLayerTreeGroup:
    """A new group on top, with the first layer uppermost."""
    root = project.layerTreeRoot()
    group = root.insertGroup(0, free_name(title, [each.name() for each in root.findGroups()]))
    for layer in layers:
        project.addMapLayer(layer, False)
        group.addLayer(layer)
    for node in group, *group.children():
        node.setExpanded(False)  # the view follows only a change
        node.setExpanded(True)
    return group


def add_results(project: QgsProject, results: ResultLayers, path: Path) -> list[QgsVectorLayer]:
    """Show a result from its GeoPackage. Earlier results are kept, but switched off."""
    for earlier in project.layerTreeRoot().findGroups():
        if earlier.customProperty(_RESULT):
            earlier.setItemVisibilityChecked(False)
            earlier.setExpanded(False)
    layers = [open_layer(path, name, TITLES[name]) for name in results.names]
    for name, layer in zip(results.names, layers):
        style_result(layer, name, results)
        layer.setCustomProperty(_RESULT, name)
        layer.setReadOnly(True)
    group = add_group(project, marked("Adjustment", results), layers)
    group.setCustomProperty(_RESULT, True)
    group.children()[-1].setExpanded(results.result.summary.blocks <= _BLOCKS_IN_LEGEND)
    return layers


def is_result(layer: QgsVectorLayer) -> bool:
    """Whether the layer is one that the panel made."""
    return bool(layer.customProperty(_RESULT))


def marked(title: str, results: ResultLayers) -> str:
    """The title, with a warning if the result is not the minimum."""
    ending = results.result.points["solution"][0]
    return title if ending == "converged" else f"{title} ({ending})"
