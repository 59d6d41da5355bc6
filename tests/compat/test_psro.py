"""The meta-solver, inside OpenSpiel's PSRO and on meta-games of our own."""

import functools
import itertools
import random
import runpy
import sys
import types
from pathlib import Path

import numpy as np
import pyspiel
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from open_spiel.python import policy
from open_spiel.python.algorithms.psro_v2 import best_response_oracle, meta_strategies, psro_v2
from open_spiel.python.algorithms.psro_v2.strategy_selectors import TRAINING_STRATEGY_SELECTORS

import fpcore
from fpcore.compat import psro_meta_solver

EXAMPLE = Path(__file__).parents[2] / "examples" / "psro_kuhn.py"


def holding(tables, symmetric=False):
    return types.SimpleNamespace(get_meta_game=lambda: tables, symmetric_game=symmetric)


def symmetric_tables(players, actions, kind, seed):
    rng = np.random.default_rng(seed)
    shape = (actions,) * players
    table = rng.integers(3, size=shape) if kind == "ties" else rng.random(shape)
    table = sum(table.transpose(0, *order) for order in itertools.permutations(range(1, players)))
    table[(np.arange(actions),) * players] = 0  # so that pure strategies seldom serve
    if kind == "zero-sum":
        table = table - sum(table.swapaxes(0, i) for i in range(players)) / players
    if kind == "duplicates":
        table = table[np.ix_(*[rng.integers(actions, size=actions)] * players)]
    return [table.swapaxes(0, i) for i in range(players)]


@pytest.mark.parametrize("players", [2, 3])
@pytest.mark.parametrize(
    "options",
    [{}, {"sample_from_marginals": True}, {"rectifier": "rectified"}, {"symmetric_game": True}],
    ids=["joint", "marginals", "rectified", "symmetric"],
)
def test_inside_psro_on_kuhn_poker(players, options):
    game = pyspiel.load_game("kuhn_poker", {"players": players})
    oracle = best_response_oracle.BestResponseOracle(game=game)
    if "symmetric_game" in options:
        # One population needs policies for every seat, which a best response is not.
        rng = np.random.RandomState(0)

        def oracle(*_, **__):
            return [[policy.TabularPolicy(game).copy_with_noise(1.0, 3.0, rng)]]

    solver = psro_v2.PSROSolver(
        game,
        oracle,
        sims_per_entry=4,
        initial_policies=[policy.TabularPolicy(game) for _ in range(players)],
        training_strategy_selector="probabilistic",
        meta_strategy_method=psro_meta_solver,
        prd_iterations=5,
        **options,
    )
    assert_array_equal(solver.get_meta_strategies(), np.ones((players, 1)))
    for seed in range(5 - players):
        solver.iteration(seed=seed)
        strategies = solver.get_meta_strategies()
        assert [len(strategy) for strategy in strategies] == [seed + 2] * players
        assert fpcore.epsilon(solver.get_meta_game(), strategies) < 1e-9


@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize(
    "selector", [name for name in TRAINING_STRATEGY_SELECTORS if "non_marginalized" not in name]
)
def test_every_selector_with_several_policies(selector, number):
    game = pyspiel.load_game("kuhn_poker")
    solver = psro_v2.PSROSolver(
        game,
        best_response_oracle.BestResponseOracle(game=game),
        sims_per_entry=2,
        training_strategy_selector=selector,
        number_policies_selected=number,
        meta_strategy_method=psro_meta_solver,
        sample_from_marginals=number == 2,
    )
    for seed in range(2):
        solver.iteration(seed=seed)
        assert fpcore.epsilon(solver.get_meta_game(), solver.get_meta_strategies()) < 1e-9


@pytest.mark.parametrize("players", [1, 2, 6])
def test_several_policies_can_be_drawn_and_the_equilibriums_come_first(players):
    solver = holding([np.indices((3,) * players)[i] for i in range(players)])
    assert_array_equal(psro_meta_solver(solver), [[0, 0, 1]] * players)
    solver._number_policies_selected = 3
    strategies, joint = psro_meta_solver(solver, return_joint=True)
    for p in (*strategies, joint):
        assert p.sum() == p[-1] == 1
        assert np.random.RandomState(0).choice(len(p), 3, False, p)[0] == len(p) - 1


@pytest.mark.parametrize("shape", [(1, 1), (1, 1, 1), (3,), (4, 2), (2, 3, 4)], ids=str)
def test_the_layout_is_openspiels_and_the_meta_game_is_left_alone(shape):
    payoffs = fpcore.random_game(shape, rng=3, correlation=-0.5).payoffs
    tables = list(payoffs.copy())
    strategies, joint = psro_meta_solver(solver=holding(tables), return_joint=True)
    assert_allclose(joint, meta_strategies.get_joint_strategy_from_marginals(strategies))
    assert fpcore.epsilon(payoffs, strategies) < 1e-9
    assert_array_equal(tables, payoffs)
    again = psro_meta_solver(holding(tables))
    assert type(again) is list
    assert_array_equal(np.concatenate(again), np.concatenate(strategies))
    assert all(array.flags.writeable for array in [*strategies, joint])


