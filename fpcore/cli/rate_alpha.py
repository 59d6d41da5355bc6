"""``fpcore rate --method alpha-rank``."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fpcore.cli import figures, output
from fpcore.exact.selection.alpha_rank import AlphaRankResult, alpha_rank
from fpcore.games._display import shown_player
from fpcore.games._labels import order_of
from fpcore.games._rounding import is_antisymmetric, is_constant_sum, largest_difference
from fpcore.games.table._game import Game

_SHOWN_PROFILES = 30


def alpha_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that only α-Rank has."""
    alpha = click.option(
        "--alpha",
        default=math.inf,
        show_default=True,
        help="For alpha-rank, the strength of selection; inf is the limit.",
    )
    population = click.option(
        "--population", default=50, show_default=True, help="For alpha-rank, a population's size."
    )
    return alpha(population(command))


def rate(game: Game, plot: Path | None, as_json: bool, **options: Any) -> int:
    """Rank a chart's agents, or else a game's profiles, and return the exit code."""
    chart = _as_chart(game)
    of_agents = chart is not None
    result = alpha_rank(chart or game, symmetric=of_agents, **options)
    if plot:
        title = (game.title or "Alpha-Rank") + " (not converged)" * (not result.converged)
        figures.write(result, plot, title)
    if as_json:
        output.print_json(output.game_fields(game) | _fields(result, of_agents))
    else:
        _print(game, result, of_agents)
    return 0 if result.converged else 1


def _as_chart(game: Game) -> Game | None:
    """The symmetric game of a table whose rows and columns are the same agents.

    Two players who merely name their actions alike, as in the battle of the sexes, have a game that
    is neither symmetric nor constant-sum. Where there are no names, only the scores can show it.
    """
    if len(game.shape) != 2 or not (order := order_of(game.actions[1], game.actions[0])):
        return None
    table = game.payoffs[:, :, order]
    (scores, theirs), precision = table, game._precision
    same_agents = game._labels.given_actions is not None or is_antisymmetric(scores, precision)
    is_chart = same_agents and is_constant_sum(table, precision)
    if is_chart or largest_difference(scores, theirs.T, precision) is None:
        return Game.symmetric(scores, actions=[game.actions[0]] * 2)
    return None


def _fields(result: AlphaRankResult, of_agents: bool) -> dict[str, Any]:
    ranking = []
    for rank, cell, share in result._ranking():
        names = [result._labels.action(i, a) for i, a in enumerate(cell)]
        who = {"name": names[0]} if of_agents else {"profile": names}
        ranking.append({"rank": rank, **who, "probability": share})
    return {
        "method": "alpha-rank",
        "alpha": result.alpha if result.alpha < math.inf else None,
        "population": result.population,
        "symmetric": of_agents,
        "distribution": result.distribution.tolist(),
        "ranking": ranking,
        "converged": result.converged,
    }


def _print(game: Game, result: AlphaRankResult, of_agents: bool) -> None:
    output.print_game(game)
    if not result.converged:
        output.echo("Not converged: the time was up before there was a ranking")
        return
    alpha = "in the limit" if result.alpha == math.inf else f"with alpha {result.alpha:g}"
    populations = "one population" if of_agents else "populations"
    output.echo(f"Alpha-Rank {alpha}, {populations} of {result.population:,}\n")
    labels, ranking = result._labels, result._ranking()
    shown = ranking if of_agents else ranking[:_SHOWN_PROFILES]
    players = [shown_player(labels, i) for i in range(len(labels.shape))]
    rows = []
    for rank, cell, share in shown:
        names = (output.agent_name(labels, i, a) for i, a in enumerate(cell))
        rows.append((str(rank), *names, output.probability(share)))
    output.print_table(("Rank", *players, "Probability"), rows, left=1 + len(players))
    if len(shown) < len(ranking):
        output.echo(f"\n... and {len(ranking) - len(shown):,} more: --json gives them.")
