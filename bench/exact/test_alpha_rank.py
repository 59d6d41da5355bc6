"""α-Rank against OpenSpiel. Run as a script, it times tables of any shape:

python bench/exact/test_alpha_rank.py 100 100 --correlation 1 --alpha 100
"""

import argparse
import math
import time

import numpy as np
import pytest

import fpcore


@pytest.mark.parametrize("alpha", [1, math.inf])
def test_three_players_of_ten_actions(alpha, peer, report):
    """OpenSpiel's infinite α is another chain, so only the finite answers are compared."""
    alpharank = peer("open_spiel.python.egt.alpharank")
    game = fpcore.random_game((10, 10, 10), 0)
    options = {"alpha": alpha} if alpha < math.inf else {"use_inf_alpha": True}
    began = time.perf_counter()
    theirs = alpharank.compute(list(game.payoffs), **options)[2]
    their_seconds = time.perf_counter() - began
    runs = [rank(game, alpha, threads=1) for _ in range(5)]
    if alpha < math.inf:
        np.testing.assert_allclose(runs[0][0].distribution.ravel(), theirs, atol=1e-8)
    group = f"alpha_rank, 10x10x10, alpha {alpha}"
    report(group, "fpcore", np.median([seconds for _, seconds in runs]))
    report(group, "OpenSpiel", their_seconds, target=10)


def rank(game, alpha, threads):
    began = time.perf_counter()
    result = fpcore.alpha_rank(game, alpha, threads=threads)
    return result, time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description="Time alpha_rank on one random game.")
    parser.add_argument("shape", type=int, nargs="+")
    parser.add_argument("--alpha", type=float, default=math.inf)
    parser.add_argument("--correlation", type=float)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    game = fpcore.random_game(options.shape, 0, options.correlation)
    result, seconds = rank(game, options.alpha, options.threads)
    print(f"{seconds:.1f} s, {time.process_time():.1f} s of CPU, converged: {result.converged}")


if __name__ == "__main__":
    main()
