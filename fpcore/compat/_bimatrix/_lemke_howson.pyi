from typing import final

from typing_extensions import Self

from fpcore._base.types import Array
from fpcore.compat._bimatrix._game import Bimatrix
from fpcore.exact.enumeration.extreme._face import Workspace

ISA: str

@final
class Paths(Workspace):
    def __new__(cls, game: Bimatrix, perturbation: int) -> Self: ...
    def follow(self, label: int, most_pivots: float) -> tuple[tuple[Array, Array], bool, int]: ...
