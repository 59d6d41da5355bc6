"""Matches as a caller gives them, and what ``confidence`` makes of them."""

import _thread
import dataclasses
import io
import pickle
import threading
import time

import leagues
import numpy as np
import pandas as pd
import pytest

import fpcore
from fpcore import EmpiricalGame
from fpcore.empirical import _task

LOG = [("Bo", "Ann", 1), ("Ann", "Bo", 0.5), ("Ann", "Bo", 1), ("Cy", "Bo", 0), ("Cy", "Cy", 1)]
COUNT = [[0, 3, 1], [3, 0, 0], [1, 0, 0]]
MEAN = [[np.nan, 0.5, 1], [0.5, np.nan, np.nan], [0, np.nan, np.nan]]


def league(agents=8):
    rng = np.random.default_rng(2)
    wins = leagues.season(leagues.true_chances(agents, (0.5, 1, 0.2), rng), 10, 0.3, rng)
    return EmpiricalGame.from_counts(wins, actions=[f"bot {k}" for k in range(agents)])


@pytest.fixture(scope="module")
def data():
    return league()


@pytest.fixture(scope="module")
def found(data):
    return fpcore.confidence(data, draws=300, level=0.9, rng=5)


def crosstab():
    wins = pd.crosstab(pd.Series(["Bo", "Ann", "Bo"]), pd.Series(["Ann", "Bo", "Cy"]))
    draws = pd.DataFrame([[0, 1], [1, 0]], ["Bo", "Ann"], ["Bo", "Ann"])
    return EmpiricalGame.from_counts(wins, draws, ["Bo", "Ann", "Cy"])


SAME_MATCHES = {
    "lists": lambda: EmpiricalGame.from_matches(*zip(*LOG, strict=True)),
    "series": lambda: EmpiricalGame.from_matches(*(c for _, c in pd.DataFrame(LOG).items())),
    "triangle": lambda: EmpiricalGame.from_counts(
        [[np.nan, 1, 1], [1, 0, 0], [0, 0, 7]], np.diag([1, 0], -1), ["Bo", "Ann", "Cy"]
    ),
    "crosstab": crosstab,
    "log": lambda: EmpiricalGame.read(
        io.StringIO("a,b,winner\nBo,Ann,Bo\nAnn,Bo,draw\nAnn,Bo,Ann\nCy,Bo,Bo\n")
    ),
    "chart": lambda: EmpiricalGame.read(
        io.StringIO(",Bo,Ann,Cy\nBo,,1-1-1,1-0-0\nAnn,1-1-1,,\nCy,0-1-0,,\n")
    ),
}


@pytest.mark.parametrize("make", SAME_MATCHES.values(), ids=SAME_MATCHES)
def test_each_way_in_keeps_the_counts(make):
    data = make()
    assert data.actions == (("Bo", "Ann", "Cy"),) * 2
    np.testing.assert_array_equal(data.count, COUNT)
    np.testing.assert_array_equal(data.mean, MEAN)
    assert repr(data) == "<EmpiricalGame of 3 agents, 4 matches, 1 of 3 pairs unplayed>"


def test_numbers_are_put_in_order_and_the_order_of_a_log_changes_no_estimate():
    assert EmpiricalGame.from_matches([10, 2], np.array([0, 10]), [1, 0]).actions[0] == (
        "0",
        "2",
        "10",
    )
    one, other = (EmpiricalGame.from_matches(*zip(*log, strict=True)) for log in (LOG, LOG[::-1]))
    assert one.actions != other.actions
    reordered = other.estimate().restrict(one.actions)
    np.testing.assert_array_equal(one.estimate().payoffs, reordered.payoffs)


