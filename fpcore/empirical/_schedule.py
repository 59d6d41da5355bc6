"""The shape of a league's schedule: who played whom.

``ties[i, j]`` is how closely the matches tie two agents together.

*Trends.* On a ladder, agents meet only those of like strength. Their matches are then close, and
ratings that were independent under the prior would be shrunk to nearly one value. So the model also
has a coefficient for each of the smoothest eigenvectors of the schedule's normalized Laplacian. On
a ladder the first, the Fiedler vector, runs from one end to the other.

That is sound only if the schedule was set apart from these results. A Swiss tournament or a
matchmaker pairs agents by their scores so far, so its Fiedler vector is the order of their luck as
much as of their strength. A trend would count that luck twice, and make the intervals far too
narrow. So such a schedule gets no trends.

*Clusters.* On a ladder, a sampler that moves one agent at a time is slow, since each is held in
place by its neighbours. So it also shifts whole clusters (multigrid Monte Carlo). They come from
heavy-edge matching: each cluster joins the one that it has played most, level upon level.
"""

import numpy as np

from fpcore._base.types import Array, IntArray
from fpcore._numerics.linear_algebra import product, solve

# Every agent is also tied to all others, by this share of the mean, so that none is without ties.
_BACKGROUND = 0.02
_INVERSE_ITERATIONS = 60
# In root mean squares. An eigenvector can single out a few agents, which makes no trend.
_LARGEST_ENTRY = 2
_FEW_UPSETS = 0.1  # of the pairs that one side leads
# A cluster is kept if at most this share of its members' ties leads outside.
_LOOSE_SHARE = 0.35


def find_trends(ties: Array, points: Array, count: int) -> Array:
    """A column for each trend. Its size is near 1 on a ladder, and 0 if everyone met everyone."""
    agents = len(ties)
    ties = ties + _BACKGROUND * ties.mean()
    roots = np.sqrt(ties.sum(axis=1))
    walk = ties / roots[:, None] / roots  # the normalized Laplacian is I - walk
    constant = roots / np.sqrt(np.square(roots).sum())  # its eigenvector of eigenvalue 0
    inverse = solve(np.eye(agents) - walk + constant[:, None] * constant, np.eye(agents))
    vectors = np.random.default_rng(0).random((agents, min(count, agents - 1)))
    for _ in range(_INVERSE_ITERATIONS):
        vectors = _orthonormal(product(inverse, vectors), constant)

    smoothness = np.maximum((vectors * product(walk, vectors)).sum(axis=0), 0)  # 1 - eigenvalue
    vectors = vectors / roots[:, None]
    vectors = (vectors - vectors.mean(axis=0)) / vectors.std(axis=0)
    trends = np.zeros((agents, count))
    vectors = vectors.clip(-_LARGEST_ENTRY, _LARGEST_ENTRY)
    if not _follows_results(vectors[:, 0], smoothness[0], points):
        trends[:, : len(smoothness)] = vectors * smoothness**2
    return trends


def _follows_results(fiedler: Array, smoothness: float, points: Array) -> bool:
    """Whether luck may have ordered the schedule. The two tests were chosen on simulated leagues.

    If the scores so far made the pairs, the net wins rise all along the Fiedler vector, and the
    agents move about, so that it is not very smooth. On a fixed ladder it is smooth, and all but
    the ends win about half. And luck leaves upsets: pairs that go against the vector's order.
    """
    margins, matches = points - points.T, (points + points.T).sum(axis=1)
    net_wins = margins.sum(axis=1) / np.sqrt(np.maximum(matches, 1))  # in units of their noise
    covariance = ((fiedler - fiedler.mean()) * net_wins).mean()
    rising = abs(covariance) > smoothness * fiedler.std() * net_wins.std()
    agreement = margins * np.sign(covariance) * (fiedler[:, None] - fiedler)
    upsets = np.count_nonzero(agreement < 0)
    return bool(rising and upsets > _FEW_UPSETS * np.count_nonzero(agreement))


def _orthonormal(columns: Array, first: Array) -> Array:
    """Gram-Schmidt, after a unit vector that is then left out."""
    basis = [first]
    for column in columns.T:
        for unit in basis:
            column = column - (column * unit).sum() * unit
        basis.append(column / np.sqrt(np.square(column).sum()))
    return np.column_stack(basis[1:])


def joined(lists: list[list[int]] | list[IntArray]) -> tuple[IntArray, IntArray]:
    """The lists end to end, and where each begins."""
    return np.concatenate(lists).astype(np.int64), np.cumsum([0, *map(len, lists)], dtype=np.int64)


def loose_clusters(ties: Array) -> list[list[int]]:
    """Clusters of two or more agents, of which few of the ``ties`` lead outside."""
    agents = len(ties)
    clusters, loose = [[agent] for agent in range(agents)], []
    while len(groups := _heavy_edge_groups(ties)) < len(clusters):
        order, starts = joined(groups)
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