def test_a_lone_matrix_is_zero_sum():
    assert_allclose(psro_meta_solver(holding(np.diag([1.0, 3.0]))), [[0.75, 0.25]] * 2)


@pytest.mark.parametrize("scale", [1, 1e-200, 4e307])
def test_hawk_dove_gets_its_symmetric_equilibrium(scale):
    table = scale * np.array([[-3, 2], [0, 1]])
    assert_allclose(psro_meta_solver(holding([table, table.T], True)), [[0.25, 0.75]] * 2)


def test_the_volunteers_dilemma_gets_its_symmetric_equilibrium():
    # Volunteering pays 3/4. Waiting pays 1 unless both others wait, so each waits half the time.
    table = np.array([[[0.75, 0.75], [0.75, 0.75]], [[1, 1], [1, 0]]])
    tables = [table.swapaxes(0, i) for i in range(3)]
    assert_allclose(psro_meta_solver(holding(tables, True)), [[0.5, 0.5]] * 3)


@pytest.mark.parametrize("kind", ["uniform", "ties", "zero-sum", "duplicates"])
@pytest.mark.parametrize(("players", "actions"), [(1, 3), (2, 12), (3, 1), (3, 7), (4, 4)])
def test_symmetric_meta_games(players, actions, kind):
    for seed in range(4):
        tables = symmetric_tables(players, actions, kind, seed)
        strategies = psro_meta_solver(holding(tables, True))
        assert_array_equal(strategies, [psro_meta_solver(holding(tables, True))[0]] * players)
        assert fpcore.epsilon(tables, strategies) <= 1.01e-10 * np.ptp(tables)


@pytest.mark.parametrize("symmetric", [False, True])
def test_the_time_limit_gives_a_warning_and_strategies(symmetric):
    tables = symmetric_tables(3, 60, "zero-sum", 0)
    with pytest.warns(fpcore.ConvergenceWarning):
        strategies = psro_meta_solver(holding(tables, symmetric), time_limit=0)
    assert_allclose(np.sum(strategies, axis=1), 1)


@pytest.mark.parametrize("symmetric", [False, True])
def test_select_chooses_among_equilibria(symmetric):
    twice_rock = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])[np.ix_([0, 0, 1, 2], [0, 0, 1, 2])]
    strategies = psro_meta_solver(holding(twice_rock, symmetric), select="max-entropy")
    assert_allclose(strategies, [[1 / 6, 1 / 6, 1 / 3, 1 / 3]] * 2)
    stag_hunt = np.array([[5, 0], [4, 3]])  # the logit path ends at the safer action
    strategies = psro_meta_solver(holding([stag_hunt, stag_hunt.T], symmetric), select="logit")
    assert_array_equal(strategies, [[0, 1]] * 2)


@pytest.mark.parametrize("symmetric", [False, True])
def test_one_distant_cell_excuses_no_gain(symmetric):
    table = np.array([[2, 9, 0], [6e4, 1, 0], [-1e3, -1e3, -4e16]])
    tables = [table, table.T]
    assert fpcore.epsilon(tables, psro_meta_solver(holding(tables, symmetric))) < 1e-6


def test_seats_that_disagree_by_sampling_noise_get_the_first_seats_equilibrium():
    noise = np.random.default_rng(0).normal(0, 0.01, (3, 4, 4, 4))
    tables = symmetric_tables(3, 4, "uniform", 1) + noise
    strategies = psro_meta_solver(holding(list(tables), True))
    values = fpcore.action_values(tables, strategies)[0]
    assert_array_equal(strategies, [strategies[0]] * 3)
    assert values.max() - values @ strategies[0] < 1e-9


def test_bad_input():
    with pytest.raises(TypeError, match="takes OpenSpiel's PSROSolver, not Game"):
        psro_meta_solver(fpcore.random_game((2, 2), rng=0))
    with pytest.raises(ValueError, match=r"payoffs\[1, 0, 0\] is nan"):
        psro_meta_solver(holding([[[0]], [[np.nan]]]))
    with pytest.raises(ValueError, match="2x3 meta-game cannot be symmetric"):
        psro_meta_solver(holding(np.zeros((2, 2, 3)), True))


def test_the_example_shows_nashconv_falling(monkeypatch, capsys, request, seed_globally):
    request.addfinalizer(functools.partial(random.setstate, random.getstate()))  # it seeds both
    options = ["--iterations=3", "--simulations=20", "--replicator-steps=5"]
    monkeypatch.setattr(sys, "argv", ["psro_kuhn.py", *options])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    tables = capsys.readouterr().out.split("Kuhn poker")[1:]
    assert len(tables) == 2
    for table in tables:
        nash_conv = [float(line.split()[1]) for line in table.splitlines() if " ms" in line]
        assert len(nash_conv) == 4
        assert nash_conv[-1] < 0.6 * nash_conv[0]
