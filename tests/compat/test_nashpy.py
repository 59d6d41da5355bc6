"""Nashpy's generator of play counts, beside the real one."""

import inspect
import itertools
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nashpy.learning.fictitious_play import fictitious_play as nashpy_play
from numpy.testing import assert_array_equal

import fpcore
from fpcore.compat import fictitious_play


def nashpy_counts(seed, *arguments):
    """What Nashpy yields after numpy.random.seed(seed)."""
    with mock.patch("numpy.random.choice", np.random.RandomState(seed).choice):
        return list(nashpy_play(*arguments))


def assert_same(ours, theirs):
    ours = list(ours)
    assert [type(pair) for pair in ours] == [type(pair) for pair in theirs]
    for player in (0, 1):
        assert [pair[player].dtype for pair in ours] == [pair[player].dtype for pair in theirs]
        assert_array_equal([pair[player] for pair in ours], [pair[player] for pair in theirs])


@settings(max_examples=30)
@given(st.integers(1, 6), st.integers(1, 6), st.integers(0, 1000), st.integers(0, 100))
def test_games_full_of_ties(rows, columns, seed, iterations):
    A, B = np.random.default_rng(seed).integers(-1, 2, size=(2, rows, columns))
    assert_same(fictitious_play(A, B, iterations, rng=seed), nashpy_counts(seed, A, B, iterations))


@pytest.mark.parametrize("shape", [(3, 3), (9, 21), (30, 12)], ids=str)
@pytest.mark.parametrize("unit", [0.1, 1e17 / 3])
def test_ties_that_rounding_decides(shape, unit):
    A, B = np.random.default_rng(0).integers(4, size=(2, *shape)) * unit
    assert_same(fictitious_play(A, B, 300, rng=0), nashpy_counts(0, A, B, 300))


@pytest.mark.parametrize(("shape", "steps"), [((3, 3), 1000), ((37, 21), 1000), ((150, 260), 600)])
def test_long_runs_from_given_counts(shape, steps):
    A, B = fpcore.random_game(shape, rng=0, correlation=-0.8).payoffs
    start = tuple(np.arange(m) / 4 for m in shape)
    ours = list(fictitious_play(A, B, steps, start))
    assert ours[0] is start
    assert_same(ours, nashpy_counts(0, A, B, steps, tuple(np.arange(m) / 4 for m in shape)))


def test_the_largest_payoffs_play_like_small_ones():
    A, B = np.random.default_rng(0).integers(-3, 4, size=(2, 4, 4))
    huge = fictitious_play(A * 2.0**1022, B * 2.0**1022, 500, rng=0)
    assert_same(huge, nashpy_counts(0, A, B, 500))


def test_it_is_a_lazy_generator():
    counts = fictitious_play([[1, 0]], [[0, 1]], 10**12, [[1], [0, 0]])
    assert inspect.isgenerator(counts)
    assert next(itertools.islice(counts, 5, None))[1].tolist() == [0, 5]


@pytest.mark.parametrize("rng", [None, np.random.default_rng(0)])
def test_ties_are_drawn_evenly(rng):
    *_, last = fictitious_play(np.zeros((3, 3)), np.zeros((3, 3)), 3000, rng=rng)
    assert np.abs(np.array(last) - 1000).max() < 200


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"B": np.eye(3)}, ValueError, "ragged"),
        ({"iterations": -1}, ValueError, "iterations must be at least 0"),
        ({"play_counts": 3}, TypeError, "one entry per player"),
        ({"play_counts": [[1, 1]]}, ValueError, "1 entries"),
        ({"play_counts": [[1, 1], [1]]}, ValueError, r"play_counts\[1\] has shape \(1,\)"),
        ({"play_counts": [[1, -1], [1, 1]]}, ValueError, r"play_counts\[0\]\[1\] must be from 0"),
        ({"play_counts": [[1, 1], [np.nan, 1]]}, ValueError, r"play_counts\[1\]\[0\] is nan"),
        ({"rng": -1}, ValueError, "rng must be at least 0"),
    ],
)
def test_bad_input_is_refused_at_the_call(arguments, error, message):
    with pytest.raises(error, match=message):
        fictitious_play(**{"A": np.eye(2), "B": np.eye(2), "iterations": 1} | arguments)


@pytest.mark.filterwarnings("error")
def test_rows_as_tuples_and_counts_by_name():
    rows = [(1, 0), (0, 2)]
    *_, named = fpcore.compat.fictitious_play(rows, rows, 9, [{"2": 3}, {"1": 1}], rng=0)
    *_, plain = fpcore.compat.fictitious_play(rows, rows, 9, [[0, 3], [1, 0]], rng=0)
    assert np.array_equal(named, plain)
