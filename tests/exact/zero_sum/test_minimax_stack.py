"""minimax on stacks, against the same games one by one."""

import dataclasses
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from minimax_games import ill_scaled
from numpy.testing import assert_allclose, assert_array_equal

import fpcore
from fpcore import minimax


def gaps(stack, result):
    _, rows, columns = result
    conceded = np.einsum("gij,gj->gi", stack, columns).max(axis=1)
    return conceded - np.einsum("gi,gij->gj", rows, stack).min(axis=1)


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (3, 3), (4, 5), (9, 2), (10, 10), (23, 30)])
def test_a_stack_has_the_bits_of_its_games(shape):
    stack = np.random.default_rng(0).integers(-3, 4, (60, *shape)).astype(np.float32)
    result = minimax(stack)
    assert result.converged.all()
    assert gaps(stack, result).max() < 1e-13
    for k, matrix in enumerate(stack):
        for ours, alone in zip(result, minimax(matrix), strict=True):
            assert_array_equal(ours[k], alone)


def test_threads_change_no_bit_and_the_input_stays():
    stack = np.random.default_rng(0).normal(size=(30_000, 3, 4))
    stack.setflags(write=False)
    for one, three in zip(minimax(stack, threads=1), minimax(stack, threads=3), strict=True):
        assert_array_equal(one, three)


def test_hard_games_in_a_stack_go_on_in_decimals():
    rng = np.random.default_rng(0)
    stack = np.array([ill_scaled(4, rng, 30) for _ in range(12)])
    result = minimax(stack)
    assert result.converged.all()
    assert_array_equal(result.value, [minimax(matrix).value for matrix in stack])


def test_masks_give_the_games_of_the_legal_actions():
    rng = np.random.default_rng(0)
    stack = rng.normal(size=(200, 6, 5))
    rows, columns = rng.random((200, 6)) < 0.6, rng.random((200, 5)) < 0.6
    rows[:, 3] = columns[:, 0] = True
    unmasked = minimax(stack)
    stack[~(rows[:, :, None] & columns[:, None])] = np.nan
    cold = minimax(stack, mask=(rows, columns))
    for init in (None, unmasked, cold):
        values, x, y = minimax(stack, init, (rows, columns))
        assert not x[~rows].any()
        assert not y[~columns].any()
        alone = [minimax(a[r][:, c]).value for a, r, c in zip(stack, rows, columns, strict=True)]
        assert_allclose(values, alone, atol=1e-13)


def test_starts_for_a_stack():
    rng = np.random.default_rng(0)
    stack = rng.normal(size=(100, 8, 8))
    near = minimax(stack + 0.1 * rng.normal(size=stack.shape))
    for init in (near, near.strategies, minimax(stack[:, :5, :6]), minimax(stack[0])):
        assert gaps(stack, minimax(stack, init)).max() < 1e-13
    with pytest.raises(ValueError, match="for 100 games"):
        minimax(stack[:5], near)


def test_the_first_bad_cell_is_named():
    stack = np.zeros((40_000, 2, 2))
    stack[39_000, 0, 0] = stack[20_000, 1, 0] = np.inf
    with pytest.raises(ValueError, match=r"A\[20000, 1, 0\] is inf"):
        minimax(stack, threads=2)


def test_an_empty_stack_and_one_with_names():
    assert minimax(np.zeros((0, 2, 3)))[2].shape == (0, 3)
    frame = pd.DataFrame(np.eye(2), ["a", "b"], ["c", "d"])
    result = minimax([frame, fpcore.Game([np.eye(2), 1 - np.eye(2)])])
    assert result.to_dict()[0]["Player 2"] == {"c": 0.5, "d": 0.5}
    assert result.payoffs.tolist() == [[0.5, -0.5], [0.5, 0.5]]


def test_when_the_time_is_up_each_game_says_whether_it_is_solved():
    stack = np.random.default_rng(0).normal(size=(50, 3, 3))
    with pytest.warns(fpcore.ConvergenceWarning, match="of 50 games"):
        result = minimax(stack, time_limit=0)
    assert_array_equal(result.converged, gaps(stack, result) < 1e-12)


def test_the_soccer_example_reaches_shapleys_fixed_point(capsys):
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "stochastic_soccer.py"))
    game = example["soccer"](3, 3)
    values, _ = example["value_iteration"](game)
    tables = example["matrix_games"](game, values)
    result = minimax(tables)
    assert gaps(tables, result).max() < 1e-12
    assert_allclose(result.value, values, atol=1e-8)
    # Turning the pitch around and changing sides changes the sign of a value.
    turned = [((b[0], 2 - b[1]), (a[0], 2 - a[1]), 1 - holder) for a, b, holder in game.states]
    assert_allclose(values[[game.states.index(state) for state in turned]], -values, atol=1e-9)
    example["main"]()
    assert "760 states" in capsys.readouterr().out


def test_a_result_that_was_edited_is_checked_as_a_start():
    stack = np.random.default_rng(0).normal(size=(20, 3, 4))
    last = minimax(stack)

    def from_edited(edit):
        strategies = tuple(map(edit, last.strategies))
        return minimax(stack, init=dataclasses.replace(last, strategies=strategies))

    for edit in (np.float32, np.asfortranarray, np.ndarray.tolist):
        assert_allclose(from_edited(edit).value, last.value, atol=1e-9)
    for factor, fault in ((0, "sums to 0"), (np.nan, "is nan"), (-1, "no probability")):
        with pytest.raises(ValueError, match=fault):
            from_edited(lambda x, factor=factor: factor * x)
    with pytest.raises(ValueError, match="init is the result for a stack, but A is one game"):
        minimax(stack[0], init=last)


def test_a_mask_follows_the_names_of_each_game_and_excuses_its_gaps():
    table = pd.DataFrame([[1, 2], [5, 4], [np.nan, np.nan]], index=["a", "b", "c"])
    tables = [table, table.iloc[::-1]]
    only_a = pd.Series({"b": False, "a": True, "c": False})
    for flags in (only_a, {"a": True}):
        assert minimax(tables, mask=(flags, None)).value.tolist() == [1, 1]
    assert minimax(tables, mask=([only_a, {"b": True}], None)).value.tolist() == [1, 4]
    with pytest.raises(ValueError, match=r"A\[0, 2, 0\] is nan"):
        minimax(tables, mask=({"c": True}, None))
