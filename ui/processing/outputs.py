"""The layers of a run into an algorithm's destinations."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...lms_core.errors import refusal
from ...lms_core.formats.layers import LAYER_NAMES, ResultLayers
from ...lms_core.formats.report import write_report
from ...lms_core.formats.staging import staged
from ...lms_core.progress import ProgressCallback
from ..jobs import Run, spare_inputs
from ..layers.styling import TITLES, style_result
from ..layers.tree import marked
from ..layers.writing import fill, layout, ticks, write_file

REPORT_OUTPUT = "OUTPUT_REPORT"


def output_name(layer: str) -> str:
    """The parameter of one of `LAYER_NAMES`."""
    return f"OUTPUT_{layer.upper()}"


def write_outputs(
    algorithm: QgsProcessingAlgorithm,
    values: dict[str, Any],
    context: QgsProcessingContext,
    run: Run,
    progress: ProgressCallback,
) -> tuple[dict[str, Any], list[str]]:
    """Each output's destination, and warnings. Files appear only when all are whole."""
    names = [n for n in LAYER_NAMES if values.get(output_name(n)) or n == "points"]
    files = {name: _file(values.get(output_name(name)), context) for name in names}
    paths = [path for path in files.values() if path]
    report = values.get(REPORT_OUTPUT) and algorithm.parameterAsFileOutput(
        values, REPORT_OUTPUT, context
    )
    paths += [Path(report).absolute()] if report else []
    spare_inputs(run.inputs, paths)
    shared = {path for path in paths if paths.count(path) > 1}
    for path in shared:
        if path.suffix.lower() != ".gpkg":
            raise refusal("is given for two outputs. Only a GeoPackage holds several.", str(path))

    layers, results, warnings = [run.layers.layer(name) for name in names], {}, []
    with ExitStack() as stack:
        scratch = {f: stack.enter_context(staged(f)) for f in {path.parent for path in paths}}
        if report:
            write_report(run.layers.result, scratch[paths[-1].parent] / paths[-1].name)
            results[REPORT_OUTPUT] = report
        for layer, tick in zip(layers, ticks(layers, progress)):
            key, file = output_name(layer.name), files[layer.name]
            if file:
                warnings += write_file(layer, scratch[file.parent] / file.name, tick)
                results[key] = f"{file}|layername={layer.name}" if file in shared else str(file)
                _load_if_asked(values[key], results[key], key, context)
            else:
                new_keys = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
                sink, results[key] = algorithm.parameterAsSink(
                    values, key, context, *layout(layer), new_keys
                )
                if sink is None:
                    raise QgsProcessingException(algorithm.invalidSinkError(values, key))
                fill(sink, layer, tick)
                del sink
            _style_on_load(results[key], layer.name, run.layers, context)
    return results, warnings


def _file(value: Any, context: QgsProcessingContext) -> Path | None:
    """The destination, if it is a plain file and not a provider's address or a temporary layer."""
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        if value.useRemapping():
            return None
        value = value.sink.valueAsString(context.expressionContext())[0]
    if not isinstance(value, str) or ":" in value[2:] or "|" in value:
        return None
    path = Path(value).absolute()
    return path if path.suffix and QgsVectorFileWriter.driverForExtension(path.suffix) else None


def _load_if_asked(value: Any, destination: str, key: str, context: QgsProcessingContext) -> None:
    if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
        details = QgsProcessingContext.LayerDetails(
            value.destinationName, value.destinationProject, key
        )
        context.addLayerToLoadOnCompletion(destination, details)


def _style_on_load(
    destination: str, name: str, results: ResultLayers, context: QgsProcessingContext
) -> None:
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        details.name, details.forceName = marked(TITLES[name], results), True
        details.setPostProcessor(_Styler(name, results))


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, name: str, results: ResultLayers) -> None:
        super().__init__()
        self._name, self._results = name, results
        _waiting.add(self)

    def postProcessLayer(self, layer: QgsVectorLayer, *_: Any) -> None:
        if layer.isSpatial():
            style_result(layer, self._name, self._results)
        _waiting.discard(self)


_waiting: set[_Styler] = set()  # Python must not collect one before QGIS has called it
