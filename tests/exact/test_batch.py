"""solve_batch: each game gets what solve promises."""

import dataclasses
import pickle
import time

import numpy as np
import pytest
from solve_games import WIDE_RANGING, assert_solved

import fpcore
from fpcore._base.checks import format_shape


def mixed_stack(shape, count):
    """Ordinary, zero-sum, tied, constant and wide-ranging games, in turn."""
    rng, n = np.random.default_rng(0), len(shape)
    makers = [
        lambda: rng.random((n, *shape)),
        lambda: fpcore.random_game(shape, rng, -1 / max(n - 1, 1)).payoffs,
        lambda: rng.integers(0, 2, (n, *shape)),
        lambda: np.zeros((n, *shape)),
        *(lambda family=family: family(shape, rng) for family in WIDE_RANGING),
    ]
    return np.array([makers[k % len(makers)]() for k in range(count)])


@pytest.mark.parametrize("shape", [(4,), (1, 1), (3, 3), (14, 15), (3, 4, 2)], ids=format_shape)
def test_every_game_is_solved(shape):
    stack = mixed_stack(shape, 35)
    batch = fpcore.solve_batch(stack, rng=0)
    for payoffs, result, paid in zip(stack, batch, batch.payoffs, strict=True):
        assert_solved(payoffs, result)
        values = fpcore.action_values(payoffs, result.strategies)
        assert paid == pytest.approx(list(map(np.dot, values, result.strategies)), 1e-6, 1e-6)


@pytest.mark.parametrize("shape", [(3, 3), (13, 13), (4, 4, 4)], ids=format_shape)
def test_a_games_answer_does_not_depend_on_threads_or_on_later_games(shape):
    stack = mixed_stack(shape, 700)
    one = np.hstack(fpcore.solve_batch(stack, rng=3, threads=1).strategies)
    for threads in (2, 5):
        many = fpcore.solve_batch(stack[:690], rng=3, threads=threads)
        np.testing.assert_array_equal(np.hstack(many.strategies), one[:690])


@pytest.mark.resources
def test_a_hard_game_does_not_take_the_time_of_the_others():
    stack = np.array([fpcore.random_game((10, 10, 10), k, -0.5).payoffs for k in range(2)])
    stack[1, :, 0, 0, 0] = 10
    began = time.monotonic()
    with pytest.warns(fpcore.ConvergenceWarning, match="for 1 of 2 games, first for game 0"):
        batch = fpcore.solve_batch(stack, tol=0, time_limit=1, threads=1)
    assert time.monotonic() - began < 2
    assert batch.converged.tolist() == [False, True]
    assert 0 < batch.epsilon[0] < 1e-13


def test_no_time_gives_profiles_all_the_same():
    stack = mixed_stack((3, 3), 3)
    with pytest.warns(fpcore.ConvergenceWarning, match="raise time_limit"):
        batch = fpcore.solve_batch(stack, time_limit=0)
    for payoffs, result in zip(stack, batch, strict=True):
        assert result.epsilon == fpcore.epsilon(payoffs, result.strategies)


def test_a_list_of_named_games_and_an_empty_stack():
    game = fpcore.Game.zero_sum([[1, -1], [-1, 1]], ["even", "odd"], [["H", "T"]] * 2)
    batch = pickle.loads(pickle.dumps(fpcore.solve_batch([game, game])))
    assert batch.to_dict()[1]["odd"] == {"H": 0.5, "T": 0.5}
    assert "2 games of 2x2, converged 2" in repr(batch)
    assert not batch.converged.flags.writeable
    assert fpcore.solve_batch(np.zeros((0, 2, 3, 4))).strategies[1].shape == (0, 4)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_bad_payoff_is_named(threads):
    stack = np.zeros((9000, 2, 3, 3))
    stack[8000, 1, 2, 0] = np.nan
    with pytest.raises(ValueError, match=r"payoffs\[8000, 1, 2, 0\] is nan"):
        fpcore.solve_batch(stack, threads=threads)


