"""``fpcore.compat.nashpy``, against exact arithmetic and beside Nashpy itself."""

import _thread
import doctest
import inspect
import itertools
import pickle
import threading
import time
import warnings

import nashpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from vertex_games import EXTREME, LONG, SHORT, in_fractions, von_stengel
from vertex_lists import assert_same_list, assert_same_set, expected_lists
from vertex_paths import path_end

import fpcore
import fpcore.compat.nashpy as nash

FAMILIES = SHORT | LONG | EXTREME
# Floats follow another path than fractions do where a tie is closer than their own rounding.
BLURRED = ["tenths above 1e9", "penalties", "last bit", "near ties", *EXTREME]

ignore_even_counts = pytest.mark.filterwarnings("ignore:an even number:RuntimeWarning")


def games(family, count, most=4, least=1):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        yield FAMILIES[family](rng, (2, *rng.integers(least, most + 1, 2)))


@pytest.mark.parametrize("family", FAMILIES)
def test_support_enumeration_gives_the_regular_equilibria_in_order_and_then_the_others(family):
    for A, B in games(family, 3 if family in EXTREME else 5):
        regular, others = expected_lists(A, B)
        game = nash.Game(A, B)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = list(game.support_enumeration())
            assert [w.category for w in caught] == [RuntimeWarning] * (len(regular) % 2 == 0)
            assert all(w.filename == __file__ for w in caught)
            assert len(list(game.support_enumeration(True))) == len(regular or others)
        assert_same_list(found[: len(regular)], regular)
        assert_same_set(found[len(regular) :], others)


def test_nashpys_equilibria_come_in_its_order_and_those_that_it_misses_are_there():
    missed = 0
    for A, B in games("normal", 15, least=2):
        ours = list(nash.Game(A, B).support_enumeration())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            theirs = list(nashpy.Game(A, B).support_enumeration())
        supports = [(np.hstack(pair) > 1e-12).tolist() for pair in theirs]
        assert_same_list([p for p in ours if (np.hstack(p) > 0).tolist() in supports], theirs)
        assert len(ours) == len(fpcore.all_equilibria([A, B]))
        missed += len(ours) - len(theirs)
    assert missed < 10


@ignore_even_counts
@pytest.mark.parametrize("family", ["normal", "0 to 99", "-1 to 1", "duplicates", "sparse floats"])
@pytest.mark.parametrize("shape", [(11, 10), (10, 12)], ids=str)
def test_games_on_which_the_tree_ends_first(family, shape):
    A, B = FAMILIES[family](np.random.default_rng(1), (2, *shape))
    found = list(nash.Game(A, B).support_enumeration())
    assert_same_set(found, [result.strategies for result in fpcore.all_equilibria([A, B])])
    if family == "normal":
        places = [(np.count_nonzero(x), *x.nonzero()[0], *y.nonzero()[0]) for x, y in found]
        assert places == sorted(places)


def test_a_large_zero_sum_game_gives_its_only_equilibrium():
    A = np.random.default_rng(0).normal(size=(40, 36))
    assert_same_list(nash.Game(A).support_enumeration(), [nashpy.Game(A).linear_program()], 1e-7)
    gaps = np.subtract.outer(range(31), range(31)) % 31
    cyclic = np.where(gaps == 0, 0, (-1) ** gaps)
    assert_same_list(nash.Game(cyclic).vertex_enumeration(), [np.full((2, 31), 1 / 31)])


@ignore_even_counts
@pytest.mark.parametrize("family", ["normal", "0 to 99", "-1 to 1", "duplicates", "penalties"])
def test_zero_sum_games_lose_no_equilibrium_to_the_linear_program(family):
    for A, _ in games(family, 4, least=9, most=10):
        listed = [result.strategies for result in fpcore.all_equilibria([A, -A])]
        assert_same_set(nash.Game(A).vertex_enumeration(), listed)


