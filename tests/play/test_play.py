"""fictitious_play: its options, its result, records and continuation."""

import dataclasses
import json
import pickle

import numpy as np
import pytest
from reference import assert_same_profile
from shared_files import CASES, GAMES, each_game, needs_shared

import fpcore

GAME = fpcore.random_game((4, 5, 3), 11, correlation=-0.4)
UNIFORM = [np.full(m, 1 / m) for m in GAME.shape]


def test_the_default_is_the_best_of_five_maximin_runs():
    result = fpcore.fictitious_play(GAME, rng=0)
    starts = fpcore.initial_profiles(GAME.shape, "maximin-u", 5, rng=0)
    for run, start in zip(result.runs, starts, strict=True):
        assert_same_profile(run.start, start, atol=0)
        assert run.epsilon == fpcore.epsilon(GAME, run.strategies)
    best = min(result.runs, key=lambda run: run.epsilon)
    assert best is result.runs[result.best_run]
    assert (result.epsilon, result.iterations, result.history) == (best.epsilon, 10_000, None)
    assert_same_profile(result.strategies, best.strategies, atol=0)
    wanted = np.einsum("iabc,a,b,c->i", GAME.payoffs, *result.strategies)
    np.testing.assert_allclose(result.payoffs, wanted, atol=1e-14)


def test_the_earliest_run_wins_a_tie():
    assert fpcore.fictitious_play(np.zeros((2, 3, 3)), rng=0).best_run == 0


def test_no_iterations_return_the_start_which_is_copied():
    start = [vector.copy() for vector in UNIFORM]
    result = fpcore.fictitious_play(GAME, init=[start], iterations=0)
    start[0][:] = 0
    assert_same_profile(result.strategies, UNIFORM, atol=0)
    assert_same_profile(result.runs[0].start, UNIFORM, atol=0)


@pytest.mark.parametrize("clone", [lambda result: result, lambda r: pickle.loads(pickle.dumps(r))])
def test_a_result_is_frozen_and_picklable(clone):
    original = fpcore.fictitious_play(GAME, rng=0, record=[5])
    result = clone(original)
    assert repr(result) == repr(original)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.epsilon = 0
    run = result.runs[1]
    history = run.history
    arrays = [result.payoffs, run.payoffs, history.epsilon, history.iterations]
    arrays += [*result.strategies, *run.strategies, *run.start, *history.strategies]
    assert not any(array.flags.writeable for array in arrays)


def test_a_result_prints_as_a_table_in_which_names_stay_text():
    names = [["<b>up</b>", "down\x1b[31m"], ["left", "right"]]
    game = fpcore.Game.symmetric([[2, 2], [0, 0]], ["Ann & co", "Row\ntwo"], names)
    result = fpcore.fictitious_play(game, init="classic", iterations=9)
    assert str(result).splitlines() == [
        "PlayResult: epsilon 0.1, one run of 9 iterations",
        "  player    payoff  strategy",
        r"  Ann & co     1.9  <b>up</b>: 0.95, down\x1b[31m: 0.05",
        "  Row two      1.9  left: 0.95, right: 0.05",
    ]
    page = result._repr_html_()
    assert page.count("<tr>") == 3
    assert "Ann &amp; co" in page
    assert "&lt;b&gt;up" in page


def test_a_record_holds_what_shorter_runs_return_and_changes_nothing():
    game = fpcore.random_game((4, 1, 5, 3), 2, correlation=-0.3)
    marks = [0, 1, 2, 17, 500, 501, 9999, 10_000]
    result = fpcore.fictitious_play(game, rng=0, record=[*reversed(marks), 17])
    assert result.history.iterations.tolist() == marks
    assert (
        result.history.epsilon[-1] == result.epsilon == fpcore.fictitious_play(game, rng=0).epsilon
    )
    for k, iterations in enumerate(marks):
        shorter = fpcore.fictitious_play(game, rng=0, iterations=iterations)
        for run, short in zip(result.runs, shorter.runs, strict=True):
            assert_same_profile([x[k] for x in run.history.strategies], short.strategies, atol=0)
            assert run.history.epsilon[k] == short.epsilon


def test_a_record_keeps_the_skipping():
    dilemma = fpcore.Game.symmetric([[3, 0], [5, 1]])
    history = fpcore.fictitious_play(
        dilemma, init="classic", iterations=10**14, record=True
    ).history
    assert history.iterations[[0, 1, -1]].tolist() == [0, 1, 10**14]
    np.testing.assert_array_equal(history.strategies[0][:, 0], 0.5 / (history.iterations + 1))


