"""The calls that pipelines repeat, against the first release, on one thread."""

import pytest
import release

# Uniform games mostly have a pure equilibrium, which takes one scan, so each job runs on both.
GAMES = """
from solve_games import without_pure
def make(shape, count, kind):
    draw = lambda rng: rng.random((len(shape), *shape))
    if kind == "uniform":
        return np.array([draw(np.random.default_rng(seed)) for seed in range(count)])
    return np.array([payoffs for _, payoffs in without_pure(draw, count)])
"""
KINDS = ["uniform", "no pure equilibrium"]
LOOP = "for k, game in enumerate(games): fpcore.solve(game, rng=k, threads=1)"

GROWING = """
whole = fpcore.random_game({shape}, 0, {correlation}).payoffs
axes = len(whole)
games = [fpcore.Game(whole[(slice(None), *[slice(m)] * axes)]) for m in range(2, {shape}[0] + 1)]
"""
FROM_THE_LAST = """
last = None
for game in games:
    last = fpcore.solve(game, init=last, rng=0, threads=1)
    assert last.converged
"""


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_game(kind, report):
    setup = f"{GAMES}games = list(map(fpcore.Game, make((3, 3), 100, {kind!r})))"
    release.enter(report, f"a call of solve, 3x3, {kind}", setup, LOOP, per=100, target=4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("shape", "count", "target"), [((3, 3), 3000, 20), ((5, 5, 5), 2000, 5)])
def test_a_batch(shape, count, target, kind, report):
    release.enter(
        report,
        f"solve_batch against a loop, {count:,} games of {'x'.join(map(str, shape))}, {kind}",
        f"{GAMES}games = make({shape}, {count}, {kind!r})",
        "assert fpcore.solve_batch(games, rng=0, threads=1).converged.all()",
        LOOP,
        per=count,
        target=target,
        rounds=3,
    )


@pytest.mark.parametrize(
    ("name", "shape", "correlation", "target"),
    [
        ("zero-sum to 200x200", (200, 200), -1, 10),
        ("uniform to 36x36x36", (36, 36, 36), None, 3),
        ("correlation -0.4 to 36x36x36", (36, 36, 36), -0.4, 3),
    ],
)
def test_a_growing_table(name, shape, correlation, target, report):
    setup = GROWING.format(shape=shape, correlation=correlation)
    group = f"a growing table, each solve from the last, {name}"
    release.enter(report, group, setup, FROM_THE_LAST, LOOP, target=target, rounds=3)