def test_known_counts():
    assert len(list(nash.Game(*von_stengel(6)).support_enumeration())) == 75
    assert len(list(nash.Game(np.eye(9), np.eye(9)).support_enumeration())) == 2**9 - 1


@pytest.mark.parametrize("method", ["support_enumeration", "vertex_enumeration"])
def test_the_first_equilibria_of_a_large_game_come_without_the_rest(method):
    A, B = np.random.default_rng(0).normal(size=(2, 80, 80))
    found = getattr(nash.Game(A, B), method)()
    assert inspect.isgenerator(found)
    x, y = next(pair for pair in found if pair[0].max() < 1)
    assert fpcore.epsilon([A, B], (x, y)) < 1e-14
    *_, last = itertools.islice(getattr(nash.Game(np.eye(99), np.eye(99)), method)(), 100)
    assert last[0][:2].tolist() == [0.5, 0.5]


@pytest.mark.resources
@pytest.mark.parametrize(
    "call", [lambda game: list(game.support_enumeration()), lambda game: game.lemke_howson(0)]
)
def test_ctrl_c(call):
    game = nash.Game(*np.random.default_rng(0).normal(size=(2, 700, 700)))
    threading.Timer(0.1, _thread.interrupt_main).start()
    started = time.process_time()
    with pytest.raises(KeyboardInterrupt):
        call(game)
    assert time.process_time() - started < 1


@pytest.mark.parametrize("family", ["normal", "0 to 99"])
def test_vertex_enumeration_has_nashpys_order(family):
    several = 0
    for A, B in games(family, 10, least=3):
        found = list(nash.Game(A, B).vertex_enumeration())
        if len(found) > 1:
            assert_same_list(found, list(nashpy.Game(A, B).vertex_enumeration()), 1e-9)
            several += 1
    assert several >= 3


@pytest.mark.parametrize("family", ["0 or 1", "one indifferent", "duplicates", "largest"])
def test_vertex_enumeration_lists_each_extreme_equilibrium_once(family):
    for A, B in games(family, 6):
        regular, others = expected_lists(A, B)
        assert_same_set(nash.Game(A, B).vertex_enumeration(), regular + others)


@pytest.mark.parametrize("family", FAMILIES)
def test_lemke_howson_ends_where_the_path_in_fractions_does(family):
    for A, B in games(family, 3):
        for label, (x, y) in enumerate(nash.Game(A, B).lemke_howson_enumeration()):
            if family in BLURRED:
                assert fpcore.epsilon([A, B], (x, y)) <= 1e-12 * np.abs([A, B]).max() + 1e-322
            else:
                assert_same_list([(x, y)], [path_end(*in_fractions([A, B]), label, -1)[0]])


@pytest.mark.parametrize("penalty", [-1e9, -1e30])
def test_a_penalty_does_not_lead_to_another_paths_end(penalty):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        payoffs = rng.integers(0, 20, (2, *rng.integers(2, 5, 2))).astype(float)
        payoffs[rng.random(payoffs.shape) < 0.2] = penalty
        fractions = in_fractions(payoffs)
        ends = [path_end(*fractions, label, -1)[0] for label in range(sum(payoffs.shape[1:]))]
        assert_same_list(nash.Game(*payoffs).lemke_howson_enumeration(), ends)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:nashpy")
@pytest.mark.parametrize("family", ["normal", "0 or 1", "-1 to 1"])
def test_lemke_howson_takes_nashpys_paths(family):
    """With more than eight labels, Nashpy can return the probabilities in a wrong order."""
    for A, B in games(family, 12, least=2):
        theirs = list(nashpy.Game(A, B).lemke_howson_enumeration())
        assert_same_list(nash.Game(A, B).lemke_howson_enumeration(), theirs)


@pytest.mark.parametrize("family", ["normal", "0 or 1", "rank 2", "penalties", "duplicates"])
def test_long_paths_end_in_equilibria(family):
    A, B = FAMILIES[family](np.random.default_rng(0), (2, 30, 40))
    for pair in itertools.islice(nash.Game(A, B).lemke_howson_enumeration(), 0, None, 3):
        assert fpcore.epsilon([A, B], pair) < (1e-6 if family == "penalties" else 1e-12)


