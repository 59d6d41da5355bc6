"""What a public function takes as a game and as a profile, for editors and type checkers."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from fpcore.games._results import ProfileResult
    from fpcore.games.roles._game import RoleGame
    from fpcore.games.table._game import Game

# A game of ours; a table of shape (n, m_1, ..., m_n), or a list of one table per player; or a game
# of Nashpy, QuantEcon, Gambit or OpenSpiel.
GameLike: TypeAlias = Union["Game", "RoleGame", ArrayLike, Sequence[ArrayLike]]

# One player's part: probabilities in order or by name, or one action by its index or its name.
StrategyLike: TypeAlias = ArrayLike | Mapping[Any, float] | int | str

# A strategy for each player, in order or by name; or a result, which stands for its strategies.
ProfileLike: TypeAlias = Union[
    "ProfileResult", Sequence[StrategyLike], Mapping[Any, StrategyLike], ArrayLike
]
