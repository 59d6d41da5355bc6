"""``fpcore.compat.quantecon``, against exact arithmetic and beside QuantEcon itself.

The tests that call QuantEcon's solvers are marked ``peers``, since Numba is slow to compile those.
"""

import doctest
import inspect
import pickle

import numpy as np
import pytest
import quantecon.game_theory as theory
import quantecon.optimize
from scipy import stats
from vertex_games import LONG, SHORT, in_fractions
from vertex_lists import assert_same_list, assert_same_set, expected_lists
from vertex_paths import path_end

import fpcore
import fpcore.compat.quantecon as gt

FAMILIES = SHORT | LONG
DEGENERATE = ["0 or 1", "-1 to 1", "one indifferent", "rank 2", "duplicates", "sparse floats"]


def games(family, count, most=4, least=1):
    for seed in range(count):
        rng = np.random.default_rng(100 + seed)
        A, B = FAMILIES[family](rng, (2, *rng.integers(least, most + 1, 2))).astype(float)
        yield A, B, fpcore.to_quantecon([A, B])


@pytest.mark.parametrize("family", ["normal", "near ties", *DEGENERATE])
def test_the_lists_are_those_of_exact_arithmetic(family):
    for A, B, g in games(family, 5):
        regular, others = expected_lists(A, B, colexicographic=True)
        assert_same_list(gt.support_enumeration(g), regular)
        assert_same_set(gt.vertex_enumeration(g), regular + others)


@pytest.mark.parametrize("family", ["normal", "0 to 99", "-1 to 1"])
def test_a_list_has_the_bits_of_the_generator(family):
    """The list of a game of this size comes from the tree, and the generator's begins without."""
    for *_, g in games(family, 3, most=10, least=9):
        for name in ("support_enumeration", "vertex_enumeration"):
            generator = getattr(gt, f"{name}_gen")(g)
            assert inspect.isgenerator(generator)
            assert_same_list(generator, getattr(gt, name)(g), atol=0)


@pytest.mark.parametrize("family", ["normal", "powers of 2", *DEGENERATE])
def test_lemke_howson_takes_the_path_in_fractions(family):
    for A, B, g in games(family, 5):
        for label in range(sum(A.shape)):
            expected, pivots = path_end(*in_fractions([A, B]), label, 1)
            pair, result = gt.lemke_howson(g, label, full_output=True)
            assert_same_list([pair], [expected])
            assert (result.converged, result.num_iter, result.init) == (True, pivots, label)


def test_a_tie_that_floats_blur_is_settled_in_integers():
    """Floats take payoffs so close as tied, and the end of their path fails the check."""
    A, B = 10**14 + np.random.default_rng(0).integers(0, 9, (2, 6, 5), dtype=np.int64)
    for label in range(11):
        pair = gt.lemke_howson(fpcore.to_quantecon([A, B]), label)
        assert fpcore.epsilon([A - 10**14, B - 10**14], pair) < 1e-14


def test_a_path_that_is_cut_short_warns():
    g = gt.NormalFormGame([[(1, -1), (-1, 1)], [(-1, 1), (1, -1)]])
    with pytest.warns(fpcore.ConvergenceWarning, match="max_iter ended the path after 2 pivots"):
        gt.lemke_howson(g, max_iter=2)


@pytest.mark.parametrize("shape", [(4,), (3, 4), (2, 3, 4), (2, 2, 3, 2)], ids=str)
@pytest.mark.parametrize("tol", [None, 0, 1])
def test_pure_equilibria_are_quantecons(shape, tol):
    g = fpcore.to_quantecon(np.random.default_rng(0).integers(0, 4, (len(shape), *shape)))
    g.players[0].tol = 1.5
    assert repr(gt.pure_nash_brute(g, tol)) == repr(theory.pure_nash_brute(g, tol))
    assert list(gt.pure_nash_brute_gen(g, tol)) == theory.pure_nash_brute(g, tol)


def test_the_models_draw_from_the_global_state_as_quantecons_do(seed_globally):
    g = fpcore.to_quantecon(np.random.default_rng(0).integers(0, 3, (2, 3, 3)))
    runs = []
    for library in (gt, theory):
        seed_globally(0)
        plain = library.FictitiousPlay(g).time_series(20, tie_breaking="random")
        model = pickle.loads(pickle.dumps(gt.StochasticFictitiousPlay(g, stats.norm())))
        shocked = model if library is gt else library.StochasticFictitiousPlay(g, stats.norm())
        runs.append(np.vstack([*plain, *shocked.play(num_reps=20)]))
    np.testing.assert_array_equal(*runs)


