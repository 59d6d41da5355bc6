"""The extreme equilibria of a tiny game, by trying every basis in Fractions."""

import itertools
from fractions import Fraction


def extreme_equilibria(A, B):
    """The set of pairs of vertices at which each plays only best replies to the other."""
    xs, ys = vertices(B), vertices(list(zip(*A, strict=True)))
    return {
        (x, y)
        for (x, best_columns), (y, best_rows) in itertools.product(xs.items(), ys.items())
        if support(x) <= best_rows and support(y) <= best_columns
    }


def support(strategy):
    return {a for a, p in enumerate(strategy) if p}


def vertices(payoffs):
    """Each strategy that some equal replies determine, with its best replies."""
    m, n = len(payoffs), len(payoffs[0])
    found = {}
    for size in range(1, min(m, n) + 1):
        for used in itertools.combinations(range(m), size):
            for first, *others in itertools.combinations(range(n), size):
                rows = [[payoffs[a][j] - payoffs[a][first] for a in used] + [0] for j in others]
                solution = solve([*rows, [1] * (size + 1)])
                if solution and min(solution) >= 0:
                    x = dict(zip(used, solution, strict=True))
                    values = [sum(p * payoffs[a][j] for a, p in x.items()) for j in range(n)]
                    if values[first] == max(values):
                        best = {j for j in range(n) if values[j] == values[first]}
                        found[tuple(x.get(a, 0) for a in range(m))] = best
    return found


def solve(rows):
    """The one solution of an augmented system, or None."""
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: row[k] == 0)
        if rows[k][k] == 0:
            return None
        pivot = [Fraction(entry) / rows[k][k] for entry in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return [row[-1] for row in rows]
