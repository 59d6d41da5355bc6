"""Degenerate games, and other solvers' answers to which equilibrium is the chosen one."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def blotto(troops, fields):
    """The fields won less the fields lost."""
    splits = itertools.product(range(troops + 1), repeat=fields)
    actions = np.array([split for split in splits if sum(split) == troops])
    return np.sign(actions[:, None] - actions).sum(axis=2).astype(float)


def entropy(strategy):
    used = strategy[strategy > 0]
    return -(used * np.log(used)).sum()


def sparse_incentive_rows(payoffs, coarse):
    """The gain of each deviation in each cell."""
    blocks = []
    for i, table in enumerate(payoffs):
        m = table.shape[i]
        own, cells = (
            np.moveaxis(values.reshape(table.shape), i, 0).reshape(m, 1, -1)
            for values in (table, np.arange(table.size))
        )
        gains, count = own[:, 0] - own, m if coarse else m * m
        rows, cells = np.broadcast_arrays(np.arange(m * m).reshape(m, m, 1) % count, cells)
        entries = gains.ravel(), (rows.ravel(), cells.ravel())
        blocks.append(sparse.csr_matrix(entries, shape=(count, table.size)))
    return sparse.vstack(blocks, format="csr")


def incentive_rows(payoffs, coarse):
    return sparse_incentive_rows(payoffs, coarse).toarray()


def least_cost_by_highs(rows, costs):
    return linprog(costs, rows, np.zeros(rows.shape[0]), np.ones((1, len(costs))), [1]).fun


def welfare_by_highs(payoffs, coarse):
    rows = sparse_incentive_rows(payoffs, coarse)
    return -least_cost_by_highs(rows, -payoffs.sum(axis=0).ravel())
