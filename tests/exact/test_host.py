"""solve and find_equilibria in a host process: time limits, Ctrl-C, threads and memory."""

import functools
import gc
import signal
import sys
import threading
import time
import tracemalloc

import numpy as np
import pytest

import fpcore
from fpcore._runtime import isa

# Shapes and correlations. Each game takes far longer than the tests wait.
HARD = {
    "path": ((1200, 1200), -0.7),
    "linear program": ((1500, 1500), -1),
    "many players": ((2,) * 19, -1 / 18),
}


@pytest.fixture(scope="module")
def hard_game():
    return functools.cache(lambda name: fpcore.random_game(HARD[name][0], 0, HARD[name][1]))


def bits(results):
    return [np.concatenate(result.strategies).tobytes() for result in results]


@pytest.mark.resources
@pytest.mark.parametrize("name", HARD)
def test_the_time_limit_gives_the_best_so_far(name, hard_game):
    game = hard_game(name)
    uniform = fpcore.epsilon(game, [np.full(m, 1 / m) for m in game.shape])
    for limit, threads in [(0, 1), (0.2, 1), (0.2, 2)]:
        began = time.monotonic()
        with pytest.warns(fpcore.ConvergenceWarning, match="raise time_limit") as caught:
            result = fpcore.solve(game, time_limit=limit, rng=0, threads=threads)
        assert limit <= time.monotonic() - began < limit + 1
        assert caught[0].filename == __file__
        assert not result.converged
        assert result.epsilon == fpcore.epsilon(game, result.strategies) <= uniform


def test_a_tolerance_that_floats_cannot_meet_still_gives_a_fine_profile():
    game = fpcore.random_game((12, 12, 12), 0, -0.5)
    with pytest.warns(fpcore.ConvergenceWarning):
        result = fpcore.solve(game, tol=0, time_limit=0.5, rng=0)
    assert not result.converged
    assert 0 < result.epsilon < 1e-13


@pytest.mark.resources
def test_the_time_limit_keeps_the_equilibria_found():
    began = time.monotonic()
    with pytest.warns(fpcore.ConvergenceWarning, match="ended the search early"):
        found = fpcore.find_equilibria(
            fpcore.random_game((8, 8, 8), 0), starts=10**6, time_limit=0.3, rng=0
        )
    assert time.monotonic() - began < 1.3
    assert len(found) > 3
    assert all(result.converged for result in found)


@pytest.mark.resources
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("function", "name", "threads"),
    [
        (fpcore.solve, "path", 1),
        (fpcore.solve, "path", 2),
        (fpcore.solve, "linear program", 1),
        (fpcore.solve, "many players", 1),
        (fpcore.find_equilibria, "path", 1),
        (fpcore.find_equilibria, "path", 2),
    ],
)
def test_ctrl_c(function, name, threads, hard_game):
    game, before = hard_game(name), threading.active_count()
    # The signal goes to the timer's own thread, so it does not wake the caller from a wait.
    timer = threading.Timer(0.25, signal.raise_signal, [signal.SIGINT])
    began = time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            function(game, tol=0, time_limit=None, rng=0, threads=threads)
    finally:
        timer.cancel()
        timer.join()
    assert time.monotonic() - began < 1.25
    assert threading.active_count() <= before
    assert fpcore.solve(fpcore.random_game((5, 5, 5), 0, -0.5)).converged


@pytest.mark.resources
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("games", "actions", "options"), [(2, 1200, {"tol": 0}), (40_000, 3, {"select": "logit"})]
)
def test_ctrl_c_in_a_batch(games, actions, options):
    matrices = np.random.default_rng(0).standard_normal((games, actions, actions))
    stack = np.stack([matrices, -matrices], axis=1)
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    began = time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            fpcore.solve_batch(stack, threads=2, **options)
    finally:
        timer.cancel()
        timer.join()
    assert time.monotonic() - began < 1.2


def test_one_seed_gives_the_same_bits_on_any_number_of_threads():
    hard, rich = fpcore.random_game((100, 100), 1, -0.4), fpcore.random_game((8, 8, 8), 1)
    answers = [
        bits([fpcore.solve(hard, rng=5, threads=threads)])
        + bits(fpcore.find_equilibria(rich, starts=300, rng=5, threads=threads))
        for threads in (1, 2, 3)
    ]
    assert answers[0] == answers[1] == answers[2]


def test_every_instruction_set_gives_the_same_bits(run_python):
    script = """
        import hashlib
        import numpy as np
        import fpcore
        from fpcore._numerics.linear_algebra import lu

        cases = [((5, 7, 6), -0.45), ((31, 30), -1), ((31, 30), -0.7), ((3, 2) * 4, -0.14)]
        games = [fpcore.random_game(shape, 0, correlation) for shape, correlation in cases]
        results = [fpcore.solve(game, rng=1) for game in games]
        results += fpcore.find_equilibria(fpcore.random_game((5, 5, 5), 0), starts=100, rng=1)
        flat = np.concatenate([x for result in results for x in result.strategies])
        print(lu.ISA, hashlib.sha256(flat.tobytes()).hexdigest())
    """
    printed = dict(run_python(script, FPCORE_ISA=isa_name).split() for isa_name in isa.available())
    assert list(printed) == isa.available()
    assert len(set(printed.values())) == 1


@pytest.mark.resources
def test_no_search_leaks_memory():
    penalized = fpcore.random_game((3, 3), 0, -0.9).payoffs.copy()
    penalized[0, 0, 0] = -1e9
    games = [fpcore.random_game((3, 3, 3), 0, -0.5), fpcore.random_game((4, 4), 0, -1), penalized]

    def traced_after_calls():
        for seed in range(60):
            for game in games:
                fpcore.solve(game, rng=seed)
                fpcore.find_equilibria(game, starts=3, rng=seed)
        gc.collect()
        # The interpreter's cache of attributes keeps the names that NumPy makes for each call.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        first, second = traced_after_calls(), traced_after_calls()
    finally:
        tracemalloc.stop()
    assert second - first < 8 * 360  # less than one double per call


@pytest.mark.resources
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_a_failed_allocation_is_a_memory_error(run_python):
    script = """
        import resource
        import fpcore

        game = fpcore.random_game((2000, 2000), 0, -0.5)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        for room in (2**24, 2**27):  # too little for the table, then for a search
            resource.setrlimit(resource.RLIMIT_AS, (used + room, resource.RLIM_INFINITY))
            try:
                fpcore.solve(game)
            except MemoryError as error:
                print("cannot allocate" in str(error))
        print(fpcore.solve(fpcore.random_game((5, 5, 5), 0, -0.5)).converged)
    """
    assert run_python(script).split() == ["True"] * 3
