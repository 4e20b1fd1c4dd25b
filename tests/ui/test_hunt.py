"""The loop: look at what is wrong, change it, run again."""

import numpy as np
import pytest
from dense import adjust_densely
from layers import assert_equals_dense, memory_layer, snapshot, wait_until
from networks import mixed, write_rows
from panel import add, follow, press, result_group, said, select, trigger
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsPointXY,
    QgsVectorLayer,
)
from qgis.gui import QgsAttributeDialog
from qgis.PyQt.QtCore import QPoint, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QTextDocumentFragment
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from lms_adjust.ui.layers.reading import Source

WRONG = 33  # a distance that others check well, from 0
LEFT = Qt.MouseButton.LeftButton


def blundered():
    points, observations = mixed(1)
    assert observations[WRONG]["type"] == "distance"
    observations[WRONG]["value"] += 0.5
    return points, observations


def without(rows, *numbers):
    return [row for k, row in enumerate(rows) if k not in numbers]


def shown(project, name="Adjusted points"):
    return result_group(project)[1][name]


@pytest.fixture
def hunted(dock, project):
    layers = add(project, blundered())
    press(dock, dock.buttons.adjust)
    return layers


def test_excluding_the_worst_passes_and_leaves_the_layers_alone(dock, project, hunted, map_canvas):
    before, (points, observations) = list(map(snapshot, hunted)), blundered()
    follow(dock, "WORST")
    assert dock.outliers.selection().tolist() == [WRONG]
    (feature,) = shown(project, "Observations").selectedFeatures()
    assert map_canvas.extent().contains(feature.geometry().boundingBox())
    assert map_canvas.extent().width() < 650
    press(dock, dock.outliers.exclude)

    dense = adjust_densely(points, without(observations, WRONG))
    assert_equals_dense(shown(project), dense)
    assert dock.card.assessment.headline == "Passed"
    assert len(project.layerTreeRoot().findGroups()) == 1
    assert list(map(snapshot, hunted)) == before
    first = adjust_densely(points, observations)
    figures = {figure.label: figure for figure in dock.card.assessment.figures}
    assert figures["Sigma0"].before == f"{(first.vtpv / first.dof) ** 0.5:.3f}"
    moved = max(np.hypot(*np.subtract(at, first.position[n])) for n, at in dense.position.items())
    assert figures["Moved since the last run"].text == f"{moved:.4f} m"
    earlier = first.residual / first.sigma / first.redundancy**0.5
    assert dock.bench.run.review.change.earlier_w == pytest.approx(earlier, abs=1e-3)

    follow(dock, "EXCLUDED")
    dock.outliers.table.selectAll()
    press(dock, dock.outliers.restore)
    assert_equals_dense(shown(project), first)
    assert len(dock.bench.run_choices) == 0


def reweight(dock, factor):
    def answer():
        QApplication.activeModalWidget().setDoubleValue(factor)
        QApplication.activeModalWidget().accept()

    QTimer.singleShot(0, answer)
    press(dock, dock.outliers.reweight)


def test_choices_written_back_give_the_same_result_and_undo_takes_them_out(dock, project, hunted):
    points, observations = blundered()
    before, given = list(map(snapshot, hunted)), len(observations) + 1  # p3's easting
    select(dock, WRONG + 1, given + 1)
    press(dock, dock.outliers.exclude)
    select(dock, 1, 4, given + 2)
    reweight(dock, 3)
    for row in 0, 3:
        observations[row]["sigma"] *= 3
    points[3] |= {"role": "free", "sigma": ""}
    points[10] |= {"sigma_x": 0.15, "sigma_y": 0.05}
    dense = adjust_densely(points, without(observations, WRONG))
    assert_equals_dense(shown(project), dense)

    trigger(dock, dock.outliers.write_choices)
    assert [layer.undoStack().count() for layer in hunted] == [1, 1]
    trigger(dock, dock.outliers.forget_choices)
    assert_equals_dense(shown(project), dense)
    assert "by choice" not in said(dock)
    for layer in hunted:
        layer.undoStack().undo()
    assert list(map(snapshot, hunted)) == before