def test_a_batch_is_a_sequence_of_results():
    rps = np.array([[0, 1, -2], [-1, 0, 3], [2, -3, 0]]) / 10
    games = [fpcore.Game.zero_sum(rps, actions=[list("rps")] * 2), np.zeros((2, 3, 3))]
    batch = fpcore.solve_batch(games, rng=0)
    first, last = batch
    assert len(batch) == 2
    assert isinstance(first, fpcore.SolveResult)
    assert first.to_dict()["Player 1"] == pytest.approx({"r": 1 / 2, "p": 1 / 3, "s": 1 / 6})
    assert "e-1" not in repr(first).partition("\n")[2]
    assert (last.method, last.converged, last.epsilon) == ("pure", True, 0)
    assert batch.method.tolist() == [first.method, "pure"]
    assert batch[np.int32(-1)].to_dict() == last.to_dict() == batch[1:][0].to_dict()
    assert not first.strategies[0].flags.writeable
    assert repr(pickle.loads(pickle.dumps(batch))[0]) == repr(first)
    assert dataclasses.replace(batch, method=None)[0].method == "unknown"
    with pytest.raises(IndexError, match="no game 2 in a batch of 2"):
        batch[2]


def random_masks(rng, games, shape):
    masks = [rng.random((games, m)) < 0.6 for m in shape]
    for mask in masks:
        mask[np.arange(games), rng.integers(0, mask.shape[1], games)] = True
    return masks


def legal_part(payoffs, masks, k):
    return payoffs[k][np.ix_(range(len(masks)), *(mask[k] for mask in masks))]


def with_nan_where_illegal(stack, masks):
    stack = stack.copy()
    for i, mask in enumerate(masks):
        np.moveaxis(stack, i + 2, 1)[~mask] = np.nan
    return stack


@pytest.mark.parametrize("shape", [(4,), (5, 4), (3, 4, 3)], ids=format_shape)
def test_a_masked_game_is_the_game_of_its_legal_actions(shape):
    masks = random_masks(np.random.default_rng(0), 42, shape)
    stack = with_nan_where_illegal(mixed_stack(shape, 42), masks)
    uniform = [np.full(m, 1 / m) for m in shape]
    for init in (None, uniform):
        for k, result in enumerate(fpcore.solve_batch(stack, mask=masks, init=init, rng=0)):
            legal = tuple(x[mask[k]] for x, mask in zip(result.strategies, masks, strict=True))
            assert_solved(
                legal_part(stack, masks, k), dataclasses.replace(result, strategies=legal)
            )


def test_a_mask_follows_the_names_of_each_game():
    games = [fpcore.Game(BATTLE, actions=[names] * 2) for names in (["a", "b"], ["b", "a"])]
    batch = fpcore.solve_batch(games, mask=[{"b": True, "a": False}, None])
    assert batch.strategies[0].tolist() == [[0, 1], [1, 0]]


def test_masks_and_starts_give_the_same_bits_on_any_number_of_threads():
    rng = np.random.default_rng(0)
    stack = rng.random((900, 2, 4, 4))
    options = {"mask": random_masks(rng, 900, (4, 4)), "init": fpcore.solve_batch(stack), "rng": 1}
    one, many = (fpcore.solve_batch(stack, threads=t, **options) for t in (1, 3))
    np.testing.assert_array_equal(np.hstack(one.strategies), np.hstack(many.strategies))


@pytest.mark.parametrize(("select", "correlation"), [("logit", 0.3), ("max-entropy", -1)])
def test_a_selection_is_that_of_solve(select, correlation):
    rng = np.random.default_rng(0)
    stack = np.array(
        [fpcore.random_game((4, 5), rng, correlation).payoffs for _ in range(8)]
    ).round()
    masks = random_masks(rng, 8, (4, 5))
    batch = fpcore.solve_batch(with_nan_where_illegal(stack, masks), select=select, mask=masks)
    for k, result in enumerate(batch):
        alone = fpcore.solve(legal_part(stack, masks, k), select=select)
        assert (result.method, result.converged, result.epsilon) == (select, True, alone.epsilon)
        for x, y, mask in zip(result.strategies, alone.strategies, masks, strict=True):
            assert x[mask[k]].tolist() == y.tolist()


def test_a_selection_without_time_has_not_converged():
    with pytest.warns(fpcore.ConvergenceWarning, match="no logit equilibrium .* 3 of 3 games"):
        batch = fpcore.solve_batch(np.zeros((3, 2, 2, 2)), select="logit", time_limit=0)
    assert batch.strategies[0].tolist() == [[0.5, 0.5]] * 3


