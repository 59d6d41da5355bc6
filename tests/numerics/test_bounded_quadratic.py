"""Newton's step under bounds, against SciPy's bounded least squares."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from fpcore._numerics.arithmetic import Decimals, Floats
from fpcore._numerics.bounded_quadratic import BoundedQuadratic
from fpcore._runtime.deadline import Deadline


@pytest.mark.parametrize("arithmetic", [Floats(Deadline()), Decimals(Deadline(), 30, False)])
@pytest.mark.parametrize("rank", [3, 30])
def test_the_step_gets_most_of_the_decrease(rank, arithmetic):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        matrix = np.vstack([rng.normal(size=(rank, 20)) + 1, 1e-4 * np.eye(20)])
        target = np.append(rng.normal(size=rank), np.zeros(20))
        start, bounded = rng.random(20) * (rng.random(20) < 0.2), np.arange(20) > 0
        lowest = np.where(bounded, -start, -np.inf)
        best = lsq_linear(matrix, target, (lowest, np.inf), "bvls").x
        with arithmetic.context():
            numbers = map(arithmetic.array, (matrix.T @ matrix, target @ matrix, start))
            step = BoundedQuadratic(arithmetic, *numbers, bounded).minimize().astype(float)
        found, most = (target @ target - ((matrix @ d - target) ** 2).sum() for d in (step, best))
        assert (step >= lowest).all()
        assert found > 0.9 * most
