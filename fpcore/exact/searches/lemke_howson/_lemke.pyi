from typing import final

from typing_extensions import disjoint_base

from fpcore.exact.searches._search import Search
from fpcore.games._seam import Losses

ISA: str

@final
class Vertex: ...

@disjoint_base
class Pivoting(Search): ...

@final
class LongPath(Pivoting):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...

@final
class ShortPaths(Pivoting):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...

@final
class PathFromStart(Pivoting):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...
