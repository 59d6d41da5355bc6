"""Printing that the commands share: results to standard output, progress to standard error."""

import contextlib
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import click
from rich.cells import cell_len

from fpcore.cli.streams import is_terminal, writing_output
from fpcore.exact._verdict import SolveResult
from fpcore.games._display import printable, shown_action, shown_player
from fpcore.games._labels import Labels
from fpcore.games._results import ProfileResult
from fpcore.games.roles._game import RoleGame
from fpcore.games.table._game import Game

AnyGame = Game | RoleGame

_QUIET_SECONDS = 0.3
_WIDEST_COLUMN = 60  # a longer cell sticks out, so that it does not push all the others aside


def echo(text: str = "", bold: bool = False) -> None:
    """Print text and end the line. Names in it must have passed through ``printable``."""
    with writing_output():
        click.echo(click.style(text, bold=True) if bold else text)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """Print any text in columns, the first ``left`` of them aligned left and the rest right."""
    cells = [[printable(cell) for cell in row] for row in [headers, *rows]]
    widths = [min(max(map(cell_len, c)), _WIDEST_COLUMN) for c in zip(*cells, strict=True)]

    def line(row: list[str]) -> str:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (row[k] + gap if k < left else gap + row[k] for k, gap in enumerate(gaps))
        return "  ".join(padded).rstrip()

    echo(line(cells[0]), bold=True)
    if cells[1:]:
        echo("\n".join(map(line, cells[1:])))


def print_left_out(count: int) -> None:
    """Say that a list was cut short, if it was."""
    if count > 0:
        echo(f"\n... and {count:,} more: --show all or --json gives them.")


def heading(title: str, size: str) -> str:
    """The first line of a game's title, and its size."""
    first_line = printable(title.strip().partition("\n")[0])
    return f"{first_line or 'Game'} ({printable(size)})"


def print_game(game: AnyGame) -> None:
    """Print the game's title and size."""
    echo(heading(game.title, game._describe()), bold=True)


def agent_name(labels: Labels, player: int, action: int) -> str:
    """An action's name in a ranking, where a bare number cannot pass for a probability."""
    return labels.action(player, action).strip() or str(action + 1)


def print_profile(
    result: ProfileResult,
    probabilities: Sequence[Sequence[Any]] | None = None,
    payoffs: Sequence[Any] | None = None,
) -> None:
    """Print each player's or role's payoff, and the actions that have a probability above 0.

    ``probabilities`` and ``payoffs``, such as fractions, are printed in place of the result's own.
    """
    rows = []
    labels = result._labels
    if payoffs is None:
        payoffs = [f"{payoff:.6g}" for payoff in result._shown_payoffs()]
    for i, strategy in enumerate(result.strategies):
        player, payoff = shown_player(labels, i), str(payoffs[i])
        if probabilities is None:
            shares = {a: probability(strategy[a]) for a in strategy.nonzero()[0].tolist()}
        else:
            shares = {a: str(share) for a, share in enumerate(probabilities[i]) if share}
        for a, share in shares.items():
            rows.append((player, shown_action(labels, i, a), share, payoff))
            player = payoff = ""
    print_strategies(labels, rows)


def print_strategies(labels: Labels, rows: Iterable[Sequence[str]]) -> None:
    """Print rows of a player or a role, an action, its probability and a payoff."""
    print_table((labels.noun.title(), "Action", "Probability", "Payoff"), rows, left=2)


def print_verdict(game: AnyGame, result: SolveResult, settings: str) -> None:
    """Print the game's heading and one answer of ``solve``."""
    print_game(game)
    what = "An equilibrium" if result.converged else "Not converged: the best profile so far"
    echo(f"{what}, {settings}\n")
    print_profile(result)
    print_gain(result.epsilon)


def print_gain(epsilon: float) -> None:
    """Print what ε means."""
    echo(f"\nNo player gains more than {epsilon:.6g} by deviating.")


def probability(value: float) -> str:
    """Six decimals, unless they would make an action that is played look as if it were not."""
    return f"{value:.2e}" if 0 < value < 1e-6 else f"{value:.6f}"


def game_fields(game: AnyGame) -> dict[str, Any]:
    """The JSON keys of a game. ``players`` names the owner of each strategy, be it a role."""
    fields = {"shape": game.shape, "players": game._labels.players, "actions": game.actions}
    if game._labels.noun == "role":
        fields |= {"roles": game._labels.players, "sizes": game._sizes}
    return fields


def profile_fields(result: ProfileResult) -> dict[str, Any]:
    """The JSON keys of a profile."""
    return {
        "strategies": [strategy.tolist() for strategy in result.strategies],
        "epsilon": result.epsilon,
        "payoffs": result.payoffs.tolist(),
    }


def verdict_fields(result: SolveResult) -> dict[str, Any]:
    """The JSON keys of a profile that has been checked."""
    verdict = {"converged": result.converged, "tolerances": result.tolerances.tolist()}
    return profile_fields(result) | verdict | {"method": result.method}


def print_json(fields: dict[str, Any]) -> None:
    """Print the one object of ``--json``."""
    echo(json.dumps(fields, allow_nan=False))


@contextlib.contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The bar shows on a terminal, if the job lasts."""
    if not is_terminal(sys.stderr):
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    errors = Console(stderr=True, markup=False, emoji=False, highlight=False)
    columns = (description, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=errors, transient=True)
    task = bar.add_task(description, total=1)
    began = time.monotonic()

    def report(share: float) -> None:
        bar.update(task, completed=share)
        if time.monotonic() - began > _QUIET_SECONDS:
            bar.start()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
