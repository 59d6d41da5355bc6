"""Gambit's other versions, as stand-ins that offer just what each version's source does."""

import io
import sys
import types

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fpcore

GAME = fpcore.Game(
    fpcore.random_game((3, 2), rng=0).payoffs, ["2", "Zoë"], [["3", "1", "2"], ["go", "go"]], "ε"
)


def of_gambit(cls):
    cls.__module__ = "pygambit.gambit"
    return cls


def relabelled(current, labels):
    """Gambit 17 renames all at once, and then demands distinct labels."""
    assert set(labels) <= set(current)
    new = [labels.get(label, label) for label in current]
    assert all(new)
    assert len(set(new)) == len(new)
    return new


@of_gambit
class Game:
    """What the versions share, under the name by which fpcore knows their games."""

    def __init__(self, *arrays):
        self.title, self._table = "Untitled strategic game", np.array(arrays)
        self._players = [str(i + 1) for i in range(len(arrays))]
        self._labels = [[str(a + 1) for a in range(m)] for m in self._table.shape[1:]]

    def relabel_players(self, labels):
        self._players = relabelled(self._players, labels)

    def relabel_strategies(self, player, labels):
        i = self._players.index(player)
        self._labels[i] = relabelled(self._labels[i], labels)


class Item:
    def __init__(self, label, strategies=()):
        self._label, self.strategies = label, list(map(Item, strategies))

    label = property(lambda self: self._label)  # with no setter


class Alpha(Game):
    """17.0.0a2: players and strategies are objects, whose labels are read-only."""

    is_tree = False
    from_arrays = classmethod(lambda cls, *arrays: cls(*arrays))
    players = property(lambda self: list(map(Item, self._players, self._labels)))

    def __getitem__(self, cell):
        paid = dict(zip(self._players, self._table[(slice(None), *cell)], strict=True))
        return type("Outcome", (), {"__getitem__": lambda _, player: paid[player.label]})()


class Beta(Game):
    """17.0.0b2: they are labels, and each kind of game has a class."""

    from_arrays = classmethod(lambda cls, *arrays: cls(*arrays))
    players = property(lambda self: list(self._players))

    def get_strategies(self, player):
        return list(self._labels[self._players.index(player)])

    def get_payoffs(self, contingency):
        cell = [self.get_strategies(p).index(contingency[p]) for p in self._players]
        return dict(zip(self._players, self._table[(slice(None), *cell)], strict=True))


class OldActionGraph(Alpha):
    """16.4: a cell has no outcome to look at."""

    def __getitem__(self, cell):
        raise RuntimeError("Undefined operation on game")

    def mixed_strategy_profile(self, data):
        paid = dict(zip(self._players, self._table @ data[1] @ data[0], strict=True))
        return types.SimpleNamespace(payoff=lambda player: paid[player.label])


@pytest.mark.parametrize("classes", [{"Game": Alpha}, {"Game": Game, "StrategicGame": Beta}])
def test_gambit_17_both_ways(monkeypatch, classes):
    monkeypatch.setitem(sys.modules, "pygambit", types.SimpleNamespace(**classes))
    back = fpcore.as_game(fpcore.to_gambit(GAME))
    assert_array_equal(back.payoffs, GAME.payoffs)
    assert (back.title, back.players) == ("ε", ("2", "Zoë"))
    assert back.actions == (("3", "1", "2"), ("go", "go (2)"))


def test_a_tree_of_gambit_17_is_refused():
    with pytest.raises(ValueError, match="is a tree"):
        fpcore.as_game(of_gambit(type("ExtensiveGame", (Beta,), {}))(*GAME.payoffs))


def test_an_action_graph_game_of_gambit_16_4():
    assert_array_equal(fpcore.as_game(OldActionGraph(*GAME.payoffs)).payoffs, GAME.payoffs)


@pytest.mark.gambit
def test_a_real_action_graph_game_with_and_without_its_outcomes():
    import pygambit

    # Two players choose between two nodes, each of which pays less when both are on it.
    text = "#AGG\n2\n2\n0\n2 2\n0 1\n0 1\n1 0\n1 1\n0\n5 1.5\n0\n4 2\n"
    theirs = pygambit.read_agg(io.StringIO(text))
    wanted = fpcore.Game.symmetric([[1.5, 5], [4, 2]]).payoffs
    assert_array_equal(fpcore.as_game(theirs).payoffs, wanted)

    class Without(OldActionGraph):
        players = theirs.players
        mixed_strategy_profile = theirs.mixed_strategy_profile

    assert_array_equal(fpcore.as_game(Without(*wanted)).payoffs, wanted)
