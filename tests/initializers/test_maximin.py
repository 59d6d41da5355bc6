"""maximin-u against Gurobi, SCIP and an enumeration of vertices, and inside a host process."""

import itertools
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from maximin_reference import nearest, scip_optimum
from scipy.linalg import block_diag
from scipy.spatial import HalfspaceIntersection

import fpcore
from fpcore._runtime import isa
from fpcore.games._profiles import split
from fpcore.initializers import draw_starts, gurobi, maximin

CASES = [
    ((2, 2, 2), 8),
    ((3, 3), 12),
    ((4, 1, 2), 7),
    ((12, 3), 6),
    ((3, 3, 3, 3), 5),
    ((5, 5, 5), 20),
    ((10, 10, 10), 5),
    ((5, 5, 5, 5), 5),
    ((2,) * 9, 4),
]
SHORT_CASES = [((2, 2, 2), 5), ((3, 3), 8), ((4, 1, 2), 5), ((3, 3, 3, 3), 5), ((5, 5, 5), 8)]


def draw(shape, n_init, seed=0, games=1, threads=1, **options):
    rng = np.random.default_rng(seed)
    return draw_starts(shape, "maximin-u", n_init, games, rng, threads=threads, **options)


def assert_profiles(starts, shape):
    assert (starts >= 0).all()
    for part in split(starts, shape):
        np.testing.assert_allclose(part.sum(axis=-1), 1, atol=1e-13, rtol=0)


def is_mixed(start):
    return ((start > 0) & (start < 1)).any()


def gurobi_optimum(shape, earlier):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
        model.Params.NonConvex, model.Params.MIPGap, model.Params.Threads = 2, 1e-7, 1
        x, y = model.addMVar(sum(shape), ub=1), model.addVar(ub=2 * len(shape))
        for part in split(x, shape):
            model.addConstr(part.sum() == 1)
        # One nonconvex term in all, where the package's own Gurobi model has one per start.
        square = model.addVar()
        model.addConstr(square <= x @ x)
        for start in earlier:
            model.addConstr(y <= square - 2 * start @ x + start @ start)
        model.setObjective(y, gp.GRB.MAXIMIZE)
        model.optimize()
        assert model.Status == gp.GRB.OPTIMAL
        return model.ObjVal


def vertex_optimum(shape, earlier):
    """|x|² + z is convex, so it peaks at a vertex of the polytope under the cuts."""
    lift = block_diag(*(np.vstack([np.eye(m - 1), -np.ones((1, m - 1))]) for m in shape))
    last = np.concatenate([np.eye(m)[-1] for m in shape])
    heights = (earlier**2).sum(axis=1) - 2 * earlier @ last
    floor = 2 * len(shape) + 2
    halfspaces = np.vstack(
        [
            np.column_stack([-lift, np.zeros(len(last)), -last]),
            np.column_stack([2 * earlier @ lift, np.ones(len(earlier)), -heights]),
            [[*np.zeros(lift.shape[1]), -1, -floor]],
        ]
    )
    inside = np.array([*(1 / m for m in shape for _ in range(m - 1)), 1 - floor])
    vertices = HalfspaceIntersection(halfspaces, inside, qhull_options="Q12").intersections
    profiles = vertices[:, :-1] @ lift.T + last
    return ((profiles[:, None] - earlier) ** 2).sum(axis=2).min(axis=1).max()


