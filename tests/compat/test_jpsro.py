"""The meta-solver for JPSRO, beside OpenSpiel's own and inside its loop."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from open_spiel.python.algorithms import jpsro

import fpcore
from fpcore.compat import jpsro_meta_solver

EXAMPLE = Path(__file__).parents[2] / "examples" / "jpsro_kuhn.py"


@pytest.mark.parametrize("ignore", [False, True])
@pytest.mark.parametrize(("name", "coarse"), [("mgcce", True), ("mgce", False)])
def test_it_gives_openspiels_distribution(name, coarse, ignore):
    payoffs = fpcore.random_game((3, 4, 2), 0, -0.4).payoffs.copy()
    repeats = [[1, 3, 1], [2, 1, 1, 5], [1, 2]]
    expected, _ = jpsro.FLAG_TO_FUNC[name](
        payoffs, list(map(np.array, repeats)), ignore_repeats=ignore
    )
    distribution, facts = jpsro_meta_solver(payoffs, repeats, ignore, coarse=coarse)
    assert facts["converged"]
    assert distribution.flags.writeable
    assert_allclose(distribution, expected, atol=1e-6)


@pytest.mark.parametrize("repeats", [[[1, 1]], [[1, 1], [1]], [[1, 0], [1, 1]]])
def test_repeats_must_fit(repeats):
    with pytest.raises(ValueError, match="per_player_repeats must hold a count"):
        jpsro_meta_solver(np.zeros((2, 2, 2)), repeats)


def test_the_example_closes_the_gap(monkeypatch, capsys):
    monkeypatch.setattr(jpsro, "FLAG_TO_FUNC", {})
    monkeypatch.setattr(np.random, "seed", lambda seed: None)
    monkeypatch.setattr(sys, "argv", ["jpsro_kuhn.py", "--iterations", "3"])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    title, _, *rows = capsys.readouterr().out.splitlines()
    gaps = [float(row.split()[2]) for row in rows]
    assert "3 players" in title
    assert gaps[0] == pytest.approx(2.0625)
    assert gaps[3] < gaps[0] / 3
