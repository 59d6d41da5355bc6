"""Sparse tables, and HiGHS as a guest in the host's process."""

import os
import threading
import time

import numpy as np
import pytest
from minimax_games import duality_gap, few_entries
from numpy.testing import assert_allclose
from scipy import sparse

import fpcore
from fpcore import minimax
from fpcore._numerics import highs
from fpcore._runtime.deadline import Deadline
from fpcore.exact.zero_sum import solve_matrix

SIZE = 600  # the least that goes to HiGHS


def signed(rng):
    matrix = few_entries(SIZE + 30, rng, 3)[:, :SIZE]
    matrix[rng.integers(SIZE, size=SIZE), np.arange(SIZE)] -= 0.25
    return matrix


TABLES = {
    "positive": lambda rng: few_entries(SIZE, rng, 3),
    "negative": lambda rng: -few_entries(SIZE + 30, rng, 3)[:, :SIZE].T,
    "both signs": signed,
    "mostly one half": lambda rng: 0.5 + 1e-3 * few_entries(SIZE, rng, 2),
    "tiny": lambda rng: 1e-200 * few_entries(SIZE, rng, 2),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_large_table_of_few_entries_goes_to_highs(kind):
    matrix = TABLES[kind](np.random.default_rng(0))
    value, profile, epsilon, converged, method = solve_matrix(matrix, None, 1e-10, Deadline())
    row, column = np.split(profile, [len(matrix)])
    assert (converged, method) == (True, "highs")
    assert max(duality_gap(matrix, row, column), epsilon) < 1e-11 * np.ptp(matrix)
    assert value == pytest.approx(row @ matrix @ column, rel=1e-12, abs=0)


@pytest.mark.parametrize("penalty", [-100, -1e20])
def test_a_table_that_is_mostly_one_penalty_keeps_its_small_payoffs(penalty):
    matrix = np.full((SIZE, SIZE), float(penalty))
    matrix[1:3] = np.tile([[0.2, -0.1], [-0.1, 0.1]], SIZE // 2)
    values = minimax(matrix).value, minimax(matrix[None]).value[0], -minimax(-matrix.T).value
    assert_allclose(values, 0.02, rtol=1e-14)


def test_a_large_table_of_one_infinite_payoff_is_refused():
    matrix = np.full((SIZE, SIZE), np.inf)
    for table, cell in [(matrix, "0, 0"), (matrix[None], "0, 0, 0")]:
        with pytest.raises(ValueError, match=rf"A\[{cell}\] is inf"):
            minimax(table)


def test_a_diagonal_from_every_door():
    weights = np.random.default_rng(0).uniform(1, 100, SIZE)
    expected, matrix = 1 / weights / (1 / weights).sum(), np.diag(weights)
    result = fpcore.solve([matrix, 5 - 2 * matrix])
    assert result.method == "highs"
    found = [result.strategies[1], minimax(matrix)[1], minimax(matrix[None])[1][0]]
    found.append(minimax(sparse.diags_array(weights), init=result)[1])
    assert_allclose(found, [expected] * 4, rtol=1e-12)


def test_a_table_that_could_never_be_dense():
    value, row, _ = minimax(sparse.eye_array(50_000), mask=(np.arange(50_000) > 0, None))
    assert (value, row[0]) == (0, 0)
    assert minimax(sparse.eye_array(20_000)).value == pytest.approx(1 / 20_000)


def test_what_highs_cannot_take_goes_to_the_dense_method():
    matrix = few_entries(SIZE, np.random.default_rng(0), 5)
    matrix[3, 4] = -1e18
    value, row, column = result = minimax(sparse.csr_array(matrix))
    assert result.converged
    assert duality_gap(matrix, row, column) < 1e-8 * value


@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.csc_matrix, sparse.lil_array])
def test_small_sparse_matrices(kind):
    twice = sparse.coo_array(([1, 1, 3, 0], ([0, 0, 1, 1], [0, 0, 1, 0])))
    assert minimax(kind(twice))[1].tolist() == [0.6, 0.4]
    assert twice.nnz == 4
    assert minimax(kind((2, 3))).value == 0
    gap = kind(np.array([[1, 0, 0], [0, 1, np.nan]]))
    assert minimax(gap, mask=(None, [1, 1, 0])).value == 0.5
    with pytest.raises(ValueError, match=r"A\[1, 2\] is nan"):
        minimax(gap)


