"""PSRO on Kuhn poker, with fpcore's meta-solver beside OpenSpiel's replicator dynamics.

    pip install open_spiel cvxpy matplotlib networkx
    python examples/psro_kuhn.py

Each iteration adds a best response for every player, estimates the enlarged meta-game by
simulation, and solves it. NashConv, the players' total gain from deviating in the poker game
itself, falls, though not at every step, until it meets the noise of those estimates.
"""

import argparse
import contextlib
import io
import random
import time

import numpy as np
import pyspiel
from open_spiel.python import policy
from open_spiel.python.algorithms import exploitability, policy_aggregator
from open_spiel.python.algorithms.psro_v2 import best_response_oracle, meta_strategies, psro_v2

from fpcore.compat import psro_meta_solver

META_SOLVERS = {"fpcore": psro_meta_solver, "replicator": meta_strategies.prd_strategy}


def run_psro(game, meta_solver, options):
    """Yield NashConv and the seconds that the meta-solver took, for each iteration."""
    seconds = []
    random.seed(0)  # OpenSpiel's simulations draw from both global states
    np.random.seed(0)  # noqa: NPY002

    def timed(solver, return_joint=False):
        started = time.perf_counter()
        result = meta_solver(solver, return_joint)
        seconds.append(time.perf_counter() - started)
        return result

    players = range(game.num_players())
    with contextlib.redirect_stdout(io.StringIO()):  # PSROSolver prints its settings
        solver = psro_v2.PSROSolver(
            game,
            best_response_oracle.BestResponseOracle(game=game),
            sims_per_entry=options.simulations,
            initial_policies=[policy.TabularPolicy(game) for _ in players],
            training_strategy_selector="probabilistic",
            meta_strategy_method=timed,
            sample_from_marginals=True,
            prd_iterations=options.replicator_steps,
        )
    for iteration in range(options.iterations + 1):
        if iteration:
            solver.iteration(seed=iteration)
        mixture = policy_aggregator.PolicyAggregator(game).aggregate(
            players, solver.get_policies(), solver.get_meta_strategies()
        )
        yield exploitability.nash_conv(game, mixture), seconds[-1]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--players", type=int, nargs="+", default=[2, 3])
    parser.add_argument("--iterations", type=int, default=7)
    parser.add_argument("--simulations", type=int, default=200, help="per cell of the meta-game")
    parser.add_argument("--replicator-steps", type=int, default=100_000, help="OpenSpiel's default")
    options = parser.parse_args()

    for players in options.players:
        game = pyspiel.load_game("kuhn_poker", {"players": players})
        print(f"\nKuhn poker, {players} players")
        print(" " * 9 + "".join(f"{name:>26}" for name in META_SOLVERS))
        print("iteration" + f"{'NashConv':>13}{'solver time':>13}" * len(META_SOLVERS))
        runs = [run_psro(game, meta_solver, options) for meta_solver in META_SOLVERS.values()]
        for iteration, row in enumerate(zip(*runs, strict=True)):
            cells = (f"{nash_conv:13.4f}{1000 * seconds:10.2f} ms" for nash_conv, seconds in row)
            print(f"{iteration:9}{''.join(cells)}", flush=True)


if __name__ == "__main__":
    main()
