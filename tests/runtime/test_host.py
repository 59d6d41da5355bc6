"""fpcore inside other people's processes: forks, threads, Ctrl-C and memory."""

import ctypes
import pickle
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fpcore
from fpcore._runtime import threads
from fpcore.play._engine import Arena

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None

# Each call is large enough to use its threads.
THREADED_JOB = """
    import numpy as np
    import fpcore

    def job(seed):
        stack = np.random.default_rng(seed).random((40, 3, 5, 5, 5))
        options = {"rng": seed, "threads": 2}
        return (
            fpcore.fictitious_play_batch(stack, **options).epsilon.tolist(),
            fpcore.fictitious_play(stack[0], init="fp++", n_samples=200_000, **options).epsilon,
            fpcore.solve(fpcore.random_game((12, 12, 12), seed), **options).strategies[0].tolist(),
        )
"""


@linux
@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_multiprocessing_after_threaded_calls(method, run_python):
    script = f"""{THREADED_JOB}
    if __name__ == "__main__":
        import multiprocessing
        wanted = [job(seed) for seed in range(4)]
        with multiprocessing.get_context({method!r}).Pool(2) as pool:
            print(pool.map(job, range(4)) == wanted, job(0) == wanted[0])
    """
    assert run_python(script) == "True True"


@linux
def test_a_forked_child_goes_serial_if_openmp_cannot_be_paused(run_python):
    script = f"""{THREADED_JOB}
    import os
    from fpcore._runtime import host
    from fpcore._runtime import threads
    host.release_threads = lambda: False
    wanted = job(0)
    if os.fork() == 0:
        print(job(0) == wanted, threads.resolve_threads(2), flush=True)
        os._exit(0)
    os.wait()
    """
    assert run_python(script) == "True 1"


def test_joblib_after_threaded_calls(run_python):
    script = f"""{THREADED_JOB}
    from joblib import Parallel, delayed
    wanted = [job(seed) for seed in range(4)]
    print(Parallel(2)(delayed(job)(seed) for seed in range(4)) == wanted)
    """
    assert run_python(script) == "True"


def test_many_python_threads_share_one_game():
    game = fpcore.random_game((6, 6, 6), 0, correlation=-0.4)

    def job(seed):
        played = fpcore.fictitious_play(game, n_init=8, rng=seed, threads=1 + seed % 2)
        return pickle.dumps((played.strategies, fpcore.solve(game, rng=seed).strategies))

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(job, range(48))) == list(map(job, range(48)))


def test_the_kernel_releases_the_gil():
    arena = Arena(np.array([[1 - np.eye(3)] * 2]))
    player = threading.Thread(target=arena.play, args=(np.full((1, 1, 6), 1 / 3), 5_000_000))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that only a release lets this thread run again
    try:
        turns = 0
        player.start()
        while player.is_alive():
            turns += 1
            time.sleep(0)
    finally:
        sys.setswitchinterval(interval)
    assert turns > 0


LONG_CALLS = {
    "a trillion iterations": "fpcore.fictitious_play(restless, init='classic', iterations=10**12)",
    "many starts": "fpcore.fictitious_play(restless, init=[[np.ones(3) / 3] * 2] * 50_000)",
    "a large table": "fpcore.fictitious_play(large, iterations=10**12)",
    "a long record": "fpcore.fictitious_play(large, iterations=9999, record=range(9999))",
    "a batch": "fpcore.fictitious_play_batch(np.broadcast_to(restless, (10**6, 2, 3, 3)))",
}


@linux
@pytest.mark.resources
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_long_call_within_a_second(name, run_python):
    delay = run_python(f"""
        import os, signal, threading, time
        import numpy as np
        import fpcore

        restless = np.array([1 - np.eye(3)] * 2)
        large = fpcore.random_game((2,) * 18, 0) if {"large" in LONG_CALLS[name]} else None
        before = fpcore.fictitious_play(restless, rng=0).epsilon
        sent = time.monotonic() + 0.4
        threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {LONG_CALLS[name]}
        except KeyboardInterrupt:
            print(time.monotonic() - sent)
        assert fpcore.fictitious_play(restless, rng=0).epsilon == before
    """)
    assert float(delay) < 1


@linux
def test_a_tiny_job_starts_no_threads(run_python):
    assert (
        run_python("""
        import os, fpcore
        before = len(os.listdir("/proc/self/task"))
        fpcore.fictitious_play(fpcore.random_game((3, 3), 0), rng=0, threads=4)
        print(len(os.listdir("/proc/self/task")) - before)
    """)
        == "0"
    )


@linux
@pytest.mark.skipif(not threads._can_start_threads, reason="built without OpenMP")
def test_the_runs_that_are_left_keep_their_threads_once_the_first_has_ended(run_python):
    started = run_python("""
        import os
        import numpy as np
        from fpcore.play._engine import Arena

        arena, stop = Arena(np.array([[1 - np.eye(3)] * 2])), 100_000
        starts, done = np.full((1, 3, 6), 1 / 3), np.array([[stop, 0, 0]])
        before = len(os.listdir("/proc/self/task"))
        runner = arena._new_runner(done.size)
        state = starts, 0 * starts, done, np.zeros(done.size * runner.paused_size())
        runner.advance(*state, 0, stop, np.array([stop + 1]), np.empty(0), 2)
        print(len(os.listdir("/proc/self/task")) - before)
    """)
    assert started == "1"