def test_restoring_overrules_the_search_and_keeps_its_other_finds(dock, project):
    points, observations = blundered()
    observations[0]["value"] += 1
    add(project, (points, observations))
    dock.inputs.settings.editors["snoop"].setChecked(True)
    press(dock, dock.buttons.adjust)
    select(dock, WRONG + 1)
    press(dock, dock.outliers.restore)
    assert_equals_dense(shown(project), adjust_densely(points, observations[1:]))
    assert "now off" in said(dock)


def test_a_run_that_fails_keeps_the_last_result_and_its_choices(dock, project, hunted):
    dock.outliers.table.selectAll()
    press(dock, dock.outliers.exclude)
    assert "has no active row" in said(dock)
    assert len(dock.bench.run_choices) == 0
    follow(dock, "RESULT")
    assert dock.card.assessment.headline == "Not passed"
    assert_equals_dense(shown(project), adjust_densely(*blundered()))


def test_running_again_reads_only_a_file_that_has_changed(dock, project, tmp_path, monkeypatch):
    points, observations = blundered()
    book = QgsVectorLayer(str(write_rows(tmp_path / "book.csv", observations)), "book")
    project.addMapLayers([memory_layer("corners", points), book])
    press(dock, dock.buttons.adjust)
    read, original = [], Source.read
    monkeypatch.setattr(Source, "read", lambda s, tick: read.append(s.name) or original(s, tick))
    trigger(dock, dock.buttons.again)
    assert read == ["corners"]
    write_rows(tmp_path / "book.csv", mixed(1)[1])
    book.reload()
    trigger(dock, dock.buttons.again)
    assert_equals_dense(shown(project), adjust_densely(*mixed(1)))


def test_the_table_is_worst_first_and_filters(dock, project):
    points, observations = blundered()
    rows = [row | {"plan": "<i>b" if k % 2 else "a"} for k, row in enumerate(observations)]
    add(project, (points, rows))
    dock.inputs.observations.choose_fields({"group": "plan"})
    press(dock, dock.buttons.adjust)
    dense, tab = adjust_densely(points, observations), dock.outliers
    w = dense.residual / dense.sigma / dense.redundancy**0.5
    assert np.abs(w[tab.model.rows]) == pytest.approx(np.sort(np.abs(w))[::-1], abs=1e-3)
    assert tab.model.index(0, 0).data() == f"{w[WRONG]:.1f}".replace("-", "−")
    for combo, value in (tab.kind, "angle"), (tab.group, "<i>b"):
        combo.setCurrentIndex(combo.findData(value))
        combo.activated.emit(combo.currentIndex())
    angles = [k for k, row in enumerate(rows) if row["type"] == "angle" and k % 2]
    assert sorted(tab.model.rows) == angles
    assert "&lt;i&gt;b" in tab.model.index(0, 0).data(Qt.ItemDataRole.ToolTipRole)

    tab.show_flag(None)
    middle = tab.histogram.width() // 2
    QTest.mouseClick(tab.histogram, LEFT, pos=QPoint(middle + 2, 30))
    assert sorted(tab.selection()) == np.flatnonzero((w >= 0) & (w < 0.25)).tolist()
    assert shown(project, "Observations").selectedFeatureCount() == len(tab.selection())
    QTest.keyClick(tab.histogram, Qt.Key.Key_Escape)
    assert len(tab.model.rows) == len(w)


def test_a_click_on_the_map_chooses_the_row(dock, project, hunted, map_canvas):
    line = shown(project, "Observations").getGeometry(WRONG + 1)
    spot = map_canvas.getCoordinateTransform().transform(line.centroid().asPoint())
    extent = map_canvas.extent()
    QTest.mouseClick(map_canvas.viewport(), LEFT, pos=QPoint(round(spot.x()), round(spot.y())))
    assert (dock.outliers.selection().tolist(), map_canvas.extent()) == ([WRONG], extent)
    dock.tabs.setCurrentWidget(dock.notes)
    assert map_canvas.mapTool() is None


