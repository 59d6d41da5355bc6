"""Fictitious play against the step-by-step C loop, QuantEcon, and the machine's own limits."""

import subprocess
import sys
import timeit

import numpy as np
import pytest

import fpcore
from fpcore._base.checks import format_shape
from fpcore._runtime.threads import usable_cores
from fpcore.play._engine import Arena

ITERATIONS = 10_000
PAPER_SHAPES = [(5, 5, 5), (10, 10, 10), (3, 3, 3, 3), (5, 5, 5, 5)]


def random_stack(shape, games):
    return np.random.default_rng(0).random((games, len(shape), *shape))


RUNS = {
    **{format_shape(shape): (random_stack(shape, 100), 100) for shape in PAPER_SHAPES},
    "ten players, two actions": (random_stack((2,) * 10, 20), 8),
    "3x3, switching at every step": (np.array([[1 - np.eye(3)] * 2] * 20), 0.8),
    "100x100": (random_stack((100, 100), 10), None),
    "30x30x30": (random_stack((30, 30, 30), 5), None),
}


@pytest.mark.parametrize("contender", ["fpcore", "plain.c"])
@pytest.mark.parametrize("name", RUNS)
def test_a_run(name, contender, compiled, measure):
    """The mean run from the uniform start. Ours includes checking the input and computing ε."""
    plain = compiled("plain.c", "play")
    stack, target = RUNS[name]
    n, m = stack.shape[1:3]
    tables = [
        np.array([np.moveaxis(game[i], i, -1) for i in range(n)], order="C") for game in stack
    ]

    def ours():
        return fpcore.fictitious_play_batch(stack, init="classic", threads=1)

    def theirs(tables=tables):
        counts = np.full((len(tables), n, m), 1 / m)
        for table, count in zip(tables, counts, strict=True):
            plain(table, n, m, ITERATIONS, count)
        return counts / (ITERATIONS + 1)

    group = f"a run: {name}"
    if contender == "fpcore":
        strategies = np.stack(ours().strategies, axis=1)
        if "every step" in name:
            # plain.c breaks these exact ties by rounding noise, so it may be a step apart.
            np.testing.assert_allclose(strategies, theirs(), atol=1.01 / ITERATIONS)
        else:
            np.testing.assert_allclose(strategies, theirs(), atol=1e-11)
        measure(group, contender, ours, per=len(stack))
    else:
        measure(group, contender, theirs, per=len(stack), rounds=3, target=target)


@pytest.mark.parametrize("contender", ["fpcore", "QuantEcon"])
@pytest.mark.parametrize("shape", [(3, 3), *PAPER_SHAPES], ids=format_shape)
def test_the_default_call(shape, contender, measure, peer):
    """The mean call on a raw array, maximin starts included, against five runs from them."""
    stack = random_stack(shape, 100)
    group = f"the default call: {format_shape(shape)}"
    if contender == "fpcore":

        def ours():
            for seed, payoffs in enumerate(stack):
                fpcore.fictitious_play(payoffs, rng=seed, threads=1)

        measure(group, contender, ours, per=len(stack))
        return

    # QuantEcon's cost is the same on every game of a shape, so one game is enough.
    theory = peer("quantecon.game_theory")
    learner = theory.FictitiousPlay(theory.NormalFormGame(np.moveaxis(stack[0], 0, -1)))
    runs = fpcore.fictitious_play(stack[0], rng=0).runs

    def play(run):
        return learner.play(actions=run.start, num_reps=ITERATIONS, tol=0)

    for got, wanted in zip(play(runs[0]), runs[0].strategies, strict=True):
        np.testing.assert_allclose(got, wanted, atol=1e-11)
    measure(group, "QuantEcon, five runs", lambda: list(map(play, runs)), rounds=2, target=4000)


@pytest.mark.parametrize("job", ["a batch of 2,000 5x5x5 games", "one run on 40x40x40x40"])
def test_two_threads(job, alternate):
    if usable_cores() < 2:
        pytest.skip("needs two cores")
    if "batch" in job:
        function, payoffs = fpcore.fictitious_play_batch, random_stack((5, 5, 5), 2000)
        options, target = {}, 1.7
    else:
        function, payoffs = fpcore.fictitious_play, fpcore.random_game((40,) * 4, 0)
        options, target = {"n_init": 1, "iterations": 1000}, None

    def play(threads):
        return function(payoffs, rng=0, threads=threads, **options).epsilon

    assert np.array_equal(play(1), play(2))
    two, one = ("two threads", lambda: play(2)), ("one thread", lambda: play(1))
    alternate(job, two, one, rounds=60, target=target)


# It plays half of the batch for each line that it reads.
HALF = """
import sys, numpy as np, fpcore
stack = np.random.default_rng(0).random((1500, 3, 10, 10, 10))[int(sys.argv[1]) :: 2].copy()
for _ in sys.stdin:
    fpcore.fictitious_play_batch(stack, init="macqueen-2", rng=0, threads=1)
    print(flush=True)
"""


def test_two_threads_against_two_processes(report):
    """Processes share nothing, so they show what the second core can give."""
    if usable_cores() < 2:
        pytest.skip("needs two cores")
    stack = random_stack((10, 10, 10), 1500)

    def play(threads):
        fpcore.fictitious_play_batch(stack, init="macqueen-2", rng=0, threads=threads)

    def apart():
        for child in children:
            print(file=child.stdin, flush=True)
        assert all(child.stdout.readline() for child in children)

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-c", HALF, "0"], **pipes) as even,
        subprocess.Popen([sys.executable, "-c", HALF, "1"], **pipes) as odd,
    ):
        children = even, odd
        # One thread goes between the others, while OpenMP's idle thread stops spinning.
        jobs = [lambda: play(2), lambda: play(1), apart]
        seconds = [[timeit.timeit(job, number=1) for job in jobs] for _ in range(16)]
    two, one, processes = np.median(seconds[1:], axis=0)
    group = "a batch of 1,500 10x10x10 games from macqueen-2"
    report(group, "two threads", two)
    note, target = f"two processes: {one / processes:.2f}x", min(1.85, round(one / processes, 2))
    report(group, "one thread", one, target=target, note=note)
    report(group, "two processes", processes)


@pytest.mark.parametrize(
    "shape",
    [(5700,) * 2, (280,) * 3, (60,) * 4, (28,) * 5, (7,) * 8, (2,) * 21],
    ids=format_shape,
)
def test_memory_bandwidth(shape, alternate, compiled):
    """A plain step reads the whole table once. The ratio is its share of the bandwidth."""
    payoffs = random_stack(shape, 1)
    arena = Arena(payoffs)
    start = np.concatenate([np.full(m, 1 / m) for m in shape])[None, None]
    read = compiled("read_memory.c", "read_memory")
    arena.play(start, 1)  # which first prepares the game
    assert read(payoffs, payoffs.size) == pytest.approx(payoffs.sum())
    alternate(
        f"one pass over {payoffs.nbytes / 1e6:.0f} MB: {format_shape(shape)}",
        ("plain step", lambda: arena.play(start, 1)),
        ("reading the memory", lambda: read(payoffs, payoffs.size)),
        rounds=15,
        target=0.7,
    )
