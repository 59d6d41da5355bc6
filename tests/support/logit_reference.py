"""A slow, plain tracer of the logit path, and games on which a quick one changes branch.

It shares nothing with the kernel: it works on payoffs, in normalized log probabilities, and its
steps are a tenth of the root of the Jacobian's least singular value. That is short enough
where a symmetry is broken by 1e-4 or more.
"""

import itertools

import numpy as np


def _values_and_slopes(payoffs, x, first):
    """Each action's value, and its derivative by each other player's probabilities."""
    n = len(x)
    values, slopes = np.zeros(first[-1]), np.zeros((first[-1], first[-1]))
    for i, j in itertools.permutations(range(n), 2):
        others = [part for k in range(n) if k not in (i, j) for part in (x[k], [k])]
        block = np.einsum(payoffs[i], range(n), *others, [i, j])
        slopes[first[i] : first[i + 1], first[j] : first[j + 1]] = block
        values[first[i] : first[i + 1]] = block @ x[j]
    return values, slopes


def _equations(payoffs, point, first):
    """The residual of log x = log softmax(precision * values), and its Jacobian."""
    precision, x = np.expm1(point[-1]), np.exp(point[:-1])
    parts = list(itertools.starmap(slice, itertools.pairwise(first)))
    values, slopes = _values_and_slopes(payoffs, [x[part] for part in parts], first)
    rates = np.column_stack([precision * slopes * x, (1 + precision) * values])
    residual, jacobian = point[:-1].copy(), np.eye(len(x), len(x) + 1)
    for part in parts:
        scores = precision * (values[part] - values[part].max())
        scores -= np.log(np.exp(scores).sum())
        residual[part] -= scores
        jacobian[part] -= rates[part] - np.exp(scores) @ rates[part]
    return residual, jacobian


def _correct(payoffs, point, across, first):
    for _ in range(20):
        residual, jacobian = _equations(payoffs, point, first)
        step = np.linalg.solve(np.vstack([jacobian, across]), np.append(residual, 0))
        point = point - step
        if np.abs(step).max() < 1e-7:
            return point, jacobian
    raise ArithmeticError("the corrector does not converge")


def response(payoffs, precision):
    """The first flat profile on the path at this precision. The path must have no true fork."""
    payoffs = np.asarray(payoffs, dtype=float)
    shape, unit = payoffs.shape[1:], np.ptp(payoffs)
    payoffs, goal = (payoffs - payoffs.min()) / unit, np.log1p(precision * unit)
    first = np.cumsum([0, *shape]).tolist()
    point = np.append(-np.log(np.repeat(shape, shape)), 0)
    tangent = upwards = np.eye(len(point))[-1]
    while point[-1] < goal:
        point, jacobian = _correct(payoffs, point, tangent, first)
        _, singular, directions = np.linalg.svd(jacobian)
        tangent = directions[-1] * np.sign(directions[-1] @ tangent)
        if singular[-1] < 1e-7:
            raise ArithmeticError("the path forks")
        point = point + 0.1 * np.sqrt(min(singular[-1], 1)) * tangent
    point -= (point[-1] - goal) / tangent[-1] * tangent
    return np.exp(_correct(payoffs, point, upwards, first)[0][:-1])


def symmetric(table):
    """The game in which each player has this table, with its own action first."""
    return np.array([np.swapaxes(table, 0, i) for i in range(np.ndim(table))], dtype=float)


def coordination(prizes, players=2):
    """All get an action's prize if all choose it."""
    table = np.zeros((len(prizes),) * players)
    table[(np.arange(len(prizes)),) * players] = prizes
    return symmetric(table)


def minimum_effort(levels, players, cost):
    efforts = np.indices((levels,) * players)
    return symmetric(efforts.min(axis=0) - cost * efforts[0])


def stag_hunt(players, hunters, stag, hare):
    """The stag is caught if so many hunt it."""
    hunts = np.indices((2,) * players)
    return symmetric(np.where(hunts[0], stag * (hunts.sum(axis=0) >= hunters), hare))


def congestion(costs, players):
    """A road costs each user its own cost times the number of its users."""
    roads = np.indices((len(costs),) * players)
    return symmetric(-np.asarray(costs)[roads[0]] * (roads == roads[0]).sum(axis=0))


def travellers_dilemma(highest, reward=2):
    own, other = np.meshgrid(*[np.arange(2, highest + 1)] * 2, indexing="ij")
    return symmetric(np.minimum(own, other) + reward * np.sign(other - own))