@pytest.mark.parametrize("margins", [False, True])
@pytest.mark.parametrize(
    "log",
    [
        [(0, 1, 1), (1, 0, 1), (0, 1, 1)],
        [(0, 1, 1), (1, 2, 1), (2, 0, 1), (0, 2, 0.5)],
        [(0, 1, 1)],
        [("a", "b", 1), ("a", "c", 1)],
        [("a", "b", 1), ("b", "c", 1), ("a", "only drew", 0.5)],
    ],
)
def test_crosstabs_of_a_log_count_as_the_log_does(log, margins):
    frame = pd.DataFrame(log, columns=["first", "second", "score"])
    wins, draws = (
        pd.crosstab(rows["first"], rows["second"], margins=margins) if len(rows) else None
        for rows in (frame[frame.score == 1], frame[frame.score == 0.5])
    )
    data = EmpiricalGame.from_counts(wins, draws)
    wanted = EmpiricalGame.from_matches(*map(iter, zip(*log, strict=True)))
    assert data.actions == wanted.actions
    np.testing.assert_array_equal(data.count, wanted.count)
    np.testing.assert_array_equal(data.mean, wanted.mean)


def test_a_data_array_is_aligned_by_its_labels():
    xarray = pytest.importorskip("xarray")
    wins = xarray.DataArray([[3, 0], [0, 9]], {"winner": ["a", "b"], "loser": ["b", "a"]})
    data = EmpiricalGame.from_counts(wins)
    assert (data.actions[0], data.mean[0, 1]) == (("a", "b"), 0.25)


@pytest.mark.parametrize("dtype", [float, "Float64", object])
def test_a_pair_that_is_blank_both_ways_never_met(dtype):
    wins = pd.DataFrame(np.multiply(MEAN, COUNT)).astype(dtype)
    np.testing.assert_array_equal(EmpiricalGame.from_counts(wins).count, COUNT)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], [], []), "no matches"),
        ((["a"], ["a"], [1]), "no matches"),
        ((["a", "b"], ["b"], [1, 0]), "have 2, 1 and 2 entries"),
        ((["a", "b"], ["b", "a"], [1, -1]), r"score\[1\] is -1"),
        ((["a", "b"], ["b", "a"], [1, np.nan]), r"score\[1\] is nan"),
        ((["a", "b"], ["b", None], [1, 0]), r"second\[1\] is None"),
        ((np.array([1, np.nan]), [2, 2], [1, 0]), r"first\[1\] is nan"),
        ((range(10**5), range(1, 10**5 + 1), np.ones(10**5)), "100,001 agents.* limit is 1,000"),
    ],
)
def test_a_bad_log_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        EmpiricalGame.from_matches(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 1], [-2, 0]],), r"wins\[1, 0\] is -2.* negative"),
        ((pd.DataFrame([[0, -1], [2, 0]], [*"ab"], [*"ab"]),), r"wins\['a', 'b'\] is -1"),
        ((pd.DataFrame([[0, 1], [2, 0]], [*"ab"], [*"cd"]),), "both must name the agents"),
        ((pd.crosstab([0, 0, 1], [2, 3, 3]),), "both must name the agents"),
        (([[0, np.nan], [2, 0]],), r"wins\[0, 1\] is missing, though wins\[1, 0\] is not"),
        (([[0, np.inf], [2, 0]],), r"wins\[0, 1\] is inf"),
        ((np.zeros((3, 3)),), "no matches"),
        ((np.ones((2, 3)),), r"shape \(2, 3\)"),
        ((np.ones((2, 2)), [[0, 1], [2, 0]]), r"draws\[0, 1\] is 1 and draws\[1, 0\] is 2"),
        ((np.ones((2, 2)), np.ones((3, 3))), "draws has shape"),
        ((np.ones((2, 2)), None, ["a"]), "actions has 1 entries"),
        ((np.broadcast_to(1, (10**5, 10**5)),), "limit is 1,000"),
    ],
)
def test_bad_counts_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        EmpiricalGame.from_counts(*arguments)


