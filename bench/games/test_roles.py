"""Role games: action values against NumPy and gameanalysis, and solve's time and memory.

gameanalysis needs an environment of its own, whose Python GAMEANALYSIS_PYTHON names:

    pip install "numpy==1.23.*" "scipy==1.10.*" "scikit-learn==1.2.*" tabulate
    pip install --no-deps gameanalysis
"""

import functools
import json
import os
import subprocess

import numpy as np
import pytest
from role_games import cyclic, peak_memory
from scipy.special import gammaln

import fpcore

SIZES = [(12, 6), (100, 4), (1000, 3), (7, 21)]
each_size = pytest.mark.parametrize("size", SIZES, ids=[f"{n}x{m}" for n, m in SIZES])

GAMEANALYSIS = """
import json, statistics, sys, timeit
import numpy as np
from gameanalysis import paygame
counts, payoffs, x = np.load(sys.argv[1]).values()
game = paygame.game(counts[0].sum(), len(x), counts, payoffs)
values = game.deviation_payoffs(x)
seconds = timeit.repeat(lambda: game.deviation_payoffs(x), number=1, repeat=5)
print(json.dumps([statistics.median(seconds), values.tolist()]))
"""


@functools.cache
def case(size):
    """A noisy cyclic game, and a strategy near the middle, where the fewest counts are skipped."""
    return cyclic(*size), np.random.default_rng(0).dirichlet(np.full(size[1], 10))


def log_orders(counts):
    return gammaln(counts[0].sum() + 1) - gammaln(counts + 1).sum(axis=1)


def ours(game):
    return lambda x: fpcore.action_values(game, (x,))[0]


def by_profiles(game):
    """On the rows as they were given, with all that does not depend on the strategy made ready."""
    counts = game.counts.astype(float)
    orders, weighted = log_orders(counts), game.payoffs * counts / game.sizes[0]
    return lambda x: np.exp(counts @ np.log(x) + orders) @ weighted / x


def by_opponents(game):
    """Likewise on our own table, which has a row for each count of the opponents."""
    counts = (game.counts[game.counts[:, 0] > 0] - np.eye(game.shape[0])[0]).astype(float)
    orders, table = log_orders(counts), game._store.table(0)[0]
    return lambda x: np.exp(counts @ np.log(x) + orders) @ table


VALUES = {"fpcore": ours, "NumPy, by profiles": by_profiles, "NumPy, by opponents": by_opponents}


def group(size):
    return "action values, {:,} players x {} actions".format(*size)


@pytest.mark.parametrize("contender", VALUES)
@each_size
def test_values(size, contender, measure):
    game, x = case(size)
    values = VALUES[contender](game)
    target = None if contender == "fpcore" else 10
    found = measure(group(size), contender, lambda: values(x), target=target)
    np.testing.assert_allclose(found, ours(game)(x), atol=1e-11)


@each_size
def test_reading_the_payoffs(size, measure):
    measure(group(size), "one read of the payoffs", case(size)[0]._store.payoffs.max, rounds=30)


@each_size
def test_gameanalysis(size, report, tmp_path):
    python = os.environ.get("GAMEANALYSIS_PYTHON")
    if not python:
        pytest.skip("GAMEANALYSIS_PYTHON is not set")
    game, x = case(size)
    np.savez(tmp_path / "game.npz", game.counts, game.payoffs, x)
    command = [python, "-c", GAMEANALYSIS, tmp_path / "game.npz"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    seconds, values = json.loads(subprocess.check_output(command, env=environment))
    np.testing.assert_allclose(values, ours(game)(x), atol=1e-10)
    report(group(size), "gameanalysis", seconds)


@each_size
def test_solve(size, measure):
    game, _ = case(size)
    rng = np.random.default_rng(0)

    def solve():
        assert fpcore.solve(game, time_limit=2, rng=rng, threads=1).converged

    note = f"peak memory {peak_memory(game):.2f} of the input's"
    title = "solve, noisy cyclic game of {:,} players x {} actions".format(*size)
    measure(title, "fpcore", solve, rounds=5, note=note)
