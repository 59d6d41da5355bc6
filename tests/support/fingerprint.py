"""Print a digest of the bits of many results, to compare two builds: python fingerprint.py THREADS

It needs only NumPy. Payoffs come from uniform draws and single roundings, which every platform
makes alike.
"""

import hashlib
import json
import platform
import sys

import numpy as np

import fpcore
from fpcore._runtime import host, isa


def games():
    rng = np.random.default_rng(0)
    for shape in [(3, 3), (17, 23), (5, 4, 6), (9, 9, 9), (3, 2, 3, 2, 3)]:
        payoffs = rng.random((len(shape), *shape))
        yield f"uniform {shape}", payoffs
        yield f"opposed {shape}", payoffs - 0.9 * np.roll(payoffs, 1, axis=0)
        yield f"tied {shape}", np.floor(4 * payoffs) - np.floor(4 * np.roll(payoffs, 1, axis=0))


def results(threads):
    options = {"rng": 1, "threads": threads}
    exact = {"time_limit": None, **options}
    for method in fpcore.METHODS:
        starts = fpcore.initial_profiles((4, 3, 5), method, n_samples=20_000, **options)
        yield f"starts {method}", starts
    for name, game in games():
        played = fpcore.fictitious_play(game, iterations=2000, **options)
        yield f"play {name}", [played.strategies, played.epsilon]
        yield f"values {name}", fpcore.action_values(game, played.strategies)
        solved = fpcore.solve(game, **exact)
        yield f"solve {name}", [solved.strategies, solved.epsilon, solved.payoffs]
        found = fpcore.find_equilibria(game, starts=20, **exact)
        yield f"find {name}", [result.strategies for result in found]
        yield f"logit {name}", fpcore.solve(game, select="logit", **exact).strategies
        yield f"quantal {name}", fpcore.quantal_response(game, 3, **exact).strategies
        # Larger programs of welfare go to HiGHS, whose bits are its own.
        for select in ["max-gini"] + ["max-welfare"] * (game.size <= 600):
            chosen = fpcore.correlated_equilibrium(game, select=select, **exact)
            yield f"{select} {name}", chosen.distribution
        if len(game) == 2:
            yield f"ratings {name}", fpcore.nash_averaging(game[0], **exact).ratings
            yield f"minimax {name}", fpcore.minimax(game[0], threads=threads).strategies
            listed = fpcore.all_equilibria(game[:, :7, :7], time_limit=None, threads=threads)
            yield f"all {name}", [result.strategies for result in listed]
    rng = np.random.default_rng(3)
    roles = fpcore.RoleGame.from_function((30, 4), (3, 2), lambda counts: rng.random(counts.shape))
    yield "play roles", fpcore.fictitious_play(roles, iterations=500, **options).strategies
    yield "solve roles", fpcore.solve(roles, **exact).strategies
    stack = np.random.default_rng(2).random((40, 3, 5, 5, 5))
    yield "play a batch", fpcore.fictitious_play_batch(stack, iterations=1000, **options).epsilon
    yield "solve a batch", fpcore.solve_batch(stack, **exact).strategies


def flatten(value):
    if isinstance(value, list | tuple):
        return b"".join(map(flatten, value))
    return np.asarray(value, "<f8").tobytes()


if __name__ == "__main__":
    bits = {name: hashlib.sha1(flatten(v)).hexdigest() for name, v in results(int(sys.argv[1]))}
    with open("/proc/self/maps") as maps:
        libraries = sorted({line.split()[-1] for line in maps if "omp" in line.rpartition("/")[2]})
    build = {"file": fpcore.__file__, "machine": platform.machine(), "isa": isa.chosen()}
    print(json.dumps({"bits": bits, "openmp": host.OPENMP, "libraries": libraries, **build}))
