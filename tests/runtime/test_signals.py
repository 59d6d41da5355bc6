"""Gurobi leaves SIGINT to the host."""

import ctypes
import os
import signal
import sys
import threading

import pytest

import fpcore
from fpcore.initializers import gurobi

gurobipy = pytest.importorskip("gurobipy")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's struct sigaction")


def disposition():
    """The handler, the start of its mask and its flags, as the kernel has them."""
    action = ctypes.create_string_buffer(256)
    assert ctypes.CDLL(None).sigaction(signal.SIGINT, None, action) == 0
    return action.raw[:16], action.raw[136:140]


def starts(shape=(3, 3), n_init=3):
    return fpcore.initial_profiles(shape, "maximin-u", n_init=n_init, solver="gurobi", rng=0)


@pytest.fixture(autouse=True)
def _default_handler_afterwards():
    yield
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.mark.parametrize("handler", [signal.default_int_handler, signal.SIG_IGN, signal.SIG_DFL])
def test_the_handler_and_its_flags_are_as_they_were(handler):
    signal.signal(signal.SIGINT, handler)
    before = disposition()
    others = [threading.Thread(target=starts) for _ in range(3)]
    for thread in others:
        thread.start()
    starts()
    for thread in others:
        thread.join()
    assert disposition() == before


def test_a_solve_does_not_bring_back_flags_that_it_saw_in_passing(monkeypatch):
    run_aside = gurobi.run_aside

    def while_another_thread_starts_gurobi(job, stop):
        signal.siginterrupt(signal.SIGINT, False)
        run_aside(job, stop)

    class Model(gurobipy.Model):
        def optimize(self):
            signal.siginterrupt(signal.SIGINT, True)  # that thread mends the flags
            super().optimize()

    before = disposition()
    monkeypatch.setattr(gurobipy, "Model", Model)
    monkeypatch.setattr(gurobi, "run_aside", while_another_thread_starts_gurobi)
    starts(n_init=2)
    assert disposition() == before


def test_the_hosts_handler_gets_the_signal_and_nothing_prints(capfd):
    def handler(*_):
        raise LookupError

    signal.signal(signal.SIGINT, handler)
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    try:
        with pytest.raises(LookupError):
            starts((5, 5, 5, 5), 200)
    finally:
        timer.cancel()
    assert capfd.readouterr() == ("", "")