def test_bad_options_are_refused(data):
    for options in {"draws": 0}, {"draws": 10**7}, {"level": 1}, {"level": 95}, {"time_limit": -1}:
        with pytest.raises(ValueError, match=next(iter(options))):
            fpcore.confidence(data, **options)
    with pytest.raises(ValueError, match="1,000,000 draws would hold"):
        league(40).sample(10**6)
    with pytest.raises(TypeError, match="must be an EmpiricalGame"):
        fpcore.confidence(data.estimate())


def test_groups_that_never_met_are_named():
    data = EmpiricalGame.from_matches(["a", "b", "x"], ["b", "c", "y"], [1, 0.5, 0.5])
    with pytest.warns(UserWarning, match="2 groups that never met.*'a', 'b', 'c'; 'x', 'y'"):
        low, high = np.quantile(data.sample(400, rng=0)[:, 0, 1, 3], [0.025, 0.975])
    assert low < 0.2 < 0.8 < high


def test_tables_are_symmetric_chances(data):
    tables = np.concatenate([data.estimate().payoffs[None], data.sample(7, rng=0)])
    assert tables.shape == (8, 2, 8, 8)
    assert (tables.sum(axis=1) == 1).all()
    assert (tables[:, 0] == tables[:, 1].transpose(0, 2, 1)).all()
    assert data.estimate().actions == data.actions


def test_the_result_is_what_the_draws_say(data, found):
    estimate, tables = data.estimate(), data.sample(300, rng=5)
    rated = fpcore.nash_averaging(estimate)
    np.testing.assert_allclose(found.strategies, rated.strategies, atol=1e-9)
    np.testing.assert_allclose(found.ratings, rated.ratings[0], atol=1e-9)
    assert found.epsilon == fpcore.epsilon(estimate, found) < 1e-9
    epsilons = [fpcore.epsilon(table, found.strategies) for table in tables]
    assert found.epsilon_bound == pytest.approx(np.quantile(epsilons, 0.9))
    columns = fpcore.solve_batch(tables).strategies[1]
    np.testing.assert_allclose(found.inclusion, [(columns > 1e-9).mean(axis=0)] * 2)
    ratings = np.einsum("dij,dj->di", tables[:, 0], columns)
    np.testing.assert_allclose(found.rating_intervals, np.quantile(ratings, [0.05, 0.95], axis=0).T)


def test_a_given_profile_is_bounded(data):
    found = fpcore.confidence(data, [{"bot 3": 1}, {"bot 5": 1}], draws=50, rng=1)
    epsilons = [fpcore.epsilon(table, (3, 5)) for table in data.sample(50, rng=1)]
    assert found.epsilon_bound == pytest.approx(np.quantile(epsilons, 0.95))
    assert found.epsilon == fpcore.epsilon(data.estimate(), (3, 5))
    for shared in "bot 3", {"bot 3": 1}, np.eye(8)[3]:
        assert np.array_equal(
            fpcore.confidence(data, shared, 4, rng=0).strategies, np.eye(8)[[3, 3]]
        )


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ("bot 9", "'bot 9', but the actions are named"),
        ({"bot 9": 1}, "'bot 9'.*'bot 0'"),
        ([0.25] * 8, "sums to 2"),
        (("bot 1", "bot 9"), r"profile\[1\] is 'bot 9'"),
    ],
)
def test_a_bad_strategy_for_both_players_is_refused_for_its_own_fault(data, profile, message):
    with pytest.raises(ValueError, match=message):
        fpcore.confidence(data, profile)


def test_next_matches_are_distinct_pairs_and_find_the_open_question(found):
    pairs = found.next_matches(1000)
    assert len({frozenset(pair) for pair in pairs}) == len(pairs) == 28
    assert found.next_matches(3) == pairs[:3]
    wins = [[0, 0, 80, 90], [0, 0, 80, 90], [20, 20, 0, 0], [10, 10, 0, 0]]
    data = EmpiricalGame.from_counts(wins, actions=[*"abcd"])
    assert fpcore.confidence(data, draws=200, rng=0).next_matches(1) == [("a", "b")]