def test_linear_program_is_nashpys():
    for A, _ in games("normal", 5, most=9):
        assert_same_list([nash.Game(A).linear_program()], [nashpy.Game(A).linear_program()], 1e-7)
    with pytest.raises(ValueError, match="needs a zero-sum game"):
        nash.Game(np.eye(2), np.eye(2)).linear_program()


@pytest.mark.parametrize("B", [[[0, 3], [2, 1]], [[1, 0], [0, 4]]])
def test_linear_program_goes_by_a_zero_sum_that_the_caller_set(B):
    ours, theirs = nash.Game([[3, 0], [1, 2]], B), nashpy.Game([[3, 0], [1, 2]], B)
    ours.zero_sum = theirs.zero_sum = True
    assert_same_list([ours.linear_program()], [theirs.linear_program()], 1e-7)


def test_a_strategy_may_be_a_column_or_a_row():
    game = nash.Game([[3, 0, 1], [0, 2, 1]], [[2, 0, 1], [0, 3, 1]])
    assert game.is_best_response([[1], [0]], [[0, 0, 1]]) == (True, False)


def test_a_repeated_game_is_solved_by_the_drop_in():
    from fpcore.compat.nashpy.repeated_games import obtain_repeated_game, obtain_strategy_space

    stage = nash.Game([[3, 0], [5, 1]], [[3, 5], [0, 1]])
    repeated = obtain_repeated_game(game=stage, repetitions=2)
    assert type(repeated) is nash.Game
    assert repeated[next(repeated.support_enumeration())].tolist() == [2, 2]
    assert len(list(obtain_strategy_space(A=np.eye(2), repetitions=2))) == 32


def test_best_responses_allow_for_rounding_and_no_more():
    for A, B in games("normal", 30, most=7):
        game = nash.Game(A, B)
        for pair in [*game.support_enumeration(), *game.lemke_howson_enumeration()]:
            assert game.is_best_response(*pair) == (True, True)
        for i, j in np.ndindex(A.shape):
            pair = np.eye(len(A))[i], np.eye(len(A.T))[j]
            assert game.is_best_response(*pair) == nashpy.Game(A, B).is_best_response(*pair)
    pennies = nash.Game([[1, -1], [-1, 1]])
    assert pennies.is_best_response([0.5, 0.5], [0.5 + 1e-12, 0.5 - 1e-12]) == (False, True)


@pytest.mark.parametrize("method", ["fictitious_play", "stochastic_fictitious_play"])
@pytest.mark.parametrize("family", ["normal", "-1 to 1"])
def test_play_draws_from_the_global_state_as_nashpy_does(method, family, seed_globally):
    for seed, (A, B) in enumerate(games(family, 4, most=7)):
        runs = []
        for library in (nash, nashpy):
            counts = [np.arange(m) for m in A.shape] if seed % 2 else None
            seed_globally(seed)
            steps = list(getattr(library.Game(A, B), method)(30, counts))
            runs.append((steps, np.random.random()))  # noqa: NPY002
        (ours, our_next_draw), (theirs, their_next_draw) = runs
        assert our_next_draw == their_next_draw
        assert repr(ours[0]) == repr(theirs[0])
        for step, their_step in zip(ours[1:], theirs[1:], strict=True):
            for part, their_part in zip(step, their_step, strict=True):
                assert type(part) is type(their_part)
                assert_allclose(np.hstack(part), np.hstack(their_part), rtol=1e-10)


def test_large_payoffs_do_not_overflow_the_logit_choice():
    *_, (counts, _) = nash.Game([[900, 800], [0, 0]]).stochastic_fictitious_play(20)
    assert counts[0].tolist() == [20, 0]


