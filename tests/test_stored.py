"""What users stored with an earlier release still opens whole.

Each folder in stored/ was written by the release that brought that format version. Add a folder
when a version changes, and never rewrite one.
"""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from reference import assert_same_profile

import fpcore
from fpcore.study import Experiment, run_study

V1 = Path(__file__).parent / "stored" / "v1"
PAYOFFS = [[[0.1, -2, 1e300], [3, 0, 5]], [[1, 4, -1e9], [2 / 3, -1, 0.25]]]
PLAYERS = ("Zoë", "=Bo")
ACTIONS = (("up", "down  low"), ("1", "left", "+"))


def unpickled():
    return pickle.loads((V1 / "objects.pickle").read_bytes())


@pytest.mark.parametrize("name", ["game.npz", "game.nfg", "game.csv", "objects.pickle"])
def test_a_game(name):
    game = unpickled()["game"] if name.endswith("pickle") else fpcore.read_game(V1 / name)
    assert game.payoffs.tolist() == PAYOFFS
    assert (game.players, game.actions) == (PLAYERS, ACTIONS)


def test_pickled_results():
    stored = unpickled()
    game, played, solved = stored["game"], stored["played"], stored["solved"]
    assert played.history.iterations.tolist() == [10, 100]
    assert "Zoë" in repr(played)
    starts = [run.start for run in played.runs]
    longer = fpcore.fictitious_play(game, init=starts, iterations=150)
    continued = fpcore.fictitious_play(game, init=played, iterations=50)
    assert_same_profile(continued.strategies, longer.strategies)
    assert solved.converged
    assert fpcore.epsilon(game, solved.strategies) == pytest.approx(solved.epsilon, abs=1e-12)
    assert stored["batch"].strategies[1].shape == (2, 3)


def test_a_half_finished_study_resumes(tmp_path):
    shutil.copytree(V1 / "study", tmp_path / "old")
    experiment = Experiment("kept", (3, 2), fpcore.METHODS, n_init=[2, 3], games=8, n_samples=200)
    resumed = run_study(experiment, tmp_path / "old")
    stored = np.load(V1 / "study" / "chunks" / "kept-3x2" / "0-4.npy")
    np.testing.assert_array_equal(resumed.epsilon[0][:4], stored)
    afresh = run_study(experiment, tmp_path / "new", seed=resumed.seed)
    np.testing.assert_allclose(resumed.epsilon[0], afresh.epsilon[0], atol=1e-12)
