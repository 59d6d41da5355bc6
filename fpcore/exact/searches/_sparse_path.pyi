from typing import final

from fpcore._base.types import Shape
from fpcore.exact.searches._search import Search
from fpcore.games._seam import Losses

def fits_a_sparse_path(shape: Shape) -> bool: ...

@final
class SparsePath(Search):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...
