"""Studies from Python: the protocol, the statistics and the folder."""

import csv
import dataclasses
import json
import os
import pickle
import signal
import sys
import threading
import time
import zlib

import numpy as np
import pytest
from scipy import stats

import fpcore
from fpcore.initializers import SAMPLING
from fpcore.initializers.sampling import Samples
from fpcore.study import PRESETS, Experiment, plots, results, run_study

SMALL = Experiment("mine", (3, 2, 4), fpcore.METHODS, (2, 4), 12, iterations=200, n_samples=300)
TINY = Experiment("mine", (2, 2), "classic", games=12, iterations=200)  # for tests of the folder
DRAW = plots.draw

pytestmark = pytest.mark.usefixtures("no_plots")


class Stop(Exception):
    pass


def stop_at(limit):
    def progress(share):
        if share >= limit:
            raise Stop

    return progress


def read(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


@pytest.mark.parametrize(
    ("family", "given", "correlation"),
    [("uniform", None, None), ("zero-sum", None, -0.5), ("covariance", 0.3, 0.3)],
)
def test_each_result_is_a_call_of_the_public_functions(tmp_path, family, given, correlation):
    e = dataclasses.replace(SMALL, games=4, family=family, correlation=given)
    (epsilon,) = run_study(e, tmp_path, seed=5).epsilon

    def stream(game, number):
        key = (zlib.crc32(b"mine-3x2x4"), game, number)
        return np.random.default_rng(np.random.SeedSequence(5, spawn_key=key))

    for number, row in enumerate(epsilon):
        game = fpcore.random_game(e.shape, stream(number, 0), correlation)
        assert (np.abs(game.payoffs.sum(axis=0)).max() < 1e-12) == (family == "zero-sum")
        samples = Samples(e.shape, e.n_samples, stream(number, 1), 1)
        for (method, k), found in zip(e.columns, row, strict=True):
            rng, init = stream(number, 2 + fpcore.METHODS.index(method)), method
            if method in SAMPLING:
                init = [np.split(start, [3, 5]) for start in SAMPLING[method](samples, k, rng)]
            expected = fpcore.fictitious_play(game, init=init, n_init=k, iterations=200, rng=rng)
            assert found == pytest.approx(expected.epsilon, abs=1e-14)


def test_results_depend_only_on_the_seed_the_study_and_the_game(tmp_path):
    (whole,) = run_study(SMALL, tmp_path / "a", seed=1, threads=1).epsilon
    (threaded,) = run_study(SMALL, tmp_path / "b", seed=1, threads=3).epsilon
    np.testing.assert_array_equal(threaded, whole)
    part = dataclasses.replace(SMALL, methods=["k-means", "fp++", "maximin-u"], n_init=2, games=5)
    renamed = dataclasses.replace(SMALL, name="other")
    other, some = run_study([renamed, part], tmp_path / "c", seed=1).epsilon
    np.testing.assert_array_equal(some, whole[:5, [SMALL.columns.index(c) for c in part.columns]])
    assert not np.array_equal(other, whole)
    assert not np.array_equal(run_study(SMALL, tmp_path / "d", seed=2).epsilon[0], whole)


def test_the_files_hold_the_statistics_of_the_games(tmp_path):
    result = run_study(SMALL, tmp_path, seed=0)
    games = read(tmp_path / "mine-3x2x4.csv")
    column = {name: np.array([float(row[name]) for row in games]) for name in games[0]}
    np.testing.assert_array_equal(column.pop("game"), range(12))
    np.testing.assert_array_equal(np.transpose([*column.values()]), result.epsilon[0])
    summary = read(tmp_path / "summary.csv")
    assert len(summary) == 13
    for row in summary:
        values = column[f"{row['method']}:{row['n_init']}"]
        assert (row["study"], row["shape"], row["games"]) == ("mine", "3x2x4", "12")
        assert float(row["mean_epsilon"]) == pytest.approx(values.mean())
        assert float(row["ci95"]) == pytest.approx(1.96 * stats.sem(values))
        assert row["published"] == ""
    differences = read(tmp_path / "differences.csv")
    assert len(differences) == 2 * 21
    for row in differences:
        baseline = column.get(f"{row['baseline']}:{row['n_init']}", column["classic:1"])
        paired = column[f"{row['method']}:{row['n_init']}"] - baseline
        assert float(row["mean_difference"]) == pytest.approx(paired.mean())
        assert float(row["ci95"]) == pytest.approx(1.96 * stats.sem(paired))


def test_a_cuts_interval_matches_the_bootstrap():
    rng = np.random.default_rng(0)
    classic = rng.exponential(size=2000)
    epsilon = np.column_stack([classic, 0.3 * classic + rng.exponential(0.2, size=2000)])
    e = Experiment("cut", (2, 2), ["classic", "maximin-u"], games=2000)
    row = results.means(e, epsilon)[1]
    resampled = epsilon[rng.integers(2000, size=(1000, 2000))].mean(axis=1)
    cuts = 1 - resampled[:, 1] / resampled[:, 0]
    assert row.cut == pytest.approx(cuts.mean(), abs=1e-3)
    assert row.cut_ci95 == pytest.approx(1.96 * cuts.std(), rel=0.1)


def test_the_presets_are_the_papers():
    assert [len(PRESETS[name]) for name in PRESETS] == [1, 1, 1, 2, 1, 1, 1, 8]
    assert sum(e.games for e in PRESETS["paper"]) == 170_000
    assert PRESETS["table1"][0].methods == fpcore.METHODS
    assert {(e.iterations, e.n_samples) for e in PRESETS["paper"]} == {(10_000, 100_000)}


def test_means_and_cuts_agree_with_the_paper(tmp_path):
    cheap = {"methods": ["classic", "macqueen-2", "maximin-u"], "games": 300}
    experiments = [dataclasses.replace(e, **cheap) for e in PRESETS["table3"] + PRESETS["table4"]]
    experiments.append(dataclasses.replace(PRESETS["figure1"][0], n_init=2, **cheap))
    *tables, _, _, figure = run_study(experiments, tmp_path, seed=0).summary
    for row in tables:
        error = np.hypot(row.ci95, row.published_ci95) / 1.96
        assert row.z == pytest.approx((row.mean_epsilon - row.published) / error)
        assert abs(row.z) < 3
    assert figure.published_cut == 0.45
    assert abs(figure.cut_z) < 3


def test_another_protocol_is_not_compared_with_the_paper(tmp_path):
    e = dataclasses.replace(PRESETS["table3"][0], methods="classic", iterations=10, games=2)
    assert run_study(e, tmp_path).summary[0].published is None


def test_a_study_resumes_with_its_seed_and_sums_its_time(tmp_path):
    with pytest.raises(Stop):
        run_study(TINY, tmp_path / "a", threads=2, progress=stop_at(0.3))
    (tmp_path / "a" / "seconds.txt").write_text("1000")
    min((tmp_path / "a").glob("chunks/*/*.npy")).unlink()
    draft = tmp_path / "a" / ".summary.csv.0123456789ab.tmp"
    draft.touch()
    shares = []
    resumed = run_study(TINY, tmp_path / "a", threads=1, progress=shares.append)
    assert 0 < shares[0] < shares[-1] == 1
    assert 1000 < resumed.seconds < 1100
    assert not draft.exists()
    assert resumed.summary == run_study(TINY, tmp_path / "b", seed=resumed.seed).summary


def test_a_finished_study_overwrites_nothing_and_restores_what_is_missing(tmp_path):
    first = run_study(TINY, tmp_path)
    (tmp_path / "differences.csv").write_text("my notes")
    before = snapshot(tmp_path)
    again = run_study(TINY, tmp_path)
    assert snapshot(tmp_path) == before
    assert (again.summary, again.seconds) == (first.summary, first.seconds)
    (tmp_path / "summary.csv").unlink()
    run_study(TINY, tmp_path)
    assert (tmp_path / "summary.csv").read_bytes() == before[tmp_path / "summary.csv"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed 1, not 2"),
        ({"games": 13}, "games 12, not 13"),
        ({"study": dataclasses.replace(TINY, iterations=9)}, "iterations 200, not 9"),
        ({"study": dataclasses.replace(TINY, family="zero-sum")}, "family 'uniform', not"),
        ({"study": "table4"}, r"experiments \['mine'\], not"),
    ],
)
def test_other_settings_are_refused(tmp_path, change, message):
    run_study(TINY, tmp_path, seed=1)
    before = snapshot(tmp_path)
    with pytest.raises(ValueError, match=message):
        run_study(**{"study": TINY, "out": tmp_path, "seed": 1} | change)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("summary.csv", "mine", "not empty and holds no fpcore study"),
        ("study.json", "{", "not from an fpcore study"),
        ("study.json", "[" * 100_000, "not from an fpcore study"),
        ("study.json", json.dumps({"format": "fpcore-study", "version": 1}), "damaged"),
        ("study.json", json.dumps({"format": "fpcore-study", "version": 2}), "format version 2"),
    ],
    ids=["foreign", "cut short", "nested", "incomplete", "newer"],
)
def test_a_foreign_folder_is_left_alone(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    before = snapshot(tmp_path)
    with pytest.raises(ValueError, match=message):
        run_study(TINY, tmp_path)
    with pytest.raises(ValueError, match="is a file"):
        run_study(TINY, tmp_path / name)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("keep", [0, 5, 60, 200])
def test_a_damaged_chunk_is_named(tmp_path, keep):
    run_study(TINY, tmp_path)
    (chunk,) = tmp_path.glob("chunks/*/*")
    chunk.write_bytes(chunk.read_bytes()[:keep])
    with pytest.raises(ValueError, match=r"0-12\.npy is damaged"):
        run_study(TINY, tmp_path)


def test_settings_that_fail_can_be_corrected(tmp_path):
    with pytest.raises(ValueError, match="n_samples is only 3"):
        run_study(dataclasses.replace(SMALL, n_samples=3), tmp_path)
    assert len(run_study(SMALL, tmp_path).summary) == 13


def test_a_second_run_on_the_folder_is_refused(tmp_path):
    shares = []

    def intrude(share):
        with pytest.raises(ValueError, match="another run is using"):
            run_study(TINY, tmp_path)
        shares.append(share)

    run_study(TINY, tmp_path, progress=intrude)
    assert shares[-1] == 1


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_call_and_its_threads(tmp_path):
    endless = Experiment("endless", (6, 6, 6), family="zero-sum", iterations=10**15)
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        run_study(endless, tmp_path / "endless", threads=2)
    while any(thread.name == "fpcore-study" for thread in threading.enumerate()):
        assert time.monotonic() - began < 1.3
        time.sleep(0.01)
    assert time.monotonic() - began < 1.3
    assert run_study(TINY, tmp_path / "next").summary


def test_without_matplotlib_the_plots_wait(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(plots, "draw", DRAW)
    # In a game of one cell every ε is 0.
    experiments = [SMALL, Experiment("cell", (1, 1), games=2), Experiment("k", (1,), n_init=(1, 2))]
    with monkeypatch.context() as without:
        without.setitem(sys.modules, "matplotlib.figure", None)
        with pytest.warns(UserWarning, match=r"\[plot\].*run the study again"):
            run_study(experiments, tmp_path, games=3)
    assert (tmp_path / "summary.csv").exists()
    assert not list(tmp_path.glob("*.png"))
    run_study(experiments, tmp_path, games=3)
    for experiment in experiments:
        assert (tmp_path / f"{experiment.label}.png").read_bytes().startswith(b"\x89PNG")


def test_the_result_is_frozen_picklable_and_readable(tmp_path, capfd):
    result = pickle.loads(pickle.dumps(run_study(SMALL, tmp_path, seed=3)))
    assert capfd.readouterr() == ("", "")
    assert result.experiments == (SMALL,)
    assert not result.epsilon[0].flags.writeable
    assert "seed 3" in repr(result)
    assert "k-means" in result._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.seed = 0


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"name": "../up"}, ValueError, "goes into file names"),
        ({"name": 3}, TypeError, "must be a string"),
        ({"shape": (90_000,) * 3}, ValueError, "the limit is"),
        ({"methods": ["maximin"]}, ValueError, "unknown method"),
        ({"methods": []}, ValueError, "methods is empty"),
        ({"n_init": [2, 0]}, ValueError, "n_init must be at least 1"),
        ({"games": 1}, ValueError, "games must be at least 2"),
        ({"games": 10**12}, ValueError, "the limit is"),
        ({"family": "normal"}, ValueError, "unknown family"),
        ({"family": "covariance"}, ValueError, "needs a correlation"),
        ({"family": "covariance", "correlation": -0.6}, ValueError, "from -0.5 to 1"),
        ({"correlation": 0.5}, ValueError, "goes with the covariance family"),
        ({"family": "zero-sum", "shape": (3,)}, ValueError, "at least two players"),
    ],
)
def test_a_bad_experiment_is_named(change, error, message):
    with pytest.raises(error, match=message):
        dataclasses.replace(SMALL, **change)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"study": "table5"}, ValueError, "unknown preset"),
        ({"study": 3}, TypeError, "study must be"),
        ({"study": []}, ValueError, "at least one experiment"),
        ({"study": [SMALL, SMALL]}, ValueError, "two experiments"),
        ({"seed": -1}, ValueError, "seed must be at least 0"),
        ({"workers": 0}, ValueError, "workers must be at least 1"),
        ({"workers": 1, "scheduler": "unused"}, ValueError, "set neither"),
        ({"scheduler": ""}, ValueError, "address is empty"),
        ({"progress": True}, TypeError, "progress must be a function"),
    ],
)
def test_bad_options_make_no_folder(tmp_path, change, error, message):
    with pytest.raises(error, match=message):
        run_study(**{"study": SMALL, "out": tmp_path / "out"} | change)
    assert not (tmp_path / "out").exists()


def test_a_study_runs_where_no_thread_can_be_started(tmp_path, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    mine = Experiment("mine", (2, 3), games=6)
    wanted = run_study(mine, tmp_path / "a", seed=1, threads=2).epsilon[0]
    monkeypatch.setattr(threading.Thread, "start", refuse)
    result = run_study(mine, tmp_path / "b", seed=1, threads=2)
    np.testing.assert_array_equal(result.epsilon[0], wanted)


def test_a_result_as_a_dict_and_as_a_frame(tmp_path):
    pandas = pytest.importorskip("pandas")
    mine = [Experiment("mine", shape, n_init=[2, 3], games=4) for shape in [(2, 2), (3, 2)]]
    result = run_study(mine, tmp_path, seed=1)
    means = result.to_dict()
    for experiment, epsilon in zip(mine, result.epsilon, strict=True):
        found = [means[experiment.label][method][k] for method, k in experiment.columns]
        assert found == pytest.approx(epsilon.mean(axis=0))
    table, stored = result.to_frame(), pandas.read_csv(tmp_path / "summary.csv")
    assert list(table) == list(stored)
    assert list(table.mean_epsilon) == pytest.approx(list(stored.mean_epsilon))
