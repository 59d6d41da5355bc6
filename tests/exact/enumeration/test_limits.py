"""all_equilibria in a host process: time, memory, Ctrl-C and progress."""

import pickle
import signal
import sys
import time
import tracemalloc

import numpy as np
import pytest
from vertex_games import EXTREME

import fpcore

# Each takes far longer than the tests wait, and in another part of the code.
HARD = {
    "tree": lambda: fpcore.random_game((60, 60), 0),
    "list": lambda: np.zeros((2, 700, 700)),
    "one face": lambda: [np.random.default_rng(0).integers(0, 99, (40, 40)), np.zeros((40, 40))],
    "long integers": lambda: EXTREME["1e-300 to 1e300"](np.random.default_rng(0), (2, 30, 30)),
}


@pytest.mark.resources
@pytest.mark.parametrize("name", HARD)
def test_the_time_limit_raises(name):
    game = fpcore.as_game(HARD[name]())
    for limit, threads in [(0, 1), (0.06, 2)]:
        began = time.monotonic()
        with pytest.raises(fpcore.IncompleteError, match=r"incomplete.*Raise time_limit") as caught:
            fpcore.all_equilibria(game, time_limit=limit, threads=threads)
        assert limit <= time.monotonic() - began < limit + 1
        assert caught.value.limit == "time_limit"


@pytest.mark.resources
def test_the_memory_limit_holds_and_the_error_keeps_what_was_found():
    game = fpcore.Game([np.eye(30)] * 2)
    tracemalloc.start()
    try:
        with pytest.raises(fpcore.IncompleteError, match="Raise memory_limit") as caught:
            fpcore.all_equilibria(game, memory_limit=3e6)
        assert tracemalloc.get_traced_memory()[1] < 3e6
    finally:
        tracemalloc.stop()
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.limit, str(error)) == ("memory_limit", str(caught.value))
    assert len(error.found) > 100
    for result in error.found:
        assert result.fractions[0] == result.fractions[1]
        assert result.converged


def test_any_memory_limit_gives_the_whole_list_or_an_error():
    payoffs = np.random.default_rng(3).normal(size=3)[
        np.random.default_rng(3).integers(0, 3, (2, 5, 5))
    ]
    whole = [result.fractions for result in fpcore.all_equilibria(payoffs, memory_limit=None)]
    outcomes = set()
    for limit in np.geomspace(1, 1e6, 60):
        try:
            found = fpcore.all_equilibria(payoffs, memory_limit=limit)
            assert [result.fractions for result in found] == whole
            outcomes.add("whole")
        except fpcore.IncompleteError as error:
            assert {result.fractions for result in error.found} <= set(whole)  # noqa: PT017
            outcomes.add(error.limit)
    assert outcomes == {"whole", "memory_limit"}


@pytest.mark.resources
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", HARD)
def test_ctrl_c(name):
    game = fpcore.as_game(HARD[name]())
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        began = time.process_time()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            fpcore.all_equilibria(game, time_limit=20, threads=2)
        assert time.process_time() - began < 1.1
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert len(fpcore.all_equilibria([np.eye(3)] * 2)) == 7


def test_progress_rises_to_one_and_can_end_the_call():
    shares = []
    fpcore.all_equilibria(
        np.random.default_rng(0).integers(0, 99, (2, 22, 22)), progress=shares.append
    )
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        fpcore.all_equilibria(HARD["tree"](), progress=lambda share: 1 / 0)


@pytest.mark.parametrize(
    ("option", "value", "error"),
    [
        ("time_limit", -1, ValueError),
        ("time_limit", "1", TypeError),
        ("memory_limit", float("nan"), ValueError),
        ("threads", 0, ValueError),
        ("progress", True, TypeError),
        ("merge_ties", "yes", TypeError),
    ],
)
def test_bad_options_are_named(option, value, error):
    with pytest.raises(error, match=option):
        fpcore.all_equilibria(np.zeros((2, 2, 2)), **{option: value})


@pytest.mark.parametrize("limit", [{"memory_limit": 5e6}, {"time_limit": 0}], ids=str)
def test_a_list_that_is_cut_short_holds_the_pure_equilibria(limit):
    """A first-price auction with values 20 and 18, in which a tie is shared."""
    own, other = np.ogrid[:21, :21]
    chance = (own > other) + (own == other) / 2
    A, B = chance * (20 - own), (chance * (18 - own)).T
    pure = [
        (i, j) for i, j in np.ndindex(21, 21) if A[i, j] == max(A[:, j]) and B[i, j] == max(B[i])
    ]
    with pytest.raises(fpcore.IncompleteError) as caught:
        fpcore.all_equilibria([A, B], **limit)
    found = [tuple(x.index(1) for x in r.fractions) for r in caught.value.found[: len(pure)]]
    assert pure
    assert found == pure
