"""``fpcore solve --exact``."""

import warnings
from typing import Any

from fpcore._base.errors import ConvergenceWarning
from fpcore.cli import output
from fpcore.exact.enumeration.extreme._all import all_equilibria
from fpcore.exact.enumeration.extreme._results import ExtremeEquilibrium, IncompleteError, spell
from fpcore.games.table._game import Game

_REMEDIES = {
    "time_limit": "the time ran out: raise --time-limit",
    "memory_limit": "it reached the bound on memory, which all_equilibria lets you raise in Python",
}


def check_players(count: int) -> None:
    """Refuse any game but one of two players."""
    if count != 2:
        raise ValueError(
            f"--exact needs two players, but this game has {count}: --all, which is "
            "find_equilibria in Python, takes any number, though it may miss mixed equilibria"
        )


def run(game: Game, *, as_json: bool, show: int | None, **options: Any) -> int:
    """Print every extreme equilibrium, and return the exit status."""
    limit = None
    try:
        with output.progress_bar("Listing equilibria") as progress:
            found = all_equilibria(game, progress=progress, **options)
    except IncompleteError as error:
        found, limit = error.found, error.limit
        warnings.warn(
            f"the list is incomplete, since {_REMEDIES[limit]}", ConvergenceWarning, stacklevel=1
        )
    components = len({result.component for result in found})
    if as_json:
        listed = [_fields(result) for result in found]
        status = {"complete": not limit, "timed_out": limit == "time_limit"}
        more = status | {"components": components, "equilibria": listed}
        output.print_json(output.game_fields(game) | (listed[0] if listed else {}) | more)
    else:
        _print(game, found, components, show, complete=not limit)
    return 1 if limit else 0


def _fields(result: ExtremeEquilibrium) -> dict[str, Any]:
    return output.verdict_fields(result) | {
        "fractions": [[spell(p) if p else "0" for p in part] for part in result.fractions],
        "payoff_fractions": [spell(payoff) for payoff in result.payoff_fractions],
        "component": result.component,
    }


def _print(
    game: Game, found: list[ExtremeEquilibrium], components: int, show: int | None, complete: bool
) -> None:
    output.print_game(game)
    shown = found[:show]
    of = f" of {len(found):,}" if complete else ""
    for number, result in enumerate(shown, 1):
        output.echo(f"\nEquilibrium {number:,}{of}, component {result.component}")
        probabilities = [[spell(p) if p else "" for p in part] for part in result.fractions]
        output.print_profile(result, probabilities, [spell(u) for u in result.payoff_fractions])
    output.print_left_out(len(found) - len(shown))
    count = f"{len(found):,} extreme {'equilibrium' if len(found) == 1 else 'equilibria'}"
    if complete:
        parts = f"{components:,} connected component{'s' * (components != 1)}"
        output.echo(f"\nThe list is complete: {count} in {parts}.")
    else:
        output.echo(f"\nThe list is INCOMPLETE: the search ended after {count}.")
