"""Works the QGIS desktop from inside, as a user would. Scripts for `launch.py` build on this."""

from __future__ import annotations

import os
import sys
import time
import traceback
from pathlib import Path
from typing import Any, Callable

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

FOLDER = Path(os.environ["LMS_FOLDER"])
_PATIENCE = 600  # seconds


def drive(steps: Callable[[], None], then_quit: bool = True) -> None:
    """Take the steps once QGIS is up. An error anywhere ends QGIS with status 1."""

    def fail(*error: Any) -> None:
        traceback.print_exception(*error, file=sys.__stderr__)
        os._exit(1)

    def begin() -> None:
        usual, sys.excepthook = sys.excepthook, fail
        steps()
        if then_quit:
            wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
            QgsProject.instance().clear()
            qgis.utils.iface.actionExit().trigger()
        else:
            sys.excepthook = usual

    QTimer.singleShot(500, begin)


def open_panel() -> Any:
    """Install the zip as the plugin manager does, press the toolbar button, and return the dock."""
    import pyplugin_installer

    iface = qgis.utils.iface
    iface.mainWindow().resize(1440, 900)
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "lms_adjust.zip"))
    iface.messageBar().clearWidgets()
    plugin = qgis.utils.plugins["lms_adjust"]
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    pause(0.2)
    click(iface.pluginToolBar().widgetForAction(plugin.action))
    return plugin.dock


def click(button: Any) -> None:
    """Press it with the mouse."""
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def pause(seconds: float) -> None:
    """Let QGIS and its background threads work."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(condition: Callable[[], object]) -> None:
    """Let QGIS work until the condition holds."""
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        pause(0.02)


def finish(dock: Any, button: Any) -> None:
    """Press a button, and wait for the job that it starts."""
    click(button)
    wait_until(lambda: dock.task is None)


def picture(name: str, widget: Any = None) -> None:
    """Save a picture of the widget, or of the window once the map is drawn."""
    if widget is None:
        pause(0.5)
        qgis.utils.iface.messageBar().clearWidgets()
        wait_until(lambda: not qgis.utils.iface.mapCanvas().isDrawing())
    QgsApplication.processEvents()
    (widget or qgis.utils.iface.mainWindow()).grab().save(str(FOLDER / f"{name}.png"))
