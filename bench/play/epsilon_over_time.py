"""Plot ε against wall time, for fpcore and its peers on the same seeded games.

    python bench/play/epsilon_over_time.py epsilon.png

A point is the median time and the median ε of one budget of iterations, on one thread. fpcore
recomputes every ε from the strategies that came back. A solver that fails gets the uniform
profile's. Absent peers are skipped.
"""

import argparse
import collections
import functools
import importlib.util
import sys
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import fpcore
from fpcore._base.checks import format_shape

sys.path.append(str(Path(__file__).parents[2] / "tests" / "support"))

SHAPES = [(20, 20), (5, 5, 5), (10, 10, 10)]
GAMES = 5
CORRELATION = -0.3  # such games seldom have a pure equilibrium
FLOOR = 1e-10  # a smaller ε is drawn here
PEER_BUDGETS = [5, 50, 500, 5000]


def uniform(game):
    return [np.full(m, 1 / m) for m in game.shape]


def timed(function, *args, **options):
    started = time.perf_counter()
    result = function(*args, **options)
    return time.perf_counter() - started, result


# Each contender takes a game and a budget, and returns its seconds and its profile.


def play(game, iterations, init):
    options = {"init": init, "iterations": iterations, "rng": 0, "threads": 1}
    seconds, result = timed(fpcore.fictitious_play, game, **options)
    return seconds, result.strategies


def solve(game, _):
    seconds, result = timed(fpcore.solve, game, rng=0, threads=1)
    return seconds, result.strategies


def quantecon(game, iterations):
    from quantecon.game_theory import FictitiousPlay

    return timed(FictitiousPlay(fpcore.to_quantecon(game)).play, uniform(game), iterations)


def nashpy(game, iterations):
    # Counts of 1/m are the uniform start, and leave Nashpy no tie to draw.
    counts = fpcore.to_nashpy(game).fictitious_play(iterations, uniform(game))
    seconds, (last,) = timed(collections.deque, counts, maxlen=1)
    return seconds, [tally / tally.sum() for tally in last]


def replicator(game, iterations):
    from open_spiel.python.algorithms import projected_replicator_dynamics as prd

    # With the default step, 0.001, these budgets would hardly leave the uniform start.
    options = {"prd_iterations": iterations, "prd_dt": 0.03}
    return timed(prd.projected_replicator_dynamics, list(game.payoffs), **options)


@functools.cache
def gambit_process():
    """The child that runs Gambit, which can hang. It is a daemon, so it ends with this script."""
    from gambit_process import GambitProcess

    return GambitProcess()


def logit(game, _):
    profiles, seconds = gambit_process().solve(game, "logit_solve", timeout=3)
    return seconds, profiles[0] if profiles else uniform(game)


Contender = collections.namedtuple("Contender", "label module function budgets style")
OUR_BUDGETS = [10**k for k in range(1, 8)]
CONTENDERS = [
    Contender("fpcore.solve", "fpcore", solve, [None], "C0*"),
    Contender(
        "fpcore.fictitious_play, five maximin starts",
        "fpcore",
        functools.partial(play, init="maximin-u"),
        OUR_BUDGETS,
        "C0o-",
    ),
    Contender(
        "fpcore.fictitious_play, uniform start",
        "fpcore",
        functools.partial(play, init="classic"),
        OUR_BUDGETS,
        "C9o--",
    ),
    Contender("QuantEcon, fictitious play", "quantecon", quantecon, PEER_BUDGETS, "C1s-"),
    Contender("Nashpy, fictitious play", "nashpy", nashpy, PEER_BUDGETS, "C2^-"),
    Contender("OpenSpiel, replicator dynamics", "open_spiel", replicator, PEER_BUDGETS, "C4v-"),
    Contender("Gambit, logit_solve", "pygambit", logit, [None], "C3D"),
]


def curve(contender, games):
    """The median seconds and the median ε, for each budget."""
    contender.function(games[0], contender.budgets[0])  # imports and compilation are not timed
    points = []
    for budget in contender.budgets:
        seconds, profiles = zip(*(contender.function(game, budget) for game in games), strict=True)
        epsilons = list(map(fpcore.epsilon, games, profiles))
        points.append((np.median(seconds), max(np.median(epsilons), FLOOR)))
    return np.transpose(points)


def draw(contenders):
    figure = Figure(figsize=(12, 5), layout="constrained")
    panels = figure.subplots(1, len(SHAPES), sharex=True, sharey=True)
    for panel, shape in zip(panels, SHAPES, strict=True):
        games = [fpcore.random_game(shape, seed, CORRELATION) for seed in range(GAMES)]
        for contender in contenders:
            if contender.module != "nashpy" or len(shape) == 2:
                size = 11 if len(contender.budgets) == 1 else 4
                points = curve(contender, games)
                panel.loglog(*points, contender.style, markersize=size, label=contender.label)
        panel.set(title=format_shape(shape), xlabel="wall time (s)")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel(f"ε (drawn at {FLOOR:g} if smaller)")
    figure.suptitle(f"Medians of {GAMES} games with payoff correlation {CORRELATION}, one thread")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plot", type=Path, help="the file to write, such as epsilon.png")
    path = parser.parse_args().plot
    if not path.parent.is_dir():
        parser.error(f"there is no folder {path.parent}")
    absent = {c.module for c in CONTENDERS if not importlib.util.find_spec(c.module)}
    for module in sorted(absent):
        print(f"skipped: {module} is not installed", file=sys.stderr)
    with threadpool_limits(1):
        draw([c for c in CONTENDERS if c.module not in absent]).savefig(path, dpi=120)


if __name__ == "__main__":
    main()
