"""Printing that the commands share: results to standard output, progress to standard error."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table

from fpcore._base.checks import format_shape
from fpcore.games._game import Game
from fpcore.games._results import ProfileResult, printable

_QUIET_SECONDS = 0.3


def console(*, stderr: bool = False) -> Console:
    """A console that takes no text for markup, so that names print as they are."""
    out = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not out.is_terminal:
        out.width = 400
    return out


def table(*left: str, right: tuple[str, ...] = ()) -> Table:
    """A plain table with left-aligned columns, then right-aligned ones."""
    result = Table(box=None, pad_edge=False)
    for header in left:
        result.add_column(header, overflow="fold")
    for header in right:
        result.add_column(header, justify="right", overflow="fold")
    return result


def print_game(game: Game) -> None:
    """Print the game's title and shape."""
    title = printable(game.title.strip().partition("\n")[0])
    console().print(f"{title or 'Game'} ({format_shape(game.shape)})", style="bold")


def print_profile(result: ProfileResult) -> None:
    """Print each player's payoff, and the actions that have a probability above 0."""
    rows = table("Player", "Action", right=("Probability", "Payoff"))
    labels = result._labels
    for i, (name, strategy) in enumerate(zip(labels.players, result.strategies, strict=True)):
        player, payoff = printable(name) or f"Player {i + 1}", f"{result.payoffs[i]:.6g}"
        for a in strategy.nonzero()[0].tolist():
            action = printable(labels.action(i, a)) or str(a + 1)
            rows.add_row(player, action, f"{strategy[a]:.6f}", payoff)
            player = payoff = ""
    console().print(rows)


def profile_fields(result: ProfileResult) -> dict[str, Any]:
    """The JSON keys of a profile."""
    return {
        "strategies": [strategy.tolist() for strategy in result.strategies],
        "epsilon": result.epsilon,
        "payoffs": result.payoffs.tolist(),
    }


def print_json(game: Game, result: ProfileResult, seed: int, **more: Any) -> None:
    """Print the one object of ``--json``."""
    names = {"shape": game.shape, "players": game.players, "actions": game.actions}
    click.echo(json.dumps(names | profile_fields(result) | {"seed": seed} | more, allow_nan=False))


@contextlib.contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The bar shows on a terminal, if the job lasts."""
    errors = console(stderr=True)
    columns = (description, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal)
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