@pytest.mark.parametrize("game", [GAME, np.array([1 - np.eye(3)] * 2), np.ones((2, 1, 2))])
@pytest.mark.parametrize(("first", "more"), [(0, 50), (1, 0), (777, 9000), (10**6, 10**6)])
def test_a_continued_run_equals_a_longer_one(game, first, more):
    begun = pickle.loads(pickle.dumps(fpcore.fictitious_play(game, rng=4, iterations=first)))
    record = [first, first + more // 2]
    continued = fpcore.fictitious_play(game, init=begun, iterations=more, record=record)
    whole = fpcore.fictitious_play(game, rng=4, iterations=first + more, record=record)
    assert continued.iterations == first + more
    for got, wanted in zip(continued.runs, whole.runs, strict=True):
        assert_same_profile(got.strategies, wanted.strategies, atol=0)
        assert_same_profile(got.history.strategies, wanted.history.strategies, atol=0)


def test_progress_rises_during_a_long_call():
    shares = []
    restless = [1 - np.eye(3)] * 2
    fpcore.fictitious_play(restless, init="classic", iterations=3 * 10**6, progress=shares.append)
    assert len(shares) > 2
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] < 1


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"init": "maximin_u"}, ValueError, "unknown .* 'maximin_u' .did you mean 'maximin-u'"),
        ({"init": []}, ValueError, "number of profiles in init must be at least 1"),
        ({"init": UNIFORM}, ValueError, "put a single profile in a list"),
        ({"init": [UNIFORM, [*UNIFORM[:2], [1, 1, 0]]]}, ValueError, r"init\[1\]\[2\] sums to 2"),
        ({"init": 3}, TypeError, "init must be an initializer's name or a list of profiles"),
        ({"init": fpcore.fictitious_play(np.ones((2, 2, 2)))}, ValueError, "2x2 game.*4x5x3"),
        ({"n_init": 0}, ValueError, "n_init must be at least 1"),
        ({"iterations": -1}, ValueError, "iterations must be at least 0"),
        ({"iterations": 1e4}, TypeError, "iterations must be an integer, not 10000.0"),
        ({"iterations": True}, TypeError, "iterations must be an integer"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"rng": -1}, ValueError, "rng must be"),
        ({"rng": "seed"}, TypeError, "rng must be"),
        ({"record": 100}, TypeError, "record must be True or a list of iterations"),
        ({"record": [5, 10_001]}, ValueError, r"record\[1\] is 10001.*from 0 to 10000"),
        ({"record": []}, ValueError, "length of record must be at least 1"),
        ({"progress": True}, TypeError, "progress must be a function"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, error, message):
    with pytest.raises(error, match=message):
        fpcore.fictitious_play(GAME, **options)


def assert_plays(game):
    result = fpcore.fictitious_play(game, rng=0)
    assert np.isfinite(result.payoffs).all()
    assert 0 <= result.epsilon == fpcore.epsilon(game, result.strategies) < np.inf
    return result


@needs_shared
@each_game()
def test_every_public_game_plays(row):
    game = fpcore.read_game(GAMES / row["file"], matrix=row["matrix"] or None)
    assert assert_plays(game).epsilon <= 0.2 * np.ptp(game.payoffs)


@needs_shared
def test_games_that_broke_other_solvers_stay_finite():
    for case in json.loads((CASES / "reported.json").read_text()):
        payoffs = np.array(case["payoffs"], dtype=float)
        if np.isfinite(payoffs).all():
            assert_plays(payoffs)


def test_pure_profiles_are_starts():
    game = fpcore.Game(np.zeros((2, 2, 3)), actions=[["up", "down"], ["a", "b", "c"]])

    def starts(init):
        runs = fpcore.fictitious_play(game, init=init, iterations=0).runs
        return [tuple(int(strategy.argmax()) for strategy in run.start) for run in runs]

    assert starts([(0, 2), (1, 0)]) == starts([["up", "c"], ("down", 0)]) == [(0, 2), (1, 0)]
    assert starts((1, 2)) == starts(("down", "c")) == [(1, 2)]
    assert starts({"Player 1": 1, "Player 2": 2}) == starts(("down", [0, 0.2, 0.8])) == [(1, 2)]
    with pytest.raises(ValueError, match=r"init\[1\]\[1\]"):
        starts([(0, 2), (1, 3)])


def test_the_vectors_of_one_profile_are_not_taken_for_pure_profiles():
    with pytest.raises(ValueError, match="put a single profile in a list"):
        fpcore.fictitious_play(np.zeros((2, 2, 2)), init=[[1, 0], [0, 1]])
