"""A switch is on or off only where the caller has clearly said so."""

import numpy as np
import pytest

from lms_core import InputError, Options

SWITCHES = "precision", "free", "snoop", "reweight", "preanalysis", "relative", "old_plans"


@pytest.mark.parametrize("name", SWITCHES)
def test_a_switch_refuses_what_is_not_a_boolean(name):
    for value in "no", "False", "", None, 2, -1, 0.5, [], [False], np.array([True, False]):
        with pytest.raises(InputError, match=f"option {name}.*Give True or False"):
            Options(**{name: value})


@pytest.mark.parametrize("name", SWITCHES)
def test_a_switch_takes_numpy_booleans_and_0_and_1(name):
    for value in True, False, 0, 1, np.True_, np.False_, np.int64(0), np.int8(1):
        assert getattr(Options(**{name: value}), name) is bool(value)
