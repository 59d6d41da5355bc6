"""What the rules have decided about a grid. Building needs nothing else."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from fpcore.formats._drop import Drop
from fpcore.formats._options import Options
from fpcore.formats.tables.columns import Listing
from fpcore.formats.tables.cross import Cross
from fpcore.formats.tables.grid import Grid
from fpcore.formats.tables.rows import Rows

# The layouts.
MATCHES = "log of single matches"
TALLIES = "list of wins and losses"
PROFILES = "row per profile"
PAIRINGS = "list with one number for each pair"
CROSS = "cross table"


@dataclasses.dataclass
class Schema:
    """A grid's layout, and the part that each of its rows and columns plays."""

    grid: Grid
    options: Options
    layout: str = ""
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)  # as options would say it

    # Of a list:
    listing: Listing | None = None  # its columns
    rows: Rows | None = None  # each row's actions and numbers, after any repeats are averaged
    mirrored: bool = False  # whether a row also tells of the profile with the two seats exchanged

    margins: tuple[bool, bool] = (False, False)  # of a cross table: its header and its labels

    # Of a cross table, or of a list that lays one out:
    table: Cross | None = None  # the rows and columns that are actions, and no others
    chart: bool = False  # whether each column is the action of the row in the same place
    constant: float | None = None  # what a chart's opposite cells add up to, which fills its gaps
    twice: bool = False  # whether opposite cells count the same matches
    opponent: str = ""  # what one player's payoffs give the other: "zero-sum" or "symmetric"
    transposed: bool = False  # whether the numbers are those of the columns' player
    owned: bool = False  # whether headings give the payoffs owners, whom they follow if transposed
    reseated: bool = False  # whether the two players change places, each with its payoffs

    def __post_init__(self) -> None:
        self.notes = self.grid.notes
        self.drop = Drop(self.options.drop)

    def leave_out(self, axis: int, reasons: dict[int, tuple[str, bool]]) -> None:
        """Take rows (axis 0) or columns from the table, each for a reason that may be a guess."""
        assert self.table
        if not reasons:
            return
        names, what = self.table.labels(axis), ("row", "column")[axis]
        for reason in dict.fromkeys(reasons.values()):
            gone = [names[at] for at in sorted(reasons) if reasons[at] == reason]
            self.notes.leave_out(what, gone, *reason)
        self.settle_drop(what, [names[at] for at in sorted(reasons)], self.table.labels(1 - axis))
        kept = [list(range(size)) for size in self.table.shape]
        kept[axis] = [at for at in kept[axis] if at not in reasons]
        self.table = self.table.take(*kept)

    def settle_drop(self, what: str, names: Sequence[str], across: Sequence[str] = ()) -> None:
        """Record what ``drop`` would have to name, where the other axis has these names."""
        said = [f"{what} {name}" if name in across else name for name in names]
        self.settings["drop"] = [*self.settings.get("drop", ()), *said]
