"""Zero-sum tables with the structure that real ones have, each made from a size and a generator."""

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
