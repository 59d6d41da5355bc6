from typing import Any, final

from typing_extensions import Self

from fpcore._base.types import Array

__pyx_capi__: dict[str, object]  # the functions that other kernels cimport

@final
class Bimatrix:
    def __new__(cls, matrices: Any, own_axis_first: bool) -> Self: ...
    @property
    def shape(self) -> tuple[int, int]: ...
    def matrices(self) -> tuple[Array, Array]: ...
    def reply_payoffs(self, player: int) -> Array: ...
