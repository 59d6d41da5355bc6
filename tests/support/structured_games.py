"""Seeded families of games with structure, for any number of players with as many actions each.

Each takes a generator and ``own``, where ``own[i]`` holds player i's action in every cell.
"""

import itertools

import numpy as np

import fpcore


def _pairwise(rng, own, zero_sum):
    payoffs, m = np.zeros(own.shape), own.shape[1]
    for i, j in itertools.combinations(range(len(own)), 2):
        mine, theirs = rng.random((2, m, m))[:, own[i], own[j]]
        payoffs[i] += mine
        payoffs[j] += -mine if zero_sum else theirs
    return payoffs


def _on_a_graph(rng, own, neighbours):
    """A player's payoff is random, and depends on its own action and on its neighbours'."""
    seen = [own[[i, *neighbours(i)]] for i in range(len(own))]
    return np.array([rng.random((own.shape[1],) * len(part))[tuple(part)] for part in seen])


def _share_of_the_prize(bids):
    highest = bids == bids.max(axis=0)
    return highest / highest.sum(axis=0)


def _company(own):
    """How many players take each player's action, counting that player."""
    return (own[:, None] == own).sum(axis=1)


def _each(values, own):
    return np.reshape(values, (-1,) + (1,) * len(own))


def all_pay_auction(rng, own):
    values = _each(own.shape[1] * rng.uniform(0.8, 1.5, len(own)), own)
    return values * _share_of_the_prize(own) - own


def bertrand_with_loyal_buyers(rng, own):
    loyal = _each(rng.uniform(0.1, 0.3, len(own)), own)
    return (own + 1) * (loyal + _share_of_the_prize(-own))


def weighted_congestion(rng, own):
    """Players differ in weight, and in what each road costs them, so there is no potential."""
    weights = _each(rng.uniform(1, 5, len(own)), own)
    loads = ((own[:, None] == own) * weights).sum(axis=1)
    costs = rng.uniform(1, 2, (len(own), own.shape[1]))
    return -np.array([cost[action] for cost, action in zip(costs, own, strict=True)]) * loads


def hotelling(rng, own):
    """Shops choose places on a line, and the buyers at each place go to the nearest."""
    buyers = enumerate(rng.random(own.shape[1]))
    return sum(count * _share_of_the_prize(-abs(own - place)) for place, count in buyers)


def lowest_unique_bid(rng, own):
    """The lowest bid that nobody else makes wins, and bids cost a little."""
    unique = _company(own) == 1
    wins = unique & (own == np.where(unique, own, own.shape[1]).min(axis=0))
    return wins - rng.uniform(0, 0.02, own.shape[1])[own]


def pursuit_in_a_ring(rng, own):
    """Each player wants to meet the next, and to avoid the one before."""
    worth = rng.integers(1, 4, (2, own.shape[1]))[:, own]
    return worth[0] * (own == np.roll(own, -1, 0)) - worth[1] * (own == np.roll(own, 1, 0))


def minimum_effort(rng, own):
    return own.min(axis=0) - rng.uniform(0.2, 0.8) * own


FAMILIES = {
    "zero-sum, normal": lambda rng, own: (
        fpcore.random_game(own.shape[1:], rng, -1 / (len(own) - 1)).payoffs
    ),
    "polymatrix": lambda rng, own: _pairwise(rng, own, False),
    "zero-sum polymatrix": lambda rng, own: _pairwise(rng, own, True),
    "graphical, ring": lambda rng, own: _on_a_graph(rng, own, lambda i: [i - 1, i + 1 - len(own)]),
    "graphical, star": lambda rng, own: _on_a_graph(
        rng, own, lambda i: [0] if i else range(1, len(own))
    ),
    "all-pay auction": all_pay_auction,
    "Bertrand, loyal buyers": bertrand_with_loyal_buyers,
    "weighted congestion": weighted_congestion,
    "Hotelling": hotelling,
    "lowest unique bid": lowest_unique_bid,
    "pursuit in a ring": pursuit_in_a_ring,
    "minimum effort": minimum_effort,
}


def structured_game(family, seed, players=6, actions=5):
    own = np.indices((actions,) * players)
    return fpcore.Game(FAMILIES[family](np.random.default_rng(seed), own))