@pytest.mark.parametrize("shape", [(4, 4), (3, 3, 3)], ids=format_shape)
def test_each_game_stays_at_its_last_equilibrium_as_the_payoffs_drift(shape):
    """The starts are the most mixed equilibria, which a solve from scratch would not choose."""
    rng = np.random.default_rng(0)
    stack = rng.random((25, len(shape), *shape))
    last = [fpcore.find_equilibria(game, starts=30, rng=0)[-1] for game in stack]
    assert set(fpcore.solve_batch(stack, init=last).method) == {"init"}
    for _ in range(3):
        stack = stack + 1e-6 * rng.standard_normal(stack.shape)
        batch = fpcore.solve_batch(stack, init=last, rng=0)
        for payoffs, new, old in zip(stack, batch, last, strict=True):
            assert_solved(payoffs, new)
            assert np.abs(np.hstack(new.strategies) - np.hstack(old.strategies)).max() < 1e-2
        last = batch


BATTLE = [[[3, 0], [0, 2]], [[2, 0], [0, 3]]]


@pytest.mark.parametrize(
    ("init", "second_actions"),
    [
        ([[0, 1], [0, 1]], [1, 1]),
        ((1, 1), [1, 1]),
        ([[[0, 1], [1, 0]], [[0, 1], [1, 0]]], [1, 0]),
        (np.array([[[1, 0], [0.1, 0.9]], [[1, 0], [0.1, 0.9]]], np.float32), [0, 1]),
        ([np.ones((2, 1)), [1]], [0, 0]),
        ([(np.eye(2)[k], np.eye(2)[k]) for k in (1, 0)], [1, 0]),
        ([{"Player 1": {k: 1}, "Player 2": {k: 1}} for k in "12"], [0, 1]),
    ],
)
def test_the_forms_of_a_start(init, second_actions):
    batch = fpcore.solve_batch([BATTLE, BATTLE], init=init)
    assert batch.strategies[1][:, 1].tolist() == second_actions


def test_a_list_of_one_profile_per_game():
    batch = fpcore.solve_batch([BATTLE] * 3, init=[[[1 - k, k]] * 2 for k in (1, 0, 1)])
    assert batch.strategies[1][:, 1].tolist() == [1, 0, 1]


def test_a_start_follows_the_names():
    games = [fpcore.Game(BATTLE, actions=[names] * 2) for names in (["a", "b"], ["b", "a"])]
    first = fpcore.solve_batch(games, init=("b", "b"))
    again = fpcore.solve_batch(games[::-1], init=first)
    assert [result.to_dict()["Player 1"]["b"] for result in (*first, *again)] == [1] * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mask": [[1, 1]]}, "mask has 1 entries"),
        ({"mask": [[[1, 1], [0, 0], [1, 0]], None]}, r"mask\[0\] leaves no legal action in game 1"),
        ({"mask": [None, [0, 2]]}, r"mask\[1\]\[1\] is 2"),
        ({"mask": [None, np.ones((2, 2))]}, r"mask\[1\] has shape \(2, 2\)"),
        ({"mask": [[0, 1], None]}, r"payoffs\[2, 1, 1, 0\] is nan"),
        ({"init": [np.eye(2), np.eye(2)]}, r"init\[0\] has shape \(2, 2\)"),
        ({"init": [[1, 0], [[1, 0], [0.5, 0], [1, 0]]]}, r"init\[1\]\[1\] sums to 0.5"),
        ({"init": [[1, 0], [[1, 0], [2, -1], [1, 0]]]}, r"init\[1\]\[1, 0\] is 2"),
        ({"init": fpcore.solve_batch([BATTLE])}, "init is for 1 games"),
        ({"select": "best"}, "unknown select"),
        ({"select": "max-entropy", "mask": [[1, 0], None]}, "game 0 of the batch: .*constant-sum"),
    ],
)
def test_what_does_not_fit_is_named(options, message):
    stack = np.array([BATTLE] * 3, float)
    stack[2, 1, 1, 0] = np.nan
    with pytest.raises(ValueError, match=message):
        fpcore.solve_batch(stack, **options)


def test_a_masked_array_deep_in_lists_is_refused():
    hidden = np.ma.masked_array([[9, 0], [0, 1]], [[1, 0], [0, 0]])
    for entry in ([hidden, np.eye(2)], [list(hidden), np.eye(2)]):
        with pytest.raises(ValueError, match="masked"):
            fpcore.solve_batch([entry])
