from collections.abc import Iterator
from typing import final

from typing_extensions import Self

from fpcore._base.types import Array
from fpcore.compat._bimatrix._game import Bimatrix

_Support = tuple[int, ...]

@final
class SupportSearch:
    def __new__(cls, game: Bimatrix, colexicographic: bool) -> Self: ...
    @property
    def found(self) -> list[tuple[_Support, _Support]]: ...
    @property
    def may_have_others(self) -> bool: ...
    def equilibria(self, lazy: bool) -> Iterator[tuple[Array, Array] | None]: ...
    def is_surely_regular(self, rows: _Support, columns: _Support) -> bool: ...
    def solve(self, rows: _Support, columns: _Support) -> tuple[Array, Array] | None: ...
