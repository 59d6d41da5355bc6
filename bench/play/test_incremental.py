"""Fictitious play against the C loop that keeps its action values, and against merely reading.

A call is five given starts of 10,000 steps on a `Game` that was built beforehand.
"""

import ctypes
import math
import subprocess
import sys
import timeit

import numpy as np
import pytest

import fpcore
from fpcore._base.checks import format_shape
from fpcore._runtime.threads import usable_cores
from fpcore.play._engine import arena_of

ITERATIONS, STARTS = 10_000, 5
RECORDS_AT_ONCE = 500

# Shape, payoffs, games, rounds, and the ratio that we aim to hold.
CASES = [
    ((5, 5, 5), "zero-sum", 10, 5, 65),
    ((5, 5, 5), "uniform", 10, 5, None),
    ((10, 10), "zero-sum", 20, 9, 15),
    ((10, 10), "uniform", 20, 5, None),
    ((100, 100), "zero-sum", 5, 7, 15),
    ((100, 100), "uniform", 5, 5, None),
    ((1000, 1000), "zero-sum", 1, 5, 6),
    ((1000, 1000), "independent", 1, 5, 20),
    ((1000, 1000), "uniform", 1, 3, None),
    ((3000, 3000), "zero-sum", 1, 3, 4),
    ((100, 100, 100), "zero-sum", 1, 2, 20),
    ((100, 100, 100), "uniform", 1, 1, None),
]


def game_and_starts(shape, payoffs, seed):
    """Zero-sum and independent payoffs are normal."""
    correlation = {"uniform": None, "independent": 0, "zero-sum": -1 / (len(shape) - 1)}[payoffs]
    starts = fpcore.initial_profiles(shape, "macqueen-2", STARTS, rng=seed)
    return fpcore.random_game(shape, seed, correlation), starts


def switches(game, start):
    """Each switch of a run, in order, as a player and their new response."""
    arena, flat = arena_of(game), np.concatenate(start)[None, None]
    tallies, responses = np.zeros_like(flat), []
    for first in range(0, ITERATIONS, RECORDS_AT_ONCE):
        marks = np.arange(first, first + RECORDS_AT_ONCE + 1, dtype=np.int64)
        profiles = arena.play(flat, int(marks[-1]), tallies=tallies, marks=marks).recorded[0, 0]
        added = np.diff(profiles * (marks[:, None] + 1), axis=0)
        responses.append(added.reshape(RECORDS_AT_ONCE, len(game.shape), -1).argmax(axis=2))
    responses = np.concatenate(responses)
    steps, players = np.nonzero(np.diff(responses, axis=0, prepend=-1))
    return zip(players, responses[steps, players], strict=True)


def needed_slices(game, starts):
    """Where the slices begin that the switches call for, if each lay in one piece."""
    cells, m = math.prod(game.shape), game.shape[0]
    offsets = [
        other * cells + action * (cells // m)
        for start in starts
        for player, action in switches(game, start)
        for other in range(len(game.shape))
        if other != player
    ]
    return np.array(offsets, dtype=ctypes.c_long)


@pytest.mark.parametrize(
    ("shape", "payoffs", "count", "rounds", "target"),
    CASES,
    ids=[f"{format_shape(shape)}-{payoffs}" for shape, payoffs, *_ in CASES],
)
def test_five_starts(shape, payoffs, count, rounds, target, compiled, report):
    """The floor reads the table for the starts' values and for ε, and a slice for each switch."""
    incremental = compiled("incremental.c", "play")
    read_memory = compiled("read_memory.c", "read_memory")
    read_slices = compiled("read_memory.c", "read_slices")
    n, m = len(shape), shape[0]
    calls = [game_and_starts(shape, payoffs, seed) for seed in range(count)]
    tables = [
        np.array([np.moveaxis(game.payoffs[i], i, -1) for i in range(n)], order="C")
        for game, _ in calls
    ]
    offsets = [needed_slices(*call) for call in calls]

    def ours():
        return [fpcore.fictitious_play(game, init=starts, threads=1) for game, starts in calls]

    def theirs():
        counts = np.array([starts for _, starts in calls])
        for table, runs in zip(tables, counts, strict=True):
            for run in runs:
                incremental(table, n, m, ITERATIONS, run)
        return counts / (ITERATIONS + 1)

    def floor():
        for table, slices in zip(tables, offsets, strict=True):
            read_memory(table, table.size)
            read_slices(table, slices, len(slices), m ** (n - 1))
            read_memory(table, table.size)

    ends = [[run.strategies for run in result.runs] for result in ours()]
    np.testing.assert_allclose(ends, theirs(), atol=1e-11)
    # In turns, so that a machine's drift slows all alike. The short jobs repeat to fill a turn.
    jobs = {"fpcore": (ours, 3), "incremental.c": (theirs, 1), "the floor: reading": (floor, 3)}
    seconds = [
        [timeit.timeit(job, number=k) / k for job, k in jobs.values()] for _ in range(rounds)
    ]
    for name, median in zip(jobs, np.median(seconds, axis=0), strict=True):
        wanted = target if name == "incremental.c" else None
        report(
            f"five starts: {format_shape(shape)}, {payoffs}", name, median / count, target=wanted
        )


@pytest.mark.parametrize("shape", [(1000, 1000), (100, 100, 100)], ids=format_shape)
def test_five_starts_on_two_threads(shape, alternate):
    if usable_cores() < 2:
        pytest.skip("needs two cores")
    game, starts = game_and_starts(shape, "zero-sum", 0)

    def play(threads):
        return fpcore.fictitious_play(game, init=starts, threads=threads).epsilon

    assert play(1) == play(2)
    two, one = ("two threads", lambda: play(2)), ("one thread", lambda: play(1))
    alternate(f"threads: five starts on {format_shape(shape)}", two, one, rounds=15, target=1.6)


# Linux resets a process's peak on request, so that making the game does not count.
PEAK = """
import re, sys
from pathlib import Path
import fpcore

def megabytes(field):
    return int(re.search(field + r":\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1024

correlation, *shape = float(sys.argv[1]), *map(int, sys.argv[2:])
game = fpcore.random_game(shape, 0, correlation)
Path("/proc/self/clear_refs").write_text("5")
before = megabytes("VmRSS")
fpcore.fictitious_play(game, init="macqueen-2", rng=0, threads=1)
print((megabytes("VmHWM") - before) * 2**20 / game.payoffs.nbytes)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's count of memory")
@pytest.mark.parametrize("opposed", [True, False], ids=["zero-sum", "independent"])
@pytest.mark.parametrize("shape", [(3000, 3000), (200, 200, 200)], ids=format_shape)
def test_peak_memory(shape, opposed, report):
    arguments = [-opposed / (len(shape) - 1), *shape]
    began = timeit.default_timer()
    share = float(subprocess.check_output([sys.executable, "-c", PEAK, *map(str, arguments)]))
    group = f"a fresh process: {format_shape(shape)}, {'zero-sum' if opposed else 'independent'}"
    note = f"five starts add {share:.0%} of the game's size to the peak"
    report(group, "fpcore", timeit.default_timer() - began, note=note)
    assert share < 1
