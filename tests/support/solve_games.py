"""Seeded games of the kinds that break solvers, and an exact check of an answer."""

import itertools
import math
from fractions import Fraction

import numpy as np
import reference

import fpcore
from fpcore.exact._verdict import judge
from fpcore.exact.searches._turns import Turns

LOWEST = -np.finfo(float).max

# Each player wants to match the next, but the last wants to differ from the first.
JORDAN = np.array(
    [
        np.fromfunction(lambda *a, i=i: (a[i] == a[(i + 1) % 3]) ^ (i == 2), (2, 2, 2))
        for i in range(3)
    ]
)

# Each shape with how many games bench/exact/solve_reliability.py solves of every correlation.
FAMILIES = {
    (5, 5, 5): 1000,
    (10, 10, 10): 1000,
    (5, 5, 5, 5): 1000,
    (5, 5, 5, 5, 5): 50,
    (30, 30, 30): 50,
    (100, 100): 50,
    (2,) * 9: 50,
}


def correlations(shape):
    """Uniform payoffs, then correlations from mildly negative down to a zero-sum game."""
    return [None, *(-share / (len(shape) - 1) for share in (0.3, 0.6, 0.9, 1))]


def _as_integers(numbers):
    """Floats as whole multiples of 1 / unit, and that unit. Fractions would be ten times slower."""
    ratios = [x.as_integer_ratio() for x in np.asarray(numbers, float).ravel().tolist()]
    unit = max(denominator for _, denominator in ratios)
    wholes = [numerator * (unit // denominator) for numerator, denominator in ratios]
    return np.array(wholes, object).reshape(np.shape(numbers)), unit


def _in_integers(payoffs, strategies):
    """Whole payoffs, whole weights for each player, and what turns a sum over both into payoffs."""
    tables, unit = _as_integers(payoffs)
    weights = [_as_integers(x)[0] for x in strategies]
    return tables, weights, Fraction(1, unit * math.prod(w.sum() for w in weights))


def expected_payoffs(payoffs, strategies):
    """Each player's, in rational arithmetic."""
    tables, weights, scale = _in_integers(payoffs, strategies)
    return [scale * reference.values(tables, weights, i).dot(w) for i, w in enumerate(weights)]


def exact_gains(payoffs, strategies):
    """Each player's gain in rational arithmetic, once the probabilities sum to exactly 1."""
    tables, weights, scale = _in_integers(payoffs, strategies)
    values = [reference.values(tables, weights, i) for i in range(len(weights))]
    return [scale * (v.max() * w.sum() - v.dot(w)) for v, w in zip(values, weights, strict=True)]


def allowed_gains(payoffs, strategies, tol=1e-10):
    """The manual's tolerance for each player, in rational arithmetic."""
    if all(np.count_nonzero(x) == 1 for x in strategies):
        return [0] * len(payoffs)
    (tables, weights, scale), tol = _in_integers(payoffs, strategies), Fraction(tol)
    losses, sizes = [u.max(axis=i, keepdims=True) - u for i, u in enumerate(tables)], abs(tables)

    def expected(table, i):
        return scale * reference.values(table, weights, i).dot(weights[i])

    return [
        min(
            tol * (Fraction(u.max()) - Fraction(u.min())),
            100 * tol * expected(losses, i) + expected(sizes, i) / 2**50,
        )
        for i, u in enumerate(np.asarray(payoffs, float))
    ]


def assert_solved(payoffs, result, allowed=None):
    """Check a result exactly, by default against the manual's tolerance."""
    payoffs = np.asarray(payoffs, dtype=float)
    assert result.converged
    for strategy in result.strategies:
        assert strategy.min() >= 0
        assert abs(strategy.sum() - 1) < 1e-14
    if allowed is None:
        allowed = allowed_gains(payoffs, result.strategies)
    for gain, limit in zip(exact_gains(payoffs, result.strategies), allowed, strict=True):
        assert gain <= limit, f"a gain of {float(gain):.3g}, past {float(limit):.3g}"
    assert result.epsilon == fpcore.epsilon(payoffs, result.strategies)


def solve_alone(kind, game, seed=0, seconds=5, start=None):
    """What one search finds with no help from the others, or None if it gives up."""
    game = fpcore.as_game(game)
    for profile in Turns(game._losses(seconds), (kind,)).candidates(1e-10, seed, start):
        if (result := judge(game, profile, 1e-10)).converged:
            return result
    return None


def is_solved_in_floats(game, result):
    """The same check with plain NumPy, for games too large for fractions."""
    gains = reference.gains(game.payoffs, result.strategies)
    within = (gain <= 1e-10 * np.ptp(u) for gain, u in zip(gains, game.payoffs, strict=True))
    return result.converged and all(within)


def pure_equilibria(payoffs):
    """The action profiles at which nobody gains."""
    best = [u == u.max(axis=i, keepdims=True) for i, u in enumerate(np.asarray(payoffs))]
    return [tuple(cell) for cell in np.argwhere(np.all(best, axis=0)).tolist()]


def without_pure(make, count):
    """The first games of ``make(rng)`` that have no pure equilibrium, with their seeds."""
    games = ((seed, make(np.random.default_rng(seed))) for seed in itertools.count())
    return itertools.islice(((s, u) for s, u in games if not pure_equilibria(u)), count)


def small_shape(rng):
    players = rng.choice([2, 2, 3, 3, 4])
    return tuple(rng.integers(2, {2: 8, 3: 5, 4: 4}[players], players))


def opposed(rng):
    """Normal payoffs with a strong negative correlation."""
    shape = small_shape(rng)
    return fpcore.random_game(shape, rng, -0.9 / (len(shape) - 1)).payoffs


def tied(rng):
    """Small integers, nearly zero-sum: singular Jacobians and continua of equilibria."""
    shape = small_shape(rng)
    payoffs = rng.integers(0, 3, (len(shape), *shape)).astype(float)
    payoffs[-1] = (rng.random(shape) < 0.2) - payoffs[:-1].sum(axis=0)
    return payoffs


def duplicated(rng):
    payoffs = tied(rng)
    for axis, count in enumerate(payoffs.shape[1:], 1):
        payoffs = payoffs.take(rng.integers(0, count, count + 2), axis)
    return payoffs


def symmetric(rng):
    """All players alike, so that the unbiased logit path has bifurcations."""
    players, actions = rng.integers(2, 5, 2)
    table = rng.integers(-2, 3, (actions,) * players)
    table = sum(table.transpose(0, *order) for order in itertools.permutations(range(1, players)))
    return np.array([table.swapaxes(0, i) for i in range(players)], dtype=float)


def nearly_tied(noise):
    def make(rng):
        payoffs = tied(rng)
        return payoffs + noise * rng.random(payoffs.shape)

    return make


def penalized(base, penalty, share):
    def make(rng):
        payoffs = base(rng)
        return np.where(rng.random(payoffs.shape) < share, penalty, payoffs)

    return make


def on_own_scales(rng):
    return np.array([u * 10.0 ** rng.integers(-200, 200) for u in opposed(rng)])


def with_bystanders(rng):
    """Two more players, who have one action each."""
    payoffs = opposed(rng)
    return np.concatenate([payoffs[:1], payoffs, payoffs[:1]])[:, None, ..., None]


KINDS = {
    "ties": tied,
    "duplicate actions": duplicated,
    "symmetric": symmetric,
    "ties broken by 1e-5": nearly_tied(1e-5),
    "ties broken by 1e-8": nearly_tied(1e-8),
    "ties broken by 1e-13": nearly_tied(1e-13),
    "rounding noise around 0": lambda rng: -np.abs(tied(rng) * 0.1 * 3 - 0.3),
    "tiny": lambda rng: opposed(rng) * 1e-300,
    "1e15": lambda rng: tied(rng) * 1e15,
    "the largest floats": lambda rng: np.tanh(opposed(rng)) * LOWEST,
    "shifted": lambda rng: tied(rng) + 1e15,
    "players on their own scales": on_own_scales,
    "players with one action": with_bystanders,
    "heavy tails": lambda rng: np.sinh(5 * opposed(rng)),
    "a hundred orders of magnitude": lambda rng: np.sinh(50 * opposed(rng)),
    "nothing but a penalty varies": lambda rng: np.where(opposed(rng) > 0, 5.0, LOWEST),
}


def signed_sizes(shape, rng):
    """Random signs, with sizes from 1 to 1e16."""
    axes = (len(shape), *shape)
    return rng.choice([-1, 1], axes) * 10 ** rng.uniform(0, 16, axes)


def scaled_lines(shape, rng):
    """Every row and every column on a scale of its own."""
    payoffs = rng.standard_normal((len(shape), *shape))
    for scales in np.ix_(*(10 ** rng.uniform(0, 8, m) for m in shape)):
        payoffs *= scales
    return payoffs


def log_normal(shape, rng):
    return rng.lognormal(0, 5, (len(shape), *shape))


WIDE_RANGING = [signed_sizes, scaled_lines, log_normal]