@pytest.mark.parametrize("interior_after", [None, 0, 1])
def test_highs_gives_duals_and_a_basis(interior_after):
    entries = np.array([3.0, 1, 5, 1, 3, 5, 1, 1, 1])
    matrix = highs.Sparse(np.arange(0, 10, 3), np.tile([0, 1, 2], 3), entries)
    bounds = np.full(3, -np.inf), np.ones(3)
    found = highs.minimize(-np.ones(3), matrix, *bounds, Deadline(), interior_after=interior_after)
    assert_allclose([found.x, -found.duals], [[0.25, 0.25, 0]] * 2)
    assert found.basic_columns.tolist() == found.tight_rows.tolist() == [0, 1]


SLOW = """
    import numpy as np, fpcore
    from scipy import sparse
    rng, size = np.random.default_rng(0), 10_000
    cells = np.repeat(np.arange(size), 8), rng.integers(size, size=8 * size)
    slow = sparse.csr_array((rng.normal(size=8 * size), cells)) + 9 * sparse.eye_array(size)
    quick = sparse.eye_array(700)
"""


@pytest.mark.resources
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and signals")
def test_highs_stops_at_ctrl_c_prints_nothing_and_survives_a_fork(run_python):
    script = """
    import os, signal, sys, time, highspy
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False), theirs.setOptionValue("threads", 2)
    theirs.addVar(0, 1)
    assert theirs.run() == highspy.HighsStatus.kOk
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.5)
    began = time.process_time()
    try:
        fpcore.minimax(slow)
    except KeyboardInterrupt:
        print(time.process_time() - began < 1.5, flush=True)
    assert theirs.run() == highspy.HighsStatus.kOk
    if (child := os.fork()) == 0:
        os._exit(int(not fpcore.minimax(quick).converged))
    print(os.waitpid(child, 0)[1], fpcore.minimax(quick).converged, flush=True)
    """
    assert run_python(SLOW + script).split() == ["True", "0", "True"]


@pytest.mark.resources
def test_the_caller_does_not_wait_for_a_step_that_cannot_be_stopped(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(highs._Job, "_attempt", lambda *_: released.wait(60) and None)
    with pytest.warns(fpcore.ConvergenceWarning, match="after 0.1 s"):
        minimax(sparse.eye_array(SIZE), time_limit=0.1)
    assert "fpcore-highs" in [thread.name for thread in threading.enumerate()]
    released.set()


@pytest.mark.resources
def test_highs_keeps_the_time_limit():
    slow = sparse.csr_array(few_entries(2500, np.random.default_rng(0), 16))
    began = time.process_time()
    with pytest.warns(fpcore.ConvergenceWarning, match="after 0.2 s"):
        assert not minimax(slow, time_limit=0.2).converged
    assert time.process_time() - began < 1.2


def test_a_program_can_end_while_highs_works(run_python):
    script = """
    import sys, threading, time
    from fpcore._numerics import highs

    class SlowExit:
        def __del__(self, sleep=time.sleep):
            sleep(0.5)

    def poll(job, event, original=highs._Job._poll):
        working.set()
        original(job, event)

    sys.modules["slow_exit"] = SlowExit()
    working, highs._Job._poll = threading.Event(), poll
    threading.Thread(target=fpcore.minimax, args=(slow,), daemon=True).start()
    print(working.wait(60))
    """
    assert run_python(SLOW.replace("10_000", "2000") + script).split() == ["True"]
