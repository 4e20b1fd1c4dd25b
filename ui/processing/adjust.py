"""The algorithm `lms:adjust`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
)

from ...lms_core.network.kinds import KINDS
from ...lms_core.network.schema import OBSERVATION_FIELDS, PARCEL_FIELDS, POINT_FIELDS
from ...lms_core.progress import ProgressCallback
from ...lms_core.result import Summary
from ...lms_core.verdict import Grade, verdict
from ..compat import source_type
from ..jobs import adjust_layers
from ..layers.reading import Geometry
from ..layers.styling import TITLES
from ..settings import SETTINGS
from . import parameters
from .base import Algorithm, Values
from .outputs import REPORT_OUTPUT, output_name, write_outputs

_INPUTS = {
    "POINTS": (POINT_FIELDS, Geometry.POINTS),
    "OBSERVATIONS": (OBSERVATION_FIELDS, Geometry.NONE),
    "PARCELS": (PARCEL_FIELDS, Geometry.SHAPES),
}
_OUTPUTS = {
    "points": "VectorPoint",
    "ellipses": "VectorPolygon",
    "relative": "VectorPolygon",
    "observations": "VectorLine",
    "partitions": "VectorPolygon",
    "parcels": "VectorPolygon",
    "faults": "VectorPolygon",
}
_HELP = f"""<p>Adjusts a plane survey network by weighted least squares.</p>
<p><b>Points</b> have an <i>id</i>, a <i>role</i> (fixed, weighted, free or datum) and, where
weighted, a <i>sigma</i>. A table with <i>x</i> and <i>y</i> will do. Free points with no position
are computed, and those that the observations do not determine are named and left out.</p>
<p><b>Observations</b> have a <i>type</i>, the points <i>at</i>, <i>from</i> and <i>to</i>, a
<i>value</i> and a <i>sigma</i>. They need no geometry. The types are {", ".join(KINDS)}.</p>
<p><b>Parcels</b> move with the points at their vertices, and get their areas with sigmas.</p>
<p>Ellipses are drawn enlarged by their <i>scale</i> field; the other fields hold the true size.
A run that does not converge still writes its layers, marked in their <i>solution</i> field.</p>"""


class Adjust(Algorithm):
    """The panel's job, with Processing's inputs and outputs."""

    ID, TITLE, HELP = "adjust", "Adjust network", _HELP

    def initAlgorithm(self, _: Any = None) -> None:
        """Declare the parameters and outputs."""
        for name in _INPUTS:
            optional = name == "PARCELS"
            kinds = [source_type("VectorPolygon" if optional else "Vector")]
            self.addParameter(
                QgsProcessingParameterFeatureSource(
                    name, name.capitalize(), kinds, optional=optional
                )
            )
        for setting in SETTINGS:
            self.addParameter(parameters.setting_parameter(setting))
        for name, (fields, _geometry) in _INPUTS.items():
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
        self.addOutput(QgsProcessingOutputNumber("NEW_FAULTS", "New faults in the map"))

    def work(
        self,
        values: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        progress: ProgressCallback,
    ) -> Values:
        """Adjust, and write the layers that were asked for."""
        sources = [
            parameters.source(self, values, context, name, *how)
            for name, how in _INPUTS.items()
            if name != "PARCELS" or values.get(name)
        ]
        options = parameters.options(self, values, context)
        if values.get(output_name("relative")) and not options.between:
            options = replace(options, relative=True)
        run = adjust_layers(sources, options, progress)
        outputs, warnings = write_outputs(self, values, context, run, progress)
        return outputs | _conclude(run.layers.result.summary, warnings, feedback)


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
        "NEW_FAULTS": summary.parcels["new_faults"] if summary.parcels else None,
    }