def test_restrict_keeps_names_and_counts(data):
    kept = ["bot 5", "bot 0", "bot 2", "bot 1"]
    for fewer in data.restrict(kept), data.restrict([[5, 0, 2, 1], kept]):
        assert fewer.actions == (tuple(kept),) * 2
        np.testing.assert_array_equal(fewer.mean, data.mean[np.ix_([5, 0, 2, 1], [5, 0, 2, 1])])
    rows = data.restrict([[0, 1], None])
    np.testing.assert_array_equal(rows.estimate().payoffs, data.estimate().payoffs[:, :2])
    assert len(fpcore.confidence(rows, draws=8, rng=0).next_matches(99)) == 13


def test_two_pools():
    log = "attacker,defender,wins,losses\nr1,b1,80,20\nr1,b2,70,30\nr2,b1,30,70\nr3,b2,10,90\n"
    data = EmpiricalGame.read(io.StringIO(log))
    assert data.count.tolist() == [[100, 100], [100, 0], [0, 100]]
    chances = data.estimate().payoffs[0]
    assert np.nanmax(np.abs(chances - data.mean)) < 0.04
    assert chances[1, 1] < 0.5
    found = fpcore.confidence(data, draws=100, rng=0)
    assert found.strategies[0].tolist() == [1, 0, 0]
    assert {first for first, _ in found.next_matches(9)} == {"r1", "r2", "r3"}


def test_the_same_bits_at_every_call_and_on_any_threads(data, found):
    for fresh, threads in (league(), 1), (pickle.loads(pickle.dumps(data)), 3), (data, 2):
        again = fpcore.confidence(fresh, draws=300, level=0.9, rng=5, threads=threads)
        assert pickle.dumps(again) == pickle.dumps(found)
    assert not np.array_equal(data.sample(1, rng=0), data.sample(1, rng=1))


def test_the_result_is_frozen_and_shows_itself(data, found):
    copy = pickle.loads(pickle.dumps(found))
    assert repr(copy) == repr(found)
    assert "90% of 300 draws" in repr(found)
    assert copy.next_matches(4) == found.next_matches(4)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.level = 0.5
    arrays = found.ratings, found.rating_intervals, *found.inclusion, data.count, data.mean
    assert not any(array.flags.writeable for array in arrays)
    assert found.to_frame().low[:8].tolist() == found.rating_intervals[:, 0].tolist()
    hostile = EmpiricalGame.from_matches(["<b>\x1b[2J"], ["x"], [1])
    shown = fpcore.confidence(hostile, draws=4, rng=0)
    assert "<b>" not in shown._repr_html_()
    assert "\x1b" not in repr(shown)


def test_a_time_limit_warns_and_spoils_no_later_call(data, monkeypatch):
    monkeypatch.setattr(_task, "_GRACE_SECONDS", 60)  # or a busy machine gets a second warning
    fresh = league()
    with pytest.warns(fpcore.ConvergenceWarning, match="time limit of 0 s"):
        found = fpcore.confidence(fresh, rng=0, time_limit=0)
    assert not found.converged
    assert 0 < found.draws < 1000
    np.testing.assert_array_equal(fresh.estimate().payoffs, data.estimate().payoffs)


def test_progress_rises_to_one():
    shares = []
    fpcore.confidence(league(), draws=500, rng=0, progress=shares.append)
    assert len(shares) > 4
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


@pytest.mark.resources
def test_ctrl_c_is_heard():
    data = EmpiricalGame.from_counts(np.ones((300, 300)))
    pressed = []

    def press_soon(share):
        if not pressed:
            pressed.append(time.process_time())
            threading.Timer(0.02, _thread.interrupt_main).start()

    with pytest.raises(KeyboardInterrupt):
        fpcore.confidence(data, rng=0, threads=2, progress=press_soon)
    assert time.process_time() - pressed[0] < 1
