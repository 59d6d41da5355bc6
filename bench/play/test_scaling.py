"""How the cost of a call grows. Each group varies one thing, from 5x5x5 and the defaults."""

import numpy as np
import pytest

import fpcore
from fpcore._runtime.threads import usable_cores

AXES = {
    "players, three actions each": {n: {"shape": (3,) * n} for n in (2, 4, 6, 8)},
    "actions, three players": {m: {"shape": (m,) * 3} for m in (3, 10, 30, 100)},
    "iterations": {t: {"iterations": t} for t in (10**2, 10**4, 10**6, 10**8)},
    "starts": {k: {"n_init": k} for k in (1, 5, 20)},
    "threads, 200 random starts": {
        threads: {"threads": threads, "init": "macqueen-2", "n_init": 200}
        for threads in (1, 2, 4, 8, 16, 32, 64)
        if threads <= usable_cores()
    },
}


@pytest.mark.parametrize(("axis", "size"), [(axis, size) for axis in AXES for size in AXES[axis]])
def test_growth(axis, size, measure):
    options = {"shape": (5, 5, 5), "threads": 1} | AXES[axis][size]
    shape = options.pop("shape")
    games = [fpcore.random_game(shape, seed) for seed in range(10)]

    def play():
        return [fpcore.fictitious_play(game, rng=0, **options).epsilon for game in games]

    epsilon = np.mean(play())
    note = f"mean epsilon {epsilon:.2g}"
    measure(f"growth with {axis}", f"{size:,}", play, per=len(games), rounds=3, note=note)
