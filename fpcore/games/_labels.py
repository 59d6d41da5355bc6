"""The names of a game's players and actions."""

from typing import Any, NamedTuple

from fpcore._base.checks import check_list
from fpcore._base.pickling import record
from fpcore._base.types import Shape


@record
class Labels(NamedTuple):
    """Names as they were given; ``None`` stands for the numbered ones, made only when asked for."""

    shape: Shape
    given_players: tuple[str, ...] | None = None
    given_actions: tuple[tuple[str, ...], ...] | None = None

    @property
    def players(self) -> tuple[str, ...]:
        return self.given_players or tuple(f"Player {i + 1}" for i in range(len(self.shape)))

    @property
    def actions(self) -> tuple[tuple[str, ...], ...]:
        return self.given_actions or tuple(tuple(map(str, range(1, m + 1))) for m in self.shape)

    def action(self, player: int, action: int) -> str:
        return self.given_actions[player][action] if self.given_actions else str(action + 1)


def check_labels(shape: Shape, players: Any, actions: Any) -> Labels:
    """Check that there is one name for each player and each action."""
    if players is not None:
        players = tuple(map(str, _entries("players", players, len(shape), "players")))
    if actions is not None:
        actions = tuple(
            tuple(map(str, _entries(f"actions[{i}]", names, shape[i], "actions for that player")))
            for i, names in enumerate(_entries("actions", actions, len(shape), "players"))
        )
    return Labels(shape, players, actions)


def _entries(name: str, values: Any, count: int, counted: str) -> list[Any]:
    entries = check_list(name, values, "a list")
    if len(entries) != count:
        raise ValueError(f"{name} has {len(entries)} entries, but the game has {count} {counted}")
    return entries
