"""Degenerate games, and other solvers' answers to which equilibrium is the chosen one."""

import itertools

import numpy as np


def blotto(troops, fields):
    """The fields won less the fields lost."""
    splits = itertools.product(range(troops + 1), repeat=fields)
    actions = np.array([split for split in splits if sum(split) == troops])
    return np.sign(actions[:, None] - actions).sum(axis=2).astype(float)


def entropy(strategy):
    used = strategy[strategy > 0]
    return -(used * np.log(used)).sum()


def incentive_rows(payoffs, coarse):
    """The gain of each deviation in each cell, in the payoffs' own type."""
    rows = []
    for i, table in enumerate(payoffs):
        for instead in range(table.shape[i]):
            gain = table.take([instead], axis=i) - table
            if coarse:
                rows.append(gain.ravel())
            else:
                rows += [
                    (gain * (np.indices(table.shape)[i] == told)).ravel()
                    for told in range(table.shape[i])
                ]
    return np.array(rows)


def welfare_by_highs(payoffs, coarse):
    from scipy.optimize import linprog

    rows = incentive_rows(payoffs, coarse)
    everything = np.ones((1, rows.shape[1]))
    return -linprog(-payoffs.sum(axis=0).ravel(), rows, np.zeros(len(rows)), everything, [1]).fun
