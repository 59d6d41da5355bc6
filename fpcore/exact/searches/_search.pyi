from typing import ClassVar

from typing_extensions import disjoint_base

from fpcore._base.types import Array
from fpcore._runtime.meter import Meter

@disjoint_base
class Search:
    method: ClassVar[str]
    @property
    def meter(self) -> Meter: ...
    def best_profile(self) -> Array: ...
    def run(self) -> bool: ...
    def attempt(self, seed: int) -> bool: ...
