"""The logit path against Gambit, on the same seeded random games.

A time is the median over the games that Gambit finished.
"""

import functools
import timeit

import gambit_process
import numpy as np
import pytest

import fpcore
from fpcore._base.checks import format_shape

SHAPES = [(2, 2), (3, 3), (10, 10), (2, 2, 2), (5, 5, 5), (3, 3, 3, 3)]
GAMES = 15


@pytest.fixture
def compare(report):
    """Time our calls beside one of Gambit's solvers, which gets each case's game and options."""
    if not gambit_process.INSTALLED:
        pytest.skip("pygambit is not installed")

    def run(group, solver, cases, target):
        rows = []
        with gambit_process.GambitProcess() as gambit:
            for call, game, options in cases:
                ours = np.concatenate(call().strategies)
                seconds = np.median(timeit.repeat(call, number=1, repeat=15))
                answer = gambit.solve(game, solver, timeout=1, **options)
                for profile in answer.profiles or ():
                    alike = np.allclose(np.concatenate(profile), ours, atol=1e-4)
                    rows.append((seconds, answer.seconds, alike))
        ours, theirs, alike = np.transpose(rows)
        note = f"finished {len(rows)}/{GAMES}, with the same profile in {alike.sum():.0f}"
        report(group, "fpcore", np.median(ours))
        report(group, f"Gambit {solver}", np.median(theirs), target=target, note=note)

    return run


@pytest.mark.parametrize("shape", SHAPES, ids=format_shape)
def test_the_logit_equilibrium(shape, compare):
    games = [fpcore.random_game(shape, seed) for seed in range(GAMES)]
    cases = [(functools.partial(fpcore.solve, game, select="logit"), game, {}) for game in games]
    compare(f'select="logit", {format_shape(shape)}', "logit_solve", cases, 30)


@pytest.mark.filterwarnings("ignore:.*no upper bound")
@pytest.mark.parametrize("shape", SHAPES, ids=format_shape)
def test_the_fit(shape, compare):
    """Each player makes 200 choices at the precision 3."""
    cases = []
    for seed in range(GAMES):
        rng = np.random.default_rng(seed)
        game = fpcore.random_game(shape, rng)
        counts = [rng.multinomial(200, x) for x in fpcore.quantal_response(game, 3).strategies]
        fit = functools.partial(fpcore.fit_quantal_response, game, counts)
        cases.append((fit, game, {"counts": counts}))
    compare(f"fit_quantal_response, {format_shape(shape)}", "logit_estimate", cases, 20)
