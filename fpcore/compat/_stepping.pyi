from collections.abc import Callable, Sequence
from typing import Any, final

from fpcore._base.types import Array, Shape

ISA: str

@final
class Steps:
    def __init__(
        self,
        arrays: Sequence[Any],
        shape: Shape,
        tolerances: Sequence[float],
        profile: Array,
        choose: Callable[[int], int] | None,
    ) -> None: ...
    def average(
        self,
        steps: int,
        period: float,
        gain: Array | float | None,
        shocks: Array | None,
        history: Array | None,
    ) -> None: ...
    def count(self, history: Array) -> None: ...
