"""The peers' game objects, judged by the peers' own payoff computations."""

import io
import itertools
import subprocess
import sys
from fractions import Fraction

import nashpy
import numpy as np
import pyspiel
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from open_spiel.python.egt import heuristic_payoff_table as hpt
from quantecon import game_theory

import fpcore
from fpcore import Game, as_game, random_game

# In the first three, a mistake in the order of the axes leaves the shape as it is.
SHAPES = [(2, 2), (2, 2, 2), (3, 3, 3, 3), (2, 5), (2, 3, 4), (4, 1, 3, 2), (1, 1)]
shapes = pytest.mark.parametrize("shape", SHAPES, ids=str)


def assert_pays(game, payoffs_at):
    for cell in np.ndindex(game.shape):
        assert list(game.payoffs[(slice(None), *cell)]) == list(payoffs_at(cell)), cell


def named_game(shape):
    actions = [[f"move {i}.{a}" for a in range(m)] for i, m in enumerate(shape)]
    players = [f"firm {i}" for i in range(len(shape))]
    return Game(random_game(shape, rng=1).payoffs, players, actions, "A market")


def test_a_game_is_returned_as_it_is_and_tables_are_read_player_first():
    game = random_game((2, 2, 2), rng=0)
    assert as_game(game) is game
    for table in (game.payoffs, game.payoffs.tolist(), tuple(game.payoffs)):
        assert_array_equal(as_game(table).payoffs, game.payoffs)


def test_a_class_that_only_shares_a_peers_name_is_refused():
    with pytest.raises(TypeError, match="not NormalFormGame"):
        as_game(type("NormalFormGame", (), {})())


