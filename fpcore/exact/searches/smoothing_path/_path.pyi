from typing import final

from fpcore.exact.searches._search import Search
from fpcore.games._seam import Losses

ISA: str

@final
class SchurPreconditioner: ...

@final
class RecycledKrylov: ...

@final
class SmoothPath(Search):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...
