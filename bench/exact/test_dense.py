"""Two players with opposed normal payoffs, whose equilibria play hundreds of actions.

Run as a script, it solves games of any size within the default time limit:

    python bench/exact/test_dense.py 1000 -0.5 -0.9 --games 10
"""

import argparse
import time

import numpy as np
import pytest

import fpcore
from fpcore._numerics import linear_algebra


def solve_dense(actions, correlation, seed, threads=1):
    """The seconds that a game takes, and its largest gain from deviating, found by NumPy."""
    game = fpcore.random_game((actions, actions), seed, correlation)
    began = time.perf_counter()
    x, y = fpcore.solve(game, rng=seed, threads=threads).strategies
    seconds = time.perf_counter() - began
    rows, columns = game.payoffs[0] @ y, x @ game.payoffs[1]
    return seconds, max(rows.max() - x @ rows, columns.max() - columns @ y)


@pytest.mark.parametrize("size", [100, 300, 1000])
def test_elimination(size, alternate):
    rng = np.random.default_rng(0)
    matrix, side = rng.standard_normal((size, size)), rng.standard_normal(size)
    np.testing.assert_allclose(
        linear_algebra.solve(matrix, side), np.linalg.solve(matrix, side), atol=1e-8
    )
    alternate(
        f"a linear system of {size} unknowns",
        ("fpcore", lambda: linear_algebra.solve(matrix, side)),
        ("LAPACK", lambda: np.linalg.solve(matrix, side)),
        rounds=10_000 // size,
    )


@pytest.mark.parametrize("correlation", [-0.5, -0.9])
@pytest.mark.parametrize("actions", [250, 500])
def test_solve(actions, correlation, report):
    seconds, gains = np.transpose([solve_dense(actions, correlation, seed) for seed in range(5)])
    assert gains.max() < 1e-9
    group = f"solve, {actions}x{actions}, correlation {correlation}"
    report(group, "fpcore", np.median(seconds), note=f"worst {seconds.max():.2f} s")


def main():
    parser = argparse.ArgumentParser(description="Time solve on dense games of two players.")
    parser.add_argument("actions", type=int)
    parser.add_argument("correlations", type=float, nargs="+")
    parser.add_argument("--games", type=int, default=5)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    for correlation in options.correlations:
        for seed in range(options.games):
            seconds, gain = solve_dense(options.actions, correlation, seed, options.threads)
            print(f"correlation {correlation}, seed {seed}: {seconds:.1f} s, epsilon {gain:.1e}")


if __name__ == "__main__":
    main()
