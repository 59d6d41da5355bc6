"""A league as the sampler takes it: its pairs, its priors, and the shape of its schedule."""

from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array, IntArray
from fpcore.empirical._schedule import find_trends, joined, loose_clusters

# A pair of more matches counts as this many, which fix its chance to 1e-5. The rounding of its log
# likelihood, which grows with the count, then stays far below 1.
_MOST_MATCHES = 1e10
# A pair's own noise limits what it says of its agents' ratings, to about this many matches' worth.
_TELLING_MATCHES = 400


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
TREND_PRIORS = Prior(0.7, 10), Prior(0.3, 10), Prior(0.3, 10)
SPREAD_PRIOR = Prior(0.4, 3)  # of each pair's own term


class League(NamedTuple):
    """The pairs that were played come first. The first clusters are the agents, one each."""

    agents: int
    first: IntArray  # each pair's agents
    second: IntArray
    wins: Array  # of the first agent of each pair that was played
    losses: Array
    trends: Array  # a row for each agent
    members: IntArray  # each cluster's agents, end to end
    member_starts: IntArray
    cuts: IntArray  # each cluster's played pairs with one agent outside it, end to end
    cut_starts: IntArray
    scale_priors: tuple[Prior, ...] = SCALE_PRIORS + TREND_PRIORS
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

    ties = matches / (1 + matches / _TELLING_MATCHES)
    # The root makes the trends go by who met, more than by how often.
    trends = find_trends(np.sqrt(ties), points, len(TREND_PRIORS))
    ends = np.concatenate([i, j])
    by_agent = np.argsort(ends, kind="stable") % played
    cuts = np.split(by_agent, np.cumsum(np.bincount(ends, minlength=agents))[:-1])
    clusters = [[agent] for agent in range(agents)]
    for cluster in loose_clusters(ties):
        inside = np.zeros(agents, bool)
        inside[cluster] = True
        clusters.append(cluster)
        cuts.append(np.flatnonzero(inside[i] != inside[j]))
    wins, losses = points[i, j] * kept, points[j, i] * kept
    return League(agents, first, second, wins, losses, trends, *joined(clusters), *joined(cuts))
