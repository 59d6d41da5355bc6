"""A log in which some matches have no result."""

import io

import numpy as np
import pytest

from fpcore import EmpiricalGame


@pytest.mark.parametrize("unscored", ["y,z,", "x,y,", "y,x,NaN"])
def test_a_match_without_a_score_is_not_counted(unscored):
    log = f"a,b,score\nx,y,1\n{unscored}\nz,x,0.5\nx,y,0\nx,y,1\n"
    data = EmpiricalGame.read(io.StringIO(log))
    wanted = EmpiricalGame.from_matches([*"xzxx"], [*"yxyy"], [1, 0.5, 0, 1])
    assert repr(data) == repr(wanted)
    np.testing.assert_array_equal(data.restrict(wanted.actions).mean, wanted.mean)
