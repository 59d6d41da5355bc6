"""Role games for tests and benchmarks, and their values in exact arithmetic."""

import itertools
import math
import tracemalloc
from fractions import Fraction

import numpy as np

import fpcore

# Sizes and shapes that are small enough for a full table.
SMALL = [
    ((2,), (5,)),
    ((3,), (4,)),
    ((7,), (2,)),
    ((5,), (3,)),
    ((3,), (11,)),
    ((1,), (3,)),
    ((4,), (1,)),
    ((1, 1), (3, 4)),
    ((2, 3), (3, 2)),
    ((3, 1), (2, 6)),
    ((2, 2), (1, 4)),
    ((1, 2, 2), (2, 3, 2)),
    ((1, 3, 1), (3, 1, 2)),
]


def spreads(players, actions):
    """Every way to spread players over actions, by stars and bars."""
    for bars in itertools.combinations(range(players + actions - 1), actions - 1):
        edges = (-1, *bars, players + actions - 1)
        yield tuple(b - a - 1 for a, b in itertools.pairwise(edges))


def all_counts(sizes, shape):
    roles = [list(spreads(n, m)) for n, m in zip(sizes, shape, strict=True)]
    return np.array([sum(parts, ()) for parts in itertools.product(*roles)])


def random_rows(sizes, shape, seed, integers=None):
    """Shuffled counts, and payoffs with NaN under each count of 0."""
    rng = np.random.default_rng(seed)
    counts = rng.permutation(all_counts(sizes, shape))
    draws = rng.integers(integers, size=counts.shape) if integers else rng.normal(size=counts.shape)
    return counts, np.where(counts, draws, np.nan)


def random_role_game(sizes, shape, seed, integers=None):
    return fpcore.RoleGame(sizes, shape, *random_rows(sizes, shape, seed, integers))


def random_profile(shape, rng, sparse=False):
    vectors = [rng.exponential(size=m) for m in shape]
    for x in vectors if sparse else ():
        x[rng.permutation(len(x))[: rng.integers(len(x))]] = 0
    return tuple(x / x.sum() for x in vectors)


def cyclic_payoffs(counts, rng, noise=0.1):
    """Each action gains from the next one's share and loses from the share of the one before."""
    shares = counts / counts[0].sum()
    cycle = np.roll(shares, -1, axis=1) - 1.3 * np.roll(shares, 1, axis=1)
    return cycle + noise * rng.normal(size=counts.shape) / math.sqrt(counts[0].sum())


def cyclic(players, actions, seed=0, noise=0.1):
    rng = np.random.default_rng(seed)
    return fpcore.RoleGame.from_function(players, actions, lambda c: cyclic_payoffs(c, rng, noise))


def volunteers(players, cost, benefit=1.0):
    """Action 0 volunteers. Abstaining has the probability (cost / benefit)^(1 / (players - 1))."""

    def payoff(counts):
        helped = counts[:, 0] > 0
        return np.stack([np.full(len(counts), -cost), np.where(helped, 0, -benefit)], axis=1)

    return fpcore.RoleGame.from_function(players, 2, payoff)


def exact_values(shape, counts, payoffs, profile):
    """Each action's value as a Fraction, straight from the rows."""
    x = [Fraction(p) / sum(map(Fraction, vector)) for vector in profile for p in vector]
    ends = list(itertools.accumulate(shape, initial=0))
    values = [Fraction(0)] * len(x)
    for row, paid in zip(counts.tolist(), payoffs.tolist(), strict=True):
        for j in np.flatnonzero(row):
            others = [c - (k == j) for k, c in enumerate(row)]
            chance = math.prod(
                p ** int(c) / math.factorial(c) for p, c in zip(x, others, strict=True)
            )
            for begin, end in itertools.pairwise(ends):
                chance *= math.factorial(sum(others[begin:end]))
            values[j] += chance * Fraction(paid[j])
    return [values[begin:end] for begin, end in itertools.pairwise(ends)]


def exact_epsilon(game, profile):
    values = exact_values(game.shape, game.counts, game.payoffs, profile)
    return max(
        sum(Fraction(p) * (max(worth) - value) for p, value in zip(x, worth, strict=True))
        for x, worth in zip(profile, values, strict=True)
    )


def for_each_player(game, profile):
    """A profile of roles as one of the full table's players."""
    return tuple(x for x, size in zip(profile, game.sizes, strict=True) for _ in range(size))


def peak_memory(game):
    """The peak while a game is made of its rows and solved, the rows included, over their size."""
    counts, payoffs = game.counts, game.payoffs
    tracemalloc.start()
    try:
        fpcore.solve(fpcore.RoleGame(game.sizes, game.shape, counts, payoffs), rng=0)
        return 1 + tracemalloc.get_traced_memory()[1] / (counts.nbytes + payoffs.nbytes)
    finally:
        tracemalloc.stop()
