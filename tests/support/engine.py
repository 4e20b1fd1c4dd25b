"""Shortcuts into the engine. The tests of the plugin use its own copy instead."""

import numpy as np
import pytest
from networks import columns

from lms_core import InputError, Options, Table, adjust
from lms_core.equations import Equations
from lms_core.network.model import build_network


def tables(points, observations, **more):
    return Table(columns(points), **more), Table(columns(observations))


def run(points, observations, **options):
    return adjust(*tables(points, observations), Options(**options))


def faults(points, observations, **options):
    with pytest.raises(InputError) as caught:
        run(points, observations, **options)
    return caught.value.faults


def positions(table):
    return table["x"] + 1j * table["y"]


def equations_of(points, observations):
    return Equations(build_network(*tables(points, observations), Options()))


def dense_jacobian(problem, at):
    """J as a real matrix, with two columns for each unknown node."""
    jacobian = np.zeros((problem.row_count, len(at.state)), complex)
    rows = np.repeat(np.arange(problem.row_count), np.diff(problem.row_starts))
    np.add.at(jacobian, (rows, problem.columns), at.derivatives)
    return jacobian.view(float)[:, : 2 * problem.size]