def test_nothing_prints_and_no_global_random_state_moves(capfd):
    def states():
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    before = states()
    game = fpcore.random_game((3, 4, 2))
    for method in fpcore.initializers.METHODS:
        fpcore.fictitious_play(game, init=method, n_samples=500)
    fpcore.fictitious_play_batch([game, game])
    fpcore.solve(game)
    fpcore.solve(fpcore.random_game((4, 4), correlation=-1))
    fpcore.find_equilibria(game)
    assert states() == before
    assert capfd.readouterr() == ("", "")


MEMORY = """
    import re, resource
    import numpy as np
    import fpcore

    def megabytes(field):
        with open("/proc/self/status") as status:
            return int(re.search(field + r":\\s*(\\d+)", status.read())[1]) / 1024

    def allow(more):
        limit = int((megabytes("VmSize") + more) * 2**20)
        resource.setrlimit(resource.RLIMIT_AS, (limit, resource.RLIM_INFINITY))
"""


@linux
@pytest.mark.resources
@pytest.mark.skipif(not hasattr(LIBC, "mallinfo2"), reason="needs glibc 2.33")
def test_repeated_calls_leak_nothing(run_python):
    # With Python's own allocator off, malloc's count sees every object and every kernel's scratch.
    growth, control = run_python(
        """
        import ctypes, gc
        import fpcore

        class Counts(ctypes.Structure):
            _fields_ = [("values", ctypes.c_size_t * 10)]

        libc = ctypes.CDLL(None)
        libc.mallinfo2.restype = Counts
        payoffs = fpcore.random_game((3, 2, 3), 0).payoffs

        def calls():
            for seed in range(2000):
                result = fpcore.fictitious_play(payoffs, n_init=3, iterations=20, rng=seed)
                fpcore.epsilon(payoffs, fpcore.solve(payoffs, rng=seed).strategies)
                fpcore.fictitious_play(payoffs, init=result, iterations=5, record=[22]).runs

        def in_use():
            gc.collect()
            counts = libc.mallinfo2().values
            return counts[4] + counts[7]  # in mappings, and in the heap

        calls()
        first = in_use()
        calls()
        second = in_use()
        for _ in range(2000):
            libc.malloc(1)
        print(second - first, in_use() - second)
        """,
        PYTHONMALLOC="malloc",
    ).split()
    assert int(growth) < 32_000 < int(control)  # the smallest leak in each call would be 64,000


@linux
@pytest.mark.resources
@pytest.mark.parametrize("shape", [(2000, 2000), (2,) * 19, (20,) * 5], ids=str)
def test_playing_needs_one_copy_of_the_payoffs_on_any_number_of_threads(shape, run_python):
    copies = run_python(f"""{MEMORY}
    game = fpcore.random_game({shape}, 0)
    before = megabytes("VmRSS")
    fpcore.fictitious_play(game, init="macqueen-2", n_init=8, iterations=15, threads=8)
    print((megabytes("VmHWM") - before) * 2**20 / game.payoffs.nbytes)
    """)
    assert float(copies) < 1.1


@linux
@pytest.mark.resources
def test_every_failed_allocation_is_a_memory_error(run_python):
    # As the allowance rises, each allocation in turn is the one that fails.
    outcomes = run_python(f"""{MEMORY}
    game = fpcore.random_game((2, 1_000_000), 0)
    for more in range(0, 220, 8):
        allow(more)
        try:
            fpcore.fictitious_play(game, init="classic", iterations=3, threads=1)
            print("done")
        except MemoryError as error:
            print("kernel" if "scratch" in str(error) else "array")
    """).split()
    assert set(outcomes) == {"array", "kernel", "done"}
    assert outcomes[-1] == "done"


@linux
@pytest.mark.resources
@pytest.mark.parametrize(
    "call",
    [
        "fpcore.fictitious_play(game, n_init=10**12)",
        "fpcore.fictitious_play(game, iterations=10**400)",
        "fpcore.fictitious_play(game, threads=10**6)",
        "fpcore.fictitious_play(game, init='fp++', n_samples=10**12)",
        "fpcore.fictitious_play(game, iterations=10**12, record=range(10**12))",
        "fpcore.fictitious_play_batch([game], n_init=10**12)",
        "fpcore.fictitious_play_batch(np.broadcast_to(game.payoffs, (10**12, 2, 2, 2)))",
        "fpcore.initial_profiles((10**9, 10**9))",
        "fpcore.random_game((90_000,) * 3)",
        "fpcore.random_game((1,) * 1000)",
        "fpcore.Game(np.broadcast_to(0.0, (3, 90_000, 90_000, 90_000)))",
        "fpcore.Game([[[[0.0] * 90_000] * 90_000] * 90_000] * 3)",
    ],
)
def test_a_request_past_a_limit_is_refused_under_a_memory_cap(call, run_python):
    message = run_python(
        f"""{MEMORY}
    game = fpcore.random_game((2, 2), 0)
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
    try:
        {call}
    except ValueError as error:
        print(error)
    """,
        timeout=30,
        OPENBLAS_NUM_THREADS="1",
    )
    assert "limit" in message
