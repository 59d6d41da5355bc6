"""The compiled loop behind fpcore.compat, as a guest in another program."""

import _thread
import gc
import pickle
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import fpcore
from fpcore.compat import FictitiousPlay, StochasticFictitiousPlay, fictitious_play


@pytest.mark.parametrize("shape", [(2, 2), (60, 60, 60)], ids=str)
def test_ctrl_c_stops_a_long_run(shape):
    model = FictitiousPlay(fpcore.random_game(shape, rng=0), gain=0.3)
    before = model.play(num_reps=20, random_state=0)
    timer = threading.Timer(0.1, _thread.interrupt_main)
    started = time.process_time()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        model.play(num_reps=10**12)
    assert time.process_time() - started < 1
    assert_array_equal(model.play(num_reps=20, random_state=0), before)


def test_an_error_in_a_draw_leaves_the_kernel():
    class Broken(np.random.RandomState):
        def randint(self, count):
            raise OSError("no entropy")

    with pytest.raises(OSError, match="no entropy"):
        FictitiousPlay((2, 2)).play((0, 0), tie_breaking="random", random_state=Broken())


def test_threads_share_a_model():
    model = FictitiousPlay(np.random.default_rng(0).integers(3, size=(4, 4, 4, 3)))

    def run(seed):
        return model.play(num_reps=5000, tie_breaking="random", random_state=seed)

    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(run, range(12))), list(map(run, range(12))))


def test_nothing_prints_and_the_global_random_state_is_untouched(capfd):
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    FictitiousPlay((3, 3)).play(num_reps=5, tie_breaking="random")
    StochasticFictitiousPlay((3, 3), stats.norm()).time_series(5)
    list(fictitious_play(np.eye(3), np.eye(3), 5))
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002
    assert capfd.readouterr() == ("", "")


def test_calls_leak_nothing():
    def held_after(calls):
        for _ in range(calls):
            FictitiousPlay((2, 2)).time_series(3, (0, 0), tie_breaking="random")
        gc.collect()  # which also empties the free lists of small objects
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        warm = held_after(50)
        assert held_after(500) - warm < 8000
    finally:
        tracemalloc.stop()
