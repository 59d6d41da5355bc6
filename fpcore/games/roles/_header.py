"""All that a role game has besides its payoffs: sizes within the limits, and names."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from fpcore._base import limits
from fpcore._base.checks import check_int, check_list
from fpcore._base.pickling import record
from fpcore._base.types import Shape
from fpcore.games._labels import Labels, check_labels, lists_several

SHOWN_ACTIONS = 12


@record
class RoleLabels(Labels):
    """Names whose players are roles."""

    @property
    def noun(self) -> str:
        return "role"


class Header(NamedTuple):
    sizes: Shape
    labels: Labels
    title: str

    def describe(self) -> str:
        """As in ``6 players x 2 actions, 1 player x 7 actions``."""
        return _describe(self.sizes, self.labels.shape)

    def describe_profile(self, counts: Sequence[int]) -> str:
        """A row of counts, and what they say in the game's names."""
        roles, first = [], 0
        for r, m in enumerate(self.labels.shape):
            used = [a for a in range(m) if counts[first + a]]
            parts = [f"{counts[first + a]} x {self.labels.action(r, a)!r:.80}" for a in used]
            more = ", ..." * (len(parts) > SHOWN_ACTIONS)
            roles.append(
                f"{self.labels.players[r]!r:.80}: {', '.join(parts[:SHOWN_ACTIONS])}{more}"
            )
            first += m
        row = f"{list(map(int, counts))} " if len(counts) <= 2 * SHOWN_ACTIONS else ""
        return f"{row}({'; '.join(roles)})"


def numbered_roles(count: int) -> tuple[str, ...]:
    """The names of roles that were given none."""
    return tuple([f"Role {r + 1}" for r in range(count)])


def check_header(sizes: Any, shape: Any, roles: Any, actions: Any, title: str) -> Header:
    """Check a role game's arguments. One role may have its sizes and names without a list."""
    sizes = _numbers("sizes", sizes, "players", limits.MAX_ROLE_SIZE)
    shape = _numbers("shape", shape, "actions", limits.MAX_PAYOFFS)
    if len(sizes) != len(shape):
        raise ValueError(f"sizes has {len(sizes)} roles, but shape has {len(shape)}")
    _check_payoff_count(sizes, shape)
    if not isinstance(title, str):
        raise TypeError(f"title must be a string, not {title!r:.40}")
    if roles is None:
        roles = numbered_roles(len(sizes))
    elif isinstance(roles, str) and len(sizes) == 1:
        roles = [roles]
    if actions is not None:
        actions = check_list("actions", actions, "a list of names for each role")
        if len(sizes) == 1 and not any(map(lists_several, actions)):
            actions = [actions]
    return Header(sizes, RoleLabels(*check_labels(shape, roles, actions, "role")), title)


def _numbers(name: str, values: Any, counted: str, most: int) -> Shape:
    if not isinstance(values, Iterable):
        return (check_int(f"{name}, a number of {counted},", values, 1, most),)
    entries = check_list(name, values, f"each role's number of {counted}")
    check_int("the number of roles", len(entries), 1, limits.MAX_PLAYERS)
    return tuple(
        check_int(f"{name}[{r}], a number of {counted},", n, 1, most) for r, n in enumerate(entries)
    )


def _check_payoff_count(sizes: Shape, shape: Shape) -> None:
    """Each role has a payoff for each of its actions against each way for the others to choose."""
    pairs = list(zip(sizes, shape, strict=True))
    digits = sum(math.lgamma(n + m) - math.lgamma(n + 1) - math.lgamma(m) for n, m in pairs)
    digits /= math.log(10)
    if digits > 18:
        found = f"about 10^{digits:.0f} profiles"
    else:
        profiles = math.prod(math.comb(n + m - 1, n) for n, m in pairs)
        payoffs = sum(profiles * n * m // (n + m - 1) for n, m in pairs)
        if payoffs <= limits.MAX_PAYOFFS:
            return
        found = f"{payoffs:,} payoffs in {profiles:,} profiles"
    raise ValueError(
        f"a game of {_describe(sizes, shape)} has {found}, "
        f"but the limit is {limits.MAX_PAYOFFS:,} payoffs"
    )


def _describe(sizes: Shape, shape: Shape) -> str:
    return ", ".join(
        f"{n:,} player{'s' * (n > 1)} x {m:,} action{'s' * (m > 1)}"
        for n, m in zip(sizes, shape, strict=True)
    )
