"""Print the share of the equilibria that pygambit enumerates which find_equilibria also lists.

    python bench/exact/equilibria_found.py FILE...

Gambit uses enummixed_solve for two players and enumpoly_solve for more. Of a continuum, it lists
the corners or some points, and fpcore other points; so isolated equilibria are also counted apart.
"""

import sys
from pathlib import Path

import numpy as np

import fpcore

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests" / "support"))
from gambit_process import GambitProcess

STARTS = (100, 1000, 10_000)
TIMEOUT = 20
SAME = 1e-4


def is_among(profile, others):
    return any(np.abs(np.concatenate(profile) - np.concatenate(o)).max() < SAME for o in others)


def is_regular(game, profile):
    """Whether it is isolated beyond doubt: no unused best reply, and a regular Jacobian."""
    values = fpcore.action_values(game, profile)
    supports = [np.flatnonzero(x > SAME) for x in profile]
    best = [np.flatnonzero(v > v.max() - 1e-7 * np.ptp(game.payoffs)) for v in values]
    if not all(map(np.array_equal, supports, best)):
        return False

    def gaps(player, action):
        moved = [*profile[:player], np.eye(game.shape[player])[action], *profile[player + 1 :]]
        each = zip(fpcore.action_values(game, moved), supports, strict=True)
        return np.concatenate([v[support[1:]] - v[support[0]] for v, support in each])

    jacobian = [gaps(i, a) - gaps(i, s[0]) for i, s in enumerate(supports) for a in s[1:]]
    tol = 1e-7 * np.ptp(game.payoffs)
    return not jacobian or np.linalg.matrix_rank(jacobian, tol=tol) == len(jacobian)


def enumerate_with(gambit, game):
    """Gambit's distinct, true equilibria, or None if it does not finish."""
    if len(game.shape) == 2:
        answer = gambit.solve(game, "enummixed_solve", timeout=TIMEOUT)
    else:
        answer = gambit.solve(game, "enumpoly_solve", timeout=TIMEOUT, maxregret=1e-8)
    if answer.profiles is None:
        return None
    distinct = []
    for profile in answer.profiles:
        profile = [np.maximum(x, 0) / np.maximum(x, 0).sum() for x in profile]
        true = fpcore.epsilon(game, profile) <= 1e-7 * np.ptp(game.payoffs)
        if true and not is_among(profile, distinct):
            distinct.append(profile)
    return distinct


def count_found(game, wanted):
    """Gambit's count and ours for each number of starts: of the regular equilibria, and of all."""
    regular = np.array([is_regular(game, profile) for profile in wanted], dtype=bool)
    listed = [np.ones(len(wanted), dtype=bool)]
    for starts in STARTS:
        found = [r.strategies for r in fpcore.find_equilibria(game, starts=starts, rng=0)]
        listed.append([is_among(profile, found) for profile in wanted])
    return np.array([np.compress(regular, listed, axis=1).sum(axis=1), np.sum(listed, axis=1)])


def main(paths):
    print(f"Gambit's count, then how many of those we list with {STARTS} starts")
    total, compared = np.zeros((2, 1 + len(STARTS)), dtype=int), 0
    with GambitProcess() as gambit:
        for path in paths:
            game = fpcore.read_game(path)
            wanted = enumerate_with(gambit, game)
            if wanted is None:
                print(f"{Path(path).name}: left out, since Gambit did not finish in {TIMEOUT} s")
                continue
            counts = count_found(game, wanted)
            total, compared = total + counts, compared + 1
            print(f"{Path(path).name}: regular {counts[0]}, all {counts[1]}", flush=True)
    for name, counts in zip(("regular", "all"), total, strict=True):
        shares = ", ".join(f"{found / max(counts[0], 1):.1%}" for found in counts[1:])
        print(f"{compared} games, {name} equilibria: {counts} ({shares})")


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