@pytest.mark.parametrize(("shape", "n_init"), CASES, ids=str)
def test_the_starts_reach_gurobis_optimum(shape, n_init):
    (starts,) = draw(shape, n_init)
    assert_profiles(starts, shape)
    for k in sorted({*range(1, min(n_init, 5)), n_init // 2, n_init - 1}):  # late ones are slow
        optimum = gurobi_optimum(shape, starts[:k])
        assert nearest(starts[k], starts[:k]) == pytest.approx(optimum, abs=2e-5)


# SCIP is slow, so it gets one start of each list; the benchmarks check 20 starts on 5x5x5.
@pytest.mark.parametrize(("shape", "n_init"), SHORT_CASES, ids=str)
def test_the_last_start_reaches_scips_optimum(shape, n_init):
    pytest.importorskip("pyscipopt")
    (starts,) = draw(shape, n_init)
    optimum = scip_optimum(shape, starts[:-1])
    assert nearest(starts[-1], starts[:-1]) == pytest.approx(optimum, abs=2e-5)


@pytest.mark.parametrize(("shape", "n_init"), [*SHORT_CASES[:4], ((5, 5, 5), 20)], ids=str)
def test_those_cases_have_mixed_starts_that_beat_every_pure_profile(shape, n_init):
    (starts,) = draw(shape, n_init)
    pure = [np.concatenate(parts) for parts in itertools.product(*map(np.eye, shape))]
    assert any(
        is_mixed(starts[k])
        and nearest(starts[k], starts[:k]) > max(nearest(x, starts[:k]) for x in pure) + 1e-4
        for k in range(1, n_init)
    )


@settings(max_examples=60)
@given(
    st.lists(st.integers(1, 4), min_size=1, max_size=5).filter(lambda s: 1 <= sum(s) - len(s) <= 6),
    st.integers(2, 14),
    st.integers(0, 2**32),
)
def test_every_start_is_the_best_vertex(shape, n_init, seed):
    (starts,) = draw(tuple(shape), n_init, seed)
    assert_profiles(starts, shape)
    for k in range(1, n_init):
        optimum = vertex_optimum(shape, starts[:k])
        assert nearest(starts[k], starts[:k]) == pytest.approx(optimum, abs=1e-8)


def test_a_long_list_stays_exact():
    (starts,) = draw((2, 2), 120)
    for k in range(1, 120):
        optimum = vertex_optimum((2, 2), starts[:k])
        assert nearest(starts[k], starts[:k]) == pytest.approx(optimum, abs=1e-8)


@pytest.mark.parametrize(
    "shape", [(3, 3, 3), (4, 4, 4, 4), (5, 5, 5, 5), (6, 2, 3), (4, 4)], ids=str
)
def test_the_short_cut_for_pure_starts_agrees_with_the_tree(shape):
    # Players with one action change no distance, but so many players rule the short cut out.
    short = draw(shape, 5, games=150)
    tree = np.zeros((150, 5, sum(shape) + 9))
    tree[:, 0] = np.hstack([short[:, 0], np.ones((150, 9))])
    maximin._maximin.extend(tree, shape + (1,) * 9, maximin.MAX_WORK, 1)
    for ours, theirs in zip(short, tree[..., :-9], strict=True):
        for k in range(1, 5):
            assert nearest(ours[k], ours[:k]) == pytest.approx(
                nearest(theirs[k], ours[:k]), abs=1e-8
            )
            if not np.allclose(ours[k], theirs[k], atol=1e-12, rtol=0):
                break  # a tie, after which the lists differ


def test_a_first_start_full_of_ties():
    starts = np.zeros((1, 9, 7))
    starts[0, 0] = [1 / 3] * 3 + [0, 0, 0.5, 0.5]
    maximin._maximin.extend(starts, (3, 4), maximin.MAX_WORK, 1)
    for k in range(1, 9):
        optimum = vertex_optimum((3, 4), starts[0, :k])
        assert nearest(starts[0, k], starts[0, :k]) == pytest.approx(optimum, abs=1e-8)


@pytest.mark.parametrize(
    ("shape", "n_init"),
    [
        ((1000, 1000), 50),
        ((100_000, 2), 5),
        ((40, 40), 40),
        ((2,) * 20, 5),
        ((1, 4, 1), 9),
        ((1, 1), 5),
        ((1,), 3),
        ((2, 2), 50),
    ],
    ids=str,
)
def test_unusual_shapes_are_proven_and_spread(shape, n_init):
    (starts,) = draw(shape, n_init)
    assert_profiles(starts, shape)
    distances = [nearest(starts[k], starts[:k]) for k in range(1, n_init)]
    assert (np.diff(distances) <= 1e-8).all()
    farthest = [np.eye(1, len(part), part.argmin())[0] for part in split(starts[0], shape)]
    np.testing.assert_array_equal(starts[1], np.concatenate(farthest))


def test_the_limit_of_work_warns_with_a_gap_that_holds(monkeypatch):
    monkeypatch.setattr(maximin, "MAX_WORK", 60)
    with pytest.warns(fpcore.ConvergenceWarning, match="proven to be within") as caught:
        starts = fpcore.initial_profiles((3, 3, 2), n_init=12, rng=0)
    assert caught[0].filename == __file__
    gap = float(re.search(r"within (\S+)", str(caught[0].message))[1])
    flat = np.array([np.concatenate(start) for start in starts])
    assert_profiles(flat, (3, 3, 2))
    missed = [
        vertex_optimum((3, 3, 2), flat[:k]) - nearest(flat[k], flat[:k]) for k in range(1, 12)
    ]
    assert 1e-6 < max(missed) <= 1.01 * gap


@pytest.mark.parametrize("isa_name", isa.available())
def test_every_build_gives_the_same_bits(isa_name, monkeypatch):
    expected = [draw(shape, n_init, games=3) for shape, n_init in CASES]
    monkeypatch.setattr(maximin, "_maximin", isa.load("initializers._maximin", isa_name))
    assert isa_name == maximin._maximin.ISA
    for (shape, n_init), starts in zip(CASES, expected, strict=True):
        np.testing.assert_array_equal(draw(shape, n_init, games=3), starts)


def test_threads_and_slices_change_nothing():
    expected = draw((5, 5, 5), 20, games=80)
    for threads in (2, 3):
        np.testing.assert_array_equal(draw((5, 5, 5), 20, games=80, threads=threads), expected)
    with ThreadPoolExecutor(4) as pool:
        for starts in pool.map(lambda _: draw((5, 5, 5), 20, games=9, threads=2), range(8)):
            np.testing.assert_array_equal(starts, expected[:9])


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    ("shape", "n_init", "games", "solver"),
    [
        ((2,) * 30, 500, 1, "builtin"),
        ((1000, 1000), 3000, 2, "builtin"),
        ((5, 5, 5, 5), 200, 1, "gurobi"),
    ],
    ids=["many players", "many actions", "gurobi"],
)
def test_ctrl_c_stops_a_long_search(shape, n_init, games, solver):
    if solver == "gurobi":
        pytest.importorskip("gurobipy")
    expected = draw((3, 3), 9)
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    began = time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        draw(shape, n_init, games=games, threads=2, solver=solver)
    assert time.monotonic() - began < 1.3
    np.testing.assert_array_equal(draw((3, 3), 9), expected)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_repeated_calls_leak_nothing():
    def resident_pages(calls):
        for _ in range(calls):
            draw_starts((3, 3), "maximin-u", 6, 1, rng, threads=1)
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1])

    if "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("AddressSanitizer holds freed memory back")
    rng = np.random.default_rng(0)
    before = resident_pages(1000)
    assert resident_pages(8000) - before < 40


