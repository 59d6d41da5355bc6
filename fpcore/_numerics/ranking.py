"""The best few of many, without sorting them all."""

import numpy as np

from fpcore._numerics.arithmetic import Indices, Numbers


def least(keys: Numbers, count: int) -> Indices:
    """The places of so many least keys, from the least on. Of equal keys, the earlier is first."""
    if len(keys) <= 4 * count:
        return np.argsort(keys, kind="stable")[:count]
    last = np.partition(keys, count - 1)[count - 1]
    below = (keys < last).nonzero()[0]
    equal = (keys == last).nonzero()[0][: count - len(below)]
    return np.concatenate([below[np.argsort(keys[below], kind="stable")], equal])
