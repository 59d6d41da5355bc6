"""Jobs on Python threads."""

import _thread
import functools
import signal
import threading
import time

import pytest

from fpcore._runtime.jobs import run_aside, run_jobs


@pytest.mark.parametrize("threads", [1, 2, 5, 99])
@pytest.mark.parametrize("count", [0, 1, 2, 40])
def test_results_come_in_order_and_no_thread_is_left(count, threads):
    before = set(threading.enumerate())
    jobs = [functools.partial(pow, k, 2) for k in range(count)]
    assert run_jobs(jobs, threads) == [k * k for k in range(count)]
    assert set(threading.enumerate()) <= before


def test_jobs_run_at_once_on_the_threads_asked_for():
    barrier = threading.Barrier(3, timeout=30)
    names = run_jobs([lambda: (barrier.wait(), threading.get_ident())[1]] * 9, 3)
    assert len(set(names)) == 3
    assert threading.get_ident() in names


@pytest.mark.parametrize("fault", ["caller", "helper", "Ctrl-C in a job", "Ctrl-C in the wait"])
def test_a_fault_stops_the_running_jobs_and_begins_no_other(fault):
    barrier, stopped, ended = threading.Barrier(3, timeout=30), threading.Event(), []
    caller = threading.get_ident()

    def job():
        barrier.wait()
        calls = threading.get_ident() == caller
        if fault == "Ctrl-C in the wait" and calls:
            threading.Timer(0.05, _thread.interrupt_main).start()
            return
        if fault == "Ctrl-C in a job" and calls:
            signal.raise_signal(signal.SIGINT)
        if fault == ("caller" if calls else "helper"):
            raise MemoryError("the first")
        while not stopped.wait(0.01):
            pass
        time.sleep(0.02)
        ended.append(calls)
        raise ValueError("an effect of stopping")

    late = [] if fault == "Ctrl-C in the wait" else [lambda: ended.append("late")]
    with pytest.raises(KeyboardInterrupt if "Ctrl-C" in fault else MemoryError):
        run_jobs([job] * 3 + late, 3, stopped.set)
    assert ended == ([True] if fault == "helper" else [False, False])


def test_a_job_aside_is_stopped_even_if_it_misses_the_first_request():
    requests = []

    def job():
        _thread.interrupt_main()
        while len(requests) < 2:
            time.sleep(0.01)

    assert run_aside(threading.get_ident, requests.clear) != threading.get_ident()
    with pytest.raises(KeyboardInterrupt):
        run_aside(job, lambda: requests.append("stop"))
    assert len(requests) >= 2


@pytest.mark.parametrize("allowed", [0, 1])
def test_the_jobs_are_done_when_threads_cannot_be_started(allowed, monkeypatch):
    start, permits = threading.Thread.start, [True] * allowed

    def start_if_allowed(thread):
        if not permits:
            raise RuntimeError("can't start new thread")
        permits.pop()
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_if_allowed)
    jobs = [lambda k=k: time.sleep(0.005) or k for k in range(8)]
    assert run_jobs(jobs, 4) == list(range(8))


def test_calls_work_after_the_main_thread_and_while_the_interpreter_ends(run_python):
    printed = run_python("""
        import atexit, os, threading
        import fpcore
        from fpcore._runtime.jobs import run_jobs

        game = fpcore.random_game((8, 8, 8), 0)

        def search():
            return [r.epsilon for r in fpcore.find_equilibria(game, starts=30, rng=0, threads=2)]

        class Last:
            def __del__(self, run_jobs=run_jobs, write=os.write, jobs=[int, float]):
                write(1, b"last %r" % run_jobs(jobs, 2))

        def outlive():
            threading.main_thread().join()
            print("orphan", search() == wanted, flush=True)

        wanted, last = search(), Last()
        atexit.register(lambda: print("atexit", search() == wanted, flush=True))
        threading.Thread(target=outlive).start()
    """)
    assert printed.splitlines() == ["orphan True", "atexit True", "last [0, 0.0]"]
