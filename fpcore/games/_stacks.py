"""A batch of games as one array, beside each game's names."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import as_array
from fpcore.games._adapters import as_game
from fpcore.games._cells import ADVICE, warn_of_cells
from fpcore.games._frames import holds_pandas
from fpcore.games._labels import Labels


def read_stack(payoffs: Any) -> tuple[NDArray[Any], tuple[Labels, ...] | None]:
    """An array ``(games, n, *shape)``, whose numbers are yet to be checked, and any names.

    Each game keeps the order of its own actions, as it would in a call of its own.
    """
    names = {}
    listed = isinstance(payoffs, list | tuple)
    if listed:
        payoffs = list(payoffs)
        for k, entry in enumerate(payoffs):
            if isinstance(entry, np.ndarray | int | float):
                continue
            if not isinstance(entry, list | tuple) or holds_pandas(entry):
                try:
                    game = as_game(entry)
                except (TypeError, ValueError) as error:
                    raise type(error)(f"game {k} of the batch: {error}") from None
                payoffs[k] = game.payoffs
                if game._labels.given_players or game._labels.given_actions:
                    names[k] = game._labels
    stack = as_array("payoffs", payoffs)
    if stack.ndim < 3 or stack.shape[1] != stack.ndim - 2:
        found = f"has shape {stack.shape}" if stack.ndim else f"is a {type(payoffs).__name__}"
        hint = f"; {ADVICE}" if stack.ndim > 3 and stack.shape[-1] == stack.ndim - 2 else ""
        raise ValueError(
            f"payoffs {found}, but a batch of n-player games needs shape "
            f"(games, n, m_1, ..., m_n){hint}"
        )
    if listed and stack.size and isinstance(payoffs[0], list | tuple):
        warn_of_cells(payoffs[0], stack.shape[1:])
    unnamed = Labels(stack.shape[2:])
    return stack, tuple(names.get(k, unnamed) for k in range(len(stack))) if names else None
