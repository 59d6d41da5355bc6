"""Run pygambit's solvers in a child process, since some hang while they hold the GIL."""

import importlib.util
import multiprocessing
import time
from typing import NamedTuple

import numpy as np

import fpcore

INSTALLED = importlib.util.find_spec("pygambit") is not None


class Answer(NamedTuple):
    """The profiles that a solver returned, or None if it failed or hung, and its own time."""

    profiles: list | None
    seconds: float


class GambitProcess:
    """A context manager whose child is killed when it overruns, and replaced at the next call."""

    def __init__(self):
        forks = "forkserver" in multiprocessing.get_all_start_methods()
        self._context = multiprocessing.get_context("forkserver" if forks else "spawn")
        if forks:
            self._context.set_forkserver_preload(["fpcore", "pygambit"])
        self._child = self._pipe = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._kill()

    def solve(self, game, solver, *, timeout, **options):
        """Call ``pygambit.nash.<solver>``, or ``qre.logit_estimate`` on the option ``counts``.

        Converting the game does not count as its time.
        """
        if self._child is None:
            self._pipe, theirs = self._context.Pipe()
            self._child = self._context.Process(target=_serve, args=(theirs,), daemon=True)
            self._child.start()
            theirs.close()
        self._pipe.send((game.payoffs, solver, options))
        self._pipe.recv()  # the game is converted
        try:
            if self._pipe.poll(timeout):
                return self._pipe.recv()
        except EOFError:  # the solver crashed
            pass
        self._kill()
        return Answer(None, timeout)

    def _kill(self):
        if self._child is not None:
            self._child.kill()
            self._child.join()
            self._pipe.close()
            self._child = None


def _prepare(game, solver, options):
    import pygambit

    if solver == "logit_estimate":
        data = game.mixed_strategy_profile(data=[c.tolist() for c in options["counts"]])
        return lambda: [pygambit.qre.logit_estimate(data).profile]
    return lambda: getattr(pygambit.nash, solver)(game, **options).equilibria


def _serve(pipe):
    while True:
        payoffs, solver, options = pipe.recv()
        game = fpcore.to_gambit(payoffs)
        call = _prepare(game, solver, options)
        pipe.send(None)
        began = time.perf_counter()
        try:
            found = call()
        except (RuntimeError, ValueError, ArithmeticError):
            found = None
        seconds = time.perf_counter() - began
        profiles = None if found is None else [_strategies(game, profile) for profile in found]
        pipe.send(Answer(profiles, seconds))


def _strategies(game, profile):
    return tuple(
        np.array([float(profile[action]) for action in player.strategies])
        for player in game.players
    )
