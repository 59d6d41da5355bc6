from typing import final

from typing_extensions import disjoint_base

from fpcore._base.types import Array
from fpcore.exact.searches._search import Search
from fpcore.games._seam import Losses

ISA: str

@disjoint_base
class Tracer(Search): ...

@final
class BiasedPath(Tracer):
    def __init__(self, game: Losses, tol: float, seed: int) -> None: ...

@final
class PlainPath(Tracer):
    def __init__(self, game: Losses, tol: float) -> None: ...
    def respond(self, precisions: Array, profiles: Array) -> int: ...
    def last_profile(self) -> Array: ...
