from typing_extensions import disjoint_base

from fpcore._base.types import Array, IntArray
from fpcore._runtime.meter import Meter

@disjoint_base
class Losses:
    @property
    def meter(self) -> Meter: ...
    def best_pure(self) -> Array | None: ...
    def pure_equilibria(self, most: int) -> tuple[int, IntArray, Array]: ...

@disjoint_base
class Point: ...
