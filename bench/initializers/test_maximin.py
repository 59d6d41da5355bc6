"""The built-in maximin-u solver beside SCIP, and how its cost grows."""

import numpy as np
import pytest
from maximin_reference import nearest, scip_optimum

import fpcore
from fpcore._base.checks import format_shape

SHAPE = (5, 5, 5)
each_count = pytest.mark.parametrize("n_init", [5, 20])


def flat_starts(n_init):
    return np.array(
        [np.concatenate(s) for s in fpcore.initial_profiles(SHAPE, n_init=n_init, rng=0)]
    )


@each_count
def test_builtin(measure, n_init):
    measure(
        f"maximin-u, 5x5x5, {n_init} starts",
        "fpcore",
        lambda: fpcore.initial_profiles(SHAPE, n_init=n_init, rng=0),
    )


@each_count
def test_scip(measure, peer, n_init):
    """SCIP solves the very same programs. It takes seconds, so one run serves to check and time."""
    peer("pyscipopt")
    starts = flat_starts(n_init)

    def solve_and_check():
        for k in range(1, n_init):
            optimum = scip_optimum(SHAPE, starts[:k])
            assert nearest(starts[k], starts[:k]) == pytest.approx(optimum, abs=2e-5)

    measure(f"maximin-u, 5x5x5, {n_init} starts", "SCIP", solve_and_check, rounds=1, target=100)


@pytest.mark.parametrize(
    "shape",
    [(5, 5, 5), (10, 10, 10), (3,) * 4, (5,) * 4, (1000, 1000), (2,) * 10],
    ids=format_shape,
)
def test_shapes(measure, shape):
    """The time differs from seed to seed, so a call draws for many."""

    def draw():
        rng = np.random.default_rng(0)
        for _ in range(200):
            fpcore.initial_profiles(shape, rng=rng)

    measure("maximin-u, 5 starts, by shape", format_shape(shape), draw, per=200, rounds=3)