def test_no_peer_is_imported_for_arrays():
    script = """
import sys, fpcore
fpcore.as_game([[[1]], [[2]]])
fpcore.compat.FictitiousPlay([[1, 0], [0, 1]]).play(num_reps=3)
list(fpcore.compat.fictitious_play([[1]], [[2]], 3))
print(*{"nashpy", "quantecon", "pygambit", "pyspiel", "open_spiel", "scipy"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("\n", "")


@pytest.mark.parametrize(
    ("convert", "module", "distribution"),
    [
        (fpcore.to_nashpy, "nashpy", "nashpy"),
        (fpcore.to_quantecon, "quantecon.game_theory", "quantecon"),
        (fpcore.to_gambit, "pygambit", "pygambit"),
        (fpcore.to_openspiel, "pyspiel", "open_spiel"),
    ],
)
def test_a_missing_peer_is_named(monkeypatch, convert, module, distribution):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {distribution}"):
        convert(random_game((2, 2), rng=0))


@pytest.mark.parametrize(
    "convert",
    [
        fpcore.to_nashpy,
        fpcore.to_quantecon,
        fpcore.to_openspiel,
        pytest.param(fpcore.to_gambit, marks=pytest.mark.gambit),
    ],
)
def test_every_function_takes_a_peers_game(convert):
    game = random_game((3, 4), rng=2)
    theirs = convert(game)
    profile = fpcore.fictitious_play(game, rng=0).strategies
    assert_array_equal(fpcore.fictitious_play(theirs, rng=0).strategies[1], profile[1])
    assert fpcore.epsilon(theirs, profile) == fpcore.epsilon(game, profile)
    assert fpcore.best_responses(theirs, profile) == fpcore.best_responses(game, profile)
    assert_array_equal(fpcore.solve(theirs, rng=0).payoffs, fpcore.solve(game, rng=0).payoffs)
    assert_array_equal(fpcore.to_nashpy(theirs).payoff_matrices, game.payoffs)


class TestNashpy:
    @pytest.mark.parametrize("shape", [(2, 2), (2, 5), (1, 1)], ids=str)
    def test_both_ways(self, shape):
        game = random_game(shape, rng=0)
        rows, columns = map(np.eye, shape)
        for theirs in (nashpy.Game(*game.payoffs), fpcore.to_nashpy(game)):
            assert_pays(game, lambda cell, g=theirs: g[rows[cell[0]], columns[cell[1]]])
            assert_array_equal(as_game(theirs).payoffs, game.payoffs)

    def test_a_subclass_with_a_lone_matrix_is_zero_sum(self):
        class Duel(nashpy.Game):
            pass

        assert as_game(Duel([[1, 2], [3, 4]])).payoffs[1].tolist() == [[-1, -2], [-3, -4]]

    def test_three_players_are_refused(self):
        with pytest.raises(ValueError, match="2 players, but this one has 3"):
            fpcore.to_nashpy(random_game((2, 2, 2), rng=0))

    def test_a_bad_payoff_is_named(self):
        with pytest.raises(ValueError, match=r"payoffs\[1, 0, 1\] is nan"):
            as_game(nashpy.Game([[1, 2]], [[3, np.nan]]))


class TestQuantEcon:
    @shapes
    def test_reading(self, shape):
        theirs = game_theory.random_game(shape, random_state=0)
        assert_pays(as_game(theirs), theirs.__getitem__)

    @shapes
    def test_writing(self, shape):
        game = random_game(shape, rng=0)
        assert_pays(game, fpcore.to_quantecon(game).__getitem__)

    def test_one_player(self):
        theirs = fpcore.to_quantecon([[1, 2, 3]])
        assert theirs[2] == 3
        assert as_game(theirs).payoffs.tolist() == [[1, 2, 3]]

    def test_a_subclass_with_a_lone_matrix_is_symmetric(self):
        class Contest(game_theory.NormalFormGame):
            pass

        assert as_game(Contest([[1, 2], [3, 4]])).payoffs[1].tolist() == [[1, 3], [2, 4]]

    def test_a_polymatrix_game_sums_its_pairs(self):
        shape, rng = (2, 3, 4), np.random.default_rng(0)
        pairs = itertools.permutations(range(3), 2)
        tables = {(i, j): rng.integers(9, size=(shape[i], shape[j])) for i, j in pairs}
        assert_pays(
            as_game(game_theory.PolymatrixGame(tables)),
            lambda a: [sum(tables[i, j][a[i], a[j]] for j in {0, 1, 2} - {i}) for i in range(3)],
        )

    def test_changes_to_their_game_do_not_reach_ours(self):
        game = Game.symmetric([[1, 2], [3, 4]])
        theirs = fpcore.to_quantecon(game)
        copy = as_game(theirs)
        theirs[0, 0] = (9, 9)
        assert game.payoffs[0, 0, 0] == copy.payoffs[0, 0, 0] == 1


def returns_of(game):
    def play(cell):
        state = game.new_initial_state()
        state.apply_actions(cell)
        return state.returns()

    return play


class TestOpenSpiel:
    @shapes
    def test_reading(self, shape):
        theirs = pyspiel.create_tensor_game(list(random_game(shape, rng=0).payoffs))
        assert_pays(as_game(theirs), returns_of(theirs))

    @pytest.mark.parametrize("shape", [*SHAPES, (3,)], ids=str)
    def test_writing(self, shape):
        game = named_game(shape)
        theirs = fpcore.to_openspiel(game)
        assert isinstance(theirs, pyspiel.MatrixGame if len(shape) == 2 else pyspiel.TensorGame)
        assert_pays(game, returns_of(theirs))
        back = as_game(theirs)
        assert_array_equal(back.payoffs, game.payoffs)
        assert (back.actions, back.title) == (game.actions, game.title)

    @pytest.mark.parametrize(
        "name", ["matrix_bos", "matrix_rpsw", "matching_pennies_3p", "blotto(coins=3,players=3)"]
    )
    def test_loaded_games(self, name):
        theirs = pyspiel.load_game(name)
        game = as_game(theirs)
        assert_pays(game, returns_of(theirs))
        assert game.title == theirs.get_type().long_name
        assert game.actions[1][1] == theirs.new_initial_state().action_to_string(1, 1)

    @pytest.mark.parametrize("name", ["kuhn_poker", "tic_tac_toe", "oshi_zumo", "goofspiel"])
    def test_games_of_several_moves_are_refused(self, name, capfd):
        with pytest.raises(ValueError, match=f"'{name}' is no matrix or tensor game"):
            as_game(pyspiel.load_game(name))
        assert capfd.readouterr() == ("", "")

    def test_the_advised_conversion_gives_the_value_of_kuhn_poker(self):
        table = pyspiel.extensive_to_tensor_game(pyspiel.load_game("kuhn_poker"))
        assert_allclose(fpcore.solve(table, rng=0).payoffs, [-1 / 18, 1 / 18])

    @pytest.mark.parametrize("wrap", [lambda table: table, lambda t: hpt.NumpyPayoffTable(t())])
    def test_a_heuristic_payoff_table_is_a_role_game(self, wrap):
        table, rng = hpt.PayoffTable(4, 3), np.random.default_rng(0)
        with pytest.raises(ValueError, match=r"missing|unknown"):
            fpcore.fictitious_play(wrap(table))
        for counts in table()[:, :3].astype(int):
            table[tuple(counts)] = rng.random(3) * (counts > 0)
        mixture = np.array([0.2, 0.3, 0.5])
        wanted = np.zeros(3)
        for own, *others in itertools.product(range(3), repeat=4):
            counts = tuple(table.get_distribution_from_profile([own, *others]))
            wanted[own] += mixture[others].prod() * table[counts][own]
        assert_allclose(fpcore.action_values(wrap(table), [mixture]), [wanted])
        assert_allclose(fpcore.action_values(as_game(wrap(table)), [mixture] * 4), [wanted] * 4)

    def test_a_table_past_the_limit_is_refused(self):
        with pytest.raises(ValueError, match="but the limit is"):
            as_game(pyspiel.load_game("blotto(players=8)"))


def gambit_payoffs(game):
    """Gambit's expected payoffs of pure profiles."""

    def evaluate(cell):
        pure = [np.eye(len(p.strategies))[a] for p, a in zip(game.players, cell, strict=True)]
        profile = game.mixed_strategy_profile(data=pure)
        return [profile.payoff(player) for player in game.players]

    return evaluate


