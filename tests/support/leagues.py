"""Simulated leagues, whose true chances are known, and how well an estimate of them does."""

import csv
from typing import NamedTuple

import numpy as np

import fpcore

# The sizes, in logits, of the ratings, of a cyclic part of rank 2, and of each pair's own term.
KINDS = {
    "transitive": (1.0, 0.0, 0.1),
    "partly cyclic": (0.7, 0.5, 0.3),
    "strongly cyclic": (0.3, 1.2, 0.2),
    "without structure": (0.0, 0.0, 1.0),
}


def true_chances(agents, sizes, rng):
    ratings, u, v = rng.standard_normal((3, agents))
    own = np.triu(rng.standard_normal((agents, agents)), 1)
    parts = ratings[:, None] - ratings, np.outer(u, v) - np.outer(v, u), own - own.T
    logits = sum(size * part for size, part in zip(sizes, parts, strict=True))
    return (1 + np.tanh(logits / 2)) / 2


def play(chances, matches, rng):
    """The wins, when each pair in the upper triangle plays so many matches."""
    matches = np.triu(np.broadcast_to(matches, chances.shape), 1)
    wins = rng.binomial(matches, chances)
    return wins + (matches - wins).T


def season(chances, matches, unplayed, rng):
    """The wins, when a share of the pairs is left out. A random tree keeps the league connected."""
    agents = len(chances)
    lots, order = rng.random(chances.shape), rng.permutation(agents)
    for k in range(1, agents):
        i, j = sorted([order[k], order[rng.integers(k)]])
        lots[i, j] = 1
    least = np.quantile(lots[np.triu_indices(agents, 1)], unplayed)
    return play(chances, matches * (lots >= least), rng)


def ladder(chances, matches, unplayed, rng):
    """The wins, when the pairs that are left out are those farthest apart in true rank."""
    ranks = np.argsort(np.argsort(chances.sum(axis=1)))
    apart = np.abs(ranks[:, None] - ranks)
    reach = np.quantile(apart[np.triu_indices(len(ranks), 1)], 1 - unplayed)
    return play(chances, matches * (apart <= reach), rng)


def swiss(chances, matches, unplayed, rng):
    """The wins of ten rounds, each of which pairs the agents whose scores so far are nearest.

    The results decide which pairs stay unplayed: about 45% of them, with 12 agents.
    """
    agents = len(chances)
    wins = np.zeros((agents, agents), int)
    for _ in range(10):
        order = np.argsort(wins.sum(axis=1) + rng.random(agents))
        due = np.zeros_like(wins)
        due[tuple(np.sort(order.reshape(-1, 2)).T)] = matches
        wins += play(chances, due, rng)
    return wins


def true_epsilon(chances, strategy):
    return max((chances @ strategy).max() - 0.5, 0)


class Scores(NamedTuple):
    covered: float  # the share of the true chances within their 95% intervals
    bounded: float  # the share of the leagues whose true epsilon is within the 95% bound
    epsilon: float  # the mean true epsilon of the answer
    hedged_epsilon: float  # of the mean of the draws' equilibria
    raw_epsilon: float  # of solve's equilibrium of the raw shares, with 1/2 for unplayed pairs
    even_raw_epsilon: float  # of their equilibrium of maximum entropy


def score(kind, matches, unplayed, leagues, agents=12, draws=400, seed=0, season=season):
    rng, rows = np.random.default_rng(seed), []
    for _ in range(leagues):
        chances = true_chances(agents, KINDS[kind], rng)
        data = fpcore.EmpiricalGame.from_counts(season(chances, matches, unplayed, rng))
        found = fpcore.confidence(data, draws=draws, rng=0, threads=1)
        tables = data.sample(draws, 0, threads=1)[:, 0]
        low, high = np.quantile(tables, [0.025, 0.975], axis=0)
        covered = ((low <= chances) & (chances <= high))[np.triu_indices(agents, 1)].mean()
        raw = fpcore.Game.zero_sum(np.nan_to_num(data.mean, nan=0.5))
        others = [
            fpcore.minimax(tables, threads=1).strategies[0].mean(axis=0),
            fpcore.solve(raw, rng=0).strategies[0],
            fpcore.nash_averaging(raw).strategies[0],
        ]
        epsilon = true_epsilon(chances, found.strategies[0])
        bounded = epsilon <= found.epsilon_bound + 1e-12
        rows.append([covered, bounded, epsilon, *(true_epsilon(chances, x) for x in others)])
    return Scores(*np.mean(rows, axis=0))


def schedule(kind, leagues, rounds=6, pairs=6, matches=20, agents=12, draws=200, seed=0):
    """The mean true epsilon at the end: by ``next_matches``, and by as many random pairings."""
    rng, ends = np.random.default_rng(seed), np.zeros((leagues, 2))
    every_pair = np.transpose(np.triu_indices(agents, 1))
    for league in range(leagues):
        chances = true_chances(agents, KINDS[kind], rng)
        start = season(chances, 3, 0.4, rng)
        for arm, advised in enumerate([True, False]):
            wins = start.copy()
            for _ in range(rounds):
                chosen = rng.choice(every_pair, pairs, replace=False)
                if advised:
                    data = fpcore.EmpiricalGame.from_counts(wins, actions=range(agents))
                    found = fpcore.confidence(data, draws=draws, rng=0, threads=1)
                    chosen = np.array(found.next_matches(pairs), int)
                due = np.zeros((agents, agents), int)
                due[tuple(np.sort(chosen).T)] = matches
                wins += play(chances, due, rng)
            estimate = fpcore.EmpiricalGame.from_counts(wins).estimate(threads=1)
            ends[league, arm] = true_epsilon(chances, fpcore.solve(estimate).strategies[0])
    return ends.mean(axis=0)


def held_out_errors(path):
    """Mean squared errors on every fifth vote of the llmfao log, when fitted to the other votes."""
    with open(path, newline="", encoding="utf-8") as file:
        votes = list(csv.DictReader(file))
    points = {"left": 1, "tie": 0.5, "right": 0}
    votes = [(vote["left"], vote["right"], points[vote["winner"]]) for vote in votes]
    kept = [vote for k, vote in enumerate(votes) if k % 5]
    data = fpcore.EmpiricalGame.from_matches(*zip(*kept, strict=True))
    strengths, won = np.ones(data.shape[0]), np.nansum(data.mean * data.count, axis=1)
    for _ in range(200):  # the fixed point of the Bradley-Terry likelihood
        strengths = won / (data.count / np.add.outer(strengths, strengths)).sum(axis=1)
    tables = {
        "estimate": data.estimate().payoffs[0],
        "raw shares": np.nan_to_num(data.mean, nan=0.5),
        "Bradley-Terry": strengths[:, None] / np.add.outer(strengths, strengths),
    }
    place = data.actions[0].index
    return {
        name: np.mean([(table[place(a), place(b)] - score) ** 2 for a, b, score in votes[::5]])
        for name, table in tables.items()
    }
