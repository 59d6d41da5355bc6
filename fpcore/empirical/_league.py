"""A league as the sampler takes it: its pairs, its priors, and clusters of its agents.

Moving one agent at a time is slow on a ladder, or on divisions that seldom meet, since each agent
is held in place by its neighbours. So the sampler also shifts whole clusters (multigrid Monte
Carlo). They come from heavy-edge matching: each cluster joins the one that it has played most,
level upon level. Only those that are loosely tied to the rest are kept.
"""

from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array, IntArray

# A pair of more matches counts as this many, which fix its chance to 1e-5. The rounding of its log
# likelihood, which grows with the count, then stays far below 1.
_MOST_MATCHES = 1e10
# A pair's own noise limits what it says of its agents' ratings, to about this many matches' worth.
_TELLING_MATCHES = 400
# A cluster is kept if at most this share of its members' matches is against outsiders.
_LOOSE_SHARE = 0.35


class Prior(NamedTuple):
    """Of a scale, in logits: a Student density times a wide normal one. A logit is 174 Elo points.

    The Student's tail is heavy, so that the data can overrule it. But where the stronger agent
    always wins, only the taper keeps the scale from wandering into the hundreds.
    """

    size: float
    taper: float


# Of the ratings and of three cyclic planes, each of which needs more evidence than the last.
# Smaller sizes make the intervals of sparse cyclic leagues too narrow, and larger ones those of
# transitive leagues too wide.
SCALE_PRIORS = Prior(1.2, 10), Prior(0.45, 2), Prior(0.12, 2), Prior(0.03, 2)
SPREAD_PRIOR = Prior(0.4, 3)


class League(NamedTuple):
    """The pairs that were played come first. The first clusters are the agents, one each."""

    agents: int
    first: IntArray  # each pair's agents
    second: IntArray
    wins: Array  # of the first agent of each pair that was played
    losses: Array
    members: IntArray  # each cluster's agents, end to end
    member_starts: IntArray
    cuts: IntArray  # each cluster's played pairs with one agent outside it, end to end
    cut_starts: IntArray
    scale_priors: tuple[Prior, ...] = SCALE_PRIORS
    spread_prior: Prior = SPREAD_PRIOR


def make_league(points: Array) -> League:
    """The league in which i scored ``points[i, j]`` against j."""
    agents, matches = len(points), points + points.T
    pairs = np.array(np.triu_indices(agents, 1), np.int64)
    unplayed = matches[pairs[0], pairs[1]] == 0
    first, second = np.ascontiguousarray(pairs[:, np.argsort(unplayed, kind="stable")])
    played = len(first) - np.count_nonzero(unplayed)
    i, j = first[:played], second[:played]
    kept = _MOST_MATCHES / np.maximum(matches[i, j], _MOST_MATCHES)

    ends = np.concatenate([i, j])
    by_agent = np.argsort(ends, kind="stable") % played
    cuts = np.split(by_agent, np.cumsum(np.bincount(ends, minlength=agents))[:-1])
    clusters = [[agent] for agent in range(agents)]
    for cluster in _loose_clusters(matches / (1 + matches / _TELLING_MATCHES)):
        inside = np.zeros(agents, bool)
        inside[cluster] = True
        clusters.append(cluster)
        cuts.append(np.flatnonzero(inside[i] != inside[j]))
    wins, losses = points[i, j] * kept, points[j, i] * kept
    return League(agents, first, second, wins, losses, *_joined(clusters), *_joined(cuts))


def _joined(lists: list[list[int]] | list[IntArray]) -> tuple[IntArray, IntArray]:
    """The lists end to end, and where each begins."""
    return np.concatenate(lists).astype(np.int64), np.cumsum([0, *map(len, lists)], dtype=np.int64)


def _loose_clusters(ties: Array) -> list[list[int]]:
    """Clusters of two or more agents, of which few of the ``ties`` lead outside."""
    agents = len(ties)
    clusters, loose = [[agent] for agent in range(agents)], []
    while len(groups := _heavy_edge_groups(ties)) < len(clusters):
        order, starts = _joined(groups)
        for _ in range(2):  # sum the rows of each group, then its columns
            ties = np.add.reduceat(ties[order], starts[:-1]).T
        clusters = [[agent for k in group for agent in clusters[k]] for group in groups]
        is_loose = ties.diagonal() >= (1 - _LOOSE_SHARE) * ties.sum(axis=1)
        loose += [
            cluster
            for cluster, group, kept in zip(clusters, groups, is_loose, strict=True)
            if kept and len(group) > 1 and len(cluster) < agents
        ]
    return loose


def _heavy_edge_groups(ties: Array) -> list[list[int]]:
    """Pair each node with its closest free neighbour. If that is far, join its closest's group."""
    outward = ties - np.diag(ties.diagonal())
    group_of = np.full(len(ties), -1)
    groups: list[list[int]] = []
    for node in np.argsort(-outward.max(axis=1), kind="stable").tolist():
        if group_of[node] >= 0:
            continue
        free = np.where(group_of < 0, outward[node], 0)
        if 2 * free.max() < outward[node].max():
            group_of[node] = group_of[outward[node].argmax()]
            groups[group_of[node]].append(node)
        else:
            groups.append([node, int(free.argmax())] if free.any() else [node])
            group_of[groups[-1]] = len(groups) - 1
    return groups


def separate_groups(met: Array) -> list[IntArray]:
    """The sets of agents that no chain of matches links to each other, the largest first."""
    left = np.ones(len(met), bool)
    groups = []
    while left.any():
        reached = [np.flatnonzero(left)[:1]]
        while len(reached[-1]):
            left[reached[-1]] = False
            reached.append(np.flatnonzero(left & met[reached[-1]].any(axis=0)))
        groups.append(np.sort(np.concatenate(reached)))
    return sorted(groups, key=len, reverse=True)
