"""How well sampled games are estimated, on simulated leagues whose true chances are known.

    python bench/empirical/calibration.py [leagues in each row]

It prints the coverage of the intervals, the true epsilon of the answer, the worth of next_matches,
the sampler's distance from an independent one, and the error on held-out votes of a real arena.
A figure that misses its target is marked with a star.
"""

import sys
from pathlib import Path

import numpy as np

import fpcore

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests" / "support"))
import league_reference
import leagues
from shared_files import SHARED

# Matches in each pair that is played, the share of pairs that is not, and how these are chosen.
DESIGNS = [
    (3, 0.6, leagues.season),
    (10, 0.4, leagues.season),
    (40, 0.0, leagues.season),
    (10, 0.55, leagues.ladder),
    (5, 0.45, leagues.swiss),
]
PAIRINGS = {leagues.season: "random", leagues.ladder: "ladder", leagues.swiss: "Swiss"}
ABOUT_NO_WORSE = 1.1


def marked(text, met):
    return f"{text}{' ' if met else '*'}"


def print_calibration(count):
    print(f"{count} leagues of 12 agents in each row. The answer's true epsilon is divided by that")
    print(
        "of the raw shares' equilibrium, from solve (raw) and of maximum entropy (even). The last"
    )
    print("column is the true epsilon of the mean of the draws' equilibria.\n")
    print(
        "league".ljust(18),
        "matches  unplayed  pairing covered  bounded   epsilon   /raw   /even  hedged",
    )
    for kind in leagues.KINDS:
        allowed = 0.7 if kind == "transitive" else ABOUT_NO_WORSE
        for matches, unplayed, season in DESIGNS:
            scores = leagues.score(kind, matches, unplayed, count, season=season)
            ratios = scores.epsilon / scores.raw_epsilon, scores.epsilon / scores.even_raw_epsilon
            print(
                f"{kind:<18}{matches:>8}{unplayed:>10.0%}",
                f"{PAIRINGS[season]:>8}",
                marked(f"{scores.covered:>7.1%}", 0.9 <= scores.covered <= 0.99),
                marked(f"{scores.bounded:>7.0%}", scores.bounded >= 0.85),
                f"{scores.epsilon:>8.3f}",
                *(marked(f"{ratio:>6.2f}", ratio <= allowed) for ratio in ratios),
                f"{scores.hedged_epsilon:>6.3f}",
                flush=True,
            )


def print_schedules(count):
    print(f"\nThe true epsilon after 6 rounds of 6 pairs and 20 matches, in {count} leagues")
    for kind in leagues.KINDS:
        advised, random = leagues.schedule(kind, count)
        ratio = marked(f"{advised / random:.2f}", advised <= 0.75 * random)
        print(
            f"{kind:<18} next_matches {advised:.4f}  random {random:.4f}  ratio {ratio}", flush=True
        )


def print_samplers():
    rng = np.random.default_rng(0)
    wins = leagues.season(
        leagues.true_chances(8, leagues.KINDS["strongly cyclic"], rng), 15, 0.3, rng
    )
    theirs = league_reference.moments(*league_reference.hamiltonian_sample(wins, rng))
    tables = fpcore.EmpiricalGame.from_counts(wins).sample(20_000, rng)[:, 0]
    ours = league_reference.moments(tables[(slice(None), *np.triu_indices(8, 1))])
    print(
        f"\nAgainst Hamiltonian Monte Carlo, the 28 chances' means differ by at most "
        f"{np.abs(ours[0] - theirs[0]).max():.4f}, and their deviations by "
        f"{np.abs(ours[1] / theirs[1] - 1).max():.1%}"
    )


def print_arena():
    path = SHARED / "empirical" / "logs" / "llmfao_crowd.csv"
    if path.exists():
        print("\nThe mean squared error on every fifth vote of llmfao_crowd.csv")
        for name, error in leagues.held_out_errors(path).items():
            print(f"{name:<18}", marked(f"{error:.4f}", name != "estimate" or error < 0.128))


if __name__ == "__main__":
    leagues_in_a_row = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    print_calibration(leagues_in_a_row)
    print_schedules(leagues_in_a_row // 2)
    print_samplers()
    print_arena()
