from typing_extensions import disjoint_base

from fpcore._runtime.meter import Meter

__pyx_capi__: dict[str, object]  # the functions that other kernels cimport

@disjoint_base
class Workspace:
    @property
    def meter(self) -> Meter: ...
    @property
    def used(self) -> int: ...
    @property
    def full(self) -> bool: ...
