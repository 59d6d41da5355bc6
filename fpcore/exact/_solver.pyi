from typing import final

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array, Shape
from fpcore.exact._options import Options
from fpcore.exact._verdict import SolveResult
from fpcore.games._base import BaseGame
from fpcore.games._seam import Losses

NOISE: float

@final
class Answers:
    def __new__(cls, game: Losses) -> Answers: ...

def find_one(game: BaseGame, options: Options, start: Array | None = None) -> SolveResult: ...

@final
class Solver:
    def __new__(cls, game: Losses, shape: Shape) -> Solver: ...
    def solve_stack(
        self,
        payoffs: Array,
        starts: Array | None,
        seeds: NDArray[np.uint64],
        tol: float,
        precision: float,
        most_work: float,
    ) -> tuple[Array, NDArray[np.object_]]: ...
    def stop(self) -> None: ...
