"""Step-by-step fictitious play and ε, written from their definitions, in any number type."""

from fractions import Fraction

import numpy as np


def exact(values):
    """The same numbers as an array of Fractions."""
    return np.frompyfunc(Fraction, 1, 1)(np.asarray(values).astype(object))


def values(payoffs, profile, player):
    # The first and the last axis are those that a matrix product contracts without a copy.
    table = payoffs[player]
    for strategy in profile[:player]:
        table = np.dot(strategy, table.reshape(len(strategy), -1))
    for strategy in reversed(profile[player + 1 :]):
        table = np.dot(table.reshape(-1, len(strategy)), strategy)
    return table


def values_at_each(payoffs, profiles, player):
    """``values`` in floats, where each player has a row for each of many profiles."""

    def joint(strategies):
        product = np.ones((len(profiles[0]), 1))
        for rows in strategies:
            product = (product[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)
        return product

    others = [*profiles[:player], *profiles[player + 1 :]]
    first, last = joint(others[: len(others) // 2]), joint(others[len(others) // 2 :])
    table = np.moveaxis(payoffs[player], player, 0).reshape(-1, last.shape[1])
    return np.einsum("taf,tf->ta", (last @ table.T).reshape(len(last), -1, first.shape[1]), first)


def gains(payoffs, profile):
    each = [values(payoffs, profile, i) for i in range(len(profile))]
    return [v.max() - v.dot(x) for v, x in zip(each, profile, strict=True)]


def play(payoffs, start, iterations):
    """The profile after that many steps; the first of equal actions is taken."""
    counts = [np.array(x) for x in start]
    for _ in range(iterations):
        responses = [values(payoffs, counts, i).argmax() for i in range(len(counts))]
        for count, action in zip(counts, responses, strict=True):
            count[action] += 1
    return [count / (iterations + 1) for count in counts]


def random_profile(shape, rng):
    return tuple(rng.dirichlet(np.ones(m)) for m in shape)


def assert_same_profile(got, wanted, atol=1e-12):
    for x, y in zip(got, wanted, strict=True):
        np.testing.assert_allclose(x, np.asarray(y, dtype=float), rtol=0, atol=atol)
