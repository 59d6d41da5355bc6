"""How results and games show themselves: by name, as text, and in a notebook."""

import dataclasses
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import fpcore
from fpcore import Game

SEXES = Game([[[3, 0], [0, 2]], [[2, 0], [0, 3]]], ["Ann", "Bo"], [["opera", "match"]] * 2)
START = ([0.25, 0.75], [1, 0])
NAMED = {"Ann": {"opera": 0.25, "match": 0.75}, "Bo": {"opera": 1, "match": 0}}
ROWS = [[player, *entry] for player, mix in NAMED.items() for entry in mix.items()]


def cells(shown):
    table = ElementTree.fromstring(shown._repr_html_())
    assert {e.tag for e in table.iter()} <= {"table", "caption", "thead", "tbody", "tr", "th", "td"}
    return [[cell.text for cell in row] for row in table.iter("tr")]


def printed_payoffs(result):
    return [line.split()[2] for line in repr(result).splitlines()[2:]]


def test_answers_by_name():
    result = fpcore.fictitious_play(SEXES, init=[START], iterations=0, record=[0])
    for one in (result, result.runs[0]):
        assert one.to_dict() == NAMED
        assert list(one.to_frame()) == ["player", "action", "probability"]
        assert one.to_frame().to_numpy().tolist() == ROWS
    batch = fpcore.fictitious_play_batch([SEXES], init=[START], iterations=0)
    for many, key in [(result.history, "iteration"), (batch, "game")]:
        assert many.to_dict() == {0: NAMED}
        assert list(many.to_frame()) == [key, "player", "action", "probability"]
        assert many.to_frame().to_numpy().tolist() == [[0, *row] for row in ROWS]
        assert len(cells(many)) == 2


def test_an_empty_batch_has_no_rows():
    batch = fpcore.fictitious_play_batch(np.zeros((0, 2, 2, 2)))
    assert (batch.to_dict(), len(batch.to_frame())) == ({}, 0)


def test_every_public_result_answers_by_name():
    from fpcore import study

    results = [getattr(fpcore, name) for name in fpcore.__all__]
    results = [value for value in results if dataclasses.is_dataclass(value)]
    for result in [*results, study.StudyResult]:
        assert {"to_dict", "to_frame", "_repr_html_"} <= set(dir(result)), result


def test_only_to_frame_needs_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    result = fpcore.solve(Game.from_cells({("a", "b"): (1, 2)}))
    assert fpcore.epsilon([[[1]], [[2]]], result) == 0
    assert result.to_dict() == {"Player 1": {"a": 1}, "Player 2": {"b": 1}}
    with pytest.raises(ImportError, match="to_frame needs pandas"):
        result.to_frame()


@pytest.mark.parametrize("scale", [1e-200, 1e-20, 1, 1e9, 1e200])
def test_a_payoff_of_zero_prints_as_zero(scale):
    rng, noisy = np.random.default_rng(0), 0
    for size in [3, 4, 5, 9, 20, 60] * 3:
        half = rng.standard_normal((size, size)) * scale
        result = fpcore.solve(Game.zero_sum(half - half.T), rng=0)  # a fair game
        noisy += result.payoffs.any()
        assert printed_payoffs(result) == ["0", "0"]
    assert noisy


def test_each_run_of_play_prints_zero_as_zero():
    half = np.random.default_rng(0).random((5, 5))
    starts = [(x, x) for x in np.random.default_rng(0).dirichlet(np.ones(5), 4)]
    result = fpcore.fictitious_play(Game.zero_sum(half - half.T), init=starts, iterations=7)
    assert any(run.payoffs.any() for run in result.runs)
    for shown in (result, *result.runs):
        assert printed_payoffs(shown) == ["0", "0"]


def test_a_small_payoff_is_no_noise():
    tiny = Game.zero_sum(np.eye(2) * 3e-33)
    assert printed_payoffs(fpcore.solve(tiny)) == ["1.5e-33", "-1.5e-33"]
    far = Game.zero_sum([[1e-6, 0], [0, 1e-6], [-1e18, -1e18]])
    assert printed_payoffs(fpcore.solve(far)) == ["5e-07", "-5e-07"]


def test_a_number_as_a_name_is_called_an_action():
    assert repr(fpcore.solve(Game.symmetric([[3, 0], [5, 1]]))).endswith("  action 2: 1")
    priced = Game([[[1]], [[1]]], ["", "b"], [["9.5"], [""]])
    assert cells(fpcore.solve(priced))[1:] == [
        ["Player 1", "1", "action 9.5: 1"],
        ["b", "1", "action 1: 1"],
    ]


def test_a_game_shows_as_a_table():
    assert cells(SEXES) == [
        ["Ann", "Bo: opera", "Bo: match"],
        ["opera", "3, 2", "0, 0"],
        ["match", "0, 0", "2, 3"],
    ]
    three = Game(np.arange(24).reshape(3, 2, 2, 2))
    assert cells(three)[3] == ["action 2", "action 1", "4, 12, 20", "5, 13, 21"]


def test_names_stay_text():
    name = "<b>&</td>\x1b[0m"
    game = Game([[[1]], [[1]]], [name] * 2, [[name]] * 2, name)
    for shown in (game, fpcore.solve(game)):
        assert cells(shown)[1][0] == r"<b>&</td>\x1b[0m"
        assert "\x1b" not in repr(shown)


@pytest.mark.parametrize("shape", [(300, 300), (5000,), (2,) * 12, (1, 40, 40)])
def test_large_games_are_cut_short(shape):
    game = Game(np.zeros((len(shape), *shape)), actions=[["x" * 999] * m for m in shape])
    assert f"of {np.prod(shape):,} cells" in game._repr_html_()
    assert len(game._repr_html_()) < 50_000
    assert len(fpcore.fictitious_play(game, init="classic", iterations=0)._repr_html_()) < 9000
