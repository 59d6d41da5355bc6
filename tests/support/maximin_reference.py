"""maximin-u's program, solved for one start by solvers other than ours."""

import numpy as np

from fpcore.games._profiles import split


def nearest(x, earlier):
    """The squared distance from a flat profile to the nearest of the earlier ones."""
    return ((earlier - x) ** 2).sum(axis=1).min()


def scip_optimum(shape, earlier):
    """The greatest such distance, by SCIP."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    x = np.array([model.addVar(ub=1) for _ in range(sum(shape))])
    y = model.addVar(ub=2 * len(shape))
    for part in split(x, shape):
        model.addCons(quicksum(part) == 1)
    # With |x|² named once, SCIP is several times faster than with a quadratic for each start.
    square = model.addVar(ub=len(shape))
    model.addCons(square <= quicksum(x * x))
    for start in earlier:
        model.addCons(y <= square - 2 * quicksum(x * start) + start @ start)
    model.setObjective(y, "maximize")
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()
