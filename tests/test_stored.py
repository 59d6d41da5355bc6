"""What users stored with an earlier release still opens whole.

Each folder in stored/ was written by the release that brought that format version. Add a folder
when a version changes, and never rewrite one.
"""

import copy
import importlib
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from reference import assert_same_profile

import fpcore
from fpcore.study import Experiment, run_study

STORED = Path(__file__).parent / "stored"
V1 = STORED / "v1"
PUBLIC = [fpcore, fpcore.compat, fpcore.study]
PAYOFFS = [[[0.1, -2, 1e300], [3, 0, 5]], [[1, 4, -1e9], [2 / 3, -1, 0.25]]]
PLAYERS = ("Zoë", "=Bo")
ACTIONS = (("up", "down  low"), ("1", "left", "+"))


def unpickled(name="v1/objects.pickle"):
    return pickle.loads((STORED / name).read_bytes())


@pytest.mark.parametrize(
    "name", ["game.npz", "game.nfg", "game.csv", "v1/objects.pickle", "v2/objects.pickle"]
)
def test_a_game(name):
    game = unpickled(name)["game"] if name.endswith("pickle") else fpcore.read_game(V1 / name)
    assert game.payoffs.tolist() == PAYOFFS
    assert (game.players, game.actions) == (PLAYERS, ACTIONS)


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_pickled_results(version):
    stored = unpickled(f"{version}/objects.pickle")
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
    assert tuple(solved.to_dict()["Zoë"]) == ACTIONS[0]
    assert list(played.history.to_dict()) == [10, 100]
    assert len(stored["batch"].to_frame()) == 10
    assert not played.runs[0].start[0].flags.writeable


def test_a_pickled_model_and_study():
    stored = unpickled("v1/others.pickle")
    assert stored["model"].play((0, 0), 3)[0].tolist() == [0.75**3, 1 - 0.75**3]
    study = stored["study"]
    assert study.summary[0].mean_epsilon == pytest.approx(study.epsilon[0][:, 0].mean())


def test_every_released_name_is_where_it_was():
    names = unpickled("v1/others.pickle")["names"]  # each pickled under its released module
    assert len(names) == 30
    for path, value in names.items():
        module, _, name = path.rpartition(".")
        assert getattr(importlib.import_module(module), name) is value
        assert name in importlib.import_module(module).__all__
    assert {"METHODS", "compat"} <= set(fpcore.__all__)
    assert "table1" in fpcore.study.PRESETS


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy])
def test_a_copied_result_is_whole_and_locked(clone):
    played = unpickled()["played"]
    copied = clone(played)
    assert (repr(copied), copied.to_dict()) == (repr(played), played.to_dict())
    assert not copied.history.epsilon.flags.writeable


def test_a_half_finished_study_resumes(tmp_path):
    shutil.copytree(V1 / "study", tmp_path / "old")
    experiment = Experiment("kept", (3, 2), fpcore.METHODS, n_init=[2, 3], games=8, n_samples=200)
    resumed = run_study(experiment, tmp_path / "old")
    stored = np.load(V1 / "study" / "chunks" / "kept-3x2" / "0-4.npy")
    np.testing.assert_array_equal(resumed.epsilon[0][:4], stored)
    afresh = run_study(experiment, tmp_path / "new", seed=resumed.seed)
    np.testing.assert_allclose(resumed.epsilon[0], afresh.epsilon[0], atol=1e-12)
