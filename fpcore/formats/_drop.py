"""The option ``drop``: which of a source's rows, columns and actions it names."""

from collections.abc import Iterable, Sequence

from fpcore.formats._options import Options, composed, listed, shown
from fpcore.formats._reading import Notes

ASKED = "named by drop="

_MOST_CHOICES = 12


class Drop:
    """Finds the caller's names, and refuses those that are nowhere."""

    def __init__(self, names: Iterable[str | int] | None) -> None:
        self.given = names is not None
        self._wanted = dict.fromkeys(composed(str(name)) for name in names or ())
        self._found: set[str] = set()
        self._choices: dict[str, None] = {}

    def has(self, name: str) -> bool:
        """Whether this very name is listed."""
        return composed(name) in self._wanted

    def among(self, axis: str, names: Sequence[str]) -> list[int]:
        """The places of the names that are listed, alone or as in "row 3" and "column Total"."""
        places = []
        for at, name in enumerate(map(composed, names) if self._wanted else ()):
            if keys := self._wanted.keys() & {name, f"{axis} {name}"}:
                self._found |= keys
                places.append(at)
        self._choices |= dict.fromkeys(filter(None, names[:_MOST_CHOICES]))
        return places

    def kept(self, actions: Sequence[Sequence[str]], notes: Notes) -> list[list[int]]:
        """The places of each player's actions that stay. The first two's are rows and columns."""
        kept: list[list[int]] = []
        gone: dict[str, None] = {}
        for i, names in enumerate(actions):
            places = set(self.among({0: "row", 1: "column"}.get(i, ""), names))
            kept.append([at for at in range(len(names)) if at not in places])
            gone |= dict.fromkeys(names[at] for at in sorted(places))
        if not all(kept):
            raise ValueError("drop= (--drop) leaves a player without actions")
        notes.leave_out("action", list(gone), ASKED)
        return kept

    def check(self) -> None:
        """Refuse a name that was not met, which may be misspelt."""
        if unknown := [shown(name) for name in self._wanted if name not in self._found]:
            choices = ", ".join(map(shown, list(self._choices)[: 2 * _MOST_CHOICES]))
            raise ValueError(
                f"drop= (--drop) names {listed(unknown)}, but no row, column or action is called "
                f"so: choose from names such as {choices}"
            )


def kept_actions(names: Sequence[Sequence[str]], options: Options, notes: Notes) -> list[list[int]]:
    """The places of each player's actions that stay, where ``drop`` can name nothing else."""
    drop = Drop(options.drop)
    kept = drop.kept(names, notes)
    drop.check()
    return kept
