"""GNU Gama's own files against its answers, read directly and after a trip through the export."""

import json

import numpy as np
import pytest
from engine import positions
from networks import SHARED, needs_shared
from numpy.testing import assert_allclose

from lms_core import Options, adjust
from lms_core.formats.gama_writer import gama_text
from lms_core.formats.surveys import read_survey

pytestmark = needs_shared
CASES = sorted(path.parent.name for path in SHARED.glob("reference/*/network.gkf"))
SLOW = {"railway-survey", "zoltan-test_2d_gon"}  # in finding their starts


def assert_equals_gama(result, gama):
    assert (result.summary.converged, result.summary.dof) == (True, gama["dof"])
    assert_allclose(result.summary.vtpv, gama["vtpv"], rtol=0.001, atol=0.002)
    place = {name: k for k, name in enumerate(result.points["id"])}
    rows, expected = [place[name] for name in gama["points"]], gama["points"].values()
    truth = [complex(point["east"], point["north"]) for point in expected]
    assert np.abs(positions(result.points)[rows] - truth).max() < 1e-4
    for axis in "ell_a", "ell_b":
        sizes = [point[axis] for point in expected]
        assert_allclose(result.points[axis][rows], sizes, rtol=0.002, atol=1e-5)


@pytest.mark.parametrize("case", CASES)
def test_a_file_gives_gamas_answers(case):
    folder = SHARED / "reference" / case
    survey = read_survey(folder / "network.gkf")
    gama = json.loads((folder / "expected.json").read_text())
    result = adjust(survey.points, survey.observations)
    assert_equals_gama(result, gama)
    assert survey.points._axes == gama["axes"]
    if "abs_w" in gama:
        checked = result.observations["redundancy"] > 0.01
        w = np.array(gama["abs_w"], float)[checked]
        assert_allclose(np.abs(result.observations["w"][checked]), w, rtol=0.002, atol=0.01)


@pytest.mark.parametrize("case", sorted(set(CASES) - SLOW))
def test_so_does_its_export(case, tmp_path):
    folder = SHARED / "reference" / case
    survey, path = read_survey(folder / "network.gkf"), tmp_path / "out.gkf"
    path.write_text(gama_text(survey.points, survey.observations, Options())[0], encoding="utf-8")
    again = read_survey(path)
    gama = json.loads((folder / "expected.json").read_text())
    assert_equals_gama(adjust(again.points, again.observations), gama)