@pytest.mark.parametrize("where", ["input", "result"])
def test_only_the_selection_moves(where, dock, project, hunted):
    points, observations = blundered()
    names = {"p8", "p9", "p10"}
    (hunted[0] if where == "input" else shown(project)).selectByIds([9, 10, 11])
    trigger(dock, dock.buttons.selection)
    held = [p if p["id"] in names else p | {"role": "fixed"} for p in points]
    assert_equals_dense(shown(project), adjust_densely(held, observations))
    assert shown(project).featureCount() < 30
    for row in shown(project, "Observations").getFeatures("row > 0"):
        assert row["value"] == observations[row["row"] - 1]["value"]


def test_a_fault_leads_to_its_feature(dock, project):
    points, observations = mixed(1)
    observations[6]["sigma"] = -1.0
    layers = add(project, (points, observations))
    layers[1].setName(layers[0].name())
    trigger(dock, dock.buttons.check)
    assert "row 7, column 'sigma'" in said(dock)
    link = dock.notes.toHtml().partition('href="')[2].partition('"')[0]
    dock.notes.anchorClicked.emit(QUrl(link))
    assert [layer.selectedFeatureIds() for layer in layers] == [[], [7]]
    assert dock.findChild(QgsAttributeDialog).feature()["sigma"] == -1


def test_the_links_lead_to_what_they_count(dock, project, map_canvas):
    points, observations = mixed(1)
    dense = adjust_densely(points, observations)
    observations.append({"type": "distance", "from": "p1", "to": "U", "value": 5.0})
    add(project, ([*points, {"id": "U", "x": 900.0, "y": 900.0}], observations))
    press(dock, dock.buttons.adjust)
    given = {p["id"]: (p["x"], p["y"]) for p in points}
    shifts = {n: np.hypot(*np.subtract(at, given[n])) for n, at in dense.position.items()}
    sizes = {name: np.linalg.eigvalsh(block)[1] for name, block in dense.covariance.items()}
    for topic, name in (
        ("SHIFT", max(shifts, key=shifts.get)),
        ("ELLIPSE", max(sizes, key=sizes.get)),
        ("UNDETERMINED", "U"),
    ):
        dock.card.figures.linkActivated.emit(topic)
        assert f"href='{topic}'" in dock.card.figures.text()
        (feature,) = shown(project).selectedFeatures()
        assert feature["id"] == name
        assert map_canvas.center().distance(feature.geometry().asPoint()) < 1e-3


def test_blocks_and_a_preview(dock, project, hunted):
    dock.tabs.setCurrentWidget(dock.blocks)
    dock.blocks.count.setValue(3)
    press(dock, dock.blocks.preview)
    preview = snapshot(shown(project, "Cut observations"))
    assert (dock.blocks.model.rowCount(), shown(project, "Partitions").featureCount()) == (3, 3)
    press(dock, dock.blocks.use)
    trigger(dock, dock.buttons.again)
    assert [group.name() for group in project.layerTreeRoot().findGroups()] == ["Adjustment"]
    cuts = snapshot(shown(project, "Cut observations"))
    assert [row[0] for row in cuts] == [row[0] for row in preview]
    assert dock.bench.map.is_shown("cuts")
    assert len(dock.plot.steps) == dock.bench.run.look.summary.iterations
    assert {step.kind for step in dock.plot.steps} == {"split", "coupled"}


def test_the_plot_follows_a_run(dock, project):
    add(project, mixed(1))
    seen = []
    dock.bench.advanced.connect(lambda _: seen.append(len(dock.plot.steps)))
    press(dock, dock.buttons.adjust)
    assert set(seen) == set(range(dock.bench.run.look.summary.iterations + 1))


