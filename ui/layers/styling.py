"""How the result layers look.

The colours are from the palettes of Okabe and Ito and of Paul Tol, made for colour-blind readers.
Flags also differ in width and dash, and roles in shape, so that nothing rests on colour alone.
"""

from __future__ import annotations

from functools import partial
from itertools import cycle
from typing import Any, Callable

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCentroidFillSymbolLayer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapUnitScale,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsRuleBasedLabeling,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtGui import QColor

from ...lms_core.formats.layers import ResultLayers
from ..compat import LAYER_ENABLED, MAP_UNITS, LabelPlacement

_BLUE, _ORANGE, _RED, _PURPLE, _GREY = "#0072b2", "#e69f00", "#b2182b", "#cc79a7", "#7d8791"
_GREEN, _VERMILION = "#009e73", "#d55e00"
_BLOCKS = "#77aadd", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#bbcc33", "#ee8866", "#dddddd"

_CROWDED = 50_000  # points: seen from afar, more than this would only blot out the rest

TITLES = {
    "points": "Adjusted points",
    "ellipses": "Error ellipses",
    "relative": "Relative ellipses",
    "observations": "Observations",
    "faults": "Map faults",
    "parcels": "Adjusted parcels",
    "partitions": "Partitions",
}


def style_result(layer: QgsVectorLayer, name: str, results: ResultLayers) -> None:
    """Give the layer the style of the result layer `name`."""
    styles: dict[str, Callable[[ResultLayers], QgsCategorizedSymbolRenderer]] = {
        "points": _points,
        "ellipses": _ellipses,
        "relative": partial(_ellipses, colour=_GREEN),
        "observations": _observations,
        "faults": _faults,
        "parcels": _parcels,
        "partitions": _partitions,
    }
    layer.setRenderer(styles[name](results))
    if (
        name in ("points", "ellipses", "relative", "parcels")
        and len(results.result.points) > _CROWDED
    ):
        layer.setMinimumScale(1000 * results.spacing)  # neighbours are then a millimetre apart
        layer.setScaleBasedVisibility(True)
    if name == "observations":
        layer.setLabeling(_outlier_labels(results))
        layer.setLabelsEnabled(True)
    layer.triggerRepaint()


def style_input_points(layer: QgsVectorLayer) -> None:
    """Small grey dots, which stay out of the way of the results."""
    layer.renderer().setSymbol(_dot("#555f69", 2.0, least=0.7))


def _points(results: ResultLayers) -> QgsCategorizedSymbolRenderer:
    fixed = QgsMarkerSymbol.createSimple(
        {"name": "equilateral_triangle", "color": "black", "outline_color": "white", "size": "4.4"}
    )
    adjusted = _dot("#1b2a38", results.spacing / 10)
    entries = [("fixed", fixed, "Fixed"), ("adjusted", adjusted, "Adjusted")]
    if count := len(results.result.summary.undetermined):
        look = {"name": "cross2", "outline_color": _VERMILION, "outline_width": "0.7", "size": "3"}
        cross = QgsMarkerSymbol.createSimple(look)
        entries.insert(0, ("undetermined", cross, f"Undetermined ({count:,})"))
    return _categories("status", entries)


def _ellipses(results: ResultLayers, colour: str = _BLUE) -> QgsCategorizedSymbolRenderer:
    red, green, blue, _ = QColor(colour).getRgb()
    symbol = outlined(f"{red},{green},{blue},45", colour, results.spacing)
    label = f"× {results.ellipse_scale:,.0f}, standard (1σ)"
    return _categories("solution", [("", symbol, label)])  # no value: all features


def _observations(results: ResultLayers) -> QgsCategorizedSymbolRenderer:
    flags = results.result.summary.flags
    outlier = _marked(_line(_RED, 1.0), name="diamond", color=_RED, outline_color="white", size="3")
    sound = _line(_GREY, results.spacing / 80)
    sound.symbolLayer(0).setWidthUnit(MAP_UNITS)
    sound.symbolLayer(0).setWidthMapUnitScale(_within(0.03, 0.25))
    left_out = _line("black", 0.3, "dot")
    if results.result.summary.blunders:
        _marked(left_out, name="square", color="black", outline_color="white", size="2.6")
        shown = QgsProperty.fromExpression("\"note\" LIKE 'blunder%'")
        left_out.symbolLayer(1).setDataDefinedProperty(LAYER_ENABLED, shown)
    excluded = "excluded", left_out, "Excluded"
    if flags is None:
        return _categories("flag", [excluded, ("", sound, "Not tested")])
    entries = [
        ("outlier", outlier, "Outlier"),
        ("suspect", _line(_ORANGE, 0.6), "Suspect"),
        ("unchecked", _line(_PURPLE, 0.35, "dash"), "Unchecked"),
        excluded,
        ("ok", sound, "OK"),
    ]
    return _categories(
        "flag", [(f, symbol, f"{text} ({flags[f]:,})") for f, symbol, text in entries]
    )


