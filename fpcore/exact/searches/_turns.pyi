from collections.abc import Iterator
from typing import final

from fpcore._base.types import Array
from fpcore.exact.searches._search import Search
from fpcore.games._seam import Losses

@final
class Turns:
    def __new__(cls, game: Losses, kinds: tuple[type[Search], ...]) -> Turns: ...
    def candidates(self, tol: float, seed: int, start: Array | None = None) -> Iterator[Array]: ...
