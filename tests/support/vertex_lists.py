"""Lists of equilibria as the drop-ins give them: exact references, and comparisons."""

import numpy as np
from vertex_games import in_fractions
from vertex_reference import extreme_equilibria, solve, support


def expected_lists(A, B, colexicographic=False):
    """The regular equilibria in a peer's order, and the other extreme ones, by Fractions."""
    A, B = in_fractions([A, B])
    regular, others = [], []
    for x, y in extreme_equilibria(A, B):
        rows, columns = sorted(support(x)), sorted(support(y))
        is_regular = (
            len(rows) == len(columns)
            and is_determined([[A[i][j] for j in columns] for i in rows])
            and is_determined([[B[i][j] for i in rows] for j in columns])
        )
        step = -1 if colexicographic else 1
        place = len(rows), rows[::step], columns[::step]
        (regular if is_regular else others).append((place, [*map(float, x)], [*map(float, y)]))
    return [pair[1:] for pair in sorted(regular)], [pair[1:] for pair in others]


def is_determined(block):
    """Whether exactly one mixture of the columns makes the rows pay alike."""
    first, *rest = block
    equations = [[a - b for a, b in zip(row, first, strict=True)] + [0] for row in rest]
    return solve([*equations, [1] * (len(block) + 1)]) is not None


def assert_same_list(found, expected, atol=1e-12):
    found = list(found)
    assert len(found) == len(expected)
    for pair, expected_pair in zip(found, expected, strict=True):
        assert type(pair) is tuple
        for strategy, expected_strategy in zip(pair, expected_pair, strict=True):
            assert strategy.dtype == np.float64
            assert strategy.flags.writeable
            assert np.abs(strategy - expected_strategy).max() <= atol, (pair, expected_pair)


def assert_same_set(found, expected):
    def place(pair):
        return np.concatenate(pair).round(9).tolist()

    assert_same_list(sorted(found, key=place), sorted(expected, key=place))
