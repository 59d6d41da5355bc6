from typing_extensions import disjoint_base

from fpcore._runtime.meter import Meter

@disjoint_base
class Workspace:
    @property
    def meter(self) -> Meter: ...
    @property
    def used(self) -> int: ...
    @property
    def full(self) -> bool: ...
