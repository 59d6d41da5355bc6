"""``eliminate_dominated``: rounds in which all players lose their dominated actions at once.

A game can take as many rounds as it has actions, so a round looks only at the actions whose
standing may have changed. An action that was found undominated has a *witness*, a few of the other
players' choices that show it. Fewer rivals cannot make it dominated, so it is looked at again only
when a part of its witness has gone.
"""

import contextlib

import numpy as np

from fpcore._base.checks import check_flag
from fpcore._base.errors import ConvergenceWarning, warn
from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Indices, Mask, Undecided
from fpcore._runtime.deadline import Deadline
from fpcore.exact._problem import Options
from fpcore.exact.dominance._mixed import strict_witness, weak_witness
from fpcore.exact.dominance._table import Table
from fpcore.games._any_game import as_any_game
from fpcore.games._base import BaseGame
from fpcore.games._types import GameLike
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game


def eliminate_dominated(
    game: GameLike, weak: bool = False, mixed: bool = True, *, time_limit: float | None = 60.0
) -> Game | RoleGame:
    """Remove dominated actions, round after round, until none is left.

    In each round, all players lose all their dominated actions at once. Payoffs that differ only by
    rounding count as equal, and of two actions that always pay the same, both stay.

    Args:
        game: A Game, what Game takes, a RoleGame, or another library's game.
        weak: Whether to remove an action that another is never worse than, and sometimes better.
            That can lose equilibria. By default the other must always be better, which loses none.
        mixed: Whether a mixture of actions may be that other one, or only a single action.
        time_limit: Seconds, or ``None`` for no limit. When they are up, the game after the last
            whole round is returned with a ``ConvergenceWarning``.

    Returns:
        The game of the actions that are left, as ``game.restrict`` gives it. They keep their names,
        which in a game without names are their numbers from 1.

    Raises:
        ValueError: If ``game`` is no game, or ``time_limit`` is negative.
        TypeError: If an argument has the wrong type.

    Example:
        >>> import fpcore
        >>> game = fpcore.Game([[[3, 0], [0, 3], [1, 1]], [[1, 0], [1, 0], [0, 5]]])
        >>> fpcore.eliminate_dominated(game).actions
        (('1',), ('1',))
        >>> fpcore.eliminate_dominated(game, mixed=False).shape
        (3, 2)
    """
    weak, mixed = check_flag("weak", weak), check_flag("mixed", mixed)
    options = Options(tol=0, time_limit=time_limit, rng=0, threads=1)
    whole = as_any_game(game)
    kept, finished = surviving_actions(whole, options.deadline, weak, mixed)
    if not finished:
        warn(
            f"eliminate_dominated stopped after {options.time_limit:g} s, and dominated actions "
            "may be left: raise time_limit",
            ConvergenceWarning,
        )
    return whole.restrict(kept)


def surviving_actions(
    game: BaseGame, deadline: Deadline, weak: bool = False, mixed: bool = True
) -> tuple[list[Mask], bool]:
    """Each player's actions after the last whole round, and whether the rounds came to an end."""
    kept = [np.ones(m, bool) for m in game.shape]
    with np.errstate(under="ignore", over="ignore"), contextlib.suppress(Undecided):
        players = [
            _Player(table, game._precision, weak, mixed, deadline) for table in game._own_tables()
        ]
        while sum(player.drop_dominated() for player in players):
            kept = [player.table.actions_left.copy() for player in players]
            for owner, player in enumerate(players):
                player.keep_lines(game._lines_within(owner, kept))
        return kept, True
    return kept, False


class _Player:
    """A player's or a role's table, and why each action that is left is undominated."""

    def __init__(
        self, own_table: Array, precision: float, weak: bool, mixed: bool, deadline: Deadline
    ) -> None:
        self.weak, self.mixed, self.deadline = weak, mixed, deadline
        self._check_clock()
        self.table = Table(own_table, precision)
        # Any one line on which an action is a best reply will do for a witness.
        self.best_replies = self.table.best_replies(only=weak)
        self.lines_where_best = np.count_nonzero(self.best_replies, axis=0)
        self.witnesses = np.zeros(self.best_replies.shape, bool)  # a row for each line
        self.has_witness = np.zeros(len(self.lines_where_best), bool)

    def _check_clock(self) -> None:
        if self.deadline.passed:
            raise Undecided

    def drop_dominated(self) -> int:
        """Drop the actions that are dominated on the lines left, and tell how many they were.

        Each stops being a rival at once. That spares no other, since what it would have dominated
        is dominated by its own dominator.
        """
        left = self.table.actions_left
        doubtful = left & (self.lines_where_best == 0) & ~self.has_witness
        for action in doubtful.nonzero()[0].tolist():
            witness = self._find_witness(action)
            self._check_clock()
            if witness is None:
                left[action] = False
            else:
                self.witnesses[:, action] = False
                self.witnesses[witness, action] = self.has_witness[action] = True
        return int(np.count_nonzero(doubtful & ~left))

    def _find_witness(self, action: int) -> Indices | None:
        contest = self.table.compare(self.deadline.meter(), action, self.weak, self.mixed)
        self._check_clock()
        if contest is None:
            return None
        if not self.mixed:
            return contest.losing
        return (weak_witness if self.weak else strict_witness)(self.table, contest, self.deadline)

    def keep_lines(self, lines: Mask) -> None:
        """Let go of the other lines, and of the witnesses that held one of them."""
        gone = (self.table.lines_left & ~lines).nonzero()[0]
        self.table.lines_left = lines
        self.lines_where_best -= np.count_nonzero(self.best_replies[gone], axis=0)
        self.has_witness &= ~self.witnesses[gone].any(axis=0)
