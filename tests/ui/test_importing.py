"""Users' files as layers, through Import, and out to GNU Gama."""

import pytest
from dense import adjust_densely
from layers import assert_equals_dense, memory_layer
from panel import add, export, press, result_group, said, select, trigger
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QTextDocumentFragment
from qgis.PyQt.QtWidgets import QApplication
from ways import PLACES, WAYS, network

from lms_adjust import classFactory
from lms_adjust.lms_core import InputError, adjust, read_survey
from lms_adjust.lms_core.progress import ignore
from lms_adjust.ui.layers.reading import Geometry, Source

DENSE = adjust_densely(*network())
NUMBERED = (
    b"id,x,y,role\n007,0,0,fixed\n7,100,0,fixed\n1E5,50,80,free\n",
    b"type,from,to,value\ndistance,007,1E5,94.345\ndistance,7,1E5,94.333\n",
)


def saved(folder, files):
    for name, data in zip("po", files):
        (folder / f"{name}.csv").write_bytes(data)
    return folder / "p.csv", folder / "o.csv"


def opened(path, provider, more=""):
    address = f"{path.as_uri()}?type=csv&{more or 'geomType=none'}"
    return QgsVectorLayer(str(path) if provider == "ogr" else address, path.stem, provider)


def adjusted(layers):
    kinds = zip(layers, (Geometry.POINTS, Geometry.NONE), ("points", "observations"))
    return adjust(*(Source.of_layer(x, {}, shape, kind).read(ignore) for x, shape, kind in kinds))


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
def test_each_way_of_saving_gives_one_result_as_a_layer(project, tmp_path, provider):
    refused = []
    for number, (way, files) in enumerate(WAYS.items()):
        (folder := tmp_path / str(number)).mkdir()
        layers = [opened(path, provider) for path in saved(folder, files)]
        if not all(layer.isValid() for layer in layers):
            refused.append(way)
            continue
        result = adjusted(layers)
        assert result.points["id"].tolist() == list(PLACES), way
        assert result.summary.vtpv == pytest.approx(DENSE.vtpv, rel=1e-5), way
    assert {*refused} <= {"utf-16", "utf-16-le", "utf-16-be", "delimiter '|'"}  # QGIS opens none


def test_names_that_qgis_took_for_numbers_keep_their_spelling(project, tmp_path):
    points, rows = saved(tmp_path, NUMBERED)
    layers = [opened(points, "delimitedtext", "xField=x&yField=y"), opened(rows, "delimitedtext")]
    assert [feature["id"] for feature in layers[0].getFeatures()] == [7, 7, 100000]
    result = adjusted(layers)
    assert result.points["id"].tolist() == ["007", "7", "1E5"]
    assert result.observations["from"].tolist() == ["007", "7"]
    layers[1].setSubsetString("value > 94.34")
    with pytest.raises(InputError, match="reads '007' and '7' as one name"):
        adjusted(layers)


def test_a_number_in_one_layer_is_a_name_in_another(project):
    points = [{"id": str(k), "x": x, "y": 0.0, "role": "fixed"} for k, x in ((7, 0.0), (8, 9.0))]
    rows = [{"type": "distance", "from": 7.0, "to": 8.0, "value": 9.01}]
    points.append({"id": "9", "x": 4.0, "y": 3.0, "role": "free"})
    rows += [{"type": "distance", "from": k, "to": 9.0, "value": 5.0} for k in (7.0, 8.0)]
    result = adjusted([memory_layer("p", points), memory_layer("o", rows)])
    assert (result.points["id"].tolist(), result.summary.dof) == (["7", "8", "9"], 1)


def test_points_that_qgis_dropped_for_their_decimal_commas_are_read(project, tmp_path):
    points, rows = saved(tmp_path, WAYS["decimal comma ','"])
    layers = [opened(points, "delimitedtext", "xField=x&yField=y"), opened(rows, "delimitedtext")]
    assert adjusted(layers).summary.vtpv == pytest.approx(DENSE.vtpv, rel=1e-5)


def import_by_dialog(dock, *paths):
    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.files.setFilePath(" ".join(f'"{path}"' for path in paths))
        dialog.ok.click()

    QTimer.singleShot(0, answer)
    press(dock, dock.inputs.importer)


