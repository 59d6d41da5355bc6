"""What users stored with an earlier release still opens whole.

Each folder in stored/ was written by the release that brought that format version. Add a folder
when a version changes, and never rewrite one.
"""

import copy
import importlib
import io
import pickle
import shutil
from fractions import Fraction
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
    "name", ["game.npz", "game.nfg", "game.csv", *(f"v{k}/objects.pickle" for k in (1, 2, 3))]
)
def test_a_game(name):
    game = unpickled(name)["game"] if name.endswith("pickle") else fpcore.read_game(V1 / name)
    assert game.payoffs.tolist() == PAYOFFS
    assert (game.players, game.actions) == (PLAYERS, ACTIONS)


@pytest.mark.parametrize("version", ["v1", "v2", "v3"])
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
    assert (solved.method == "unknown") == (version != "v3")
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


def test_the_classes_that_came_with_version_2():
    stored = unpickled("v2/others.pickle")
    game = stored["game"]
    assert stored["role_game"].actions == (("hawk", "dove"),)
    assert fpcore.epsilon(stored["role_game"], stored["role_solved"]) < 1e-12
    assert stored["extreme"].fractions[0] == (Fraction(2, 5), Fraction(3, 5))
    mix = pytest.approx({"up": 0.4, "down": 0.6})
    assert stored["solved_batch"].to_dict()[0]["Ann"] == mix
    assert stored["rated"].to_dict()["Ann"] == mix
    assert stored["correlated"].to_dict()["up", "left"] == pytest.approx(0.16)
    assert fpcore.epsilon(game, stored["quantal"]) == pytest.approx(stored["quantal"].epsilon)
    assert stored["study"].experiments[0].shape == (3, 2)
    for value in stored.values():
        assert "<table" in value._repr_html_()


def test_the_classes_that_came_with_version_3():
    stored = unpickled("v3/others.pickle")
    assert fpcore.solve(stored["short_floats"], symmetric=True).converged  # still float32's
    assert stored["role_game"].sizes == (2,)
    value, row, column = stored["minimax"]
    assert (value, row.tolist(), column.tolist()) == (1.5, [0.75, 0.25], [0.5, 0.5])
    assert stored["minimax_batch"].value.tolist() == [1.5, 1.5]
    assert stored["solved_batch"][1].method == "pure"
    likelihood = np.log(stored["fitted"].strategies).ravel() @ [6, 4, 4, 6]
    assert stored["fitted"].log_likelihood == pytest.approx(likelihood)
    assert stored["alpha_rank"].to_dict()["up", "left"] == pytest.approx(0.5)
    assert stored["matches"].count.tolist() == [[0, 12, 5], [12, 0, 0], [5, 0, 0]]
    assert stored["matches"].estimate().actions[0] == ("a", "b", "c")
    assert stored["trials"].estimate().payoffs[:, 0, 0].tolist() == [3, 4]
    assert fpcore.expected_payoffs(stored["role_trials"].estimate(), "hawk").tolist() == [-2]
    assert stored["confidence"].rating_intervals.shape == (3, 2)
    assert len(stored["confidence"].next_matches(2)) == 2
    assert stored["trial_confidence"].inclusion[0].tolist() == [0, 1]


def test_every_released_name_is_where_it_was():
    names = unpickled("v1/others.pickle")["names"]  # each pickled under its released module
    assert len(names) == 30
    for path, value in names.items():
        module, _, name = path.rpartition(".")
        assert getattr(importlib.import_module(module), name) is value
        assert name in importlib.import_module(module).__all__
    assert {"METHODS", "compat"} <= set(fpcore.__all__)
    assert "table1" in fpcore.study.PRESETS


def modules_named(value, protocol):
    """The modules that opening a value's pickle asks for."""
    modules = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(value, protocol))).load()
    return modules


@pytest.mark.parametrize("protocol", [4, 5])
def test_new_pickles_name_only_public_modules(protocol):
    values = [getattr(module, name) for module in PUBLIC for name in module.__all__]
    values = [value for value in values if callable(value)]
    for path in STORED.glob("*/*.pickle"):
        values += unpickled(path).values()
    values.append(unpickled()["played"].runs)
    allowed = {module.__name__ for module in PUBLIC} | {"fpcore.study.results", "fractions"}
    for value in values:
        assert modules_named(value, protocol) <= allowed, value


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
