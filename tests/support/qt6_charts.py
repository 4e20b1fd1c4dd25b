"""Paints and clicks the charts under PyQt6. The argument is a folder that holds lms_adjust.

qgis.PyQt only forwards to PyQt, so PyQt6 stands in for it.
"""

import os
import sys
from types import ModuleType

import numpy as np
import PyQt6
from PyQt6 import QtCore, QtGui, QtTest, QtWidgets

os.environ["QT_QPA_PLATFORM"] = "offscreen"
sys.path.insert(0, sys.argv[1])
sys.modules |= {"qgis": ModuleType("qgis"), "qgis.PyQt": PyQt6}
for module in QtCore, QtGui, QtWidgets:
    sys.modules[module.__name__.replace("PyQt6", "qgis.PyQt")] = module


def exercise(chart, fill):
    chart.resize(320, 200)
    chart.show()
    empty = chart.grab().toImage()
    fill(chart)
    assert chart.grab().toImage() != empty, f"{type(chart).__name__} does not paint its data"
    for x in range(2, chart.width(), 15):
        spot = QtCore.QPoint(x, chart.height() // 2)
        QtTest.QTest.mouseMove(chart, spot)
        QtTest.QTest.mouseClick(chart, QtCore.Qt.MouseButton.LeftButton, pos=spot)
        tip = QtGui.QHelpEvent(QtCore.QEvent.Type.ToolTip, spot, chart.mapToGlobal(spot))
        QtWidgets.QApplication.sendEvent(chart, tip)
    for key in "Right", "Left", "Space", "Return", "Escape":
        QtTest.QTest.keyClick(chart, QtCore.Qt.Key[f"Key_{key}"])
        chart.grab()
    chart.close()


def main():
    from lms_adjust.lms_core.solver.history import Iteration, StepKind
    from lms_adjust.ui.panel.charts import ConvergencePlot, Histogram

    w = np.r_[np.random.default_rng(0).standard_normal(500), 12.0]
    steps = [
        Iteration(kind, 100 + 10.0 ** (6 - number), 10.0**-number, (60.0, 90.0, 99.0))
        for number, kind in enumerate([*StepKind, *StepKind])
    ]
    exercise(Histogram(), lambda chart: chart.show_values(w, 3.29))
    exercise(ConvergencePlot(), lambda chart: chart.show_steps(steps))


def fail(*error):
    """PyQt would abort on an exception in a handler, and leave a core file."""
    sys.__excepthook__(*error)
    os._exit(1)


sys.excepthook = fail
application = QtWidgets.QApplication([])
main()
assert "PyQt5" not in sys.modules
