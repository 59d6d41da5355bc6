"""JPSRO on three-player Kuhn poker, with fpcore's meta-solver.

    pip install open_spiel cvxpy
    python examples/jpsro_kuhn.py

Each iteration adds a best response for every player, and finds the coarse correlated equilibrium
of maximum Gini impurity among the policies so far. The gap, the players' total gain from deviating
in the poker game itself, falls to 0, though not at every step.
"""

import argparse
import functools
import time

import pyspiel
from open_spiel.python.algorithms import jpsro

from fpcore.compat import jpsro_meta_solver


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--players", type=int, default=3)
    parser.add_argument("--iterations", type=int, default=14)
    options = parser.parse_args()
    seconds = []

    def timed(*args, **keywords):
        started = time.perf_counter()
        result = jpsro_meta_solver(*args, **keywords)
        seconds.append(time.perf_counter() - started)
        return result

    # JPSRO looks its meta-solvers up by name.
    jpsro.FLAG_TO_FUNC["fpcore"] = timed
    jpsro.FLAG_TO_FUNC["fpcore_welfare"] = functools.partial(
        jpsro_meta_solver, select="max-welfare"
    )

    def report(iteration, repeats, policies, joint, returns, games, dists, _, values, *rest):
        gaps, done = rest[1], iteration - 1
        shape = "x".join(map(str, dists[done].shape))
        payoffs = " ".join(f"{value:7.4f}" for value in values[done])
        print(
            f"{done:9}{shape:>12}{sum(gaps[done]):10.6f}{1000 * seconds[done]:10.2f} ms  {payoffs}"
        )

    print(f"Kuhn poker, {options.players} players")
    print(f"iteration{'policies':>12}{'gap':>10}{'solver time':>13}  payoffs")
    jpsro.run_loop(
        pyspiel.load_game("kuhn_poker", {"players": options.players}),
        "kuhn_poker",
        iterations=options.iterations,
        train_meta_solver="fpcore",
        eval_meta_solver="fpcore_welfare",
        callback=report,
    )


if __name__ == "__main__":
    main()
