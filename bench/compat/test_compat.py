"""fpcore.compat against the interfaces that it replaces."""

import collections
import types
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import fpcore
from fpcore import compat
from fpcore._base.checks import format_shape

STEPS = 4000

# The method, its arguments, and the model's arguments after the game.
QUANTECON_JOBS = {
    "play": ("play", {"num_reps": STEPS}, {}),
    "single step": ("play", {"num_reps": 1}, {}),
    "time_series": ("time_series", {"ts_length": STEPS}, {}),
    "constant gain": ("play", {"num_reps": STEPS}, {"gain": 0.05}),
    "stochastic": ("play", {"num_reps": STEPS // 4}, {"distribution": stats.norm(scale=0.1)}),
}
TARGETS = {"play": 30, "single step": 1.5}


@pytest.mark.parametrize("contender", ["fpcore.compat", "QuantEcon"])
@pytest.mark.parametrize(
    ("job", "shape"),
    [
        *((job, (5, 5, 5)) for job in QUANTECON_JOBS),
        *(("single step", shape) for shape in [(2, 2), (100, 100), (30, 30, 30)]),
        *(("play", shape) for shape in [(100, 100), (30, 30, 30)]),
    ],
    ids=lambda value: value if isinstance(value, str) else format_shape(value),
)
def test_quantecon(job, shape, contender, measure, peer):
    theory = peer("quantecon.game_theory")
    method, arguments, settings = QUANTECON_JOBS[job]
    game = fpcore.to_quantecon(fpcore.random_game(shape, rng=0, correlation=-0.3))
    name = "StochasticFictitiousPlay" if job == "stochastic" else "FictitiousPlay"
    start = {"actions" if method == "play" else "init_actions": [np.ones(m) / m for m in shape]}

    def call_of(library):
        play = getattr(getattr(library, name)(game, **settings), method)
        if job == "stochastic":
            return lambda: play(**start, **arguments, random_state=np.random.default_rng(0))
        return lambda: play(**start, **arguments)

    ours, theirs = call_of(compat), call_of(theory)
    steps = max(arguments.values())
    group = f"QuantEcon's {job}: {format_shape(shape)}, {steps:,} step{'s' * (steps > 1)}"
    rounds = 200 if steps == 1 else 2
    if contender == "QuantEcon":
        np.testing.assert_allclose(ours(), theirs(), rtol=0, atol=1e-15)
        measure(group, contender, theirs, rounds=rounds, target=TARGETS.get(job))
    else:
        measure(group, contender, ours, rounds=10 * rounds)


@pytest.mark.parametrize("contender", ["fpcore.compat", "Nashpy"])
@pytest.mark.parametrize("shape", [(5, 5), (100, 100)], ids=format_shape)
def test_nashpy(shape, contender, measure, peer):
    nashpy_play = peer("nashpy.learning.fictitious_play").fictitious_play
    A, B = fpcore.random_game(shape, rng=0, correlation=-0.8).payoffs

    def ours():
        return collections.deque(compat.fictitious_play(A, B, STEPS, rng=0), maxlen=1).pop()

    def theirs():
        return collections.deque(nashpy_play(A, B, STEPS), maxlen=1).pop()

    group = f"Nashpy's generator: {format_shape(shape)}, {STEPS:,} steps"
    if contender == "Nashpy":
        with mock.patch("numpy.random.choice", np.random.RandomState(0).choice):
            np.testing.assert_array_equal(ours(), theirs())
        measure(group, contender, theirs, rounds=2)
    else:
        measure(group, contender, ours, rounds=20)


@pytest.mark.parametrize("contender", ["fpcore.compat", "replicator dynamics"])
@pytest.mark.parametrize("shape", [(10, 10), (5, 5, 5)], ids=format_shape)
def test_psro_meta_solver(shape, contender, measure, peer, benchmark, report):
    """A zero-sum meta-game, and each solver's defaults.

    Replicator dynamics only approach an equilibrium, so the answers cannot agree. Ours is checked
    to be one, and each answer's ε stands beside its time.
    """
    meta_solver = compat.psro_meta_solver
    if contender == "replicator dynamics":
        meta_solver = peer("open_spiel.python.algorithms.psro_v2.meta_strategies").prd_strategy
    tables = list(fpcore.random_game(shape, rng=0, correlation=-1 / (len(shape) - 1)).payoffs)
    solver = types.SimpleNamespace(get_meta_game=lambda: tables, get_kwargs=dict)
    assert fpcore.epsilon(tables, compat.psro_meta_solver(solver)) < 1e-9

    group = f"PSRO's meta-solver: {format_shape(shape)}"
    rounds = 100 if contender == "fpcore.compat" else 1
    strategies, _ = measure(group, contender, lambda: meta_solver(solver, True), rounds=rounds)
    if benchmark.stats:
        note = f"epsilon {fpcore.epsilon(tables, strategies):.1e}"
        report(group, contender, benchmark.stats.stats.median, note=note)
