from typing import Any

from fpcore._base.types import Array, Shape

def join_if_clean(
    profiles: list[Any], shape: Shape, rounding: float, pad: bool = ...
) -> Array | None: ...
