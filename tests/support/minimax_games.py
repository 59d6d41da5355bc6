"""Zero-sum tables with the structure that real ones have, each made from a size and a generator."""

from fractions import Fraction

import numpy as np


def _logistic(x):
    return 1 / (1 + np.exp(-x))


def _cyclic(size, rng, rank):
    left, right = rng.normal(size=(2, size, rank))
    half = np.einsum("ik,jk->ij", left, right)
    return half - half.T


def low_rank(size, rng, rank=3):
    return np.einsum("ik,kj->ij", rng.normal(size=(size, rank)), rng.normal(size=(rank, size)))


def win_rates(size, rng):
    """Ratings and a cyclic part of low rank, through the logistic function."""
    ratings = rng.normal(size=size) / 2
    return _logistic(ratings[:, None] - ratings + _cyclic(size, rng, 1))


def copies(size, rng):
    """Each action is one of a fifth as many."""
    rows, columns = rng.integers(max(size // 5, 2), size=(2, size))
    return rng.normal(size=(size, size))[np.ix_(rows, columns)]


def near_copies(size, rng):
    return copies(size, rng) + 1e-7 * rng.normal(size=(size, size))


def tournament(size, rng):
    upper = np.triu(rng.choice([-1.0, 1.0], (size, size)), 1)
    return upper - upper.T


def duel(size, rng):
    """A silent duel on a grid of times. The row player's aim improves at a random rate."""
    times = np.arange(1, size + 1) / size
    mine, theirs = times[:, None] ** rng.uniform(0.7, 1.4), times
    order = np.sign(times - times[:, None])
    return mine - theirs + order * mine * theirs


def smooth_kernel(size, rng):
    """A seeker and a hider pick points of a line, and nearness pays by a Gaussian."""
    mine, theirs = rng.random((2, size))
    return np.exp(-(((mine[:, None] - theirs) / 0.2) ** 2))


STRUCTURED = {
    "rank 3": low_rank,
    "rank 10": lambda size, rng: low_rank(size, rng, 10),
    "win rates": win_rates,
    "copies": copies,
    "near copies": near_copies,
    "tournament": tournament,
    "duel": duel,
    "smooth kernel": smooth_kernel,
}


def few_entries(size, rng, each=5):
    """Positive payoffs on the diagonal and in a few more cells of each row: a wide support."""
    matrix = np.diag(rng.uniform(0.5, 1.5, size))
    rows = np.repeat(np.arange(size), each - 1)
    matrix[rows, rng.integers(size, size=len(rows))] = rng.uniform(0.5, 1.5, len(rows))
    return matrix


def with_penalties(size, rng, penalty, share=0.15, both_ways=False):
    matrix = rng.normal(size=(size, size))
    hit = rng.random(matrix.shape) < share
    matrix[hit] = -penalty * (rng.choice([-1, 1], hit.sum()) if both_ways else 1)
    return matrix


def ill_scaled(size, rng, decades):
    """Each row and each column has a scale of its own."""
    rows, columns = 10 ** rng.uniform(-decades, decades, (2, size))
    return rows[:, None] * rng.normal(size=(size, size)) * columns


def exact_solution(matrix):
    """The value and both strategies in fractions, by the textbook method with Bland's rule."""
    payoffs = np.vectorize(Fraction, otypes=[object])(np.asarray(matrix, float))
    (m, n), shift = payoffs.shape, 1 - payoffs.min()
    table = np.full((m + 1, n + m + 1), Fraction(0))
    table[:m, :n] = payoffs + shift
    table[:m, n:-1] += np.eye(m, dtype=int)
    table[:m, -1], table[m, :n] = Fraction(1), Fraction(-1)
    basis = list(range(n, n + m))
    while (table[m] < 0).any():
        c = int((table[m] < 0).argmax())
        *_, r = min((table[r, -1] / table[r, c], basis[r], r) for r in range(m) if table[r, c] > 0)
        pivot = table[r] / table[r, c]
        table -= np.outer(table[:, c], pivot)
        table[r], basis[r] = pivot, c
    weights = np.full(n + m, Fraction(0))
    weights[basis] = table[:m, -1]
    total = table[m, -1]
    return 1 / total - shift, table[m, n:-1] / total, weights[:n] / total


def duality_gap(matrix, row, column):
    """What the column strategy concedes less what the row strategy secures."""
    return (matrix @ column).max() - (row @ matrix).min()


def highs_solution(matrix, method="highs", seconds=np.inf):
    """The value and both strategies by SciPy's HiGHS, or None. The matrix may be sparse."""
    from scipy import sparse
    from scipy.optimize import linprog

    m, n = matrix.shape
    join = sparse.hstack if sparse.issparse(matrix) else np.hstack
    found = linprog(
        np.append(np.zeros(n), 1),
        join([matrix, -np.ones((m, 1))]),
        np.zeros(m),
        [np.append(np.ones(n), 0)],
        [1],
        [(0, None)] * n + [(None, None)],
        method=method,
        options={"time_limit": seconds},
    )
    return (found.fun, -found.ineqlin.marginals, found.x[:n]) if found.success else None
