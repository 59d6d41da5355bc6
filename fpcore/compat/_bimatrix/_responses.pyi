from typing import Any, final

from typing_extensions import Self

from fpcore._base.types import Array
from fpcore.compat._bimatrix._game import Bimatrix

def is_best_response(payoffs: Any, strategy: Any, opponent: Any) -> bool: ...

@final
class LogitPlay:
    def __new__(cls, game: Bimatrix, counts: Array, noise: float, largest_shock: float) -> Self: ...
    def step(self, uniforms: Array) -> tuple[list[Array], list[Array]]: ...
