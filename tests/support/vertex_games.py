"""Two-player games that are hard to enumerate, each a function of a generator and a shape."""

from fractions import Fraction

import numpy as np

from fpcore.exact.enumeration.extreme._fractions import simplest_fraction


def duplicated(rng, shape):
    _, m, n = shape
    return rng.random(shape)[:, rng.integers(0, m, m)][:, :, rng.integers(0, n, n)]


def zero_sum(rng, shape):
    matrix = rng.integers(0, 3, shape[1:]) / 3
    return np.array([matrix, -matrix])


def penalized(rng, shape):
    return np.where(rng.random(shape) < 0.2, -1e9, rng.integers(0, 10, shape) / 10)


SHORT = {
    "0 or 1": lambda rng, shape: rng.integers(0, 2, shape),
    "-1 to 1": lambda rng, shape: rng.integers(-1, 2, shape),
    "0 to 99": lambda rng, shape: rng.integers(0, 100, shape),
    "mostly 0": lambda rng, shape: rng.integers(0, 10, shape) * (rng.random(shape) < 0.3),
    "one indifferent": lambda rng, shape: (
        rng.integers(0, 9, shape) * rng.permutation(2)[:, None, None]
    ),
    "rank 2": lambda rng, shape: (
        rng.integers(0, 4, (2, shape[1], 2)) @ rng.integers(0, 4, (2, 2, shape[2])) / 7
    ),
    "zero-sum thirds": zero_sum,
    "tenths above 1e9": lambda rng, shape: (10**10 + rng.integers(0, 4, shape)) / 10,
    "penalties": penalized,
}
LONG = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "three floats": lambda rng, shape: rng.normal(size=3)[rng.integers(0, 3, shape)],
    "duplicates": duplicated,
    "sparse floats": lambda rng, shape: rng.normal(size=shape) * (rng.random(shape) < 0.4),
    "last bit": lambda rng, shape: 1 + rng.integers(-2, 3, shape) * 2.0**-52,
    "near ties": lambda rng, shape: (
        rng.integers(1, 4, shape) * (1 + rng.integers(-1, 2, shape) * 2.0**-52)
    ),
    "powers of 2": lambda rng, shape: (
        rng.integers(-2, 3, shape) * 2.0 ** rng.integers(20, 70, shape)
    ),
}
EXTREME = {
    "1e-300 to 1e300": lambda rng, shape: (
        rng.normal(size=shape) * 10.0 ** rng.integers(-300, 300, shape)
    ),
    "subnormal": lambda rng, shape: rng.integers(-3, 4, shape) * 5e-324,
    "largest": lambda rng, shape: rng.integers(-2, 3, shape) * 8e307,
}


def von_stengel(d):
    """His d by d game of dual cyclic polytopes, for an even d. With 6 it has 75 equilibria."""
    B = np.array([[(-1) ** i / (d + j - i) for j in range(d)] for i in range(d)])
    swapped = np.arange(d) ^ 1
    return np.array([B.T[::-1, ::-1][swapped][:, swapped], B])


def in_fractions(payoffs):
    """The matrices that the payoffs stand for."""
    matrices = np.asarray(payoffs, dtype=float).tolist()
    return [[[Fraction(*simplest_fraction(u)) for u in row] for row in rows] for rows in matrices]
