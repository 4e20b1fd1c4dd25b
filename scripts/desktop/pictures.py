"""Adjusts the sample cadastre, and saves the results and two pictures of the map."""

import sys

from driver import FOLDER, drive, finish, open_panel, picture
from qgis.core import QgsProject
from qgis.utils import iface


def steps() -> None:
    """The whole town, and then its worst outlier."""
    dock = open_panel()
    finish(dock, dock.sample)
    finish(dock, dock.buttons.adjust)
    picture("map")
    (observations,) = QgsProject.instance().mapLayersByName("Observations")
    worst = max(observations.getFeatures("flag = 'outlier'"), key=lambda row: abs(row["w"]))
    iface.mapCanvas().setCenter(worst.geometry().centroid().asPoint())
    iface.mapCanvas().zoomScale(1100)
    picture("outlier")

    from lms_adjust.lms_core.progress import ignore
    from lms_adjust.lms_core.verdict import verdict
    from lms_adjust.ui.jobs import export_geopackage

    export_geopackage(dock.run, FOLDER / "adjusted.gpkg", ignore)
    lines = verdict(dock.run.layers.result.summary).lines()
    print(*lines, sep="\n", file=sys.__stdout__, flush=True)


drive(steps)