def painted(canvas, layer, place, reach):
    """The map positions of the pixels that the layer paints around a place."""
    settings = canvas.mapSettings()
    settings.setLayers([layer])
    settings.setExtent(QgsGeometry.fromPointXY(QgsPointXY(*place)).buffer(reach, 4).boundingBox())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32)
    rows, columns = np.nonzero(pixels.reshape(image.height(), -1) != pixels[0])
    step = settings.mapUnitsPerPixel()
    return (columns + 0.5 - image.width() / 2) * step + 1j * (
        image.height() / 2 - rows - 0.5
    ) * step


@pytest.mark.parametrize("factor", [20, 50])
def test_the_slider_enlarges_ellipses_and_arrows_by_what_it_shows(
    factor, dock, project, map_canvas
):
    points, observations = mixed(1)
    add(project, (points, observations))
    press(dock, dock.buttons.adjust)
    while dock.map_bar.factor != factor:
        QTest.keyClick(dock.map_bar.slider, Qt.Key.Key_Left)
    wait_until(lambda: dock.bench.map.factor == factor)
    assert dock.map_bar.label.text() == f"× {factor}"
    dense = adjust_densely(points, observations)
    place, major = dense.position["p8"], np.linalg.eigvalsh(dense.covariance["p8"])[1] ** 0.5
    ellipse = painted(map_canvas, shown(project, "Error ellipses"), place, 2 * factor * major)
    assert np.abs(ellipse).max() == pytest.approx(factor * major, rel=0.03)
    shift = factor * complex(place[0] - points[8]["x"], place[1] - points[8]["y"])
    arrow = painted(map_canvas, shown(project, "Shifts"), place, 1.3 * abs(shift))
    assert abs(arrow[np.abs(arrow).argmax()] - shift) < 0.03 * abs(shift)


def test_map_tips_and_aliases_give_units_and_keep_text_as_text(dock, project):
    points, observations = mixed(1)
    name = "<b>[% 1+1 %]&"
    points[1]["id"] = name
    observations = [{k: name if v == "p1" else v for k, v in row.items()} for row in observations]
    add(project, (points, observations))
    press(dock, dock.buttons.adjust)

    def tip(layer, number):
        context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
        context.setFeature(layer.getFeature(number))
        html = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
        return QTextDocumentFragment.fromHtml(html).toPlainText()

    assert tip(shown(project), 2).startswith(f"{name} adjusted")
    assert (
        shown(project).attributeDisplayName(shown(project).fields().indexOf("dx")).endswith("(m)")
    )
    angle = next(k for k, row in enumerate(observations, 1) if row["type"] == "angle")
    assert "″" in tip(shown(project, "Observations"), angle)
    assert " m\n" in tip(shown(project, "Observations"), 1)
    for layer in filter(len, result_group(project)[1].values()):
        assert "[% replace" not in tip(layer, 1)


def test_the_dock_fits_350_pixels_and_the_tab_key_reaches_everything(dock, project, hunted):
    for box in dock.inputs.settings.boxes.values():
        box.setCollapsed(False)
    reached = set()
    for index in range(dock.tabs.count()):
        dock.tabs.setCurrentIndex(index)
        dock.outliers.table.selectRow(0)
        QApplication.processEvents()
        assert dock.minimumSizeHint().width() <= 350
        assert not dock.inputs.horizontalScrollBar().maximum()
        for _ in range(90):
            dock.focusNextChild()
            reached.add(dock.focusWidget())
    tab, buttons = dock.outliers, dock.buttons
    wanted = {dock.card.banner, dock.card.figures, tab.table, tab.histogram, tab.exclude, tab.flag}
    wanted |= {buttons.adjust, buttons.export, dock.map_bar.slider, dock.blocks.preview, dock.notes}
    assert wanted | {dock.inputs.settings.editors["backend"], dock.entry.role} <= reached
