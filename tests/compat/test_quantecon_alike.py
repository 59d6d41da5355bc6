"""What QuantEcon's models do beyond their documented arguments, ours do too."""

import copy
import pickle
from unittest import mock

import numpy as np
import pytest
from quantecon import game_theory as qe
from scipy import stats

from fpcore import compat

PENNIES = [[(1, -1), (-1, 1)], [(-1, 1), (1, -1)]]


def assert_alike(script):
    """``script`` takes a library, and returns what some models of it yield."""
    np.testing.assert_equal(script(compat), script(qe))


PAYOFFS = {
    "times 1e9": lambda u: u * 1e9,
    "integers times 10**15": lambda u: u * 10**15,
    "shifted by 1e12": lambda u: u + 1e12,
    "tenths": lambda u: u / 10,
    "float32": lambda u: (u * 1e9 / 7).astype(np.float32),
    "long double": lambda u: u.astype(np.longdouble) * 1e12 / 3,
    "a penalty": lambda u: np.where(u == 3, -1e300, u * 1e8),
    "tiny": lambda u: u * 1e-8,
}


@pytest.mark.parametrize("payoffs", PAYOFFS)
@pytest.mark.parametrize("shape", [(3, 3), (9, 21), (4, 3, 5), (2, 2, 2, 2), (5, 5, 5, 5)], ids=str)
def test_ties_that_rounding_decides(shape, payoffs):
    def script(library):
        for seed, (gain, tol, rule) in enumerate(
            [
                (None, None, "smallest"),
                (None, 0, "random"),
                (0.1, None, "random"),
                (1, 0, "smallest"),
            ]
        ):
            data = np.random.default_rng(seed).integers(4, size=(*shape, len(shape)))
            model = library.FictitiousPlay(PAYOFFS[payoffs](data), gain)
            start = [np.full(m, 1 / m) if seed % 2 else 0 for m in shape]
            yield model.time_series(40, start, tol=tol, tie_breaking=rule, random_state=seed)

    assert_alike(lambda library: list(script(library)))


@pytest.mark.parametrize("shape", [(6, 5), (6, 5, 7)], ids=str)
def test_twin_actions_with_large_payoffs_over_a_long_run(shape):
    data = np.random.default_rng(0).normal(size=(*shape, len(shape))) * 1e8
    data[..., -1] = -data[..., 0]
    data[3:] = data[:3]
    assert_alike(lambda library: library.FictitiousPlay(data).play(None, 2500, random_state=1))


class Stubborn(qe.Player):
    def best_response(self, opponents_actions, random_state=None, **options):
        if random_state.randint(3) == 0:
            return 1
        return super().best_response(opponents_actions, random_state=random_state, **options)


class Contrary(qe.Player):
    def payoff_vector(self, opponents_actions):
        return -super().payoff_vector(opponents_actions)


class Last(qe.Player):
    def random_choice(self, actions=None, random_state=None):
        return actions[-1]


@pytest.mark.parametrize("kind", [Stubborn, Contrary, Last])
@pytest.mark.parametrize("n", [2, 3])
def test_a_player_with_a_way_of_its_own(kind, n):
    tables = np.random.default_rng(0).integers(2, size=(n, *[3] * n))
    players = [*map(qe.Player, tables[1:]), kind(tables[0])]
    options = {"tie_breaking": "random", "random_state": 2}
    assert_alike(
        lambda library: [
            library.FictitiousPlay(players).time_series(30, [0] * n, **options),
            library.StochasticFictitiousPlay(players, stats.randint(0, 2)).play(None, 9, **options),
        ]
    )
    assert len(compat.FictitiousPlay(players).play(num_reps=3)) == n  # with no random_state


def test_a_method_replaced_on_one_player_or_on_the_class():
    def script(library):
        model = library.FictitiousPlay(PENNIES)
        model.players[1].best_response = lambda *_, **__: 0
        first = model.play((0, 0), 9)
        with mock.patch.object(qe.Player, "best_response", return_value=1):
            return first, library.FictitiousPlay(qe.NormalFormGame(PENNIES)).play((0, 0), 9)

    assert_alike(script)


def test_a_subclass_with_its_own_period():
    def script(library):
        class Lazy(library.FictitiousPlay):
            def _play(self, actions, t, *rest):
                return actions if t % 3 else super()._play(actions, t, *rest)

        return Lazy(PENNIES).play((0, 1), 20, 4), Lazy(PENNIES).time_series(20, (0, 1))

    assert_alike(script)


