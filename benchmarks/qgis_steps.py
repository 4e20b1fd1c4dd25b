"""Inside QGIS: adjust the network in the folder, cancel, adjust again, and draw the map."""

from __future__ import annotations

import resource
import sys
from time import monotonic

from driver import FOLDER, click, drive, open_panel, pause, picture, wait_until
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface


def say(label: str, figure: str) -> None:
    """One row of the table."""
    print(f"| {label} | {figure} |", file=sys.__stdout__, flush=True)


def longest_gap(times: list[float]) -> str:
    """Between two of these moments."""
    return f"{max(later - earlier for earlier, later in zip(times, times[1:])):.1f} s"


def steps() -> None:
    """The inputs are the CSV files, as delimited text layers."""
    dock = open_panel()
    for name, shape in (
        ("points", "xField=x&yField=y&crs=EPSG:28992"),
        ("observations", "geomType=none"),
    ):
        address = f"{(FOLDER / name).with_suffix('.csv').as_uri()}?{shape}"
        layer = QgsProject.instance().addMapLayer(QgsVectorLayer(address, name, "delimitedtext"))
        QgsProject.instance().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    pause(1)

    click(dock.buttons.adjust)
    wait_until(lambda: "iteration 2" in dock.buttons.stage.text())
    pressed = monotonic()
    click(dock.buttons.cancel)
    wait_until(lambda: dock.task is None)
    say("Cancel, while solving", f"{monotonic() - pressed:.1f} s")

    beats, reports = [monotonic()], [monotonic()]
    heart = QTimer(interval=20, timeout=lambda: beats.append(monotonic()))
    heart.start()
    click(dock.buttons.adjust)
    dock.task.advanced.connect(lambda _: reports.append(monotonic()))
    wait_until(lambda: dock.task is None)
    heart.stop()
    summary = dock.run.layers.result.summary
    say("From Adjust to layers", f"{monotonic() - beats[0]:.0f} s")
    say("Of that, reading", f"{dock.run.read_seconds:.0f} s")
    say("Of that, solve and precision", f"{sum(summary.seconds.values()):.0f} s")
    say("Longest wait for progress", longest_gap(reports))
    say("Longest hold of the interface", longest_gap(beats))

    for name, scale in ("the whole map", None), ("a street", 1500):
        started = monotonic()
        if scale:
            iface.mapCanvas().zoomScale(scale)
        else:
            iface.mapCanvas().zoomToFullExtent()
        picture(name.replace(" ", "-"))
        say(f"Drawing {name}", f"{monotonic() - started:.0f} s")
    say(
        "QGIS's peak memory",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 976_563:.1f} GB",
    )


drive(steps)
