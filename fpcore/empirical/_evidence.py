"""What is known of a sampled game. Matches and trials answer the same questions."""

import abc
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array, Shape
from fpcore.empirical._task import Task
from fpcore.games._labels import Labels
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game

MAX_DRAWS = 1_000_000

_BLOCK_PAYOFFS = 2**22  # 32 MB
_BLOCK_DRAWS = 200


def block_size(payoffs: int) -> int:
    """How many draws of this many payoffs are held at a time."""
    return min(max(_BLOCK_PAYOFFS // payoffs, 1), _BLOCK_DRAWS)


def counted(count: float, one: str, many: str = "") -> str:
    """As in ``1 pair`` and ``1,200 pairs``."""
    number = f"{count:,.0f}" if count == round(count) else f"{count:,.1f}"
    return f"{number} {one if count == 1 else many or one + 's'}"


class Evidence(abc.ABC):
    """The observations of a game. ``FIELDS`` are its constructor's arguments, which are pickled."""

    KIND: ClassVar[str]
    FIELDS: ClassVar[tuple[str, ...]]

    labels: Labels
    title: str

    @property
    @abc.abstractmethod
    def table_shape(self) -> Shape:
        """The shape of the estimate's ``payoffs``."""

    def has_constant_sum(self) -> bool:
        """Whether it is a table of two players, one of whom loses what the other gains."""
        return False

    @abc.abstractmethod
    def count(self) -> NDArray[Any]:
        """How often each profile was seen."""

    @abc.abstractmethod
    def mean(self) -> Array:
        """What was seen on average, or NaN."""

    @abc.abstractmethod
    def describe(self) -> str:
        """How much was seen, and how much was not."""

    @abc.abstractmethod
    def restrict(self, kept: Sequence[Sequence[int]]) -> "Evidence":
        """The observations in which only these actions are played."""

    @abc.abstractmethod
    def estimate(self, task: Task) -> Game | RoleGame:
        """The best guess at the game."""

    @abc.abstractmethod
    def tables(self, draws: int, rng: np.random.Generator, task: Task) -> Iterator[Array]:
        """Yield plausible payoffs in blocks, fewer than ``draws`` in all if the time runs out."""
