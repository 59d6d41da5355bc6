"""maximin-u by Gurobi, from the nonconvex program as the paper states it."""

import math
from typing import Any

import numpy as np

from fpcore._base.errors import require
from fpcore._base.types import Array, Shape
from fpcore.games._profiles import split

_ADVICE = 'the built-in solver (solver="builtin", the default) needs no licence'


def extend(starts: Array, shape: Shape) -> None:
    """Fill in every game's starts after its first."""
    gp = require("gurobipy", "gurobi", 'solver="gurobi"')
    try:
        # An environment is not thread-safe, so each call has its own.
        with gp.Env(params={"OutputFlag": 0}) as env:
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


def _extend_game(gp: Any, model: Any, starts: Array, shape: Shape) -> None:
    model.Params.NonConvex = 2
    model.Params.MIPGap = 0
    model.Params.MIPGapAbs = 1e-7
    model.Params.FeasibilityTol = 1e-8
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
        starts[k] = np.where(x.X > 1e-9, x.X, 0)
        for part in split(starts[k], shape):
            part /= math.fsum(part)


def _optimize(gp: Any, model: Any) -> None:
    model.optimize()
    if model.Status == gp.GRB.INTERRUPTED:  # Gurobi takes Ctrl-C for itself
        raise KeyboardInterrupt
    if model.Status != gp.GRB.OPTIMAL:
        raise ValueError(f"Gurobi stopped with status {model.Status}; {_ADVICE}")
