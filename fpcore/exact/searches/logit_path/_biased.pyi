from typing import final

from fpcore.exact.searches._search import Search
from fpcore.games._seam import Losses

ISA: str

@final
class BiasedPath(Search):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...
