"""The algorithm `lms:adjust`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
)
from qgis.PyQt.QtGui import QIcon

from ...lms_core.errors import InputError
from ...lms_core.network.kinds import KINDS
from ...lms_core.network.schema import OBSERVATION_FIELDS, POINT_FIELDS
from ...lms_core.progress import Cancelled, Progress
from ...lms_core.result import Summary
from ...lms_core.verdict import Grade, verdict
from .. import icon
from ..compat import source_type
from ..jobs import adjust_layers
from ..layers.styling import TITLES
from ..settings import SETTINGS
from ..task import BAD_INPUT
from . import parameters
from .outputs import REPORT_OUTPUT, output_name, write_outputs

_INPUTS = {"POINTS": POINT_FIELDS, "OBSERVATIONS": OBSERVATION_FIELDS}
_OUTPUTS = {
    "points": "VectorPoint",
    "ellipses": "VectorPolygon",
    "relative": "VectorPolygon",
    "observations": "VectorLine",
    "partitions": "VectorPolygon",
}
_HELP = f"""<p>Adjusts a plane survey network by weighted least squares.</p>
<p><b>Points</b> have an <i>id</i>, a <i>role</i> (fixed, weighted, free or datum) and, where
weighted, a <i>sigma</i>. A table with <i>x</i> and <i>y</i> will do. Free points with no position
are computed, and those that the observations do not determine are named and left out.</p>
<p><b>Observations</b> have a <i>type</i>, the points <i>at</i>, <i>from</i> and <i>to</i>, a
<i>value</i> and a <i>sigma</i>. They need no geometry. The types are {", ".join(KINDS)}.</p>
<p>Ellipses are drawn enlarged by their <i>scale</i> field; the other fields hold the true size.
A run that does not converge still writes its layers, marked in their <i>solution</i> field.</p>"""


class Adjust(QgsProcessingAlgorithm):
    """The panel's job, with Processing's inputs and outputs."""

    def name(self) -> str:
        """The id within the provider."""
        return "adjust"

    def displayName(self) -> str:
        """In the toolbox."""
        return "Adjust network"

    def shortHelpString(self) -> str:
        """Beside the dialog."""
        return _HELP.replace("\n", " ")

    def icon(self) -> QIcon:
        """In the toolbox."""
        return icon()

    def createInstance(self) -> Adjust:
        """A fresh copy for each run."""
        return Adjust()

    def initAlgorithm(self, _: Any = None) -> None:
        """Declare the parameters and outputs."""
        for name in _INPUTS:
            kinds = [source_type("Vector")]
            self.addParameter(QgsProcessingParameterFeatureSource(name, name.capitalize(), kinds))
        for setting in SETTINGS:
            self.addParameter(parameters.setting_parameter(setting))
        for name, fields in _INPUTS.items():
            for field in fields:
                self.addParameter(parameters.field_parameter(name, field))
        for name, kind in _OUTPUTS.items():
            self.addParameter(
                QgsProcessingParameterFeatureSink(
                    output_name(name),
                    TITLES[name],
                    source_type(kind),
                    optional=name != "points",
                    createByDefault=name != "relative",
                )
            )
        self.addParameter(
            QgsProcessingParameterFileDestination(
                REPORT_OUTPUT, "Report", "HTML files (*.html)", optional=True
            )
        )
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", "Converged"))
        self.addOutput(QgsProcessingOutputNumber("SIGMA0", "Sigma0"))
        self.addOutput(QgsProcessingOutputNumber("DOF", "Degrees of freedom"))
        self.addOutput(QgsProcessingOutputNumber("OUTLIERS", "Outliers"))
        self.addOutput(QgsProcessingOutputNumber("BLUNDERS", "Blunders left out"))
        self.addOutput(QgsProcessingOutputNumber("UNDETERMINED", "Undetermined points"))

    def processAlgorithm(
        self, values: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Adjust, and write the layers that were asked for."""
        shown = [""]

        def report(progress: Progress) -> None:
            if feedback.isCanceled():
                raise Cancelled
            feedback.setProgress(100 * progress.overall)
            if str(progress) != shown[0]:
                shown[0] = str(progress)
                feedback.setProgressText(shown[0])

        try:
            points, observations = (
                parameters.source(self, values, context, *each) for each in _INPUTS.items()
            )
            options = parameters.options(self, values, context)
            if values.get(output_name("relative")) and not options.between:
                options = replace(options, relative=True)
            run = adjust_layers(points, observations, options, report)
            outputs, warnings = write_outputs(self, values, context, run, report)
        except Cancelled:
            context.setLayersToLoadOnCompletion({})
            return {}
        except InputError as error:
            failure = f"{BAD_INPUT}:\n{error}"
        except (OSError, MemoryError) as error:
            failure = str(error) or "There is not enough memory for this network."
        else:
            return outputs | _conclude(run.layers.result.summary, warnings, feedback)
        raise QgsProcessingException(failure)  # outside the handler, so that no trace is chained


def _conclude(
    summary: Summary, warnings: list[str], feedback: QgsProcessingFeedback
) -> dict[str, Any]:
    judged = verdict(summary)
    headline, *rest = judged.lines()
    say = {Grade.BAD: feedback.reportError, Grade.DOUBTFUL: feedback.pushWarning}
    say.get(judged.grade, feedback.pushInfo)(headline)
    for line in rest:
        feedback.pushInfo(line)
    for warning in warnings:
        feedback.pushWarning(warning)
    return {
        "CONVERGED": summary.converged,
        "SIGMA0": summary.sigma0,
        "DOF": summary.dof,
        "OUTLIERS": summary.flags["outlier"] if summary.flags else None,
        "BLUNDERS": summary.blunders,
        "UNDETERMINED": len(summary.undetermined),
    }