def test_import_adjust_export_for_gama_and_import_that(dock, project, tmp_path):
    import_by_dialog(dock, *reversed(saved(tmp_path, WAYS["traverse sheet"])))
    assert "Imported 5 points and 18 observations" in said(dock)
    assert dock.inputs.observations.layer.supportsEditing()
    press(dock, dock.buttons.adjust)
    assert_equals_dense(result_group(project)[1]["Adjusted points"], DENSE)
    select(dock, 1)
    press(dock, dock.outliers.exclude)
    export(dock, dock.buttons.to_gama, tmp_path / "check.gkf")
    assert "nactive" in said(dock)
    import_by_dialog(dock, tmp_path / "check.gkf")
    assert dock.inputs.points.layer.name() == "check points"
    press(dock, dock.buttons.adjust)
    assert dock.bench.run.look.summary.dof == DENSE.dof - 1


def test_what_was_assumed_at_import_stays_with_each_result(dock, project, map_canvas, tmp_path):
    import_by_dialog(dock, *saved(tmp_path, WAYS["cp1252"]))
    map_canvas.setExtent(QgsRectangle(0, 0, 9, 9))
    press(dock, dock.buttons.adjust)
    assert "At import:" in dock.bench.run.report and "Western European" in said(dock)
    assert map_canvas.extent().contains(QgsPointXY(*PLACES["NA"]))


def test_a_bad_file_is_named_and_adds_nothing(dock, project, tmp_path):
    (tmp_path / "a.xml").write_text("<gama-local>\n<network>")
    import_by_dialog(dock, tmp_path / "a.xml")
    assert "Nothing was imported" in said(dock) and "a.xml, line 2" in said(dock)
    assert not project.count()


def test_choices_are_not_written_into_a_layer_of_another_shape(dock, project, tmp_path):
    project.addMapLayers([opened(path, "ogr") for path in saved(tmp_path, WAYS["traverse sheet"])])
    press(dock, dock.buttons.adjust)
    select(dock, 1)
    press(dock, dock.outliers.exclude)
    assert dock.bench.run.look.summary.dof == DENSE.dof - 1
    trigger(dock, dock.outliers.write_choices)
    assert "Import it" in said(dock) and not dock.inputs.observations.layer.isModified()


def test_the_two_algorithms(project, tmp_path):
    plugin, context = classFactory(None), QgsProcessingContext()
    plugin.initProcessing()
    context.setProject(project)

    def run(name, **values):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"lms:{name}")
        outputs, worked = algorithm.run(values, context, feedback := QgsProcessingFeedback())
        assert worked, feedback.textLog()
        return outputs

    points, rows = map(str, saved(tmp_path, WAYS["title"]))
    sinks = dict.fromkeys(("OUTPUT_POINTS", "OUTPUT_OBSERVATIONS", "OUTPUT_SKIPPED"), "memory:")
    made = run("import", INPUT=points, SECOND=rows, **sinks)
    assert context.getMapLayer(made["OUTPUT_SKIPPED"]).featureCount() == 4
    layers = {"POINTS": made["OUTPUT_POINTS"], "OBSERVATIONS": made["OUTPUT_OBSERVATIONS"]}
    survey = read_survey(run("exportgama", **layers, OUTPUT=str(tmp_path / "n.gkf"))["OUTPUT"])
    plugin.unload()
    assert adjust(survey.points, survey.observations).summary.vtpv == pytest.approx(
        DENSE.vtpv, 1e-5
    )


def test_text_stays_text_in_tips_and_in_the_panel(dock, project):
    names = ["<b>A</b>", "[% 1+1 %]", '\'||"x" --', "&lt;", "<img src=x>"]
    points, rows = network()
    new = dict(zip(PLACES, names))
    for row in (*points, *rows):
        row.update({c: new[row[c]] for c in ("id", "at", "from", "to") if row.get(c)})
    rows[0].update(value=rows[0]["value"] + 1, group="<i>plan</i>")
    add(project, ([*points, {"id": "<u>idle</u>", "x": 1.0, "y": 1.0}], rows))
    press(dock, dock.buttons.adjust)
    assert "<u>idle</u>" in said(dock) and "<i>plan</i>" in said(dock)
    layer, tips = result_group(project)[1]["Adjusted points"], []
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    for feature in layer.getFeatures():
        context.setFeature(feature)
        tip = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
        tips.append(QTextDocumentFragment.fromHtml(tip).toPlainText())
    assert [name in tip for name, tip in zip(names, tips)] == [True] * len(names)
