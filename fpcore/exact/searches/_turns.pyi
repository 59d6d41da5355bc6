from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.exact.searches._search import Search
from fpcore.games._seam import Losses

@final
class Turns:
    def __new__(
        cls,
        game: Losses,
        tol: float,
        seed: int,
        kinds: tuple[Callable[[Losses, float, int], Search], ...],
    ) -> Turns: ...
    @property
    def searches(self) -> list[Search]: ...
    def next_profile(
        self, run_round: Callable[[list[Search]], object] | None = None
    ) -> Array | None: ...
    def solve_stack(self, seeds: NDArray[np.uint64], most_work: float, profiles: Array) -> None: ...
    def stop(self) -> None: ...
