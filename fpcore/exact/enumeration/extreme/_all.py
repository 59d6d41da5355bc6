"""``all_equilibria``: the options, the limits, and the warning about rounding."""

import math
from collections.abc import Callable

from fpcore._base.arrays import DOUBLE
from fpcore._base.checks import check_flag, check_float
from fpcore._base.types import Array
from fpcore._runtime.deadline import Deadline
from fpcore._runtime.threads import resolve_threads
from fpcore.exact.enumeration.extreme._budget import Budget, Exhausted
from fpcore.exact.enumeration.extreme._fractions import common_denominator
from fpcore.exact.enumeration.extreme._listing import Listing
from fpcore.exact.enumeration.extreme._noise_screens import may_be_fractions, may_have_near_ties
from fpcore.exact.enumeration.extreme._results import ExtremeEquilibrium, IncompleteError
from fpcore.exact.enumeration.extreme._tree import Tree, pairs_of
from fpcore.games import _rounding
from fpcore.games._any_game import as_any_game
from fpcore.games._types import GameLike
from fpcore.games.table._game import Game

_PURE_SECONDS = 0.25  # the pure equilibria get so long under any time limit
# A game of so few cells surely ends within such limits, so its pure equilibria need not come first.
_FEW_CELLS, _AMPLE_SECONDS, _AMPLE_BYTES = 36, 30, 2**28


def all_equilibria(
    game: GameLike,
    *,
    merge_ties: bool = False,
    time_limit: float | None = 60.0,
    memory_limit: float | None = 2**30,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> list[ExtremeEquilibrium]:
    """List every extreme equilibrium of a two-player game, once, in exact fractions.

    A payoff stands for the simplest fraction that rounds to it, so 0.1 is 1/10. If rounding in
    computed payoffs may have changed the list, a ``UserWarning`` says so.

    Args:
        game: A Game of two players, what Game takes, or another library's game.
        merge_ties: Whether to take payoffs that differ only by rounding as equal. The results are
            then those of the game with these ties restored.
        time_limit: Seconds, or ``None``.
        memory_limit: Bytes for the search and the list together, by an estimate, or ``None``.
        threads: How many to use; by default, the cores available.
        progress: Called with an estimate of the share done, from 0 to 1, while a long call runs.
            An exception from it ends the call.

    Returns:
        The complete list, sorted by the number of actions in use, then by falling probabilities.

    Raises:
        IncompleteError: If a limit ends the search. It holds the equilibria found, and the pure
            ones are found first.
        ValueError: If the game has not two players, or an option is out of range.

    Example:
        >>> import fpcore
        >>> found = fpcore.all_equilibria([[[3, 0], [0, 2]], [[2, 0], [0, 3]]])
        >>> len(found)
        3
        >>> found[-1].fractions[0]
        (Fraction(3, 5), Fraction(2, 5))
    """
    table = _two_player_table(game)
    merge_ties = check_flag("merge_ties", merge_ties)
    seconds = math.inf if time_limit is None else check_float("time_limit", time_limit, 0)
    size = math.inf if memory_limit is None else check_float("memory_limit", memory_limit, 0)
    threads = resolve_threads(threads, openmp=False)
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of the share done, not {progress!r:.40}")

    deadline = Deadline(seconds)
    table = _rounding.merge_ties(table) if merge_ties else table
    budget = Budget(Deadline(max(seconds, _PURE_SECONDS)), size)
    listing = Listing(table, budget)
    is_small = math.prod(table.shape) <= _FEW_CELLS
    surely_ends = is_small and seconds >= _AMPLE_SECONDS and size >= _AMPLE_BYTES
    try:
        if not surely_ends:
            listing.add_pure()
        budget.deadline = deadline
        budget.check()  # the look for noise cannot be cut short
        has_near_ties, cleaned = (False, None) if merge_ties else _look_for_noise(table)
        tree = Tree(table.payoffs[0], table.payoffs[1], budget, nearby=cleaned)
        for leaves in tree.rounds(threads, progress):
            for leaf in leaves:
                listing.add(leaf)
    except Exhausted as error:
        raise _incomplete(error.limit, seconds, size, listing.in_order()) from None
    if has_near_ties or (cleaned is not None and _lists_differ(listing, tree, cleaned, threads)):
        _rounding.warn_of_ties()
    return listing.in_order()


def _two_player_table(game: GameLike) -> Game:
    checked = as_any_game(game)
    players = sum(checked._sizes)
    if players != 2:
        raise ValueError(
            f"all_equilibria needs two players, but this game has {players:,}: "
            "find_equilibria takes any number, though it may miss mixed equilibria"
        )
    return checked._table()


def _incomplete(
    limit: str, seconds: float, size: float, found: list[ExtremeEquilibrium]
) -> IncompleteError:
    what = f"time limit of {seconds:g} s"
    if limit == "memory_limit":
        what = f"memory limit of {size:,.0f} bytes"
    return IncompleteError(
        f"the list of equilibria is incomplete: the {what} ended the search with "
        f"{len(found):,} found. Raise {limit}, or take those from this error's .found",
        limit,
        found,
    )


def _look_for_noise(game: Game) -> tuple[bool, Array | None]:
    """Whether rounding has broken a tie; and if not, the payoffs without their noise, if any.

    Noise can also break a tie with a mixture, as when one row is the mean of two others. Only the
    equilibria of the cleaned payoffs show that.
    """
    tables = game.payoffs.reshape(2, -1)
    if game._precision == DOUBLE and all(map(common_denominator, tables)):
        return False, None
    error = _rounding.relative_error(game._precision)
    widest_tie = 2 * error * game._bound  # the sum of the errors of two of the largest payoffs
    if may_have_near_ties(game.payoffs, widest_tie) and _rounding.has_near_ties(game):
        return True, None
    if not may_be_fractions(tables, error, _rounding.CHANCE_OF_A_FRACTION):
        return False, None
    merged = _rounding.merge_ties(game)
    return False, None if merged is game else merged.payoffs


def _lists_differ(listing: Listing, tree: Tree, cleaned: Array, threads: int) -> bool:
    """Whether the cleaned game's equilibria may use other actions than those of the listing."""
    unmatched = listing.supports()
    try:
        tree.turn_to(cleaned)
        for leaves in tree.rounds(threads):
            for (rows, _, _), (columns, _, _) in pairs_of(leaves):
                unmatched[rows, columns] -= 1
                if unmatched[rows, columns] < 0:
                    return True
    except Exhausted:
        return True
    return any(unmatched.values())
