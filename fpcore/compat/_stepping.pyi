from collections.abc import Callable

from fpcore._base.types import Array, Shape

def advance(
    tables: Array,
    shape: Shape,
    spans: Array,
    errors: Array,
    tolerances: Array,
    profile: Array,
    steps: int,
    gains: Array | None,
    shocks: Array | None,
    history: Array | None,
    choose: Callable[[int], int] | None,
) -> None: ...
