"""The names of a game's players and actions, and how a caller's labels find them."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from fpcore._base.checks import check_list
from fpcore._base.pickling import record
from fpcore._base.types import Shape

NUMERAL = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,4})?")
_LISTED = 6


@record
class Labels(NamedTuple):
    """Names as they were given; ``None`` stands for the numbered ones, made only when asked for."""

    shape: Shape
    given_players: tuple[str, ...] | None = None
    given_actions: tuple[tuple[str, ...], ...] | None = None

    @property
    def noun(self) -> str:
        """What a printed result calls the owner of a strategy."""
        return "player"

    @property
    def players(self) -> tuple[str, ...]:
        return self.given_players or tuple(f"Player {i + 1}" for i in range(len(self.shape)))

    @property
    def actions(self) -> tuple[tuple[str, ...], ...]:
        return self.given_actions or tuple(map(numbered, self.shape))

    def action(self, player: int, action: int) -> str:
        return self.given_actions[player][action] if self.given_actions else str(action + 1)

    def restricted(self, kept: Sequence[Sequence[int]]) -> "Labels":
        """The labels of only these actions. A numbered action keeps its number, as a name."""
        shape = tuple(map(len, kept))
        if not self.given_actions and all(list(own) == list(range(len(own))) for own in kept):
            return self._replace(shape=shape)
        actions = tuple(tuple(self.action(i, int(a)) for a in own) for i, own in enumerate(kept))
        return self._replace(shape=shape, given_actions=actions)


def numbered(count: int) -> tuple[str, ...]:
    """The names of actions that were given none."""
    return tuple(map(str, range(1, count + 1)))


def check_labels(shape: Shape, players: Any, actions: Any) -> Labels:
    """Check that there is one name for each player and each action."""
    if players is not None:
        players = tuple(map(str, check_entries("players", players, len(shape), "players")))
    if actions is not None:
        actions = tuple(
            tuple(
                map(str, check_entries(f"actions[{i}]", names, shape[i], "actions for that player"))
            )
            for i, names in enumerate(check_entries("actions", actions, len(shape), "players"))
        )
    return Labels(shape, players, actions)


def check_entries(name: str, values: Any, count: int, counted: str) -> list[Any]:
    """The entries of a list that needs one for each of ``count`` players or actions."""
    entries = check_list(name, values, "a list")
    if len(entries) != count:
        raise ValueError(f"{name} has {len(entries)} entries, but the game has {count} {counted}")
    return entries


def distinct(names: Sequence[str]) -> list[str]:
    """Names fit to be keys: one that is repeated gets its place added, as in ``left (3)``."""
    taken = set(names)
    keys: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        key = name
        while key in keys or (key != name and key in taken):
            key += f" ({place})"
        keys[key] = None
    return list(keys)


def name_of(label: Any) -> str:
    """The name that a label stands for. The levels of a MultiIndex are joined by slashes."""
    return " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def find(labels: Iterable[Any], names: Sequence[str]) -> list[int | None]:
    """Each label's place among the names, or ``None`` if it has no single place.

    Numbers also match by value, since one CSV file gives the row 0.5 and the column ``"0.50"``.
    """
    places = _places(names)
    values = None
    found = []
    for label in labels:
        name = name_of(label)
        place = places.get(name, places.get(str(label)))
        if place is None and NUMERAL.fullmatch(name):
            values = values or _places(Decimal(n) if NUMERAL.fullmatch(n) else n for n in names)
            place = values.get(Decimal(name))
        found.append(place)
    return found


def _places(keys: Iterable[Any]) -> dict[Any, int | None]:
    places: dict[Any, int | None] = {}
    for place, key in enumerate(keys):
        places[key] = None if key in places else place
    return places


def order_of(labels: Sequence[Any], names: Sequence[str]) -> list[int] | None:
    """For each name, where it is among the labels, if these are the names in some order."""
    if len(labels) != len(names):
        return None
    if list(map(name_of, labels)) == list(names):
        return list(range(len(names)))
    where = {place: k for k, place in enumerate(find(labels, names)) if place is not None}
    return [where[place] for place in range(len(names))] if len(where) == len(names) else None


def listing(labels: Sequence[Any]) -> str:
    """The first few labels, for a message."""
    shown = ", ".join(f"{label!r:.40}" for label in labels[:_LISTED])
    return shown + (f" and {len(labels) - _LISTED:,} more" if len(labels) > _LISTED else "")
