"""maximin-u by Gurobi, from the nonconvex program as the paper states it."""

import math
import os
import threading
from typing import Any

import numpy as np

from fpcore._base.errors import require
from fpcore._base.types import Array, Shape
from fpcore._runtime import host
from fpcore._runtime.jobs import run_aside
from fpcore.games._profiles import split

_ADVICE = 'the built-in solver (solver="builtin", the default) needs no licence'
_OPTIMALITY_GAP = 1e-7  # in squared distance: ten times what a constraint may be violated by
_FEASIBILITY = 1e-8
_ZERO_PROBABILITY = 1e-9  # below which a coordinate is the solver's noise
_starting: dict[int, threading.Lock] = {}  # by process, as a fork may copy a lock that is held


def extend(starts: Array, shape: Shape) -> None:
    """Fill in every game's starts after its first."""
    gp = require("gurobipy", "gurobi", 'solver="gurobi"')
    try:
        # An environment is not thread-safe, so each call has its own.
        with _start_environment(gp) as env:
            for game in starts:
                with gp.Model(env=env) as model:
                    _extend_game(gp, model, game, shape)
    except gp.GurobiError as error:
        if error.errno == gp.GRB.Error.OUT_OF_MEMORY:
            raise MemoryError(f"Gurobi ran out of memory; {_ADVICE}") from error
        if error.errno == gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
            cause = f"a model of {sum(shape) + 1:,} variables is too large for this Gurobi licence"
        elif error.errno == gp.GRB.Error.NO_LICENSE:
            cause = f"Gurobi has no valid licence ({error.message})"
        else:
            cause = f"Gurobi failed ({error.message})"
        raise ValueError(f"{cause}; {_ADVICE}") from error


def _start_environment(gp: Any) -> Any:
    """Gurobi swaps SIGINT's handler out and back as it starts, so threads take turns."""
    with _starting.setdefault(os.getpid(), threading.Lock()):
        return host.call_keeping_sigint(lambda: gp.Env(params={"OutputFlag": 0}))


def _extend_game(gp: Any, model: Any, starts: Array, shape: Shape) -> None:
    model.Params.NonConvex = 2
    model.Params.MIPGap = 0
    model.Params.MIPGapAbs = _OPTIMALITY_GAP
    model.Params.FeasibilityTol = _FEASIBILITY
    model.Params.Threads = 1  # Gurobi's choice among equal optima depends on its thread count
    x = model.addMVar(sum(shape), ub=1)
    y = model.addVar(ub=2 * len(shape))
    model.setObjective(y, gp.GRB.MAXIMIZE)
    for part in split(x, shape):
        model.addConstr(part.sum() == 1)
    for k in range(1, len(starts)):
        earlier = starts[k - 1]
        model.addConstr(y <= x @ x - 2 * earlier @ x + earlier @ earlier)
        _optimize(gp, model)
        starts[k] = np.where(x.X > _ZERO_PROBABILITY, x.X, 0)
        for part in split(starts[k], shape):
            part /= math.fsum(part)


def _optimize(gp: Any, model: Any) -> None:
    def optimize() -> None:
        if threading.current_thread() is threading.main_thread():
            host.call_keeping_sigint(model.optimize)
        else:  # saving the flags here could catch them while another thread starts Gurobi
            model.optimize()

    # On the main thread, Gurobi would take SIGINT from the host's handler, and print.
    run_aside(optimize, model.terminate)
    if model.Status == gp.GRB.INTERRUPTED:  # no other thread could be started
        raise KeyboardInterrupt
    if model.Status != gp.GRB.OPTIMAL:
        raise ValueError(f"Gurobi stopped with status {model.Status}; {_ADVICE}")