def read_nfg(text):
    import pygambit

    return pygambit.read_nfg(io.StringIO(text))


@pytest.mark.gambit
class TestGambit:
    @shapes
    def test_reading(self, shape):
        players = " ".join(f'"p{i}"' for i in range(len(shape)))
        payoffs = " ".join(map(str, range(len(shape) * np.prod(shape))))
        counts = " ".join(map(str, shape))
        theirs = read_nfg(f'NFG 1 R "t" {{ {players} }} {{ {counts} }}\n{payoffs}\n')
        assert_pays(as_game(theirs), gambit_payoffs(theirs))

    @shapes
    def test_writing(self, shape):
        game = named_game(shape)
        whole = Game(np.round(1000 * game.payoffs))
        assert_pays(whole, gambit_payoffs(fpcore.to_gambit(whole)))
        back = as_game(fpcore.to_gambit(game))
        assert_array_equal(back.payoffs, game.payoffs)
        assert (back.players, back.actions, back.title) == (game.players, game.actions, game.title)

    def test_fractions_and_cells_without_an_outcome(self):
        text = 'NFG 1 R "" { "a" "b" } { { "x" "y" } { "z" } } "" { { "" 1/3, 2.5 } } 1 0\n'
        assert as_game(read_nfg(text)).payoffs.tolist() == [[[1 / 3], [0]], [[2.5], [0]]]

    def test_payoffs_of_any_size_read_back(self):
        values = [1e15, 1e16, -1e22, 1.5e300, -np.finfo(float).max, 5e-324, 1e-7, 0.1]
        game = Game.zero_sum([values])
        assert_array_equal(as_game(fpcore.to_gambit(game)).payoffs, game.payoffs)

    def test_a_payoff_too_large_for_a_float_is_named(self):
        import pygambit

        theirs = pygambit.Game.from_arrays([[Fraction(1)]], [[Fraction(10**400)]])
        with pytest.raises(ValueError, match=r"payoffs\[1, 0, 0\] is too large"):
            as_game(theirs)

    def test_names_that_gambit_refuses_are_adjusted(self):
        actions = [["2", "1"], ["go", "go", "", " café\nau  lait"]]
        back = as_game(fpcore.to_gambit(Game(np.zeros((2, 2, 4)), ["me", "me"], actions, "ε")))
        assert back.players == ("me", "me (2)")
        assert back.actions == (("2", "1"), ("go", "go (2)", "3", "caf\\xe9 au lait"))
        assert back.title == "\\u03b5"

    def test_a_tree_is_refused_with_advice_that_works(self):
        import pygambit

        tree = pygambit.Game.new_tree(["a", "b"])
        tree.append_move(tree.root, "a", ["left", "right"])
        with pytest.raises(ValueError, match=r"is a tree.*to_arrays"):
            as_game(tree)
        assert as_game(tree.to_arrays()).shape == (2, 1)

    def test_gambit_accepts_our_equilibrium(self):
        game = fpcore.to_gambit(random_game((3, 4, 2), rng=1, correlation=-0.4))
        profile = game.mixed_strategy_profile(data=list(fpcore.solve(game, rng=0).strategies))
        assert profile.max_regret() < 1e-9