def test_replaced_shocks_are_asked_for_one_player_at_a_time():
    def script(library):
        model = library.StochasticFictitiousPlay(np.zeros((2, 3, 2)), stats.norm())
        model.payoff_perturbation_dist = lambda size, random_state: random_state.randn(size)
        model.play()
        return model.time_series(30, random_state=0)

    assert_alike(script)


@pytest.mark.parametrize("wrap", [list, qe.NormalFormGame])
def test_assignments(wrap):
    def script(library):
        model = library.FictitiousPlay(wrap(PENNIES))
        model.g = other = qe.random_game((2, 2), random_state=0)
        assert model.g is other
        yield model.play((0, 0), 20)  # the players are still the first game's
        yield model.players[1].payoff_array
        model.players = list(other.players)
        yield model.play((0, 0), 20)
        model.players[0] = qe.Player([[0, 3], [2, 0]])
        yield model.play((0, 0), 20)
        model.players[1].payoff_array = np.array([[5.0, 0], [1, 2]]).T
        yield model.play((0, 0), 20)
        game = qe.random_game((4, 2, 3), random_state=1)
        model.g, model.players, model.N, model.nums_actions = game, game.players, 3, (4, 2, 3)
        yield model.time_series(20, random_state=0)

    assert_alike(lambda library: list(script(library)))


def test_players_assigned_first_leave_g_alone():
    model = compat.FictitiousPlay(PENNIES)
    model.players = players = qe.random_game((2, 2), random_state=0).players
    assert model.g[0, 1].tolist() == [-1, 1]
    assert model.players is players


@pytest.mark.parametrize("dtype", [float, int, np.float32])
def test_a_symmetric_games_array_is_shared(dtype):
    def script(library):
        matrix = np.array([[4, 0, 1], [3, 2, 0], [0, 5, 1]], dtype)
        model = library.FictitiousPlay(matrix)
        yield model.play((0, 1), 30)
        matrix[0, 1] = 9
        yield model.play((0, 1), 30)
        assert model.players[0].payoff_array is model.players[1].payoff_array is matrix
        model.g[2, 0] = (7.5, 3)
        yield model.play((0, 1), 30), matrix, model.g.dtype

    assert_alike(lambda library: list(script(library)))


@pytest.mark.parametrize("has_players", [False, True])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_keeps_its_attributes_and_its_shared_array(clone, has_players):
    model = compat.FictitiousPlay([[4.0, 0], [3, 2]], gain=0.1)
    model.tie_breaking, model.note = "random", {"array": 1}
    if has_players:
        model.players[0].tol = 1.5
    twin = clone(model)
    assert b"fpcore.compat._" not in pickle.dumps(model)
    assert twin.note == model.note
    np.testing.assert_equal(*(m.play(None, 50, random_state=0) for m in (model, twin)))
    twin.g[0, 0] = (8, 8)
    assert twin.players[0].payoff_array is twin.players[1].payoff_array
    assert model.g[0, 0].tolist() == [4, 4]


@pytest.mark.parametrize(
    ("array", "error", "message"),
    [
        (np.zeros((2, 3)), ValueError, r"players\[1\].payoff_array has shape \(2, 3\)"),
        (np.zeros(2), ValueError, r"it needs \(2, 2\)"),
        (np.array([[0, np.nan], [0, 0]]), ValueError, r"players\[1\].payoff_array\[0, 1\] is nan"),
        (np.array([[0, 0], [0, -np.inf]]), ValueError, r"payoff_array\[1, 1\] is -inf"),
        (np.zeros((2, 2), complex), TypeError, "must hold real numbers"),
    ],
)
def test_a_bad_table_is_named_in_the_next_call(array, error, message):
    model = compat.FictitiousPlay(PENNIES)
    model.players[1].payoff_array = array
    with pytest.raises(error, match=message):
        model.play((0, 0))


def test_too_few_players_are_refused():
    model = compat.FictitiousPlay(PENNIES)
    model.players = model.players[:1]
    with pytest.raises(ValueError, match="players has 1 entries, but nums_actions has 2"):
        model.play((0, 0))


def test_every_form_of_a_start():
    table = np.array([[0.25, 0.5], [0.75, 0.5]])
    for start in ([np.int8(1), -2], (table[:, 0], table[::-1, 1]), ([0, 1], (0.5, 0.5)), table.T):
        assert_alike(lambda library, start=start: library.FictitiousPlay(PENNIES).play(start, 5))
