"""Solve many seeded games of each family, and print the share solved and the times.

    python bench/exact/solve_reliability.py

Times are CPU times on one thread. Each answer is checked again with plain NumPy.
The exit status is 1 if any game is not solved.
"""

import sys
import time
from pathlib import Path

import numpy as np

import fpcore

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests" / "support"))
from solve_games import FAMILIES, correlations, is_solved_in_floats


def run_family(shape, correlation, count):
    """Print a family's row, and return how many of its games are not solved."""
    failed, seconds = [], []
    for seed in range(count):
        game = fpcore.random_game(shape, seed, correlation)
        began = time.process_time()
        result = fpcore.solve(game, rng=seed, threads=1)
        seconds.append(time.process_time() - began)
        if not is_solved_in_floats(game, result):
            failed.append(seed)
    name = "x".join(map(str, shape))
    payoffs = "uniform" if correlation is None else f"{correlation:.3g}"
    print(
        f"{name:<19}{payoffs:>11}{count:>7}{1 - len(failed) / count:>9.1%}"
        f"{1000 * np.median(seconds):>11.2f}{1000 * max(seconds):>10.1f}",
        *(["failed seeds:", *failed] if failed else []),
        flush=True,
    )
    return len(failed)


def main():
    print(f"{'shape':<19}{'correlation':>11}{'games':>7}{'solved':>9}  median ms  worst ms")
    failures = sum(
        run_family(shape, correlation, count)
        for shape, count in FAMILIES.items()
        for correlation in correlations(shape)
    )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