def test_attributes_are_nashpys():
    A, B = np.array([[1, 2], [3, 4]]), [[0.5, 1], [1, 0]]
    for matrices in [(A,), (A, B), (A, -A)]:
        ours, theirs = nash.Game(*matrices), nashpy.Game(*matrices)
        assert (repr(ours), ours.zero_sum) == (repr(theirs), theirs.zero_sum)
        assert repr(ours[[1, 0], [0.25, 0.75]]) == repr(theirs[[1, 0], [0.25, 0.75]])
        assert repr(pickle.loads(pickle.dumps(ours))) == repr(ours)
        assert_array_equal(fpcore.as_game(ours).payoffs, theirs.payoff_matrices)
    assert set(dir(nashpy.Game)) <= set(dir(nash.Game))
    assert nash.__version__ == nashpy.__version__


def test_each_call_reads_the_matrices_as_they_then_are():
    A = np.array([[1.0, 1], [0, 0]])
    game = nash.Game(A, np.eye(2))
    A[1] = 2
    assert game.lemke_howson(0)[0].tolist() == [0, 1]


@pytest.mark.parametrize("A", [np.uint8([[3, 0], [0, 1]]), np.int8([[64, -128], [-128, -64]])])
def test_a_lone_matrix_is_negated_without_wrapping(A):
    assert_same_list(nash.Game(A).support_enumeration(), [([0.25, 0.75], [0.25, 0.75])])


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.int64])
def test_the_least_integer_serves_as_a_penalty(dtype):
    A = np.array([[1, np.iinfo(dtype).min], [0, 2]], dtype)
    assert_same_list(nash.Game(A).support_enumeration(), expected_lists(A, -1.0 * A)[0])
    assert nash.Game(A).is_best_response([1, 0], [1, 0]) == (True, False)
    assert nash.Game(A, -A).zero_sum == nashpy.Game(A, -A).zero_sum


def test_only_the_other_methods_need_nashpy(run_python):
    printed = run_python("""
        import sys
        sys.modules.update(nashpy=None, scipy=None)
        import fpcore.compat.nashpy as nash
        game = nash.Game([[3, 0], [0, 2]], [[2, 0], [0, 3]])
        print(len([*game.support_enumeration(), *game.vertex_enumeration()]), hasattr(nash, "x"))
        try:
            game.replicator_dynamics()
        except ImportError as error:
            print(error)
    """)
    assert printed.startswith("6 False")
    assert printed.endswith("pip install nashpy")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: nash.Game(), TypeError, "one matrix or two"),
        (lambda: nash.Game(np.eye(2), np.eye(3)), ValueError, r"B has shape \(3, 3\)"),
        (lambda: nash.Game([[1]], [["1"]]), TypeError, "B must hold real numbers, not text"),
        (lambda: nash.Game([1, 2]).lemke_howson(0), ValueError, "must be a matrix"),
        (lambda: nash.Game([[]]).linear_program(), ValueError, "must be a matrix"),
        (lambda: nash.Game([[1, 2]]).lemke_howson(3), ValueError, "initial_dropped_label"),
        (lambda: nash.Game([[1, 2]]).lemke_howson(0.5), TypeError, "initial_dropped_label"),
        (lambda: nash.Game([[1, 2]]).is_best_response([1, 0], [1, 0]), ValueError, "2 entries"),
        (lambda: nash.Game([[1, 2]]).is_best_response([1], [1]), ValueError, "1 entries"),
        (lambda: nash.Game([[1, 2]]).is_best_response([1], np.eye(2)), ValueError, "a vector"),
        (lambda: nash.Game([1, 2]).is_best_response([1], [1]), ValueError, "must be a matrix"),
        (lambda: nash.Game([[1]]).stochastic_fictitious_play(1, etha=0), ValueError, "etha"),
        (
            lambda: next(nash.Game([[1, 2]], [[0, np.nan]]).support_enumeration()),
            ValueError,
            r"payoff_matrices\[1\]\[0, 1\] is nan",
        ),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("module", [nash, nash.repeated_games])
def test_the_example(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
