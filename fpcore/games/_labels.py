"""The names of a game's players and actions, and how a caller's labels find them."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from fpcore._base.checks import check_list
from fpcore._base.pickling import record
from fpcore._base.types import Shape

NUMERAL = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,4})?")
_LISTED = 6
_SHORT_NAME_ERROR = 5e-6  # of a number that is written with six digits
_NOISE_OF_A_ZERO = 1e-15  # as a share of the largest value on a grid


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


def check_labels(shape: Shape, players: Any, actions: Any, noun: str = "player") -> Labels:
    """Check that there is one name for each player, or each role, and each action."""
    owners, own = f"{noun}s", f"actions for that {noun}"
    if players is not None:
        players = tuple(map(str, check_entries(owners, players, len(shape), owners)))
    if actions is not None:
        actions = tuple(
            tuple(map(str, check_entries(f"actions[{i}]", names, shape[i], own)))
            for i, names in enumerate(check_entries("actions", actions, len(shape), owners))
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


def is_gambit_item(value: Any) -> bool:
    """Whether a value is a strategy or a player of pygambit's, which stands for its label."""
    kind = type(value)
    return kind.__name__ in ("Strategy", "Player") and kind.__module__.startswith("pygambit")


def name_of(label: Any) -> str:
    """The name that a label stands for. The levels of a MultiIndex are joined by slashes."""
    if type(label) is str:
        return label
    if is_gambit_item(label):
        return str(label.label or label.number + 1)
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


def place_of(action: Any, labels: Labels, player: int, name: str) -> int:
    """The index of one action. An integer is an index, and anything else a name.

    A float finds the name that is its value, to the digits of a short name.
    """
    count = labels.shape[player]
    if isinstance(action, bool | np.bool_):
        raise TypeError(f"{name} is {action}, but an action is an index or a name")
    if isinstance(action, int | np.integer):
        if 0 <= action < count:
            return int(action)
        hint = f"; the action of that name is '{action}'" * (str(action) in labels.actions[player])
        raise ValueError(f"{name} is {action}, but indices run from 0 to {count - 1}{hint}")
    names = distinct(labels.actions[player])
    if isinstance(action, float | np.floating):
        place = _nearest_numeral(float(action), names) if labels.given_actions else None
    else:
        (place,) = find([action], names)
    if place is None:
        raise ValueError(f"{name} is {action!r:.40}, but the actions are named {listing(names)}")
    return place


def _nearest_numeral(value: float, names: Sequence[str]) -> int | None:
    numbers = {k: float(name) for k, name in enumerate(names) if NUMERAL.fullmatch(name)}
    place = min(numbers, key=lambda k: abs(numbers[k] - value), default=None)
    if place is None:
        return None
    noise = _NOISE_OF_A_ZERO * max(map(abs, numbers.values()))
    near = math.isclose(numbers[place], value, rel_tol=_SHORT_NAME_ERROR, abs_tol=noise)
    return place if near else None


def check_kept(actions: Any, labels: Labels) -> list[list[int]]:
    """The indices of the actions that a restriction keeps, for each player or role."""
    owners = len(labels.shape)
    if isinstance(actions, Mapping):
        places = find(actions, distinct(labels.players))
        if unknown := [key for key, place in zip(actions, places, strict=True) if place is None]:
            raise ValueError(
                f"actions has {listing(unknown)}, but the {labels.noun}s are "
                f"{listing(labels.players)}"
            )
        by_place = dict(zip(places, actions.values(), strict=True))
        actions = [by_place.get(i) for i in range(owners)]
    entries = check_list("actions", actions, f"a list with an entry for each {labels.noun}")
    if owners == 1 and not any(entry is None or lists_several(entry) for entry in entries):
        entries = [entries]
    entries = check_entries("actions", entries, owners, f"{labels.noun}s")
    return [_kept_by(entry, labels, i, f"actions[{i}]") for i, entry in enumerate(entries)]


def lists_several(entry: Any) -> bool:
    """Whether a value is a collection of names or indices, and not one of them."""
    return isinstance(entry, slice | Iterable) and not isinstance(entry, str)


def _kept_by(entry: Any, labels: Labels, player: int, name: str) -> list[int]:
    everything, names = range(labels.shape[player]), distinct(labels.actions[player])
    entry = list(entry) if isinstance(entry, Iterator) else entry
    if entry is None or isinstance(entry, slice):
        kept = list(everything[entry or slice(None)])
    elif not lists_several(entry):
        kept = [place_of(entry, labels, player, name)]
    elif isinstance(entry, Mapping) or _are_flags(entry):
        kept = _flagged(entry, names, name)
    else:
        listed = list(entry)
        texts = find(listed, names)  # all at once, for a long list
        kept = [
            place
            if isinstance(action, str) and place is not None
            else place_of(action, labels, player, f"{name}[{k}]")
            for k, (action, place) in enumerate(zip(listed, texts, strict=True))
        ]
        if isinstance(entry, Set):
            kept.sort()
    if not kept:
        raise ValueError(f"{name} keeps no action: pass None to keep them all")
    if len(set(kept)) < len(kept):
        twice = Counter(kept).most_common(1)[0][0]
        raise ValueError(f"{name} lists the action {labels.action(player, twice)!r:.40} twice")
    return kept


def _are_flags(values: Iterable[Any]) -> bool:
    return all(isinstance(value, bool | np.bool_) for value in values)


def _flagged(mask: Any, names: Sequence[str], name: str) -> list[int]:
    """The actions that a mask keeps. A dict or a Series goes by its labels, if it has its own."""
    flags = list(mask.values() if isinstance(mask, Mapping) else mask)
    if not _are_flags(flags):
        raise TypeError(f"{name} is a dict, which must hold True or False for each action")
    if hasattr(mask, "keys"):
        keys = list(mask.keys())
        places = [place for place in find(keys, names) if place is not None]
        if len(places) == len(keys):
            return sorted(itertools.compress(places, flags))
        if keys != list(range(len(keys))):
            raise ValueError(f"{name} has {listing(keys)}, but the actions are {listing(names)}")
    if flags and len(flags) != len(names):
        raise ValueError(f"{name} has {len(flags)} flags, but there are {len(names)} actions")
    return [place for place, flag in enumerate(flags) if flag]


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
