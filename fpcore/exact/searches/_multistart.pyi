from typing import final

from fpcore.exact.searches._search import Search
from fpcore.games._seam import Losses

@final
class Plays(Search):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...

@final
class Scatter(Search):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...

@final
class Nearby(Search):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...
