"""What a source has seen of a game that is only sampled: the counts are kept, and gaps allowed."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from fpcore._base.types import Array, IntArray
from fpcore.games.roles._header import Header

NO_COUNTS = (
    "the file holds neither numbers of matches nor repeated trials, so nothing tells how sure its "
    "payoffs are: give a log, records such as 12-8, or wins under a title that says 'wins'"
)


class Matches(NamedTuple):
    """How often each row won, lost and drew against each column. A count may be a fraction.

    ``columns`` is ``None`` if both sides come from one pool. Then the matches in both seats are
    counted together, ``losses`` is the transpose of ``wins``, and the diagonal is 0.
    """

    rows: tuple[str, ...]
    columns: tuple[str, ...] | None
    wins: Array
    losses: Array
    draws: Array
    players: Sequence[str] | None = None
    title: str = ""


class Trials(NamedTuple):
    """A row of ``profiles`` and of ``payoffs`` for each simulation, and a column for each player.

    A payoff that was left empty is NaN. If ``mirrored``, two players have one pool of actions, and
    each row also tells of the profile in which they change places.
    """

    actions: tuple[tuple[str, ...], ...]
    players: Sequence[str] | None
    profiles: IntArray
    payoffs: Array
    title: str = ""
    mirrored: bool = False


class RoleTrials(NamedTuple):
    """A row of ``counts`` and of ``payoffs`` for each observation of a role game.

    A row that stands for several observations holds their mean, with their number in ``repeats``
    and their sample standard deviation, if it is known, in ``deviations``.
    """

    header: Header
    counts: IntArray
    payoffs: Array
    repeats: IntArray
    deviations: Array


Observations: TypeAlias = Matches | Trials | RoleTrials