def _outlier_labels(results: ResultLayers) -> QgsRuleBasedLabeling:
    """|w| on each outlier, once the map is near enough: the largest marks the likely blunder."""
    look, settings = QgsTextFormat(), QgsPalLayerSettings()
    look.setColor(QColor(_RED))
    look.setSize(8)
    box = look.background()
    box.setEnabled(True)
    box.setSize(QSizeF(0.4, 0))
    box.setFillColor(QColor("white"))
    box.setStrokeColor(QColor(_RED))
    box.setStrokeWidth(0.2)
    settings.setFormat(look)
    settings.fieldName, settings.isExpression = 'format_number(abs("w"), 1)', True
    settings.placement = LabelPlacement.Horizontal
    rank = QgsProperty.fromExpression(
        f'10 - 10 * {results.result.summary.critical_w or 0} / abs("w")'
    )
    settings.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Priority, rank)
    rule = QgsRuleBasedLabeling.Rule(
        settings, 0, round(120 * results.spacing), "\"flag\" = 'outlier'"
    )
    root = QgsRuleBasedLabeling.Rule(None)
    root.appendChild(rule)
    return QgsRuleBasedLabeling(root)


def _parcels(results: ResultLayers) -> QgsCategorizedSymbolRenderer:
    fills = "160,130,70,50", "204,121,167,130"
    plain, odd = (outlined(fill, "#3d3325", results.spacing, 0.4) for fill in fills)
    differing = (results.result.summary.parcels or {}).get("differing_areas")
    if differing is None:
        return _categories("solution", [("", plain, "Parcel")])
    entries = [
        ("differs", odd, f"Area differs ({differing:,})"),
        ("", plain, "Other"),
    ]
    return _categories("area_flag", entries)


def _faults(results: ResultLayers) -> QgsCategorizedSymbolRenderer:
    entries = []
    for age, colour, shape in ("new", _RED, "star"), ("old", _GREY, "pentagon"):
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": colour})
        centre = QgsCentroidFillSymbolLayer()  # a sliver is too thin to see
        look = {"name": shape, "color": colour, "outline_color": "white", "size": "4"}
        centre.setSubSymbol(QgsMarkerSymbol.createSimple(look))
        centre.setPointOnSurface(True)
        symbol.appendSymbolLayer(centre)
        count = (results.result.summary.parcels or {})[f"{age}_faults"]
        entries.append((age, symbol, f"{age.capitalize()} ({count:,})"))
    return _categories("age", entries)


def outlined(fill: str, edge: str, spacing: float, most: float = 0.25) -> QgsFillSymbol:
    """An area whose edge grows thin from afar. `spacing` is the usual length of a side."""
    symbol = QgsFillSymbol.createSimple({"color": fill, "outline_color": edge})
    outline = symbol.symbolLayer(0)
    outline.setStrokeWidthUnit(MAP_UNITS)
    outline.setStrokeWidth(most * spacing / 20)
    outline.setStrokeWidthMapUnitScale(_within(0.01, most))
    return symbol


def _partitions(results: ResultLayers) -> QgsCategorizedSymbolRenderer:
    entries = []
    for block, colour in zip(range(1, results.result.summary.blocks + 1), cycle(_BLOCKS)):
        edge = QColor(colour).darker(160).name()
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": edge})
        symbol.setOpacity(0.3)
        entries.append((block, symbol, f"Block {block}"))
    return _categories("block", entries)


def _categories(
    field: str, entries: list[tuple[Any, QgsSymbol, str]]
) -> QgsCategorizedSymbolRenderer:
    """The first entry is drawn on top."""
    for level, (_, symbol, _) in enumerate(reversed(entries)):
        for part in symbol.symbolLayers():
            part.setRenderingPass(level)
    renderer = QgsCategorizedSymbolRenderer(field, [QgsRendererCategory(*e) for e in entries])
    renderer.setUsingSymbolLevels(True)
    return renderer


def _line(colour: str, width: float, dash: str = "solid") -> QgsLineSymbol:
    look = {"line_color": colour, "line_width": str(width), "line_style": dash, "capstyle": "round"}
    return QgsLineSymbol.createSimple(look)


def _marked(line: QgsLineSymbol, **look: str) -> QgsLineSymbol:
    """With a marker at its middle, so that it shows from afar."""
    mark = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "0"})
    mark.setSubSymbol(QgsMarkerSymbol.createSimple(look))
    line.appendSymbolLayer(mark)
    return line


def _dot(colour: str, size: float, least: float = 0.35) -> QgsMarkerSymbol:
    """A dot of this size on the ground, so that a large network does not turn into a blot."""
    symbol = QgsMarkerSymbol.createSimple({"color": colour, "outline_style": "no"})
    symbol.setSizeUnit(MAP_UNITS)
    symbol.setSize(size)
    symbol.setSizeMapUnitScale(_within(least, 1.5))
    return symbol


def _within(least: float, most: float) -> QgsMapUnitScale:
    """Limits in millimetres on the screen for a size in map units."""
    scale = QgsMapUnitScale()
    scale.minSizeMMEnabled = scale.maxSizeMMEnabled = True
    scale.minSizeMM, scale.maxSizeMM = least, most
    return scale