class TestGurobi:
    @pytest.fixture(autouse=True)
    def gp(self):
        return pytest.importorskip("gurobipy")

    @pytest.mark.parametrize(("shape", "n_init"), [((2, 2, 2), 4), ((3, 2), 5), ((5, 5, 5), 3)])
    def test_its_starts_are_optimal_and_nothing_prints(self, shape, n_init, capfd):
        games = draw(shape, n_init, games=2, solver="gurobi")
        assert capfd.readouterr() == ("", "")
        assert_profiles(games, shape)
        np.testing.assert_array_equal(games[:, 0], draw(shape, n_init, games=2)[:, 0])
        for starts, k in itertools.product(games, range(1, n_init)):
            optimum = gurobi_optimum(shape, starts[:k])
            assert nearest(starts[k], starts[:k]) == pytest.approx(optimum, abs=2e-5)

    def test_a_model_too_large_for_the_bundled_licence(self, gp):
        with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
            model.addVars(3000)
            try:
                model.optimize()
            except gp.GurobiError:
                pass
            else:
                pytest.skip("this licence has no limit on size")
        with pytest.raises(ValueError, match=r'301 variables is too large.*solver="builtin"'):
            draw((150, 150), 3, solver="gurobi")

    def test_no_licence(self, tmp_path):
        (tmp_path / "gurobi.lic").write_text("")
        program = "import fpcore; fpcore.initial_profiles((2, 2), solver='gurobi')"
        env = os.environ | {"GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}
        done = subprocess.run(
            [sys.executable, "-c", program], env=env, capture_output=True, text=True, check=False
        )
        assert re.search(r'ValueError: Gurobi has no valid licence.*solver="builtin"', done.stderr)

    def test_a_missing_package_names_the_extra(self, monkeypatch):
        monkeypatch.setitem(sys.modules, "gurobipy", None)
        with pytest.raises(ImportError, match=r"\[gurobi\]"):
            gurobi.extend(np.zeros((1, 2, 4)), (2, 2))
