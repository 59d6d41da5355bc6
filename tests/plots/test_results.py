"""Every result draws its own numbers, within the page."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import fpcore
from fpcore.study import Experiment, run_study

NAMES = ["$x^", "_hidden", "a name that goes on and on and on and on"]
NAMED = fpcore.Game(fpcore.random_game((3, 3), 4, -1).payoffs, ["Ann", "$Bo$"], [NAMES] * 2)
BIDS = np.linspace(0, 1, 21) ** 2
ALL_PAY = fpcore.Game.from_function(
    lambda a, b: (np.sign(a - b) / 2 - a, np.sign(b - a) / 2 - b), [BIDS, BIDS]
)


@pytest.mark.parametrize(
    "make",
    [
        lambda: fpcore.solve(ALL_PAY, rng=0),
        lambda: fpcore.fictitious_play(NAMED, rng=0, record=True).history,
        lambda: fpcore.fictitious_play_batch([NAMED] * 3, rng=0),
        lambda: fpcore.quantal_response(NAMED, np.geomspace(0.01, 100, 20)),
        lambda: fpcore.nash_averaging(NAMED),
        lambda: fpcore.correlated_equilibrium(fpcore.random_game((2,) * 5, 0)),
    ],
)
def test_nothing_is_clipped(make):
    figure = make().plot("A title that is much too long for one line. " * 9)
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.get_layout_engine().execute(figure)
    drawn = figure.get_tightbbox(renderer)
    assert min(drawn.x0, drawn.y0) > -0.02
    assert (drawn.max < figure.get_size_inches() + 0.02).all()


def test_named_actions_get_bars_and_numbers_a_numeric_axis():
    result = fpcore.solve(NAMED, rng=0)
    axes = result.plot().axes[1]
    assert [bar.get_width() for bar in axes.patches] == result.strategies[1].tolist()
    assert axes.get_yticklabels()[0].get_text() == NAMES[0]
    result = fpcore.solve(ALL_PAY, rng=0)
    played = result.strategies[0] > 0
    points = result.plot().axes[0].lines[0].get_xydata()
    np.testing.assert_allclose(points, np.transpose([BIDS, result.strategies[0]])[played])


def test_a_heat_map_holds_the_distribution():
    result = fpcore.correlated_equilibrium(fpcore.random_game((2, 3, 4), 0))
    shown = result.plot().axes[0].collections[0].get_array()
    assert shown.ravel().tolist() == result.distribution.ravel().tolist()


def test_a_logit_path_runs_in_order_of_precision():
    result = fpcore.quantal_response(NAMED, [2, 0, 1])
    line = result.plot().axes[0].lines[1]
    assert line.get_xdata().tolist() == [0, 1, 2]
    assert line.get_ydata().tolist() == result.strategies[0][[1, 2, 0], 1].tolist()


def test_a_study_has_a_panel_for_each_experiment(tmp_path, monkeypatch):
    monkeypatch.setattr("fpcore.study.plots.draw", lambda *_: None)
    experiments = [Experiment(name, (2, 2), games=2) for name in "ab"]
    figure = run_study(experiments, tmp_path, seed=0).plot()
    assert [axes.get_title()[:2] for axes in figure.axes] == ["a:", "b:"]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_batch_s_heading_is_shown_whole():
    batch = fpcore.minimax(np.random.default_rng(0).random((70, 3, 4)))
    shown = [text.get_text().split() for text in batch.plot().texts]
    assert repr(batch).strip("<>").split() in shown


def test_a_lone_bar_does_not_fill_its_panel():
    assert fpcore.solve(np.ones((2, 1, 1))).plot().axes[0].get_ylim() == (1.5, -1.5)