def test_every_other_name_is_passed_through():
    names = {}
    exec("from fpcore.compat.quantecon import *", names)
    replaced = {n for n in dir(theory) if n[0] != "_" and names[n] is not getattr(theory, n)}
    assert {getattr(gt, name).__module__.partition(".")[0] for name in replaced} == {"fpcore"}
    assert len(replaced) == 9
    assert issubclass(gt.StochasticFictitiousPlay, gt.FictitiousPlay)
    assert not hasattr(gt, "nothing_of_the_kind")


@pytest.mark.parametrize(
    "name", ["support_enumeration_gen", "vertex_enumeration_gen", "lemke_howson"]
)
def test_bad_games_are_refused_at_the_call(name):
    with pytest.raises(TypeError, match="must be a NormalFormGame, not ndarray"):
        getattr(gt, name)(np.eye(2))
    with pytest.raises(NotImplementedError, match="the game has 3"):
        getattr(gt, name)(gt.NormalFormGame((2, 2, 2)))
    with pytest.raises(ValueError, match=r"payoff_arrays\[0\]\[0, 1\] is inf"):
        getattr(gt, name)(gt.NormalFormGame([[0, np.inf], [0, 0]]))


def test_the_examples():
    failed, attempted = doctest.testmod(gt)
    assert attempted
    assert not failed


@pytest.mark.peers
@pytest.mark.parametrize("name", ["support_enumeration", "vertex_enumeration"])
def test_the_lists_are_quantecons_in_its_order(name):
    for *_, g in games("normal", 200, most=9, least=2):
        assert_same_list(getattr(gt, name)(g), getattr(theory, name)(g), 1e-9)


@pytest.mark.peers
@pytest.mark.parametrize("family", ["0 to 99", "0 or 1", "-1 to 1"])
def test_on_whole_numbers_the_lists_differ_only_where_rounding_decides(family):
    """QuantEcon may keep a probability of 1e-17, or lose an equilibrium that a reply ties with."""
    alike = 0
    for *_, g in games(family, 100, most=5):
        ours, theirs = gt.support_enumeration(g), theory.support_enumeration(g)
        if len(ours) == len(theirs) and all(x[x > 0].min() > 1e-9 for p in theirs for x in p):
            assert_same_list(ours, theirs, 1e-9)
            alike += 1
    assert alike >= 85


@pytest.mark.peers
@pytest.mark.parametrize("family", ["normal", "0 to 99", "0 or 1", "-1 to 1"])
@pytest.mark.parametrize(
    "options", [{}, {"max_iter": 1}, {"max_iter": 5}, {"capping": 3}, {"capping": 2, "max_iter": 9}]
)
def test_the_paths_and_the_full_output_are_quantecons(family, options):
    for A, _, g in games(family, 30, most=25 if family == "normal" else 5):
        for label in range(sum(A.shape)):
            pair, ours = gt.lemke_howson(g, label, full_output=True, **options)
            their_pair, theirs = theory.lemke_howson(g, label, full_output=True, **options)
            assert_same_list([pair], [their_pair], 1e-9)
            assert type(ours) is type(theirs)
            assert ours.pop("NE") is pair
            del theirs["NE"]
            assert ours == theirs


@pytest.mark.peers
def test_minmax_is_quantecons():
    for A, *_ in games("normal", 50, most=20):
        (value, *pair), (their_value, *their_pair) = gt.minmax(A), quantecon.optimize.minmax(A)
        assert type(value) is float
        assert value == pytest.approx(their_value, abs=1e-10)
        assert_same_list([tuple(pair)], [their_pair], 1e-9)


def test_short_integers_do_not_wrap_around():
    g = gt.NormalFormGame(np.uint8([[3, 0], [1, 2]]))
    assert gt.pure_nash_brute(g, tol=3) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    g = gt.NormalFormGame(np.eye(100))
    assert gt.lemke_howson(g, np.int8(120))[1].argmax() == 20
